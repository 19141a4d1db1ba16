package steer

import (
	"math"
	"math/bits"
)

// Beamer sums spectra for one set of delays.
type Beamer struct {
	// Turns holds, by element, the phase by which bin 1 is advanced. Bin k is advanced k times as far.
	Turns []float64

	ratios, sums []quad
}

// NewBeamer plans for spectra of a shape.
func NewBeamer(elements int, band Band) *Beamer {
	groups := quadsFor(elements)
	return &Beamer{Turns: make([]float64, elements, groups*quadLanes), ratios: make([]quad, groups), sums: make([]quad, band.Bins)}
}

// Aim takes up a change of Turns.
func (b *Beamer) Aim() { phasors(b.ratios, b.Turns[:len(b.ratios)*quadLanes]) }

// Sum fills dst with the beam in each bin.
func (b *Beamer) Sum(dst []complex128, s *Spectra) {
	if len(dst) != len(b.sums) || len(s.quads) != len(b.ratios)*len(b.sums) {
		panic("steer: the spectra do not fit the beam")
	}
	clear(b.sums)
	sumBeam(dst, b.sums, s.quads, b.ratios, s.First)
}

// The Taylor series of sin(x)/x and cos(x) in x squared, highest term first. They are good to 1e-16 within pi/4.
var series = [2][9]float64{
	{1.0 / 355687428096000, -1.0 / 1307674368000, 1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1},
	{1.0 / 20922789888000, -1.0 / 87178291200, 1.0 / 479001600, -1.0 / 3628800, 1.0 / 40320, -1.0 / 720, 1.0 / 24, -1.0 / 2, 1},
}

// phasorsPlain finds exp(2 pi i turns) by squaring that of a quarter of the angle twice, which needs no branch.
func phasorsPlain(dst []quad, turns []float64) {
	for e, t := range turns {
		x := (t - math.RoundToEven(t)) * (math.Pi / 2)
		square, sin, cos := x*x, series[0][0], series[1][0]
		for i := 1; i < len(series[0]); i++ {
			sin, cos = float64(sin*square)+series[0][i], float64(cos*square)+series[1][i]
		}
		z := complex(cos, sin*x)
		z = times(z, z)
		dst[e/quadLanes].set(e%quadLanes, times(z, z))
	}
}

// sumBeamPlain gathers each lane's share of the beam in sums, which start at zero, and then adds the lanes.
func sumBeamPlain(dst []complex128, sums, spectra, ratios []quad, first int) {
	for group := range ratios {
		spectrum := spectra[group*len(sums):][:len(sums)]
		for lane := range quadLanes {
			ratio := ratios[group].at(lane)
			factor := ratio
			for bit := bits.Len(uint(first)) - 2; bit >= 0; bit-- {
				if factor = times(factor, factor); first>>bit&1 == 1 {
					factor = times(factor, ratio)
				}
			}
			for bin := range sums {
				sums[bin].set(lane, sums[bin].at(lane)+times(spectrum[bin].at(lane), factor))
				factor = times(factor, ratio)
			}
		}
	}
	for bin := range dst {
		q := &sums[bin]
		dst[bin] = (q.at(0) + q.at(1)) + (q.at(2) + q.at(3))
	}
}
