package rf

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"rayn/config"
)

// Lags says what a deconvolution returns: Count samples, StepS apart, of which Lead come before zero lag.
type Lags struct {
	StepS       float64
	Lead, Count int
	// Causal keeps the iterative method from putting a spike before zero lag.
	Causal bool
}

// Deconvolve returns the receiver function that turns denominator into numerator, through a Gaussian of unit area, and the
// share of the filtered numerator's power that it explains. Of the settings it uses the method and its parameters.
func Deconvolve(numerator, denominator []float64, lags Lags, gauss float64, s config.ReceiverSettings) (samples []float64, fitPercent float64) {
	d := newDivider(max(len(numerator), len(denominator)), lags, s)
	return d.divide(d.spectrum(numerator), d.spectrum(denominator), gauss)
}

// divider deconvolves traces of one length. It is not safe for concurrent use.
type divider struct {
	Lags
	settings config.ReceiverSettings
	fft      *fourier.FFT
	series   []float64
	product  []complex128
}

func powerOfTwo(atLeast int) int { return 1 << bits.Len(uint(max(atLeast, 2)-1)) }

func newDivider(length int, lags Lags, s config.ReceiverSettings) *divider {
	// No lag wraps around, with room for the Gaussian's tails.
	n := powerOfTwo((length + lags.Count) * 9 / 8)
	return &divider{Lags: lags, settings: s, fft: fourier.NewFFT(n), series: make([]float64, n), product: make([]complex128, n/2+1)}
}

func (d *divider) spectrum(x []float64) []complex128 {
	clear(d.series[copy(d.series, x):])
	return d.fft.Coefficients(nil, d.series)
}

// gaussian returns the filter's gain at each frequency.
func (d *divider) gaussian(gauss float64) []float64 {
	gains := make([]float64, len(d.product))
	for k := range gains {
		u := math.Pi * d.fft.Freq(k) / d.StepS / gauss
		if u > 6 {
			break
		}
		gains[k] = math.Exp(-u * u)
	}
	return gains
}

// inverse returns count samples of the series that has a spectrum, from lead samples before zero.
func (d *divider) inverse(lead, count int, spectrum func(k int) complex128) []float64 {
	for k := range d.product {
		d.product[k] = spectrum(k)
	}
	d.fft.Sequence(d.series, d.product)
	x, n := make([]float64, count), len(d.series)
	for i := range x {
		x[i] = d.series[(i-lead)&(n-1)] / float64(n)
	}
	return x
}

// energy returns the sum of the squares of the series that has a spectrum.
func (d *divider) energy(spectrum func(k int) complex128) float64 {
	last := len(d.product) - 1
	sum := (squared(spectrum(0)) + squared(spectrum(last))) / 2
	for k := 1; k < last; k++ {
		sum += squared(spectrum(k))
	}
	return sum / float64(last)
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

// divide deconvolves one spectrum from another. If either is empty, so is the result.
func (d *divider) divide(numerator, denominator []complex128, gauss float64) (samples []float64, fitPercent float64) {
	gains := d.gaussian(gauss)
	total := d.energy(func(k int) complex128 { return scaled(numerator[k], gains[k]) })
	if !(total > 0 && d.energy(func(k int) complex128 { return scaled(denominator[k], gains[k]) }) > 0) {
		return make([]float64, d.Count), 0
	}
	var left float64
	if d.settings.Method == config.DeconvolveWaterLevel {
		samples, left = d.waterLevel(numerator, denominator, gains)
	} else {
		samples, left = d.iterative(numerator, denominator, gains, total)
	}
	return samples, min(max(100*(1-left/total), 0), 100)
}

// iterative is the method of Ligorría and Ammon (1999): each step puts a spike where the residual correlates best with the
// denominator. A spike takes a shifted autocorrelation from that correlation, and its size times the correlation's peak from
// the residual's energy, so the loop needs neither a transform nor the residual itself.
func (d *divider) iterative(numerator, denominator []complex128, gains []float64, total float64) (samples []float64, left float64) {
	lead := d.Lead
	if d.Causal {
		lead = 0
	}
	n := d.Count - d.Lead + lead
	cross := d.inverse(lead, n, func(k int) complex128 { return scaled(numerator[k]*cmplx.Conj(denominator[k]), gains[k]*gains[k]) })
	auto := d.inverse(n-1, 2*n-1, func(k int) complex128 { return complex(squared(denominator[k])*gains[k]*gains[k], 0) })
	spikes, left := make([]float64, n), total
	for range d.settings.Iterations {
		at := largest(cross)
		size := cross[at] / auto[n-1]
		gain := size * cross[at]
		if 100*gain < d.settings.MinGainPercent*total {
			break
		}
		spikes[at], left = spikes[at]+size, left-gain
		floats.AddScaled(cross, -size, auto[n-1-at:][:n])
	}
	train := d.spectrum(spikes)
	return d.inverse(d.Lead-lead, d.Count, func(k int) complex128 { return scaled(train[k], gains[k]/d.StepS) }), left
}

// largest returns the index of the first value of the greatest size.
func largest(x []float64) (at int) {
	// Without its sign bit, a float's bits rise with its size, and integers compare faster.
	var top uint64
	for i, v := range x {
		if size := math.Float64bits(v) << 1; size > top {
			at, top = i, size
		}
	}
	return at
}

// waterLevel divides the spectra, with a floor under the denominator's power. The floor lowers every pulse, so the result
// is scaled by what the denominator loses when it is divided by itself.
func (d *divider) waterLevel(numerator, denominator []complex128, gains []float64) (samples []float64, left float64) {
	var floor, whole, kept float64
	for _, z := range denominator {
		floor = max(floor, d.settings.WaterLevel*squared(z))
	}
	for k, z := range denominator {
		whole, kept = whole+gains[k], kept+gains[k]*min(squared(z)/floor, 1)
	}
	samples = d.inverse(d.Lead, d.Count, func(k int) complex128 {
		return scaled(numerator[k]*cmplx.Conj(denominator[k]), gains[k]/max(squared(denominator[k]), floor))
	})
	// The fit is that of the lags that are kept, since all of them together would explain anything.
	cut := d.spectrum(samples)
	left = d.energy(func(k int) complex128 {
		advance := cmplx.Rect(1, 2*math.Pi*d.fft.Freq(k)*float64(d.Lead))
		return scaled(numerator[k], gains[k]) - cut[k]*advance*denominator[k]
	})
	floats.Scale(whole/kept/d.StepS, samples)
	return samples, left
}
