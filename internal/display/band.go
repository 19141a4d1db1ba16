package display

import (
	"math"

	"rayn/beam"
	"rayn/internal/dsp"
)

const (
	// bandOrder is the number of poles on each flank of the band, as many as it takes to hold back the microseism.
	bandOrder = 4
	// The lower corner goes up half an octave when that cuts the noise's power by raiseRatio, and comes down when it
	// cuts it by less than lowerRatio. Noise whose velocity spectrum falls as 1/f gives about 1.5.
	raiseRatio, lowerRatio = 2.6, 2
	// The noise is measured in the first listenS of every listenEveryS, and throughout while it is being learnt.
	listenS, listenEveryS = 10, 40
)

// ArrayBandHz returns the widest band in which an array is shown, given its detection bands.
func ArrayBandHz(bands []beam.Band) [2]float64 {
	// The lowest band holds much of the microseism, and those above the fourth little but the nearest events.
	if len(bands) > 2 {
		return [2]float64{bands[1].Hz[0], bands[min(3, len(bands)-1)].Hz[1]}
	}
	return [2]float64{math.Sqrt(bands[0].Hz[0] * bands[len(bands)-1].Hz[0]), bands[len(bands)-1].Hz[1]}
}

// StationBandHz returns the widest band in which a station is shown: the span of its detection bands if those were
// chosen, or else from teleseismic P to where small local earthquakes are strongest.
func StationBandHz(rateHz float64, bandsHz [][2]float64) [2]float64 {
	lowHz, highHz := 1.0, 15.0
	if len(bandsHz) > 0 {
		lowHz, highHz = bandsHz[0][0], bandsHz[len(bandsHz)-1][1]
	}
	highHz = min(highHz, dsp.UsableOfRate*rateHz)
	return [2]float64{min(lowHz, highHz/2), highHz}
}

// usual follows the median of a positive quantity, in steps too small for an earthquake to move it far.
type usual struct {
	value float64
	count int
}

const usualStep, usualLearning = 0.02, 10

func (u *usual) learnt() bool { return u.count >= usualLearning }

func (u *usual) add(x float64) {
	if u.learnt() {
		u.value *= math.Exp(math.Copysign(usualStep, x-u.value))
		return
	}
	u.count++
	u.value += (x - u.value) / float64(u.count)
}

// tuner raises the band's lower corner by up to an octave where the microseism would hide what the detector picks above it.
type tuner struct {
	rateHz  float64
	options []tuning
	chosen  int
	// heard counts the samples in the options' sums, and clock all samples.
	heard, clock int
	scratch      []float64
}

type tuning struct {
	bandHz [2]float64
	filter *dsp.Filter
	sum    float64
	power  usual
}

func newTuner(widestHz [2]float64, rateHz float64) tuner {
	t := tuner{rateHz: rateHz}
	for _, factor := range [...]float64{1, 1.4, 2} {
		if bandHz := [2]float64{factor * widestHz[0], widestHz[1]}; factor == 1 || 2*bandHz[0] <= bandHz[1] {
			t.options = append(t.options, tuning{bandHz: bandHz, filter: dsp.BandPass(bandOrder, bandHz, rateHz)})
		}
	}
	// Until the noise is known the band is the narrowest, as a loud start would look like an earthquake.
	t.chosen = len(t.options) - 1
	return t
}

func (t *tuner) bandHz() [2]float64 { return t.options[t.chosen].bandHz }

// listen takes the next samples of one channel, and reports whether the band has changed.
func (t *tuner) listen(samples []float64) bool {
	t.clock += len(samples)
	resting := t.options[0].power.learnt() && math.Mod(float64(t.clock)/t.rateHz, listenEveryS) > listenS
	for i := range t.options {
		if o := &t.options[i]; resting {
			o.filter.Restart()
		} else {
			t.scratch = append(t.scratch[:0], samples...)
			o.filter.Apply(t.scratch, t.scratch)
			o.sum += dsp.Power(t.scratch)
		}
	}
	if t.heard += len(samples); resting || float64(t.heard) < t.rateHz {
		return false
	}
	whole := true
	for _, o := range t.options {
		whole = whole && o.sum > 0 && !math.IsInf(o.sum, 0)
	}
	for i := range t.options {
		o := &t.options[i]
		if whole {
			o.power.add(o.sum)
		}
		o.sum = 0
	}
	t.heard = 0
	return t.options[0].power.learnt() && t.choose()
}

func (t *tuner) choose() bool {
	cut := func(i int) float64 { return t.options[i].power.value / t.options[i+1].power.value }
	before := t.chosen
	for t.chosen+1 < len(t.options) && cut(t.chosen) > raiseRatio {
		t.chosen++
	}
	for t.chosen > 0 && cut(t.chosen-1) < lowerRatio {
		t.chosen--
	}
	return t.chosen != before
}

// channel keeps the newest filtered samples of one component.
type channel struct {
	// coming takes over from filter once it has settled, so that a change of band makes no gap.
	filter, coming *dsp.Filter
	history        *dsp.History
	// end is the index on the grid after the newest sample.
	end int64
}

// push takes a block of n samples, which may be nil.
func (c *channel) push(samples []float64, index int64, n int) {
	kept := c.history.Grow(n)
	c.end = index + int64(n)
	if len(samples) == 0 {
		samples = dsp.Blank(kept)
	}
	if c.coming != nil {
		if c.coming.Apply(kept, samples); dsp.Whole(kept) {
			c.filter, c.coming = c.coming, nil
			return
		}
	}
	c.filter.Apply(kept, samples)
}

func (c *channel) slice(from int64, n int) []float64 {
	start := c.history.End() - int(c.end-from)
	return c.history.Slice(start, start+n)
}
