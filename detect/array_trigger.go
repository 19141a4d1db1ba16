package detect

import (
	"cmp"
	"math"
	"slices"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
)

const (
	// F must exceed 1 by fStatShare of what the power ratio must: a burst of unrelated noise raises every beam, but not F.
	fStatShare = 0.8
	// plainSemblance is coherent enough whatever the background's: on a small array the noise itself can have more.
	plainSemblance = 0.5
	// leastEvenness is the least agreement with the beam of the median element, over that of the mean one.
	// It is low when a few elements carry the beam, as with a local disturbance or a wave that has only begun to cross.
	leastEvenness = 0.5
	// simultaneousSKm is steeper than any body wave but those through the inner core.
	simultaneousSKm = 0.01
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
	peak      float64 // of its beam's short window, while it waits
	coda      codaGauge
	// overtook is the P whose pick it hurried, if it came as an S.
	overtook *arrayArrival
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
	return a.arrive(best)
}

// overtakingS returns the arrival of an S that follows a P too closely for the P to have been picked yet.
func (a *Array) overtakingS(p *arrayArrival) *arrayArrival {
	power, _ := p.group.at(p.index, short)
	peak := p.peak
	if p.peak = max(peak, power); p.slowness.SKm() >= array.SlowestPSKm || a.now()-p.triggered < 2*a.step {
		return nil
	}
	c, ok := a.bestCandidate(short)
	if s := c.steering.Slowness; !ok || s.SKm() < array.SlowestPSKm || a.sameWave(s, p) || math.Abs(math.Remainder(s.BackazimuthDeg()-p.slowness.BackazimuthDeg(), 360)) > 45 {
		return nil
	}
	if power, _ := c.group.at(c.index, short); power < peak {
		return nil
	}
	return a.arrive(c)
}

// isForerunner reports whether a trigger was only the front of the wave that has overtaken it. While a wave crosses
// the array, a beam of another slowness meets it earlier at some elements than its own beam does.
func (a *Array) isForerunner(first, next *arrayArrival) bool {
	return a.seconds(next.triggered-first.triggered) < a.options.Geometry.ApertureKm()*next.slowness.Minus(first.slowness).SKm()
}

// arrive measures the wave on a beam that has triggered, and returns nil if it is no wave after all.
func (a *Array) arrive(best candidate) *arrayArrival {
	length := a.step * best.group.ends[best.window]
	wave, ok := a.refine(a.align(best.band.tape, best.steering, a.now()-length, a.now()), best.steering, best.band.Hz)
	if !ok {
		return nil
	}
	// Reaching all elements at once, a brief pulse is taken for noise common to all channels, and so are its side lobes.
	if !wave.HasDirection() && wave.Slowness.SKm() < simultaneousSKm {
		a.waryTo = a.now() + best.group.ends[long]*a.step
	}
	if a.now() <= a.waryTo && (!best.group.lasted(best.index, best.window) || a.isGlitch(best, true)) {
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
func (a *Array) bestCandidate(windows ...window) (candidate, bool) {
	var risen []candidate
	for _, b := range a.bands {
		for _, g := range b.groups {
			for _, w := range windows {
				if i, ratio := g.strongest(w, g.threshold(w)); i >= 0 {
					risen = append(risen, candidate{band: b, group: g, window: w, index: i, steering: g.beams[i], ratio: ratio})
				}
			}
		}
	}
	slices.SortStableFunc(risen, func(c, d candidate) int { return cmp.Compare(d.excess(), c.excess()) })
	for _, c := range risen {
		if (a.waiting != nil || a.isNew(c)) && a.isCoherent(c) {
			return c, true
		}
	}
	return candidate{}, false
}

// isCoherent tests whether the elements agree on a candidate, and agree no less than they did before it.
//
// Noise that fills little of the band, as a machine's hum does, swings further in power, and some beam of thousands will
// line it up by chance. So both the power and F must also pass the threshold for the bandwidth that the traces really have.
func (a *Array) isCoherent(c candidate) bool {
	l, now, length := c.group, a.now(), c.group.ends[c.window]*a.step
	traces := levelled(joinAxes(a.aligned(c.band.tape, c.steering, now-length, now)))
	signal := agreementOf(traces)
	if signal.Elements < array.MinElements || signal.evenness < leastEvenness {
		return false
	}
	threshold := l.thresholds[c.window]
	if c.ratio < overwhelming { // a great earthquake may be narrow in band too, and poorly coherent on a wide array
		threshold = l.thresholdWith(c.window, freedomOf(traces, length))
	}
	if (signal.FStat()-1)*signal.fill < fStatShare*(threshold-1) {
		return false
	}
	before := levelled(joinAxes(a.aligned(c.band.tape, c.steering, now-l.ends[2]*a.step, now-l.ends[long]*a.step)))
	if signal.Semblance < plainSemblance && signal.FStat() < agreementOf(before).FStat() {
		return false
	}
	return c.ratio >= l.thresholdWith(c.window, freedomOf(before, length)) && !a.isGlitch(c, false)
}

// isGlitch reports whether most elements saw one spike or step, as from lightning or a telemetry fault.
// If the signal came to all at once, a kink counts too, which is what a geophone's equalizer makes of a step.
func (a *Array) isGlitch(c candidate, simultaneous bool) bool {
	length := a.step*c.group.ends[long] + a.samples(2*c.band.delayS)
	width := int(math.Ceil(2 * a.options.RateHz / a.options.RecordedHz))
	glitches, whole := 0, 0
	for _, element := range a.raw.slice(a.now()-length-a.reach, a.raw.End()) {
		if dsp.Whole(element[0]) {
			whole++
			if isGlitch(element[0], width) || simultaneous && isGlitch(differences(element[0]), width) {
				glitches++
			}
		}
	}
	return 2*glitches > whole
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
	wave, ok := fk.Estimate(traces, s.Motion)
	if spread := g.Spread(); spread.Linear() {
		// Across a line nothing holds the peak, so only the part of the slowness along it is kept.
		along := array.From(spread.LongAzimuthDeg, 1)
		wave.Slowness = array.From(spread.LongAzimuthDeg, wave.Slowness.EastSKm*along.EastSKm+wave.Slowness.NorthSKm*along.NorthSKm)
		wave.BackazimuthErrorDeg, wave.SlownessErrorSKm = 90, max(wave.SlownessErrorSKm, array.SlowestPSKm)
	}
	return wave, ok
}
