package network

import (
	"cmp"
	"math"
	"slices"
)

const (
	// beamWidth is how many cubes of each size are divided further, and tries how many of the smallest are refined.
	beamWidth, tries = 8, 2
	// The smallest cube is finestShare of the spacing across.
	finestShare = 0.25
	// blurShare of a cube's side, over the velocity, is the scale by which times vary within it.
	blurShare = 0.35
	// mostBallotPicks is how many of a station's picks are polled.
	mostBallotPicks = 8
	// An anchor is not tried as a phase that has under leastChance of the other's chance.
	leastChance = 0.1
)

// ballot holds the picks of one station that could share a source with an anchor.
type ballot struct {
	sensor *sensor
	picks  []*pick
}

// cube is a part of the ground in which the anchor's source may lie, if the anchor is some phase.
type cube struct {
	at    [unknowns]float64
	phase int
	odds  float64
}

// ballots returns the usable picks near an anchor, starting with the others of its own station.
func (t *tracker) ballots(anchor *pick, usable func(*pick) bool) (ballots []ballot, picks int) {
	v := anchor.station.around()
	spanS := anchor.station.times.timesS(levelAt(anchor.station.groundKm), v.reachKm)
	for i := range v.voters() {
		s := &v.sensors[i]
		b, withinS := ballot{sensor: s}, spanS[phaseS]*(1+s.offsetKm/v.reachKm)-spanS[phaseP]
		for _, p := range s.between(anchor.timeS-withinS, anchor.timeS+withinS) {
			if p != anchor && usable(p) {
				b.picks = append(b.picks, p)
			}
		}
		if len(b.picks) > mostBallotPicks {
			slices.SortFunc(b.picks, byOdds)
			b.picks = b.picks[:mostBallotPicks]
		}
		if i == 0 || len(b.picks) > 0 {
			ballots, picks = append(ballots, b), picks+min(len(b.picks), len(phaseNames))
		}
	}
	return ballots, picks + 1
}

// search returns the best source that it finds for an anchor. It fixes the origin time by the anchor, and divides
// the ground into ever smaller cubes, following those in which the other picks agree best.
func (t *tracker) search(anchor *pick, usable func(*pick) bool) fit {
	best := fit{score: math.Inf(-1)}
	ballots, picks := t.ballots(anchor, usable)
	if len(ballots) < min(t.settings.MinStations, voters) || picks < min(t.settings.MinPicks, voters) {
		return best
	}
	v := anchor.station.around()
	// The first cubes lie about the anchor's station, and the four nearest to it are divided until they are as small as the spacing.
	sideKm, topKm := v.reachKm, v.centre.groundKm
	var beam, next []cube
	for {
		for phase, chance := range anchor.chances {
			for corner := 0; corner < 4 && chance > leastChance*max(anchor.chances[phaseP], anchor.chances[phaseS]); corner++ {
				c := cube{at: [unknowns]float64{half(corner, 1) * sideKm, half(corner, 2) * sideKm, topKm + sideKm/2}, phase: phase}
				if !slices.ContainsFunc(beam, c.isAt(sideKm)) && sideKm > min(v.spacingKm, v.reachKm/2) {
					beam = append(beam, c)
				}
			}
		}
		sideKm, next = sideKm/2, next[:0]
		for _, parent := range beam {
			for corner := range 8 {
				c := parent
				for axis := range origin {
					c.at[axis] += half(corner, 1<<axis) * sideKm
				}
				if c.at[down]-sideKm/2 < v.depthLimitKm() {
					t.poll(&c, sideKm, anchor, ballots)
					next = append(next, c)
				}
			}
		}
		slices.SortFunc(next, func(a, b cube) int { return cmp.Compare(b.odds, a.odds) })
		if beam = append(beam[:0], next[:min(len(next), beamWidth)]...); sideKm <= finestShare*v.spacingKm || len(beam) == 0 {
			break
		}
	}
	var tried []cube
	for _, c := range beam {
		if len(tried) < tries && !slices.ContainsFunc(tried, c.isAt(6*sideKm)) {
			tried = append(tried, c)
		}
	}
	if c, ok := t.hint(v, sideKm, anchor, ballots); ok && !slices.ContainsFunc(tried, c.isAt(2*sideKm)) {
		tried = append(tried, c)
	}
	for _, c := range tried {
		s := source{view: v, at: c.at}
		s.confine()
		if f := t.refine(s, blurShare*sideKm/t.model.Layers[0].VpKmS, usable); f.score > best.score {
			best = f
		}
	}
	return best
}

// hint returns the best of the cubes in which earthquakes have just been.
func (t *tracker) hint(v *view, sideKm float64, anchor *pick, ballots []ballot) (best cube, ok bool) {
	spots := v.spots()
	for _, m := range spots[max(0, len(spots)-hints):] {
		for phase := range phaseNames {
			c := cube{at: m.at, phase: phase}
			if t.poll(&c, sideKm, anchor, ballots); c.odds > best.odds {
				best, ok = c, true
			}
		}
	}
	return best, ok
}

// half returns a half, which is positive if a corner's number has a bit.
func half(corner, bit int) float64 {
	if corner&bit != 0 {
		return 0.5
	}
	return -0.5
}

// isAt returns a test of whether a cube's centre lies in one of some size about this one.
func (c cube) isAt(sideKm float64) func(cube) bool {
	return func(o cube) bool {
		return o.phase == c.phase && max(math.Abs(o.at[east]-c.at[east]), math.Abs(o.at[north]-c.at[north]), math.Abs(o.at[down]-c.at[down])) < sideKm/2
	}
}

// poll sets a cube's origin time, and its odds over every way to choose a P and an S at each station.
func (t *tracker) poll(c *cube, sideKm float64, anchor *pick, ballots []ballot) {
	s, l, home := source{at: c.at}, levelAt(c.at[down]), ballots[0].sensor
	distanceKm2 := square(c.at[east]) + square(c.at[north]) + square(c.at[down]-home.depthKm)
	c.odds = anchor.odds[c.phase] * nearness(distanceKm2, home.view.spacingKm)
	var blurS2 [2]float64
	for i, b := range ballots {
		delaysS := b.sensor.times.timesS(l, s.distanceKm(b.sensor))
		if i == 0 {
			c.at[origin] = anchor.timeS - delaysS[c.phase]
			for phase, delayS := range delaysS {
				blurS2[phase] = anchor.varianceS2 + square(blurShare*sideKm)*(square(delayS)+square(delaysS[c.phase]))/(2*distanceKm2+1e-6)
			}
		}
		var sums [2]float64
		var twice, lone float64
		for _, p := range b.picks {
			var odds [2]float64
			for phase, delayS := range delaysS {
				if i > 0 || phase != c.phase {
					odds[phase] = p.odds[phase] * density(p.timeS-c.at[origin]-delayS, p.varianceS2+blurS2[phase]+s.doubtS2(p, b.sensor, delayS))
				}
				sums[phase] += odds[phase]
			}
			twice, lone = twice+odds[phaseP]*odds[phaseS], lone+odds[phaseS]*p.loneS()
		}
		switch {
		case i > 0:
			c.odds *= 1 + lone + sums[phaseP]*(1+sums[phaseS]) - twice
		case c.phase == phaseP:
			c.odds *= 1 + sums[phaseS]
		default:
			c.odds *= anchor.loneS() + sums[phaseP]
		}
	}
}
