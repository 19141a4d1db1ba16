package dsp

import (
	"iter"
	"math"
	"slices"

	"rayn/internal/kernel"
)

// Runs yields the stretches of x that have no missing sample.
func Runs(x []float64) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for len(x) > 0 {
			n := wholeLength(x)
			if n > 0 && !yield(x[:n]) {
				return
			}
			x = x[min(n+1, len(x)):]
		}
	}
}

// Whole reports whether x has samples and none is missing.
func Whole(x []float64) bool { return len(x) > 0 && wholeLength(x) == len(x) }

// wholeLength returns how many samples come before the first missing one.
func wholeLength(x []float64) int {
	for i, v := range x {
		if math.IsNaN(v) {
			return i
		}
	}
	return len(x)
}

// Blank marks every sample of x as missing, and returns x.
func Blank(x []float64) []float64 {
	missing := math.NaN()
	for i := range x {
		x[i] = missing
	}
	return x
}

// Power returns the mean square of x: NaN if x is empty or lacks a sample.
func Power(x []float64) float64 {
	return kernel.Squares(x) / float64(len(x))
}

// Median returns the median of x, which it sorts, or NaN if x is empty.
func Median(x []float64) float64 {
	if len(x) == 0 {
		return math.NaN()
	}
	slices.Sort(x)
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}

// History keeps the newest samples of a stream, addressed by their index since the stream began.
type History struct {
	samples []float64
	end     int
	keep    int
}

// NewHistory returns a history that holds at least keep samples. Those before index 0 are missing.
func NewHistory(keep int) *History {
	return &History{samples: Blank(make([]float64, keep, keep+keep/2)), keep: keep}
}

// Grow adds n samples, at most the history's length, and returns them for the caller to fill.
func (h *History) Grow(n int) []float64 {
	if len(h.samples)+n > cap(h.samples) {
		h.samples = h.samples[:copy(h.samples, h.samples[len(h.samples)-h.keep:])]
	}
	h.samples = slices.Grow(h.samples, n)[:len(h.samples)+n]
	h.end += n
	return h.samples[len(h.samples)-n:]
}

// End returns the index after the newest sample.
func (h *History) End() int { return h.end }

// Slice returns the samples from one index up to another, valid until the next Grow.
// It panics if they reach outside what the history holds.
func (h *History) Slice(from, to int) []float64 {
	if from < h.end-h.keep || to > h.end {
		panic("dsp: samples outside the history")
	}
	base := h.end - len(h.samples)
	return h.samples[from-base : to-base]
}
