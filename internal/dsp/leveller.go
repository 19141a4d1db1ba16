package dsp

import "math"

const (
	// loudest is the most power, over the median of its peers, that a trace may bring to a sum.
	loudest = 3
	// faintest is the least that still counts as a working channel.
	faintest = 1e-3
)

// Leveller weights the traces of a sum so that a spike, a footstep or a wrong gain costs that trace only.
// The zero value is ready, and reuses its buffers.
type Leveller struct {
	weights, sorted []float64
}

// Weights returns a factor from 0 to 1 for each trace, given their powers, and how many are above 0.
// The factors are valid until the next call.
func (l *Leveller) Weights(powers []float64) (weights []float64, live int) {
	l.weights, l.sorted = l.weights[:0], l.sorted[:0]
	for _, power := range powers {
		if power > 0 && power <= math.MaxFloat64 {
			l.sorted = append(l.sorted, power)
		}
	}
	median := Median(l.sorted)
	for _, power := range powers {
		weight := 0.0
		if power > faintest*median && power <= math.MaxFloat64 {
			weight = math.Sqrt(min(1, loudest*median/power))
			live++
		}
		l.weights = append(l.weights, weight)
	}
	return l.weights, live
}
