// Package bootstrap estimates errors by resampling, with the bootstrap and the jackknife (Efron and Tibshirani, 1991).
//
// Draws come from a fixed seed, so callers that put their items in a fixed order get the same errors every time.
package bootstrap

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// OneSigma is the share of a normal scatter that lies within a standard deviation of its mean.
const OneSigma = 0.6827

// Counts draws as many items as there are, with replacement, some number of times.
// It returns how often each item is in each draw, indexed [item][draw].
func Counts(items, draws int) [][]uint16 {
	counts, random := make([][]uint16, items), rand.New(rand.NewPCG(1991, 200))
	for i := range counts {
		counts[i] = make([]uint16, draws)
	}
	for draw := range draws {
		for range items {
			counts[random.IntN(items)][draw]++
		}
	}
	return counts
}

// Error returns half the range of the central 68% of the draws' estimates, or NaN if there are under two.
// That is the standard deviation of a normal scatter, but a few draws that stray to another peak do not swell it.
func Error(estimates []float64) float64 {
	if len(estimates) < 2 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(estimates))
	return (stat.Quantile((1+OneSigma)/2, stat.Empirical, sorted, nil) - stat.Quantile((1-OneSigma)/2, stat.Empirical, sorted, nil)) / 2
}

// JackknifeError returns the standard error of an estimate, given its values with each item left out in turn, or NaN if there are under two.
func JackknifeError(estimates []float64) float64 {
	if len(estimates) < 2 {
		return math.NaN()
	}
	n := float64(len(estimates))
	return stat.StdDev(estimates, nil) * (n - 1) / math.Sqrt(n)
}
