package hk

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rayn/internal/backend/gather"
	"rayn/internal/backend/rf"
)

// pulse is the traces' mean along a phase, positive if it has that phase's sign, and the mean's variance.
type pulse struct{ height, variance float64 }

func (p pulse) sigmas() float64 { return p.height / math.Sqrt(p.variance+math.SmallestNonzeroFloat64) }

// weighted returns the weighted mean of pulses whose noise is independent.
func weighted(pulses []pulse, weights []float64) (mean pulse) {
	for i, p := range pulses {
		w := weights[i] / floats.Sum(weights)
		mean.height += w * p.height
		mean.variance += w * w * p.variance
	}
	return mean
}

// measure reads Ps, PpPs and PpSs at a crust's times. A few traces can agree at one instant by chance, and
// the search favours such instants, so the variance is the mean over four pulse widths to either side.
func measure(traces []rf.Trace, crust *Summary) (phases [3]pulse) {
	const sideSteps = 16
	stepS := gather.PulseS(traces[0].Gauss) / 4
	times, values := make([][3]float64, len(traces)), make([]float64, 0, len(traces))
	for i, t := range traces {
		times[i] = Times(crust.HKm, crust.VpVs, crust.VpKmS, t.SlownessSKm)
	}
	for phase := range phases {
		sum, count := 0.0, 0
		for step := -sideSteps; step <= sideSteps; step++ {
			values = values[:0]
			for i, t := range traces {
				// The direct pulse's height differs with slowness, which is not noise.
				atS := times[i][phase] + float64(step)*stepS
				if v := t.At(atS); !math.IsNaN(v) && (step == 0 || atS > gather.PulseS(t.Gauss)) {
					values = append(values, v)
				}
			}
			if len(values) < 2 {
				continue
			}
			mean, variance := stat.MeanVariance(values, nil)
			sum, count = sum+variance/float64(len(values)), count+1
			if step == 0 {
				phases[phase].height = signs[phase] * mean
			}
		}
		phases[phase].variance = sum / float64(max(count, 1))
	}
	return phases
}
