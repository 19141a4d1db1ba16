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
	// spanSamples are ruled out together in the search for a minimum.
	spanSamples = 12
)

// criterion is AIC(k) = k log var(x[:k]) + (n-k-1) log var(x[k:]) (Maeda, 1985) on n samples of some traces.
// The traces have no mean, and their variances are added.
type criterion struct {
	sums  []float64
	floor float64
}

func newCriterion(room *dsp.Scratch, traces [][]float64, from, to int) criterion {
	c := criterion{sums: room.Take(to - from + 1)}
	c.sums[0] = 0
	sum, greatest := 0.0, 0.0
	for i := range to - from {
		energy := 0.0
		for _, trace := range traces {
			energy += trace[from+i] * trace[from+i]
		}
		if sum += energy; energy > greatest {
			greatest = energy
		}
		c.sums[i+1] = sum
	}
	c.floor = visible * greatest
	return c
}

// at returns AIC(k), and whether the later part is the louder.
func (c criterion) at(k int) (value float64, rises bool) {
	n := len(c.sums) - 1
	before, after := c.sums[k]/float64(k)+c.floor, (c.sums[n]-c.sums[k])/float64(n-k)+c.floor
	return float64(k)*math.Log(before) + float64(n-k-1)*math.Log(after), after > before
}

// mayReach reports whether a rise from first to last could have an AIC as low as a value. It bounds each part's variance
// by its least energy over its greatest length, which leaves a straight line in k.
func (c criterion) mayReach(value float64, first, last int) bool {
	const rounding = 1e-6
	n := len(c.sums) - 1
	before, after := c.sums[first]/float64(last)+c.floor, (c.sums[n]-c.sums[last])/float64(n-first)+c.floor
	if (c.sums[n]-c.sums[first])/float64(n-last)+c.floor < before {
		return false
	}
	logBefore, logAfter := math.Log(before), math.Log(after)
	line := func(k int) float64 { return float64(k)*logBefore + float64(n-k-1)*logAfter }
	return !(min(line(first), line(last)) > value+rounding)
}

// Minimum returns the first sample after the change that best splits the traces, between two indices, into a
// quieter and a louder part. The parts have at least lead and tail samples.
func Minimum(traces [][]float64, from, to, lead, tail int) (int, bool) {
	n := to - from
	if lead, tail = max(lead, 2), max(tail, 2); n <= lead+tail {
		return 0, false
	}
	room := dsp.Borrow()
	defer room.Return()
	// The logarithms are the cost. So a coarse pass finds a low value, and only the spans that could beat it are gone through.
	c, best, lowest := newCriterion(room, traces, from, to), -1, math.Inf(1)
	try := func(k int) {
		if value, rises := c.at(k); rises && (value < lowest || value == lowest && k < best) {
			best, lowest = k, value
		}
	}
	for k := lead; k <= n-tail; k += 2 * spanSamples {
		try(k)
	}
	for first := lead; first <= n-tail; first += spanSamples {
		if last := min(first+spanSamples-1, n-tail); c.mayReach(lowest, first, last) {
			for k := first; k <= last; k++ {
				try(k)
			}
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
