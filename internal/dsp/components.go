package dsp

import (
	"math"
	"slices"
)

// SummedPower returns the sum of the traces' powers between two indices.
func SummedPower(traces [][]float64, from, to int) (sum float64) {
	for _, trace := range traces {
		sum += Power(trace[from:to])
	}
	return sum
}

// Filtered returns copies of the traces that have been through a filter's Forward.
func Filtered(traces [][]float64, filter *Filter) [][]float64 {
	return (*Scratch)(nil).Filtered(traces, filter)
}

// WholeAround returns the stretch of indices about at in which no trace lacks a sample.
func WholeAround(traces [][]float64, at int) (from, to int) {
	from, to = 0, len(traces[0])
	for _, trace := range traces {
		if i := slices.IndexFunc(trace[at:], math.IsNaN); i >= 0 {
			to = min(to, at+i)
		}
		for i := at - 1; i >= from; i-- {
			if math.IsNaN(trace[i]) {
				from = i + 1
			}
		}
	}
	return from, to
}
