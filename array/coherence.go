package array

import (
	"gonum.org/v1/gonum/stat"

	"rayn/internal/dsp"
)

// Pair is the likeness of two elements' traces.
type Pair struct {
	// First and Second index the geometry's elements.
	First, Second int
	SeparationKm  float64
	// Correlation is Pearson's coefficient at zero lag.
	Correlation float64
}

// Coherence correlates every pair of traces, which have one length and are already band-passed and aligned.
// A trace that is flat or lacks a sample is left out.
func (g Geometry) Coherence(traces [][]float64) []Pair {
	var usable []int
	for e, trace := range traces {
		if dsp.Whole(trace) && stat.Variance(trace, nil) > 0 {
			usable = append(usable, e)
		}
	}
	var pairs []Pair
	for i, first := range usable {
		for _, second := range usable[i+1:] {
			pairs = append(pairs, Pair{first, second, g.SeparationKm(first, second), stat.Correlation(traces[first], traces[second], nil)})
		}
	}
	return pairs
}
