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
				if atS := times[i][phase] + float64(step)*stepS; step == 0 || atS > gather.PulseS(t.Gauss) {
					values = appendKnown(values, t.At(atS))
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

func appendKnown(values []float64, v float64) []float64 {
	if math.IsNaN(v) {
		return values
	}
	return append(values, v)
}

// direct describes the start of the traces' mean.
type direct struct {
	height, delayS float64
	reversed       bool
}

// directPulse finds the highest pulse of the first seconds. Slow sediments turn P upright, which takes it off the
// radial, and the conversion at their base takes its place. Traces that were rotated to the ray have no direct pulse,
// and give the zero value: their Ps is higher than all that comes before it.
func directPulse(traces []rf.Trace) direct {
	const stepS, fromS, earlyS, toS = 0.05, -1, 2.5, 12
	var d direct
	lowest, later, values := 0.0, 0.0, make([]float64, 0, len(traces))
	for step := int(fromS / stepS); step <= toS/stepS; step++ {
		atS := float64(step) * stepS
		values = values[:0]
		for _, t := range traces {
			values = appendKnown(values, t.At(atS))
		}
		switch mean := stat.Mean(values, nil); {
		case len(values) == 0:
		case atS > earlyS:
			later = max(later, mean)
		case mean > d.height:
			d.height, d.delayS = mean, atS
		case step == 0:
			lowest = mean
		}
	}
	switch {
	case -lowest > max(d.height, later):
		return direct{reversed: true}
	case d.height < later/2:
		return direct{}
	}
	return d
}
