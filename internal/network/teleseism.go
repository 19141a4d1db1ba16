package network

import (
	"math"
	"slices"

	"rayn/internal/dsp"
)

// A teleseism is a train of parallel plane waves: the pulses of its source, its depth phases, and what the crust makes of each.
// Two of them look much like the P and the S of a deep earthquake, but the time between them does not grow with distance.
const (
	// A P or an S from beyond 30 degrees has a slowness under slowestSKm. No direct S has one under steepestSSKm.
	slowestSKm, steepestSSKm = 0.15, 0.07
	// leastConversionS is the delay of Ps, or the lead of Sp, in a crust of 16 km.
	leastConversionS = 2
	// sourceShare of the pulses are the source's, with one delay for all stations but for sourceSKm of the distance between them.
	// The others are the crust's, whose delays differ by crustSKm of that distance, up to crustS: 4 km of its thickness, for Ps.
	sourceShare, sourceSKm, crustSKm, crustS = 0.5, 0.004, 0.04, 0.5
)

func (s *source) slownessSKm() float64 { return math.Hypot(s.at[east], s.at[north]) }

// isSteep reports whether a plane wave may have come up through the mantle.
func (s *source) isSteep() bool { return s.front.climbSKm > 0 && s.slownessSKm() < slowestSKm }

// isLong reports whether an earthquake's periods could be a teleseism's. Those of the P picks are enough, as a pulse
// that rides on a larger one stands out in the upper bands only.
func (q *quake) isLong() bool { return max(q.periodS(phaseP), q.periodS(phaseS)) > evenPeriodS }

// spansCrust reports whether an earthquake's P and S are mostly as far apart as a wave and its conversion at the Moho can be.
func (q *quake) spansCrust() bool {
	apartS := make([]float64, len(q.arrivals))
	for i, a := range q.arrivals {
		delaysS := q.delaysS(a.sensor)
		apartS[i] = delaysS[phaseS] - delaysS[phaseP]
	}
	return dsp.Median(apartS) >= leastConversionS
}

// trainScore returns the score of a plane wave and its other pulses, earlier or later, as another account of an earthquake's picks.
func (q *quake) trainScore(plane *fit) float64 {
	rest := slices.DeleteFunc(slices.Clone(q.arrivals), func(a arrival) bool { return plane.holds(a.pick) })
	if 2*(len(q.arrivals)-len(rest)) < q.stations {
		return math.Inf(-1)
	}
	return plane.score + q.pulsesScore(&plane.source, rest)
}

// codaScore returns the score of an earthquake's picks as pulses of the clearest teleseism that others have turned out to be.
func (t *tracker) codaScore(q *quake) float64 {
	var clearest *fit
	for _, other := range t.quakes {
		w := other.teleseism
		if other != q && other.sent == nil && w != nil && (clearest == nil || w.score > clearest.score) && 2*shared(w, &q.fit) < len(w.arrivals) {
			clearest = w
		}
	}
	if clearest == nil || !q.isLong() || !q.spansCrust() {
		return math.Inf(-1)
	}
	return q.pulsesScore(&clearest.source, q.arrivals)
}

// pulsesScore returns what some of an earthquake's picks score as pulses parallel to a plane wave. Each is foretold
// only by those before it in the list and by picks outside it, so a pulse's first pick pays for the freedom of its delay.
func (q *quake) pulsesScore(plane *source, arrivals []arrival) (score float64) {
	hidden := make(map[*pick]bool, len(arrivals))
	for _, a := range arrivals {
		hidden[a.pick] = true
	}
	for _, a := range arrivals {
		// What the crust turns from a P into an S is smaller than that P.
		if plane.slownessSKm() >= steepestSSKm || !q.outgrowsItsP(a) {
			score += math.Log(max(1, a.pick.bestOdds()*plane.pulsesPerS(a.pick, hidden)))
		}
		delete(hidden, a.pick)
	}
	return score
}

// outgrowsItsP reports whether an arrival is an S on the horizontals, and larger than its station's P.
func (q *quake) outgrowsItsP(s arrival) bool {
	return s.pick.name == "S" && slices.ContainsFunc(q.arrivals, func(p arrival) bool {
		return p.sensor == s.sensor && p.phase == phaseP && p.pick.amplitudeNmS > 0 && p.pick.amplitudeNmS < s.pick.amplitudeNmS
	})
}

// pulsesPerS returns the rate of picks at the time of one, as those of the stations about it foretell if all come with a plane wave.
func (s *source) pulsesPerS(p *pick, hidden map[*pick]bool) float64 {
	const withinS = 4 * crustS
	delayS := func(to *station) float64 {
		at := s.view.sensorOf(to)
		return s.delaysS(&at)[0]
	}
	centreS := p.timeS - delayS(p.station)
	// The station itself counts as one that foretells nothing.
	sum, stations := 0.0, 1.0
	for _, other := range p.station.around().voters()[1:] {
		dueS, best := centreS+delayS(other.station), 0.0
		isSilent := dueS+pickDelayS < other.tracker.nowS
		for _, o := range other.between(dueS-withinS, dueS+withinS) {
			if hidden[o] {
				isSilent = false
				continue
			}
			sourceS2 := p.varianceS2 + o.varianceS2 + square(sourceSKm*other.offsetKm)
			crustS2 := sourceS2 + square(min(crustSKm*other.offsetKm, crustS))
			best = max(best, mix(density(o.timeS-dueS, crustS2), density(o.timeS-dueS, sourceS2), sourceShare))
		}
		if best > 0 || isSilent {
			sum, stations = sum+best, stations+1
		}
	}
	return sum / stations
}
