package invert

import (
	"math"
	"slices"
)

// unitKm is the thickness of a layer that damping counts once.
const unitKm = 2.5

// prior is what is asked of a model besides its fit.
type prior struct {
	smoothing, flatness, damping float64
	// start is the model to which damping pulls. It has one more layer than the unknowns: the first fixed one.
	start []float64
	// size is each layer's weight in the damping: its thickness in unitKm, unless it is held.
	size []float64
	// skin is the number of layers into which the top one was cut.
	skin int
	// relative applies smoothing and flatness to the change from the start, whose own steps then cost nothing.
	relative bool
}

func newPrior(c *column, smoothing, flatness, damping float64) prior {
	p := prior{smoothing: smoothing, flatness: flatness, damping: damping, start: append(c.startVs(), c.start[c.free].VsKmS)}
	for _, l := range c.start[:c.free] {
		p.size = append(p.size, l.ThicknessKm/unitKm)
	}
	p.skin, _ = slices.BinarySearch(c.topKm, unitKm)
	return p
}

// holdUnder stiffens the damping from a depth down, where no surface wave reaches. Receiver functions give times, which
// faster and thicker layers fit as well, so there the start has to hold the velocities.
func (p prior) holdUnder(c *column, km float64) {
	const stiffer = 4
	for i := range p.size {
		if c.topKm[i] >= km {
			p.size[i] *= stiffer * stiffer
		}
	}
}

// cornerKmS is the size of a step under which flatness counts its square, and not its size.
const cornerKmS = 0.01

// skinFlatness multiplies the cost of a fall of Vs among the thin top layers. They are there for sediments, and would
// otherwise take up any error in the direct P's height with a skin that is faster than the crust.
const skinFlatness = 10

// penalty returns smoothing² Σ (second differences)² + flatness Σ |steps| + damping² Σ size (vs - start)².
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
		sum += add(i, value, p.damping*p.damping*p.size[i])
		if i > 0 {
			sum += add(i-1, bend, p.smoothing*p.smoothing)
		}
		rise, weight := difference(near, i, step), p.flatness
		if rise < 0 && i < p.skin {
			weight *= skinFlatness
		}
		size := math.Hypot(rise, cornerKmS)
		add(i, step, weight/(2*size))
		sum += weight * (size - cornerKmS)
	}
	return sum
}
