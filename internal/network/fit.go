package network

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// mostScales is the largest residual that is looked at, in its own scale, and mostResidualS the largest of all.
	mostScales, mostResidualS = 5, 5
	// A station within an earthquake's range gives a pick with a chance of seenShare or, as often, of sureShare.
	seenShare, sureShare = 0.65, 0.95
	// mostRanges is the most ranges that are thought of as likely.
	mostRanges = 5
	// resolvedS is the least delay after P at which a vertical shows an S.
	resolvedS = 0.25
	// pickDelayS is how long after an arrival its pick can be expected, and readyS how long after its first data a station can pick.
	pickDelayS, readyS = 4, 8
)

// arrival is a pick as one phase of a source.
type arrival struct {
	pick                  *pick
	sensor                *sensor
	phase                 int
	residualS, varianceS2 float64
	// isLone marks an S at a station with no P.
	isLone bool
}

// odds returns how much likelier the pick is as this arrival than as a stray.
func (a *arrival) odds(isPlane bool) float64 {
	if isPlane {
		return a.pick.bestOdds() * density(a.residualS, a.varianceS2)
	}
	odds := a.pick.odds[a.phase] * density(a.residualS, a.varianceS2)
	if a.isLone {
		odds *= a.pick.loneS()
	}
	return odds
}

// fit is a source with the picks that it explains.
type fit struct {
	source
	// arrivals holds those of one sensor next to each other.
	arrivals []arrival
	stations int
	// score is the log of the odds that there was such a source, anywhere near here, rather than strays alone.
	score float64
	// pattern is the part of it that comes from which stations have picks.
	pattern float64
}

// worth is what a fit adds to the whole account of the picks.
func (f *fit) worth() float64 { return max(f.score, 0) }

func (f *fit) holds(p *pick) bool {
	return slices.ContainsFunc(f.arrivals, func(a arrival) bool { return a.pick == p })
}

func sameArrivals(a, b []arrival) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(x arrival) bool {
		return !slices.ContainsFunc(b, func(y arrival) bool { return x.pick == y.pick && x.phase == y.phase })
	})
}

// refine takes turns at choosing a source's picks and moving it to fit them. The source may start slackS off.
func (t *tracker) refine(s source, slackS float64, usable func(*pick) bool) fit {
	const rounds, steps = 5, 6
	f := fit{source: s, score: math.Inf(-1)}
	var n normalEquations
	for round := range rounds {
		before := f.arrivals
		if round == rounds-1 || slackS < leastErrorS {
			slackS = 0
		}
		if t.assign(&f, slackS, usable); len(f.arrivals) < sought-1 {
			return f
		}
		if n = f.descend(steps, false); slackS == 0 && sameArrivals(before, f.arrivals) {
			break
		}
		slackS /= 3
	}
	factor, ok := n.matrix.factored(false)
	if !ok || f.front == nil && (f.stations < t.settings.MinStations || len(f.arrivals) < t.settings.MinPicks) {
		return f
	}
	f.score = math.Log((quakesPerS*n.prior.perUnit+f.repeatsPerS())*n.prior.stretchDensity) + factor.logVolume() + f.pattern
	for i := range f.arrivals {
		f.score += math.Log(f.arrivals[i].odds(f.front != nil))
	}
	return f
}

// witness is what one station says of a source.
type witness struct {
	arrivals [2]arrival
	count    int
	odds     float64
	// delayS orders the stations. Missed counts the phases whose picks would have come by now, if there is none at all.
	delayS float64
	missed int
}

// assign gives a fit the picks that suit its source.
func (t *tracker) assign(f *fit, slackS float64, usable func(*pick) bool) {
	witnesses, sensors := t.witnesses[:0], f.view.sensors
	t.heard = slices.Grow(t.heard[:0], len(sensors))[:len(sensors)]
	if f.front != nil {
		sensors = sensors[:f.front.sensors]
	}
	for i := range sensors {
		if t.heard[i] = t.hear(&f.source, &sensors[i], slackS, usable); t.heard[i].count > 0 || t.heard[i].missed > 0 {
			witnesses = append(witnesses, &t.heard[i])
		}
	}
	t.witnesses = witnesses
	if f.front != nil {
		f.pattern = scatteredPattern(witnesses)
	} else {
		witnesses, f.pattern = withinRange(witnesses)
	}
	f.arrivals, f.stations = make([]arrival, 0, len(f.arrivals)+2), 0
	for _, w := range witnesses {
		if w.count > 0 {
			f.arrivals, f.stations = append(f.arrivals, w.arrivals[:w.count]...), f.stations+1
		}
	}
}

// hear chooses the best pick of a station for each phase.
func (t *tracker) hear(s *source, at *sensor, slackS float64, usable func(*pick) bool) witness {
	delaysS, last := s.delaysS(at), phaseS
	if s.front != nil {
		last = phaseP
	}
	w := witness{delayS: delaysS[phaseP], odds: 1}
	picks := at.between(s.at[origin]+delaysS[phaseP]-mostResidualS, s.at[origin]+delaysS[last]+mostResidualS)
	// The runner-up counts when one pick is the best for both phases.
	var best [2][2]arrival
	odds := [2][2]float64{{1, 1}, {1, 1}}
	for _, p := range picks {
		for phase := 0; phase <= last && usable(p); phase++ {
			a := arrival{p, at, phase, p.timeS - s.at[origin] - delaysS[phase], p.varianceS2 + s.doubtS2(p, at, delaysS[phase]) + square(slackS), false}
			switch o := a.odds(s.front != nil); {
			case phase == phaseS && p.name != "S" && delaysS[phaseS]-delaysS[phaseP] < resolvedS:
			case square(a.residualS) > square(mostScales)*a.varianceS2:
			case o > odds[phase][0]:
				best[phase], odds[phase] = [2]arrival{a, best[phase][0]}, [2]float64{o, odds[phase][0]}
			case o > odds[phase][1]:
				best[phase][1], odds[phase][1] = a, o
			}
		}
	}
	w.choose(&best, &odds)
	for phase := 0; phase <= last && w.count == 0 && at.live; phase++ {
		if arrivalS := s.at[origin] + delaysS[phase]; at.liveFromS+readyS < arrivalS && arrivalS+pickDelayS < t.nowS {
			w.missed++
		}
	}
	return w
}

// choose takes the best of a P alone, an S alone, and a P with a later S. It is given the best two picks for each phase, with their odds.
func (w *witness) choose(best *[2][2]arrival, odds *[2][2]float64) {
	if p := best[phaseP][0]; p.pick != nil {
		w.arrivals[0], w.count, w.odds = p, 1, odds[phaseP][0]
	}
	for j, s := range best[phaseS] {
		if s.pick == nil {
			break
		}
		if lone := odds[phaseS][j] * s.pick.loneS(); lone > w.odds {
			w.arrivals[0], w.count, w.odds = s, 1, lone
			w.arrivals[0].isLone = true
		}
		for i, p := range best[phaseP] {
			if both := odds[phaseP][i] * odds[phaseS][j]; p.pick != nil && p.pick.timeS < s.pick.timeS && both > w.odds {
				w.arrivals, w.count, w.odds = [2]arrival{p, s}, 2, both
			}
		}
	}
}

// withinRange keeps the witnesses out to the range that best suits them, and returns the log of the chance of their pattern.
// An earthquake is seen by most stations out to some range, so a lone pick beyond many silent stations is not its own.
func withinRange(witnesses []*witness) (kept []*witness, pattern float64) {
	slices.SortFunc(witnesses, func(a, b *witness) int { return cmp.Compare(a.delayS, b.delayS) })
	var sum, seen, missed float64
	best, ranges := math.Inf(-1), float64(min(max(len(witnesses)-2, 1), mostRanges))
	for i, w := range witnesses {
		if w.count == 0 {
			missed += float64(w.missed) / float64(len(phaseNames))
			continue
		}
		sum, seen = sum+math.Log(w.odds), seen+1
		chance := floats.LogSumExp([]float64{
			seen*math.Log(seenShare) + missed*math.Log(1-seenShare), seen*math.Log(sureShare) + missed*math.Log(1-sureShare),
		}) - math.Log(2*ranges)
		if sum+chance > best {
			best, kept, pattern = sum+chance, witnesses[:i+1], chance
		}
	}
	return kept, pattern
}
