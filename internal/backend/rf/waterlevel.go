package rf

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// transform takes the spectra of traces that it pads with zeros to a power of two. It is not safe for concurrent use.
type transform struct {
	*fourier.FFT
	padded []float64
}

func newTransform(atLeast int) transform {
	n := 1 << bits.Len(uint(max(atLeast, 2)-1))
	return transform{fourier.NewFFT(n), make([]float64, n)}
}

func (t transform) spectrum(x []float64) []complex128 {
	clear(t.padded[copy(t.padded, x):])
	return t.Coefficients(nil, t.padded)
}

// inverse fills dst with the series that has a spectrum, from lead samples before zero.
func (t transform) inverse(dst []float64, spectrum []complex128, lead int) {
	t.Sequence(t.padded, spectrum)
	for i := range dst {
		dst[i] = t.padded[(i-lead)&(len(t.padded)-1)] / float64(len(t.padded))
	}
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// divideSpectra is the water-level method: division with a floor under the denominator's power. The floor lowers every pulse,
// so the result is scaled by what the denominator loses when it is divided by itself. Left is as for addSpikes.
func divideSpectra(numerator, denominator []float64, lags Lags, gauss, level float64) (samples []float64, left float64) {
	t := newTransform(max(len(numerator), len(denominator)) + lags.Count)
	response, source := t.spectrum(numerator), t.spectrum(denominator)
	var floor, whole, kept float64
	for _, z := range source {
		floor = max(floor, level*squared(z))
	}
	ratio := make([]complex128, len(source))
	for k, z := range source {
		u := math.Pi * t.Freq(k) / lags.StepS / gauss
		gain := math.Exp(-u * u)
		response[k] *= complex(gain, 0)
		ratio[k] = response[k] * cmplx.Conj(z) * complex(1/max(squared(z), floor), 0)
		whole, kept = whole+gain, kept+gain*min(squared(z)/floor, 1)
	}
	samples = make([]float64, lags.Count)
	t.inverse(samples, ratio, lags.Lead)
	// The fit is that of the lags that are kept, since all of them together would explain anything.
	var total float64
	for k, z := range t.spectrum(samples) {
		advance := cmplx.Rect(1, 2*math.Pi*t.Freq(k)*float64(lags.Lead))
		left, total = left+squared(response[k]-z*advance*source[k]), total+squared(response[k])
	}
	floats.Scale(whole/kept/lags.StepS, samples)
	return samples, left / total
}
