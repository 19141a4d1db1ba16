package invert

import (
	"math"

	"rayn/config"
)

// prior is what is asked of a model besides its fit.
type prior struct {
	smoothing, flatness, damping float64
	// start is the model to which damping pulls. It has one more layer than the unknowns: the first fixed one.
	start []float64
	// relative applies smoothing and flatness to the change from the start, whose own steps then cost nothing.
	relative bool
}

func newPrior(c *column, s config.InversionSettings) prior {
	return prior{smoothing: s.Smoothing, flatness: s.Flatness, damping: s.Damping, start: append(c.startVs(), c.start[c.free].VsKmS)}
}

// cornerKmS is the size of a step under which flatness counts its square, and not its size.
var cornerKmS = 0.01

// penalty returns smoothing² Σ (second differences)² + flatness Σ |steps| + damping² Σ (vs - start)².
// The steps' sizes add up to the same whether a rise is sharp or gradual, so that term removes ripples and leaves boundaries.
// If into is not nil, it adds the equations for a step from vs, with the steps' weights taken at the model near.
func (p prior) penalty(vs, near []float64, into *normal) (sum float64) {
	difference := func(of []float64, first int, factors []float64) (d float64) {
		for k, factor := range factors {
			value := p.start[first+k]
			if first+k < len(of) {
				value = of[first+k]
			}
			if p.relative || len(factors) == 1 {
				value -= p.start[first+k]
			}
			d += factor * value
		}
		return d
	}
	add := func(first int, factors []float64, weight float64) float64 {
		d := difference(vs, first, factors)
		for k := 0; into != nil && k < len(factors) && first+k < len(vs); k++ {
			into.right[first+k] -= weight * factors[k] * d
			for l := k; l < len(factors) && first+l < len(vs); l++ {
				into.matrix[(first+k)*into.size+first+l] += weight * factors[k] * factors[l]
			}
		}
		return weight * d * d
	}
	value, step, bend := []float64{1}, []float64{-1, 1}, []float64{1, -2, 1}
	for i := range vs {
		sum += add(i, value, p.damping*p.damping)
		if i > 0 {
			sum += add(i-1, bend, p.smoothing*p.smoothing)
		}
		size := math.Hypot(difference(near, i, step), cornerKmS)
		add(i, step, p.flatness/(2*size))
		sum += p.flatness * (size - cornerKmS)
	}
	return sum
}
