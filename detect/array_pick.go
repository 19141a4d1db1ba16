package detect

import (
	"math"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
)

// pick re-steers the beam on the signal that has come since the trigger, and times its onset.
func (a *Array) pick(arrival *arrayArrival, best candidate) (Pick, bool) {
	l := arrival.group
	signalFrom := arrival.triggered - l.ends[arrival.window]*a.step
	lobe, ok := a.mainLobe(arrival, best, signalFrom)
	arrival.band, arrival.coda = lobe.band, a.gaugeCoda(lobe.candidate)
	if !ok {
		return Pick{}, false
	}
	wave, bandHz, coreHz := lobe.wave, lobe.bandHz, lobe.coreHz
	steering := a.steer(lobe.steering, wave)
	arrival.slowness = wave.Slowness

	// An emergent arrival may have begun anywhere in the window that it was judged against.
	from := arrival.triggered - l.ends[arrival.window+1]*a.step
	if n := len(a.recent); n > 0 {
		from = min(max(from, a.recent[n-1].due), signalFrom)
	}
	search := &onsetSearch{rateHz: a.options.RateHz, recordedHz: a.options.RecordedHz, bandHz: bandHz}
	start := max(from-a.samples(leadS(bandHz)), a.oldest())
	traces := a.beamOf(steering, start, arrival.triggered, a.disturbed(lobe.band, steering, from, signalFrom))
	if len(traces) == 0 {
		return Pick{}, false
	}
	search.cut(traces, start, from, arrival.triggered-1, a.now())
	end := search.start + search.to
	// If another wave has overtaken the one that triggered, its onset may be anywhere up to the end.
	if a.sameWave(arrival.detection.Wave.Slowness, arrival) {
		search.to = min(end, search.body(arrival.triggered)+a.samples(max(arrayStepS, 1/coreHz[0]))) - search.start
	}
	o, ok := search.find()
	if !ok {
		return Pick{}, false
	}

	if onset := search.index(o); end-onset > a.samples(1/coreHz[0]) {
		if final, ok := a.waveIn(steering, coreHz, onset-a.samples(0.5/coreHz[0]), end); ok {
			wave = final
		}
	}
	p := search.pick(o, arrival.detection, phaseOf(wave))
	p.Channels, p.Wave = channelsOf(wave), &wave
	return p, true
}

// oldest returns the first index at which a beam can still be formed.
func (a *Array) oldest() int { return a.raw.Oldest() + a.reach }

// bestBeam returns the beam that has gained most since a trigger. The first moments of a wave give a poor direction,
// and may have set off a neighbouring beam or band.
func (a *Array) bestBeam(arrival *arrayArrival) candidate {
	if c, ok := a.bestCandidate(long); ok {
		return c
	}
	return arrival.candidate
}

// steer turns a beam to a measured slowness. P motion exists only for fast waves; beyond, the wave moves the ground as SV does.
func (a *Array) steer(s beam.Steering, wave array.Estimate) beam.Steering {
	if s.Slowness = wave.Slowness; len(a.options.Geometry.Axes(s.Slowness, s.Motion)) == 0 {
		s.Motion = array.SV
	}
	return s
}

// phaseOf names a wave by its slowness, unless that is too unsure or its motion speaks against it.
func phaseOf(wave array.Estimate) string {
	switch {
	case wave.SlownessErrorSKm > array.SlowestPSKm/2:
		return ""
	case wave.Slowness.SKm() >= array.SlowestPSKm:
		return "S"
	case wave.Motion == array.Vertical || wave.Motion == array.P:
		return "P"
	}
	return ""
}

// bestMotion returns the beam at a candidate's slowness that stands highest above its background.
func (a *Array) bestMotion(c candidate) beam.Steering {
	best, highest := c.steering, 0.0
	for _, g := range c.band.groups {
		for i, s := range g.beams {
			if s.Slowness != c.steering.Slowness || math.IsInf(g.threshold(long), 1) {
				continue
			}
			if power, reference := g.at(i, long); power/reference > highest {
				best, highest = s, power/reference
			}
		}
	}
	return best
}

// waveIn measures the wave between two indices, close to a steering.
func (a *Array) waveIn(s beam.Steering, bandHz [2]float64, from, to int) (array.Estimate, bool) {
	start := max(from-a.samples(settleCycles/bandHz[0]), a.oldest())
	if start > from || to <= from {
		return array.Estimate{}, false
	}
	traces := a.align(a.raw, s, start, to)
	filter := dsp.BandPass(bandOrder, bandHz, a.options.RateHz)
	for e := range traces {
		for c, trace := range traces[e] {
			if trace != nil {
				filter.Restart()
				filter.Apply(trace, trace)
				traces[e][c] = trace[from-start:]
			}
		}
	}
	return a.refine(traces, s, bandHz)
}

// disturbed marks the elements that are far louder than the rest in a band, between two indices or from there on.
func (a *Array) disturbed(b *arrayBand, s beam.Steering, from, split int) []bool {
	const leastWeight = 0.7
	marks := make([]bool, len(a.options.Geometry.Elements))
	from = max(from, b.tape.end()-b.tape.keep+a.reach)
	for _, span := range [][2]int{{min(from, split), split}, {split, a.now()}} {
		powers := make([]float64, len(marks))
		for e, trace := range joinAxes(a.aligned(b.tape, s, span[0], span[1])) {
			powers[e] = dsp.Power(trace)
		}
		weights, _ := new(dsp.Leveller).Weights(powers)
		for e, weight := range weights {
			marks[e] = marks[e] || powers[e] > 0 && weight < leastWeight
		}
	}
	return marks
}

// beamOf returns the unfiltered beam from an index on, a trace for each axis of its motion. An element that comes or goes
// would make a step in it, so it is cut to the span about index at in which most elements are whole, and formed from those.
func (a *Array) beamOf(s beam.Steering, from, at int, leaveOut []bool) [][]float64 {
	byAxis := a.aligned(a.raw, s, from, a.now())
	var starts, ends []float64
	for e := range leaveOut {
		var element [][]float64
		for _, traces := range byAxis {
			if traces[e] != nil {
				element = append(element, traces[e])
			}
		}
		if len(element) == 0 || len(element) < len(byAxis) {
			continue
		}
		if lo, hi := dsp.WholeAround(element, at-1-from); hi >= at-from {
			starts, ends = append(starts, float64(lo)), append(ends, float64(hi))
		}
	}
	if len(starts) < array.MinElements {
		return nil
	}
	lo, hi := int(math.Ceil(dsp.Median(starts))), int(dsp.Median(ends))
	var beams [][]float64
	for _, traces := range byAxis {
		var whole [][]float64
		for e, trace := range traces {
			if trace != nil && !leaveOut[e] && dsp.Whole(trace[lo:hi]) {
				whole = append(whole, trace[lo:hi])
			}
		}
		if len(whole) == 0 {
			return nil
		}
		mean, _ := beam.Stack(whole)
		padded := dsp.Blank(make([]float64, a.now()-from))
		copy(padded[lo:], mean)
		beams = append(beams, padded)
	}
	return beams
}
