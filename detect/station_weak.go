package detect

import (
	"math"
	"slices"
)

const (
	// weakAlarmsPerHour is about how often Gaussian noise makes a weak trigger at most. A network can bear that many,
	// as they seldom line up on several stations.
	weakAlarmsPerHour = 20
	// weakShare of the power ratio that triggers the picker is the least that makes a weak trigger.
	weakShare = 0.4
	// weakSNR is the least that a weak pick has, once timed.
	weakSNR = 2
	// weakReadyS is the least background that a weak trigger may be judged against.
	weakReadyS = 8
	// Onsets closer than sameOnsetS, or than half a period, are one arrival.
	sameOnsetS = 0.25
	// An arrival is named S if one horizontal gains flatS times the vertical's power, and P if it gains under flatP times.
	flatS, flatP = 1.5, 0.7
)

// scout picks every rise that noise would seldom make, on the vertical and on the horizontals, and gives out
// those that the picker passes over. It reads the picker's state and never changes it.
type scout struct {
	bands []scoutBand
	// latest is the newest trigger on each kind of motion.
	latest  [2]int
	waiting []weakTrigger
	// onsets holds the recent picks of both, as indices.
	onsets []int
}

type scoutBand struct {
	// levels and thresholds are by kind of motion. The vertical's levels are the picker's.
	levels     [2]*levels
	thresholds [2][2]float64
}

// weakTrigger is a rise between two indices.
type weakTrigger struct {
	trace, band int
	from, at    int
	// previous is the trigger before it on the same motion.
	previous int
	ratio    float64
}

func (s *Station) newScout() *scout {
	c := new(scout)
	for _, b := range s.bands {
		flat := newLevels(1, b.hz, s.seconds(s.step), stationShortS, weakAlarmsPerHour/float64(4*len(s.bands)))
		band := scoutBand{levels: [2]*levels{b.levels, flat}}
		for w, share := range [...]float64{short: shortShare, long: longShare} {
			least := weakShare * share * s.options.MinSNR * s.options.MinSNR
			band.thresholds[vertical][w] = max(least, flat.thresholds[w])
			// Two components have twice the degrees of freedom.
			band.thresholds[horizontal][w] = max(least, flat.quantile(window(w), 2*flat.bandwidthHz, 2*noiseTimeS))
		}
		c.bands = append(c.bands, band)
	}
	return c
}

// seekWeak takes the newest step, after the picker has had it.
func (s *Station) seekWeak(found *Found) {
	c := s.scout
	for _, p := range found.Picks {
		c.onsets = append(c.onsets, s.samples(p.TimeS))
	}
	c.onsets = slices.DeleteFunc(c.onsets, func(at int) bool { return at < s.raw.Oldest() })
	for trace := range c.latest {
		if t, ok := s.weakTrigger(trace); ok {
			c.waiting, c.latest[trace] = append(c.waiting, t), t.at
		}
	}
	for len(c.waiting) > 0 && s.decided(c.waiting[0]) {
		if p, ok := s.pickWeak(c.waiting[0]); ok {
			found.Weak, c.onsets = append(found.Weak, p), append(c.onsets, s.samples(p.TimeS))
		}
		c.waiting = slices.Delete(c.waiting, 0, 1)
	}
}

func (s *Station) weakTrigger(trace int) (best weakTrigger, ok bool) {
	highest, previous := 1.0, s.scout.latest[trace]
	for i, b := range s.scout.bands {
		l := b.levels[trace]
		for w, threshold := range b.thresholds[trace] {
			if !l.mayRise(0, window(w), threshold) {
				continue
			}
			ready := l.unbroken >= l.ends[long]+l.ends[w] && float64(l.age-l.ends[w])*l.stepS >= weakReadyS
			if !ready || s.now()-previous < (l.ends[w]+l.ends[short])*s.step {
				continue
			}
			power, reference := l.at(0, window(w))
			if power > highest*threshold*reference && s.now()-previous < s.samples(awaitS) {
				// A wave train that only goes on growing is no new arrival.
				to := s.now() - l.ends[w]*s.step
				reference = max(reference, s.bands[i].power(trace, to-l.ends[short]*s.step, to))
			}
			if reference > 0 && power > highest*threshold*reference {
				highest, ok = power/reference/threshold, true
				best = weakTrigger{trace, i, s.now() - l.ends[w]*s.step, s.now(), previous, power / reference}
			}
		}
	}
	return best, ok
}

// decided reports whether the picker has had its chance at a trigger's arrival, so that one onset is not picked twice.
func (s *Station) decided(t weakTrigger) bool {
	waited, q := s.seconds(s.now()-t.at), s.quake
	switch {
	case waited < max(stationHoldS, holdCycles/s.bands[t.band].hz[0]):
		return false
	case waited > confirmS:
		return true
	case s.waiting != nil && s.waiting.at < t.at+s.samples(stationHoldS):
		return false
	case q == nil || t.at < q.p-s.samples(stationHoldS):
		return true
	}
	least := sSNRShare * s.options.MinSNR
	mayBeS := s.now() <= q.end && q.height > max(least*least*q.noise, sRevise*q.sPower) && q.peak > t.from-s.samples(envelopeS)
	return q.held == nil && !mayBeS
}

// picked reports whether there is a pick between two indices.
func (c *scout) picked(from, to int) bool {
	return slices.ContainsFunc(c.onsets, func(at int) bool { return at >= from && at <= to })
}

func (s *Station) pickWeak(t weakTrigger) (Pick, bool) {
	c, b := s.scout, s.bands[t.band]
	if c.picked(t.from-s.samples(sameOnsetS), t.at) {
		return Pick{}, false
	}
	from := min(max(t.from-s.samples(max(lookBackS, b.levels.lengthS(long))), t.previous), t.from-s.step)
	to := min(s.now(), t.at+s.samples(max(frontS, 1/b.hz[0])))
	gains, best := s.weakGains(t, from, to)
	search := s.search(t.trace, widen(gains, best, bandShare, func(i int) [2]float64 { return s.bands[i].hz }), from, t.at-1, to)
	o, ok := search.find()
	if !ok || slices.ContainsFunc(search.traces, func(trace []float64) bool { return isGlitch(trace[search.from:], 4) }) {
		return Pick{}, false
	}
	at, same := search.index(o), s.samples(max(sameOnsetS, 0.5/math.Sqrt(search.bandHz[0]*search.bandHz[1])))
	if c.picked(at-same, at+same) {
		return Pick{}, false
	}
	// The onset stands for the trigger, whose time the picker may have used for another arrival.
	d := Detection{TimeS: (float64(search.start) + o.place) / s.options.RateHz, BandHz: b.hz, SNR: math.Sqrt(t.ratio), Channels: len(search.traces)}
	phase := s.nameWeak(s.bands[best], from, at, to)
	if phase == "P" && t.trace == horizontal {
		phase = "" // a P would have shown on the vertical first
	}
	p := search.pick(o, d, phase)
	p.Polarity = 0 // the first swing may lie under the noise
	return p, p.SNR > weakSNR && !math.IsInf(p.SNR, 1)
}

// weakGains is gains for either kind of motion.
func (s *Station) weakGains(t weakTrigger, from, to int) (gains []float64, best int) {
	best, surest := t.band, 0.0
	for i, b := range s.bands {
		band := s.scout.bands[i]
		gains = append(gains, b.power(t.trace, t.from, to)/max(b.power(t.trace, from, t.from), float64(band.levels[t.trace].Noise[0]))-1)
		if sure := gains[i] / b.levels.thresholds[short]; sure > surest && !math.IsInf(sure, 1) {
			surest, best = sure, i
		}
	}
	return gains, best
}

// nameWeak names an onset by which components gain at it. With no horizontals, it is a P unless it follows a pick.
func (s *Station) nameWeak(b *stationBand, from, at, to int) string {
	gain := func(trace int) float64 { return b.power(trace, at, to) - b.power(trace, from, at) }
	switch upward, flat := gain(vertical), gain(horizontal); {
	case math.IsNaN(flat) && !s.scout.picked(at-s.samples(confirmS), at), flat < flatP*upward:
		return "P"
	case flat > flatS*upward && flat > 0:
		return "S"
	}
	return ""
}
