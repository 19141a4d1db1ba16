package detect

import (
	"gonum.org/v1/gonum/floats"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
	"rayn/internal/kernel"
)

// agreement is how alike some aligned traces are.
type agreement struct {
	array.Estimate // Semblance and Elements only
	evenness       float64
	// fill is the part of the window over which the traces' differences are spread. A burst that fills
	// only some of it has fewer degrees of freedom, and reaches a higher F by chance.
	fill float64
}

// agreementOf measures levelled traces.
func agreementOf(traces [][]float64) agreement {
	mean, n := beam.Stack(traces)
	if n < array.MinElements {
		return agreement{}
	}
	var total float64
	var likeness []float64
	others, scatter := make([]float64, len(mean)), make([]float64, len(mean))
	for _, trace := range traces {
		if trace == nil {
			continue
		}
		floats.AddScaledTo(others, mean, -1/float64(n), trace)
		total += dsp.Power(trace)
		for i, v := range trace {
			scatter[i] += (v - mean[i]) * (v - mean[i])
		}
		likeness = append(likeness, floats.Dot(trace, others)/(floats.Norm(trace, 2)*floats.Norm(others, 2)))
	}
	meanLikeness := floats.Sum(likeness) / float64(n)
	// In steady noise the square of the mean scatter is (n-1)/(n+1) of its mean square.
	meanScatter, fill := floats.Sum(scatter)/float64(len(scatter)), 1.0
	if meanScatter > 0 {
		fill = min(1, meanScatter*meanScatter/dsp.Power(scatter)*float64(n+1)/float64(n-1))
	}
	return agreement{array.Estimate{Semblance: dsp.Power(mean) * float64(n) / total, Elements: n}, dsp.Median(likeness) / meanLikeness, fill}
}

// freedomOf returns the degrees of freedom of a mean square over n samples of noise that is like the traces.
// With r their mean autocorrelation, it is n / (1 + 2 sum (1 - k/n) r(k)^2).
func freedomOf(traces [][]float64, n int) float64 {
	products, own := make([]float64, n), make([]float64, n)
	var padded []float64
	for _, trace := range traces {
		if len(trace) > 0 {
			padded = append(append(padded[:0], trace...), make([]float64, n)...)
			kernel.Convolve(own, padded, 0, trace, 1)
			floats.Add(products, own)
		}
	}
	sum := 1.0
	for k := 1; k < n; k++ {
		r := products[k] / products[0]
		sum += 2 * (1 - float64(k)/float64(n)) * r * r
	}
	return float64(n) / sum
}

// joinAxes lays each element's axes end to end, so that sums over the result are sums over the axes.
func joinAxes(byAxis [][][]float64) [][]float64 {
	if len(byAxis) == 0 {
		return nil
	}
	joined := byAxis[0]
	for _, more := range byAxis[1:] {
		for e := range joined {
			if joined[e] = append(joined[e], more[e]...); len(joined[e]) == len(more[e]) || more[e] == nil {
				joined[e] = nil
			}
		}
	}
	return joined
}

// levelled scales loud traces down in place, and replaces by nil those that are dead or lack a sample.
func levelled(traces [][]float64) [][]float64 {
	powers := make([]float64, len(traces))
	for e, trace := range traces {
		powers[e] = dsp.Power(trace)
	}
	weights, _ := new(dsp.Leveller).Weights(powers)
	for e, weight := range weights {
		if floats.Scale(weight, traces[e]); weight == 0 {
			traces[e] = nil
		}
	}
	return traces
}
