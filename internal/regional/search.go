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
	// broad is set when the distance was not known. Such a search needs a stronger signal, and stops at the first phase found.
	broad bool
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
			if nowS > toS+overdueS && first.claim(searched{p, fromS, toS, false}) {
				_, last := r.last()
				s := in.search(searched{p, fromS, toS, false}, r.distanceKm, last)
				s.BackazimuthDeg = r.backazimuthDeg
				return s, true
			}
		}
	}
	for _, a := range in.arrivals {
		if a.guided || slices.ContainsFunc(in.events, func(e *tracked) bool { return e.hasShear() && in.inTrain(e, a) }) {
			continue
		}
		for _, s := range append(in.model.lookBack(a), in.model.lookAhead(a)...) {
			if (s.toS < a.TimeS || nowS > s.toS+overdueS) && a.claim(s) {
				return in.search(s, 3*localKm, a), true
			}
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
		return made.phase == s.phase && made.broad == s.broad && made.fromS <= s.fromS+quarterS && made.toS >= s.toS-quarterS
	}) {
		return false
	}
	a.searches = append(a.searches, s)
	return true
}

// lookBack returns the searches for the P of an S that has none: for Pn first, and then for Pg (Al-Amri et al., 2011).
func (m *model) lookBack(a *arrival) (searches []searched) {
	if a.Plain != "S" || !a.couldBe[sn] && !a.couldBe[lg] {
		return nil
	}
	times := m.timesS(farthestKm)
	for _, p := range []phase{pn, pg} {
		searches = append(searches, searched{p, a.TimeS - min(times[lg]-times[p], MemoryS), a.TimeS - leastDelayS, true})
	}
	return searches
}

// lookAhead returns the searches for the S of a regional P that has none, as when Lg grows too slowly to trigger.
// They go out in stages, so that a near event need not wait for the time of the farthest.
func (m *model) lookAhead(a *arrival) (searches []searched) {
	if a.Plain != "P" || !a.couldBe[pn] && !a.couldBe[pg] || a.Wave.Slowness.SKm() < teleseismicSKm {
		return nil
	}
	fromS := a.TimeS + 2*overdueS // before this the P's own energy, scattered near the array, passes for S
	for _, distanceKm := range []float64{farthestKm / 4, farthestKm / 2, farthestKm} {
		times := m.timesS(distanceKm)
		toS := a.TimeS + min(times[lg]-times[pn], MemoryS-3*overdueS)
		searches, fromS = append(searches, searched{lg, fromS, toS, true}), toS
	}
	return searches
}

// search describes a phase to the detector, by an arrival of the same event.
func (in *Interpreter) search(s searched, distanceKm float64, by *arrival) detect.Search {
	slowness := in.model.slowness(s.phase, distanceKm).widened(in.model.bendingSKm)
	search := detect.Search{
		FromS: s.fromS, ToS: s.toS, Shear: s.phase.shear(), FalseAlarms: searchFalseAlarms, KnownS: in.knownS,
		BackazimuthDeg: by.backazimuthDeg(), SpreadDeg: min(searchSigmas*math.Sqrt2*in.model.directionErrorDeg(by), 45),
		SlownessSKm: slowness.mean, SpreadSKm: searchSigmas * slowness.sigma,
	}
	if s.fromS < by.TimeS {
		// No phase is much lower in frequency than those after it, and under them lies the microseism.
		search.LeastHz = by.Wave.CentreHz
	}
	return search
}
