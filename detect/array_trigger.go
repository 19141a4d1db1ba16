package detect

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
)

const (
	// fStatShare of the power threshold is the least F: a burst of unrelated noise raises every beam, but not F.
	fStatShare = 0.8
	// plainSemblance is coherent enough whatever the background's: on a small array the noise itself can have more.
	plainSemblance = 0.5
	// leastEvenness is the least agreement with the beam of the median element, over that of the mean one.
	// It is low when a few elements carry the beam, as with a local disturbance or a wave that has only begun to cross.
	leastEvenness = 0.5
	// codaCaution raises the threshold in a coda, whose level is less steady than that of noise.
	codaCaution = 1.5
	// overwhelming is the rise in power that is a new arrival even in the first seconds of a like one.
	overwhelming = 100
	// holdS, or holdCycles of the band's lower corner, pass between a trigger and its pick.
	holdS, holdCycles = 2, 1.5
)

// arrayArrival is an arrival from its trigger on.
type arrayArrival struct {
	candidate
	detection Detection
	triggered int // the index at which it triggered
	due       int // the index at which it is picked
	slowness  array.Slowness
}

// candidate is a beam whose power has risen.
type candidate struct {
	band     *arrayBand
	group    *beamGroup
	window   window
	index    int // among the band's beams
	steering beam.Steering
	ratio    float64
}

// excess returns the power ratio in units of the threshold, which makes bands and windows comparable.
func (c candidate) excess() float64 { return c.ratio / c.group.threshold(c.window) }

// trigger returns the arrival that the newest step makes certain, if any.
func (a *Array) trigger() *arrayArrival {
	best, ok := a.bestCandidate(short, long)
	if !ok {
		return nil
	}
	length := a.step * best.group.ends[best.window]
	wave, ok := a.refine(a.align(best.band.tape, best.steering, a.now()-length, a.now()), best.steering, best.band.Hz)
	// With no direction, a brief pulse is taken for noise common to all channels.
	if !ok || !wave.HasDirection() && !best.group.lasted(best.index, best.window) {
		return nil
	}
	return &arrayArrival{
		candidate: best, triggered: a.now(), slowness: wave.Slowness,
		due: a.now() + a.samples(max(holdS, holdCycles/best.band.Hz[0])) - a.step/2,
		detection: Detection{
			TimeS: a.seconds(a.now()-a.step/2) - best.band.delayS, BandHz: best.band.Hz, SNR: math.Sqrt(best.ratio),
			Channels: channelsOf(wave), Beam: best.steering, Wave: &wave,
		},
	}
}

func channelsOf(wave array.Estimate) int {
	return wave.Elements * [...]int{array.Vertical: 1, array.P: 3, array.SV: 3, array.SH: 2}[wave.Motion]
}

// bestCandidate returns the coherent beam that most exceeds its threshold.
func (a *Array) bestCandidate(windows ...window) (best candidate, ok bool) {
	for _, b := range a.bands {
		for _, g := range b.groups {
			for _, w := range windows {
				c := candidate{band: b, group: g, window: w}
				if c.index, c.ratio = g.strongest(w, g.threshold(w)); c.index < 0 {
					continue
				}
				c.steering = g.beams[c.index]
				if (!ok || c.excess() > best.excess()) && (a.waiting != nil || a.isNew(c)) && a.isCoherent(c) {
					best, ok = c, true
				}
			}
		}
	}
	return best, ok
}

// isNew reports whether a rise is a new arrival, and not the last one's wave train going on.
func (a *Array) isNew(c candidate) bool {
	if a.last == nil {
		return true
	}
	l, since := c.group, (a.now()-a.last.triggered)/a.step
	// The reference must have met the last arrival.
	if since < l.ends[c.window]+l.ends[short] {
		return false
	}
	power, reference := l.at(c.index, c.window)
	noise := float64(l.noise[c.index])
	if c.window == long && since < l.spanSteps() {
		// Only part of the far window holds the last arrival, which is what this one must outdo.
		reference = max(reference, noise+(reference-noise)*float64(l.spanSteps()-l.ends[long])/float64(since-l.ends[long]))
	}
	switch {
	case since < l.spanSteps()*3/4 && a.sameWave(c):
		return c.window == short && power > overwhelming*reference
	case since < l.spanSteps() || reference > 2*noise:
		return power > codaCaution*l.threshold(c.window)*reference
	}
	return true
}

// sameWave reports whether a candidate's slowness is that of the last arrival, as far as the array can tell or a coda scatters.
func (a *Array) sameWave(c candidate) bool {
	miss := c.steering.Slowness.Minus(a.last.slowness)
	return miss.SKm() < max(0.03, 0.25*a.last.slowness.SKm()) || a.options.Geometry.Response(miss, a.last.band.Hz) > 0.5
}

// isCoherent tests whether the elements agree on a candidate, and agree no less than they did before it.
func (a *Array) isCoherent(c candidate) bool {
	l, now := c.group, a.now()
	signal := agreementOf(a.aligned(c.band.tape, c.steering, now-l.ends[c.window]*a.step, now))
	if signal.Elements < array.MinElements || signal.evenness < leastEvenness || signal.FStat() < fStatShare*l.thresholds[c.window] {
		return false
	}
	if signal.Semblance < plainSemblance {
		before := agreementOf(a.aligned(c.band.tape, c.steering, now-l.ends[2]*a.step, now-l.ends[long]*a.step))
		if signal.FStat() < before.FStat() {
			return false
		}
	}
	return !a.isGlitch(c)
}

// isGlitch reports whether most elements saw one spike or step, as from lightning or a telemetry fault.
func (a *Array) isGlitch(c candidate) bool {
	length := a.step*c.group.ends[c.window] + a.samples(2*c.band.delayS)
	width := int(math.Ceil(2 * a.options.RateHz / a.options.RecordedHz))
	glitches, whole := 0, 0
	for _, element := range a.raw.slice(a.now()-length-a.reach, a.raw.end()) {
		if dsp.Whole(element[0]) {
			whole++
			if isGlitch(element[0], width) {
				glitches++
			}
		}
	}
	return 2*glitches > whole
}

// agreement is how alike some aligned traces are.
type agreement struct {
	array.Estimate // Semblance and Elements only
	evenness       float64
}

func agreementOf(byAxis [][][]float64) agreement {
	traces := levelled(joinAxes(byAxis))
	mean, n := beam.Stack(traces)
	if n < array.MinElements {
		return agreement{}
	}
	var total float64
	var likeness []float64
	others := make([]float64, len(mean))
	for _, trace := range traces {
		if trace == nil {
			continue
		}
		floats.AddScaledTo(others, mean, -1/float64(n), trace)
		total += dsp.Power(trace)
		likeness = append(likeness, floats.Dot(trace, others)/(floats.Norm(trace, 2)*floats.Norm(others, 2)))
	}
	meanLikeness := floats.Sum(likeness) / float64(n)
	return agreement{array.Estimate{Semblance: dsp.Power(mean) * float64(n) / total, Elements: n}, dsp.Median(likeness) / meanLikeness}
}

// joinAxes lays each element's axes end to end, so that sums over the result are sums over the axes.
func joinAxes(byAxis [][][]float64) [][]float64 {
	if len(byAxis) == 0 {
		return nil
	}
	joined := byAxis[0]
	for _, more := range byAxis[1:] {
		for e := range joined {
			if joined[e] = append(joined[e], more[e]...); len(joined[e]) == len(more[e]) || more[e] == nil {
				joined[e] = nil
			}
		}
	}
	return joined
}

// levelled scales loud traces down in place, and replaces by nil those that are dead or lack a sample.
func levelled(traces [][]float64) [][]float64 {
	powers := make([]float64, len(traces))
	for e, trace := range traces {
		powers[e] = dsp.Power(trace)
	}
	weights, _ := new(dsp.Leveller).Weights(powers)
	for e, weight := range weights {
		if floats.Scale(weight, traces[e]); weight == 0 {
			traces[e] = nil
		}
	}
	return traces
}

// refine runs an FK close to the slowness for which band-passed traces are aligned. It levels them in place.
func (a *Array) refine(traces []array.Components, s beam.Steering, bandHz [2]float64) (array.Estimate, bool) {
	g, samples := a.options.Geometry, 0
	for c := range 3 {
		component := make([][]float64, len(traces))
		for e := range traces {
			component[e], samples = traces[e][c], max(samples, len(traces[e][c]))
		}
		for e, trace := range levelled(component) {
			traces[e][c] = trace
		}
	}
	// Far enough to reach the peak from anywhere on its main lobe, and not so far as to jump to another wave.
	reachSKm := min(0.25/(math.Sqrt(bandHz[0]*bandHz[1])*g.Spread().ShortKm), 0.2)
	fk, err := array.NewFK(g, array.FKOptions{
		RateHz: a.options.RateHz, Samples: samples, BandHz: bandHz, MaxSlownessSKm: reachSKm, StepSKm: reachSKm / 10,
		Centre: &s.Slowness, CentreMotion: s.Motion,
	})
	if err != nil {
		return array.Estimate{}, false
	}
	return fk.Estimate(traces, s.Motion)
}
