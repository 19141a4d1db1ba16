package regional

import (
	"math"
	"slices"

	"rayn/detect"
)

const (
	// searchFalseAlarms is the chance that one search finds something in noise.
	searchFalseAlarms = 0.005
	// searchShare is the least probability of a reading whose missing phases are looked for.
	searchShare = 0.1
	// searchSigmas is how far from its expected time and slowness a phase is looked for.
	searchSigmas = 2.5
	// leastDelayS is the closest before an S that its P is looked for. Closer, the trigger's own pick would have covered it.
	leastDelayS = 3
)

// MemoryS is how far back an array must be able to search: from the Lg of the farthest event to its Pn.
const MemoryS = 360

// searched records that a phase has been looked for about a time, on behalf of an arrival.
type searched struct {
	phase      phase
	fromS, toS float64
}

// nextSearch returns a search that is due and has not been made.
func (in *Interpreter) nextSearch(nowS float64) (detect.Search, bool) {
	for _, r := range in.readings {
		if r.share < searchShare {
			continue
		}
		from, first := r.first()
		times := in.model.timesS(r.distanceKm)
		for p := range phases {
			if r.slots[p] != nil || in.model.seen(p, r.distanceKm, &times) == 0 {
				continue
			}
			fromS, toS := in.model.window(r, &times, p, from)
			if nowS > toS+overdueS && first.claim(searched{p, fromS, toS}) {
				return in.search(p, r.distanceKm, r.backazimuthDeg, in.model.directionErrorDeg(first), fromS, toS), true
			}
		}
	}
	for _, a := range in.arrivals {
		if s, ok := in.lookBack(a); ok {
			return s, true
		}
	}
	return detect.Search{}, false
}

// window returns when a reading's missing phase should begin.
func (m *model) window(r *reading, times *[phases]float64, p, from phase) (fromS, toS float64) {
	delay := m.delay(times, min(from, p), max(from, p))
	if p < from {
		delay.mean = -delay.mean
	}
	// The distance is itself unsure, much so if it comes from Pg.
	delay = delay.widened(delay.mean * m.distance(r).sigma / r.distanceKm)
	fromS, toS = r.slots[from].TimeS+delay.mean-searchSigmas*delay.sigma, r.slots[from].TimeS+delay.mean+searchSigmas*delay.sigma
	for q, a := range r.each {
		if q < p {
			fromS = max(fromS, a.TimeS)
		} else {
			toS = min(toS, a.TimeS)
		}
	}
	return fromS, toS
}

// claim records a search, unless most of it has been made already.
func (a *arrival) claim(s searched) bool {
	quarterS := (s.toS - s.fromS) / 4
	if quarterS <= 0 || slices.ContainsFunc(a.searches, func(made searched) bool {
		return made.phase == s.phase && made.fromS <= s.fromS+quarterS && made.toS >= s.toS-quarterS
	}) {
		return false
	}
	a.searches = append(a.searches, s)
	return true
}

// lookBack returns the search for the P of an S that has none: for Pn first, and then for Pg (Al-Amri et al., 2011).
func (in *Interpreter) lookBack(a *arrival) (detect.Search, bool) {
	if !a.couldBe[sn] && !a.couldBe[lg] || a.guided || a.Plain != "S" || slices.ContainsFunc(in.events, func(e *tracked) bool { return in.inTrain(e, a) }) {
		return detect.Search{}, false
	}
	times := in.model.timesS(farthestKm)
	for _, p := range []phase{pn, pg} {
		if s := (searched{p, a.TimeS - min(times[lg]-times[p], MemoryS), a.TimeS - leastDelayS}); a.claim(s) {
			return in.search(p, 3*localKm, a.backazimuthDeg(), in.model.directionErrorDeg(a), s.fromS, s.toS), true
		}
	}
	return detect.Search{}, false
}

func (in *Interpreter) search(p phase, distanceKm, backazimuthDeg, errorDeg, fromS, toS float64) detect.Search {
	slowness := in.model.slowness(p, distanceKm).widened(in.model.bendingSKm)
	return detect.Search{
		FromS: fromS, ToS: toS, Shear: p.shear(), FalseAlarms: searchFalseAlarms, KnownS: in.knownS,
		BackazimuthDeg: backazimuthDeg, SpreadDeg: min(searchSigmas*math.Sqrt2*errorDeg, 45),
		SlownessSKm: slowness.mean, SpreadSKm: searchSigmas * slowness.sigma,
	}
}
