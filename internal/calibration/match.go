package calibration

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"rayn/array"
	"rayn/internal/earth"
	"rayn/internal/origin"
	"rayn/message"
)

const (
	// alikeSKm is how close two predictions must be for it not to matter which a pick is.
	alikeSKm = 0.004
	// A pick is wild if it lies further from its prediction than structure can bend a wave: wildSKm, or wildShare of
	// the slowness if that is more, which is 20 degrees of direction.
	wildSKm, wildShare = 0.025, 0.35
)

// Match is a pick, and the arrival from a known origin that it is taken for.
type Match struct {
	Pick   *message.Pick
	Origin *origin.Origin
	// Phase is the prediction's name, which need not be the pick's.
	Phase      string
	DistanceKm float64
	// LateS is the pick's time less the predicted.
	LateS float64
	// Predicted has the measured length if DirectionOnly is set.
	Measured, Predicted array.Slowness
	DirectionOnly       bool
}

// Unmatched counts the picks that were not used, by reason.
type Unmatched struct {
	// Unmeasured have no direction of their own. Untimely come when no origin predicts a phase to learn from.
	Unmeasured, Untimely int
	// Wild come at the right time from too far off. Ambiguous could be either of two unlike arrivals.
	Wild, Ambiguous int
	// Repeated fit an arrival that another pick fits better.
	Repeated int
}

// Match pairs a site's picks, which are in order of time, with the arrivals that origins predict. An arrival gets
// at most one pick. The matches are in order of time, and point into origins.
func (s Site) Match(picks []*message.Pick, origins []origin.Origin) (matches []Match, left Unmatched) {
	timely := s.timely(picks, origins)
	taken := map[*prediction]int{}
	for i, pick := range picks {
		if pick.Guided || pick.BackazimuthDeg == nil || pick.SlownessSKm == nil || !(*pick.SlownessSKm > 0) {
			left.Unmeasured++
			continue
		}
		p, m := choose(pick, timely[i], &left)
		if p == nil {
			continue
		}
		earlier, repeated := taken[p]
		if !repeated {
			taken[p], matches = len(matches), append(matches, m)
			continue
		}
		// The first pick is the onset and the rest are coda, unless the first is much the weaker.
		const stronger = 3
		if left.Repeated++; valueOf(pick.SNR) > stronger*valueOf(matches[earlier].Pick.SNR) {
			matches[earlier] = m
		}
	}
	slices.SortStableFunc(matches, func(a, b Match) int { return a.Pick.Time.Compare(b.Pick.Time) })
	return matches, left
}

// timely returns for each pick the predictions in whose windows it lies.
func (s Site) timely(picks []*message.Pick, origins []origin.Origin) [][]*prediction {
	found := make([][]*prediction, len(picks))
	after := func(t time.Time, seconds float64) int {
		t = t.Add(time.Duration(seconds * float64(time.Second)))
		return sort.Search(len(picks), func(i int) bool { return picks[i].Time.After(t) })
	}
	for _, o := range distinct(origins) {
		if after(o.Time, 0) == after(o.Time, latestS) {
			continue
		}
		for _, p := range s.predict(o) {
			for j := after(o.Time, p.timeS-p.earlyS); j < after(o.Time, p.timeS+p.lateS); j++ {
				found[j] = append(found[j], &p)
			}
		}
	}
	return found
}

// distinct keeps the earliest of the origins that several catalogues give for one event, which would otherwise
// each take a pick and vouch for each other.
func distinct(origins []origin.Origin) (kept []*origin.Origin) {
	const sameTime, sameKm = 5 * time.Second, 50
	var sorted []*origin.Origin
	for i := range origins {
		if !origins[i].Withdrawn {
			sorted = append(sorted, &origins[i])
		}
	}
	slices.SortStableFunc(sorted, func(a, b *origin.Origin) int { return a.Time.Compare(b.Time) })
	for _, o := range sorted {
		recent := sort.Search(len(kept), func(i int) bool { return o.Time.Sub(kept[i].Time) <= sameTime })
		if !slices.ContainsFunc(kept[recent:], func(k *origin.Origin) bool {
			deg, _ := k.Place.ArcTo(o.Place)
			return deg*earth.KmPerDeg <= sameKm
		}) {
			kept = append(kept, o)
		}
	}
	return kept
}

func (p *prediction) slowness() array.Slowness { return array.From(p.backazimuthDeg, p.slownessSKm) }

func (p *prediction) lateFor(pick *message.Pick) float64 {
	return pick.Time.Sub(p.origin.Time).Seconds() - p.timeS
}

// choose returns the prediction that a pick is taken for, or else counts the reason and returns nil.
func choose(pick *message.Pick, timely []*prediction, left *Unmatched) (*prediction, Match) {
	if !slices.ContainsFunc(timely, func(p *prediction) bool { return !p.rivalOnly }) {
		left.Untimely++
		return nil, Match{}
	}
	measured := array.From(*pick.BackazimuthDeg, *pick.SlownessSKm)
	// A pick's own error widens the limit, but a very poor pick must not match everything.
	slackSKm := 2 * max(formalErrors(pick))
	near := func(s array.Slowness) bool {
		limitSKm := max(wildSKm, wildShare*s.SKm())
		return measured.Minus(s).SKm() <= limitSKm+min(slackSKm, limitSKm/2)
	}
	fits := slices.DeleteFunc(timely, func(p *prediction) bool { return !near(p.slowness()) })
	if len(fits) == 0 {
		left.Wild++
		return nil, Match{}
	}
	// Time decides, since to choose by slowness would hide the bending that is sought.
	best := slices.MinFunc(fits, func(a, b *prediction) int {
		return cmp.Compare(math.Abs(a.lateFor(pick)), math.Abs(b.lateFor(pick)))
	})
	directionOnly := best.directionOnly
	ambiguous := best.rivalOnly || best.codaSKm > 0 && near(array.From(best.backazimuthDeg, best.codaSKm))
	for _, rival := range fits {
		switch {
		case rival.slowness().Minus(best.slowness()).SKm() <= alikeSKm:
		case array.From(rival.backazimuthDeg, best.slownessSKm).Minus(best.slowness()).SKm() > alikeSKm:
			ambiguous = true
		case pick.Phase != best.phase:
			// Whichever of the two it is, the direction holds.
			directionOnly = true
		}
	}
	if ambiguous {
		left.Ambiguous++
		return nil, Match{}
	}
	m := Match{
		Pick: pick, Origin: best.origin, Phase: best.phase, DistanceKm: best.distanceKm, LateS: best.lateFor(pick),
		Measured: measured, Predicted: best.slowness(), DirectionOnly: directionOnly,
	}
	if directionOnly {
		m.Predicted = array.From(best.backazimuthDeg, measured.SKm())
	}
	return best, m
}

// formalErrors returns the standard errors of a pick's slowness vector, along it and across it.
func formalErrors(pick *message.Pick) (alongSKm, acrossSKm float64) {
	return valueOf(pick.SlownessErrorSKm), *pick.SlownessSKm * valueOf(pick.BackazimuthErrorDeg) * math.Pi / 180
}

func valueOf(optional *float64) float64 {
	if optional == nil {
		return 0
	}
	return *optional
}
