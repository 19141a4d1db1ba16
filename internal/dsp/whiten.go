package dsp

import (
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rayn/internal/kernel"
)

// whitenerOrder is enough for a microseism and two or three spectral lines.
const whitenerOrder = 8

// Whitener flattens the peaks of a noise's spectrum. It holds the weights of an autoregressive prediction, whose error
// it returns, so it is causal and leaves the time and the sign of an onset as they are. The zero value changes nothing.
type Whitener []float64

// NewWhitener returns the filter that brings a noise down to its own mean level in a band, wherever it stands above that.
// Too short a noise gives the zero value.
func NewWhitener(noise []float64, bandHz [2]float64, rateHz float64) Whitener {
	if len(noise) < 4*whitenerOrder {
		return nil
	}
	const hannPower = 3.0 / 8
	room := Borrow()
	defer room.Return()
	tapered := window.Hann(room.Copy(noise))
	correlation := make([]float64, whitenerOrder+1)
	for lag := range correlation {
		correlation[lag] = floats.Dot(tapered[lag:], tapered[:len(tapered)-lag]) / (hannPower * float64(len(tapered)))
	}
	// White noise at the level of the band's upper part is added, so that the filter does not raise what is quiet or empty.
	upperHz := [2]float64{max(bandHz[0], bandHz[1]/2.5), bandHz[1]}
	BandPass(4, upperHz, rateHz).Forward(tapered)
	correlation[0] += Power(tapered) / hannPower * rateHz / 2 / (upperHz[1] - upperHz[0])

	toeplitz := mat.NewSymDense(whitenerOrder, nil)
	for i := range whitenerOrder {
		for j := i; j < whitenerOrder; j++ {
			toeplitz.SetSym(i, j, correlation[j-i])
		}
	}
	var cholesky mat.Cholesky
	var weights mat.VecDense
	if !cholesky.Factorize(toeplitz) || cholesky.SolveVecTo(&weights, mat.NewVecDense(whitenerOrder, correlation[1:])) != nil {
		return nil
	}
	return weights.RawVector().Data
}

// Apply whitens a finished trace in place. The first samples, which have no past, repeat the first that has.
func (w Whitener) Apply(x []float64) {
	if len(w) == 0 || len(x) <= len(w) {
		return
	}
	taps := []float64{1}
	for _, weight := range w {
		taps = append(taps, -weight)
	}
	room := Borrow()
	defer room.Return()
	kernel.Convolve(x[len(w):], room.Copy(x), len(w), taps, -1)
	for i := range w {
		x[i] = x[len(w)]
	}
}
