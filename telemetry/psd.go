package telemetry

import (
	"fmt"
	"math"
	"math/bits"
)

const (
	// stepsPerOctave is the spacing of the periods, each of which is smoothed over one octave.
	stepsPerOctave = 8
	// stepFrequencies is the most Fourier frequencies that stand for one step. The mean of so many levels is within
	// about 0.1 dB of the mean of all, and the sums of an hour at 100 samples/s shrink to a ninth.
	stepFrequencies = 64
	// taperShare is the part of a window that is tapered at either end.
	taperShare = 0.1

	shortestWindow, longestWindow = 16, 1 << 20
)

// PSD estimates power spectral densities by the method of McNamara and Buland (2004), as ObsPy's PPSD applies it:
// Welch's average over detrended and tapered windows, then the mean of the levels in dB over each octave.
//
// The sums belong to the caller, so one PSD serves any number of channels. It is not safe for concurrent use.
type PSD struct {
	rateHz float64
	fft    *sparseFFT
	taper  []float64
	scale  float64      // from a squared coefficient to a one-sided density
	bins   []int        // the Fourier frequencies that are kept, from the highest down
	shifts []complex128 // what the FFT needs for each of them
	steps  []psdStep
}

// psdStep is an eighth of an octave, in which bins[from:to] stand for some number of Fourier frequencies.
type psdStep struct{ from, to, frequencies int }

// NewPSD plans the spectra of windows whose length is a power of two, from 16 to 2²⁰ samples.
func NewPSD(rateHz float64, windowSamples int) (*PSD, error) {
	n := windowSamples
	if !(rateHz > 0) || math.IsInf(rateHz, 0) || n < shortestWindow || n > longestWindow || bits.OnesCount(uint(n)) != 1 {
		return nil, fmt.Errorf("no spectrum of %d samples at %g samples/s: the rate must be positive, and the window a power of two from %d to %d",
			n, rateHz, shortestWindow, longestWindow)
	}
	p := &PSD{rateHz: rateHz, fft: newSparseFFT(n), taper: make([]float64, n)}
	flank, energy := math.Round(taperShare*float64(n))-1, 0.0
	for i := range p.taper {
		p.taper[i] = (1 - math.Cos(math.Pi*min(float64(min(i, n-1-i))/flank, 1))) / 2
		energy += p.taper[i] * p.taper[i]
	}
	p.scale = 2 / (rateHz * energy)

	// The steps begin half an octave above the Nyquist frequency. A frequency on an edge belongs to the higher step,
	// which is where rounding puts it in ObsPy.
	edge := func(step int) int {
		return min(int(math.Ceil(float64(n/2)*math.Exp2(0.5-float64(step)/stepsPerOctave))), n/2+1)
	}
	for i := range stepsPerOctave * bits.Len(uint(n/2)) {
		top, count := edge(i)-1, edge(i)-edge(i+1)
		kept := min(count, stepFrequencies)
		p.steps = append(p.steps, psdStep{len(p.bins), len(p.bins) + kept, count})
		for k := range kept {
			bin := top - (2*k+1)*count/(2*kept)
			p.bins, p.shifts = append(p.bins, bin), append(p.shifts, turn(bin, n))
		}
	}
	return p, nil
}

// FrequenciesHz returns the frequencies at which Add and Smooth hold powers, from the highest down.
func (p *PSD) FrequenciesHz() []float64 {
	hz := make([]float64, len(p.bins))
	for i, bin := range p.bins {
		hz[i] = float64(bin) * p.rateHz / float64(len(p.taper))
	}
	return hz
}

// Add adds the density of one window, in squared units per hertz, to sums and returns them. Nil sums start at zero.
// It panics unless the window has the planned length.
func (p *PSD) Add(sums []float32, window []float64) []float32 {
	if len(window) != len(p.taper) {
		panic("telemetry: the window is not of the planned length")
	}
	if sums == nil {
		sums = make([]float32, len(p.bins))
	}
	n := float64(len(window))
	// The even and the odd samples are summed apart, so that no addition waits for the one before.
	var even, odd, evenMoment, oddMoment float64
	for rest, at := window, (1-n)/2; len(rest) >= 2; rest, at = rest[2:], at+2 {
		even, odd, evenMoment, oddMoment = even+rest[0], odd+rest[1], evenMoment+at*rest[0], oddMoment+at*rest[1]
	}
	mean, slope := (even+odd)/n, (evenMoment+oddMoment+odd)*12/(n*(n*n-1))
	at, pairs := (1-n)/2, p.fft.pairs
	for i := range pairs {
		x, taper, line := window[2*i:2*i+2], p.taper[2*i:2*i+2], mean+slope*at
		pairs[i], at = complex((x[0]-line)*taper[0], (x[1]-line-slope)*taper[1]), at+2
	}
	p.fft.run()
	for i, bin := range p.bins {
		c := p.fft.coefficient(bin, p.shifts[i])
		if bin == len(pairs) {
			c *= math.Sqrt2 / 2 // the Nyquist frequency has no negative twin
		}
		sums[i] += float32(p.scale * (real(c)*real(c) + imag(c)*imag(c)))
	}
	return sums
}

// Smooth returns the levels in dB of the sums of some number of windows. Level i lies at the Nyquist period times
// 2^(i/8), and the last at the window's length. One whose octave holds a power of zero is minus infinity.
//
// Smoothing is linear in dB. So to remove an instrument, smooth its squared gain at FrequenciesHz and subtract that.
func (p *PSD) Smooth(sums []float32, windows int) []float64 {
	totals := make([]float64, len(p.steps))
	for i, step := range p.steps {
		for _, sum := range sums[step.from:step.to] {
			totals[i] += 10 * math.Log10(float64(sum)/float64(windows)) * float64(step.frequencies) / float64(step.to-step.from)
		}
	}
	levels := make([]float64, len(totals)-stepsPerOctave+1)
	for i := range levels {
		first, total, frequencies := i, 0.0, 0
		if i == stepsPerOctave/2 {
			first-- // this octave ends on the Nyquist frequency, the one upper edge that ObsPy keeps
		}
		for k := first; k < i+stepsPerOctave; k++ {
			total, frequencies = total+totals[k], frequencies+p.steps[k].frequencies
		}
		levels[i] = total / float64(frequencies)
	}
	return levels
}
