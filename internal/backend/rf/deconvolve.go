package rf

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/config"
	"rayn/internal/kernel"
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
// If either trace is silent, so is the result.
func Deconvolve(numerator, denominator []float64, lags Lags, gauss float64, s config.ReceiverSettings) (samples []float64, fitPercent float64) {
	if !(kernel.Squares(numerator) > 0 && kernel.Squares(denominator) > 0) || lags.Count <= lags.Lead {
		return make([]float64, lags.Count), 0
	}
	var left float64
	if s.Method == config.DeconvolveWaterLevel {
		samples, left = divideSpectra(numerator, denominator, lags, gauss, s.WaterLevel)
	} else {
		samples, left = addSpikes(numerator, denominator, lags, gauss, s)
	}
	if !(left < 1) {
		return samples, 0
	}
	return samples, min(100*(1-left), 100)
}

// addSpikes is the iterative method of Ligorría and Ammon (1999): each step puts a spike where the residual correlates best
// with the denominator. A spike takes a shifted autocorrelation from that correlation, and its size times the correlation's
// peak from the residual's energy, so the residual itself is never formed. Left is its share of the numerator's energy.
func addSpikes(numerator, denominator []float64, lags Lags, gauss float64, s config.ReceiverSettings) (samples []float64, left float64) {
	pulse := gaussianPulse(gauss, lags.StepS)
	reach := len(pulse) / 2
	smooth := func(x []float64) []float64 { return correlate(x, pulse, -2*reach, len(x)+2*reach) }
	response, source := smooth(numerator), smooth(denominator)
	lead := lags.Lead
	if lags.Causal {
		lead = 0
	}
	n := lags.Count - lags.Lead + lead
	cross, half := correlate(response, source, -lead, n), correlate(source, source, 0, n)
	auto := slices.Concat(half, half[1:])
	slices.Reverse(auto[:n])

	spikes, total := make([]float64, n), kernel.Squares(response)
	left = 1
	for range s.Iterations {
		at := largest(cross)
		size := cross[at] / half[0]
		gain := size * cross[at] / total
		if !(100*gain >= s.MinGainPercent) {
			break
		}
		spikes[at], left = spikes[at]+size, left-gain
		floats.AddScaled(cross, -size, auto[n-1-at:][:n])
	}
	return correlate(spikes, pulse, lead-lags.Lead-reach, lags.Count), left
}

// gaussianPulse samples the pulse of unit area whose spectrum is exp(-w²/4a²), down to a billionth of its height.
func gaussianPulse(gauss, stepS float64) []float64 {
	reach := int(math.Ceil(4.6 / gauss / stepS))
	pulse := make([]float64, 2*reach+1)
	for i := range pulse {
		u := gauss * stepS * float64(i-reach)
		pulse[i] = unitHeight(gauss) * math.Exp(-u*u)
	}
	return pulse
}

// correlate returns the sums of y[k]·x[k+lag] for count lags from the first, with x zero beyond its ends.
// At a window's length the vector kernel does this faster than transforms would.
func correlate(x, y []float64, first, count int) []float64 {
	before := max(-first, 0)
	padded := make([]float64, before+max(len(x), first+count+len(y)))
	copy(padded[before:], x)
	sums := make([]float64, count)
	kernel.Convolve(sums, padded, before+first, y, 1)
	return sums
}

// largest returns the index of the first value of the greatest size.
func largest(x []float64) (at int) {
	// Without its sign, a float's bits rise with its size. Most blocks hold nothing new, and cost one branch.
	size := func(v float64) uint64 { return math.Float64bits(v) << 1 }
	const block = 8
	var top uint64
	from := 0
	for ; from+block <= len(x); from += block {
		b := x[from : from+block : from+block]
		if most := max(max(size(b[0]), size(b[1])), max(size(b[2]), size(b[3])), max(size(b[4]), size(b[5])), max(size(b[6]), size(b[7]))); most > top {
			at, top = from, most
		}
	}
	for i := from; i < len(x); i++ {
		if size(x[i]) > top {
			at, top = i, size(x[i])
		}
	}
	for at < len(x) && size(x[at]) != top {
		at++
	}
	return at
}
