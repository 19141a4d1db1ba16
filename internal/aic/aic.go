// Package aic times onsets by Akaike's information criterion, for the pickers and for those who review their picks.
package aic

import (
	"math"

	"rayn/internal/dsp"
)

const (
	// visible is the least power, over the greatest in the window, that AIC can see. Under it lies the ringing
	// that linear-phase filters put ahead of a strong, sharp onset.
	visible = 1e-4
	// An earlier stage of an arrival has stageRise times the power before it, and stageShare of the power after it.
	stageRise, stageShare = 12, 0.02
)

// criterion is AIC(k) = k log var(x[:k]) + (n-k-1) log var(x[k:]) (Maeda, 1985) on n samples of some traces.
// The traces have no mean, and their variances are added.
type criterion struct {
	sums  []float64
	floor float64
}

func newCriterion(traces [][]float64, from, to int) criterion {
	c := criterion{sums: make([]float64, to-from+1)}
	for i := range to - from {
		energy := 0.0
		for _, trace := range traces {
			energy += trace[from+i] * trace[from+i]
		}
		c.sums[i+1], c.floor = c.sums[i]+energy, max(c.floor, visible*energy)
	}
	return c
}

// at returns AIC(k), and whether the later part is the louder.
func (c criterion) at(k int) (value float64, rises bool) {
	n := len(c.sums) - 1
	before, after := c.sums[k]/float64(k)+c.floor, (c.sums[n]-c.sums[k])/float64(n-k)+c.floor
	return float64(k)*math.Log(before) + float64(n-k-1)*math.Log(after), after > before
}

// Minimum returns the first sample after the change that best splits the traces, between two indices, into a
// quieter and a louder part. The parts have at least lead and tail samples.
func Minimum(traces [][]float64, from, to, lead, tail int) (int, bool) {
	n := to - from
	if lead, tail = max(lead, 2), max(tail, 2); n <= lead+tail {
		return 0, false
	}
	c, best, lowest := newCriterion(traces, from, to), -1, math.Inf(1)
	for k := lead; k <= n-tail; k++ {
		if value, rises := c.at(k); rises && value < lowest {
			best, lowest = k, value
		}
	}
	return from + best, best >= 0
}

// firstChange is Minimum for an arrival that grows in stages: AIC finds the greatest change, and the onset is the first.
func firstChange(traces [][]float64, from, to int, period float64) (int, bool) {
	k, ok := Minimum(traces, from, to, int(period), int(period/2))
	for span := int(4 * period); ok; {
		earlier, found := Minimum(traces, from, k, int(period), int(period))
		if !found || earlier-from < span {
			break
		}
		stage := dsp.SummedPower(traces, earlier, k)
		if stage < stageRise*dsp.SummedPower(traces, from, earlier) || stage < stageShare*dsp.SummedPower(traces, k, min(to, k+span)) {
			break
		}
		k = earlier
	}
	return k, ok
}
