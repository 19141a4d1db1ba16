package dsp

import (
	"math"
	"math/cmplx"

	"rayn/internal/kernel"
)

// Daubechies' four-tap scaling filter in its minimum-phase order, and the matching wavelet filter reversed
// into minimum phase as well, so that a coefficient responds as early as a causal filter can.
var (
	scalingTaps = [4]float64{
		(1 + math.Sqrt(3)) / 8, (3 + math.Sqrt(3)) / 8, (3 - math.Sqrt(3)) / 8, (1 - math.Sqrt(3)) / 8,
	}
	waveletTaps = [4]float64{scalingTaps[0], -scalingTaps[1], scalingTaps[2], -scalingTaps[3]}
)

// WaveletDetail returns the coefficients of x at one level of a causal, undecimated wavelet transform.
// Level 1 covers the octave below the Nyquist frequency, and each further level the octave below that.
func WaveletDetail(room *Scratch, x []float64, level int) []float64 {
	in, out := room.Copy(x), room.Take(len(x))
	for l := 1; l <= level; l++ {
		taps, spacing := tapsAt(l, level)
		// The first sample stands in for those before it.
		lead := min((len(taps)-1)*spacing, len(x))
		for i := range lead {
			out[i] = 0
			for k, tap := range taps {
				out[i] += tap * in[max(i-k*spacing, 0)]
			}
		}
		kernel.Convolve(out[lead:], in, lead, taps[:], -spacing)
		in, out = out, in
	}
	return in
}

func tapsAt(l, level int) (taps [4]float64, spacing int) {
	if l == level {
		return waveletTaps, 1 << (l - 1)
	}
	return scalingTaps, 1 << (l - 1)
}

// WaveletLevel returns the level whose octave holds a frequency.
func WaveletLevel(hz, rateHz float64) int {
	return max(1, int(math.Floor(math.Log2(rateHz/hz))))
}

// WaveletDelaySamples returns a level's group delay in the middle of its octave.
func WaveletDelaySamples(level int) float64 {
	response := func(cyclesPerSample float64) complex128 {
		h := complex(1, 0)
		for l := 1; l <= level; l++ {
			taps, spacing := tapsAt(l, level)
			var sum complex128
			for k, tap := range taps {
				sum += cmplx.Rect(tap, -2*math.Pi*cyclesPerSample*float64(k*spacing))
			}
			h *= sum
		}
		return h
	}
	return groupDelayS(response, math.Pow(2, -float64(level)-0.5))
}
