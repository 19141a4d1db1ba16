package fit

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"rayn/internal/dsp"
	"rayn/internal/stream"
)

const (
	// leastGain is the factor, either way, from which an arrival can show a wrong gain, and grossGain that from which noise can.
	leastGain, grossGain = 2.5, 5
	// sameShape is the most by which a wrong gain's ratios may differ from band to band, as sites differ in noise.
	sameShape = 2.5
	// noiseWindows in a row must agree, each of noiseCycles of the grid's corner.
	noiseWindows, noiseCycles = 4, 4
)

// noiseEdges parts three bands, in units of the grid's corner. The lowest holds the microseisms, whose waves are
// so long that no site amplifies them much, and no local source adds to them.
var noiseEdges = [...]float64{0.8, 2, 5, 12}

// noiseRatio holds, by band, the logarithm of a channel's amplitude over the median channel's.
type noiseRatio struct {
	bands [len(noiseEdges) - 1]float64
	from  time.Time
}

// size is the logarithm of an arrival's amplitude on a channel.
type size struct {
	*channel
	log          float64
	sound, plain bool
}

// weighGains compares an arrival's sizes on the verticals, or on the horizontals.
func (a *Array) weighGains(w *wave, sizes []size) {
	var logs []float64
	for _, s := range sizes {
		if s.sound {
			logs = append(logs, s.log)
		}
	}
	began := a.timeOf(w.index - w.lead*w.step)
	if len(logs) < leastToBlame-1 || slices.ContainsFunc(w.members, func(m *member) bool { return m.clippedAt.After(began) }) {
		return
	}
	median, deviation := centreOf(logs)
	for _, s := range sizes {
		f := finding{size: s.log - median, tolerance: max(math.Log(leastGain), sigmas*deviation), weight: 1}
		f.faulty = math.Abs(f.size) > f.tolerance
		if s.plain && (!f.faulty || math.Abs(f.size) > 2*f.tolerance) {
			f.weight = proof
		}
		low := s.noiseIn(0)
		// A site amplifies some frequencies, and a gain all of them.
		if f.faulty && !(low/f.size > 0.5) {
			continue
		}
		s.noisy = !f.faulty && math.Abs(low-f.size) > math.Log(leastGain)
		f.seen = fmt.Sprintf("waves are %.3g times their size on the other elements, and the microseisms %.3g times; check its response in the inventory",
			math.Exp(f.size), math.Exp(low))
		a.weigh(s.channel, gain, f, w)
	}
}

// noiseIn returns a channel's median ratio in a band, or NaN if it has none.
func (c *channel) noiseIn(band int) float64 {
	logs := make([]float64, 0, noiseWindows)
	for _, l := range c.levels {
		logs = append(logs, l.bands[band])
	}
	return dsp.Median(logs)
}

// noiseMeter measures the level of whatever a window holds.
type noiseMeter struct {
	samples, step int
	bins          [len(noiseEdges)]int
	fft           *fourier.FFT
	taper         window.Values
	series        []float64
	spectrum      []complex128
	// The rest is room for the judging of a window.
	verticals, horizontals []level   `snapshot:"-"`
	logs                   []float64 `snapshot:"-"`
}

func newNoiseMeter(grid stream.Grid) noiseMeter {
	// Sums of neighbours lower the rate. What they fold back is alike on all channels.
	const length = 256
	m := noiseMeter{step: max(1, int(math.Round(noiseCycles/grid.CornerHz*grid.RateHz/length))), fft: fourier.NewFFT(length)}
	m.samples, m.series, m.taper = length*m.step, make([]float64, length), window.NewValues(window.Hann, length)
	for i, edge := range noiseEdges {
		m.bins[i] = min(int(math.Round(edge*grid.CornerHz*float64(m.samples)/grid.RateHz)), length/2-len(m.bins)+i)
	}
	return m
}

// measure returns the logarithm of the amplitude in each band, of a mix of two components. It is false unless all are finite.
func (m *noiseMeter) measure(x, y []float64, xShare, yShare float64) (logs [len(noiseEdges) - 1]float64, ok bool) {
	for i := range m.series {
		sum := 0.0
		for j := i * m.step; j < (i+1)*m.step; j++ {
			sum += xShare*x[j] + yShare*y[j]
		}
		m.series[i] = sum
	}
	m.taper.Transform(m.series)
	m.spectrum = m.fft.Coefficients(m.spectrum, m.series)
	for band := range logs {
		power := 0.0
		for _, c := range m.spectrum[m.bins[band]:m.bins[band+1]] {
			power += real(c)*real(c) + imag(c)*imag(c)
		}
		if logs[band] = math.Log(power) / 2; !(power > 0) || math.IsInf(power, 1) {
			return logs, false
		}
	}
	return logs, true
}

// level is the noise of a channel.
type level struct {
	*channel
	noiseRatio
	sound bool
}

// judgeNoise compares the channels' levels in the newest window.
func (a *Array) judgeNoise() {
	from := a.end - a.noise.samples
	m := &a.noise
	m.verticals, m.horizontals = m.verticals[:0], m.horizontals[:0]
	for i := range a.elements {
		e := &a.elements[i]
		a.orient(e, a.timeOf(a.end))
		for c, channel := range e.channels {
			if channel == nil || e.oblique || c > 0 && !e.hasHorizontals() {
				continue
			}
			group, x, y, cos, sin := &m.verticals, 0, 0, 1.0, 0.0
			if c > 0 {
				group, x, y, cos, sin = &m.horizontals, 1, 2, math.Cos(e.azimuthsRad[c]), math.Sin(e.azimuthsRad[c])
			}
			if logs, ok := a.noise.measure(e.slice(x, from, a.end), e.slice(y, from, a.end), cos, sin); ok {
				*group = append(*group, level{channel, noiseRatio{logs, a.timeOf(from)}, !channel.has(gain)})
			}
		}
	}
	a.weighLevels(m.verticals, 1)
	a.weighLevels(m.horizontals, 2)
}

func (a *Array) weighLevels(levels []level, perElement int) {
	a.noise.logs = slices.Grow(a.noise.logs[:0], len(levels))
	logs := a.noise.logs
	var tolerance float64
	for band := len(noiseEdges) - 2; band >= 0; band-- {
		logs = logs[:0]
		for _, l := range levels {
			if l.sound {
				logs = append(logs, l.bands[band])
			}
		}
		median, deviation := centreOf(logs)
		for i := range levels {
			levels[i].bands[band] -= median
		}
		tolerance = max(math.Log(grossGain), sigmas*deviation) // ends as the lowest band's
	}
	if len(logs) < (leastToBlame-1)*perElement {
		return
	}
	for _, l := range levels {
		if len(l.levels) == noiseWindows {
			l.levels = slices.Delete(l.levels, 0, 1)
		}
		if l.levels = append(l.levels, l.noiseRatio); len(l.levels) == noiseWindows {
			a.weighNoise(l.channel, tolerance, len(logs) >= leastToBlame*perElement)
		}
	}
}

// weighNoise blames a channel whose noise has the others' shape and is far from their size, and clears one that is back among them.
func (a *Array) weighNoise(c *channel, tolerance float64, mayBlame bool) {
	q, low := &c.cases[gain], c.noiseIn(0)
	allNear := func(centre, within float64) bool {
		return !slices.ContainsFunc(c.levels, func(l noiseRatio) bool { return math.Abs(l.bands[0]-centre) > within })
	}
	if allNear(0, math.Log(2)) {
		if c.noisy = false; q.open && math.Abs(low) < math.Abs(q.size)/3 {
			a.clear(c, gain, c.levels[0].from)
			*q = inquiry{}
		}
		return
	}
	shaped := max(math.Abs(c.noiseIn(1)-low), math.Abs(c.noiseIn(2)-low)) <= math.Log(sameShape)
	news := q.open && math.Abs(low-q.size) > tolerance || !q.open && mayBlame
	if news && shaped && !c.noisy && math.Abs(low) > tolerance && allNear(low, math.Log(2)) {
		a.blame(c, gain, low, c.levels[0].from, fmt.Sprintf(
			"the microseisms are %.3g times their size on the other elements, and the noise above them likewise; check its response in the inventory", math.Exp(low)))
		*q = inquiry{open: true, size: low}
	}
}
