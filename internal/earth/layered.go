package earth

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Layered is a flat earth of uniform layers, for one kind of wave. The first layer extends
// upward and the last downward without end. It never changes, so it is safe for concurrent use.
type Layered struct {
	topKm, velocityKmS []float64
}

// LayeredRay is a path through a Layered model.
type LayeredRay struct {
	TimeS float64
	// SlownessSKm is the ray parameter, which is also the time's derivative by distance.
	SlownessSKm float64
	// DepthSlownessSKm is the time's derivative by source depth: positive if the ray leaves upward.
	DepthSlownessSKm float64
	// Head tells a head wave from the direct one.
	Head bool
}

// NewLayered returns the model whose layers start at the given depths.
func NewLayered(topKm, velocityKmS []float64) (*Layered, error) {
	if len(topKm) == 0 || len(topKm) != len(velocityKmS) {
		return nil, errors.New("a model needs at least one layer, and a velocity for each")
	}
	for i, v := range velocityKmS {
		if !(v > 0) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("layer %d: velocity %g km/s is not a positive number", i+1, v)
		}
		if i > 0 && !(topKm[i] > topKm[i-1]) {
			return nil, fmt.Errorf("layer %d: its top at %g km is not below the one before", i+1, topKm[i])
		}
	}
	return &Layered{slices.Clone(topKm), slices.Clone(velocityKmS)}, nil
}

// First returns the earliest of the direct wave and the head waves along deeper layers.
// Depths are from the model's datum, so a station above it has a negative one.
func (m *Layered) First(sourceDepthKm, receiverDepthKm, distanceKm float64) LayeredRay {
	best := m.direct(sourceDepthKm, receiverDepthKm, distanceKm)
	for layer := 1; layer < len(m.topKm); layer++ {
		if ray, ok := m.head(layer, sourceDepthKm, receiverDepthKm, distanceKm); ok && ray.TimeS < best.TimeS {
			best = ray
		}
	}
	return best
}

// crossedKm returns how much of a layer lies between two depths.
func (m *Layered) crossedKm(layer int, aKm, bKm float64) float64 {
	upper, lower := min(aKm, bKm), max(aKm, bKm)
	if layer > 0 {
		upper = max(upper, m.topKm[layer])
	}
	if layer+1 < len(m.topKm) {
		lower = min(lower, m.topKm[layer+1])
	}
	return max(0, lower-upper)
}

// velocityAt returns the velocity just above a depth, or just below it.
func (m *Layered) velocityAt(depthKm float64, above bool) float64 {
	layer, onTop := slices.BinarySearch(m.topKm, depthKm)
	if above || !onTop {
		layer--
	}
	return m.velocityKmS[max(layer, 0)]
}

func layerVerticalSlowness(velocityKmS, slownessSKm float64) float64 {
	return math.Sqrt(max(0, 1/(velocityKmS*velocityKmS)-slownessSKm*slownessSKm))
}

func (m *Layered) direct(sourceKm, receiverKm, distanceKm float64) LayeredRay {
	upward := sourceKm >= receiverKm
	atSource := m.velocityAt(sourceKm, upward)
	p := 1 / atSource
	if math.Abs(sourceKm-receiverKm) > 1e-9 {
		p = m.aim(sourceKm, receiverKm, distanceKm)
	}
	ray := LayeredRay{TimeS: p * distanceKm, SlownessSKm: p, DepthSlownessSKm: layerVerticalSlowness(atSource, p)}
	for layer, v := range m.velocityKmS {
		ray.TimeS += m.crossedKm(layer, sourceKm, receiverKm) * layerVerticalSlowness(v, p)
	}
	if !upward {
		ray.DepthSlownessSKm = -ray.DepthSlownessSKm
	}
	return ray
}

// aim finds the direct ray's parameter. Distance is concave in the tangent of the ray's
// angle in the fastest layer, so Newton's method climbs to the root from zero and cannot overshoot.
func (m *Layered) aim(sourceKm, receiverKm, distanceKm float64) float64 {
	fastest := 0.0
	for layer, v := range m.velocityKmS {
		if m.crossedKm(layer, sourceKm, receiverKm) > 0 {
			fastest = max(fastest, v)
		}
	}
	tangent := 0.0
	for range 100 {
		var reachKm, slope float64
		for layer, v := range m.velocityKmS {
			if h, ratio := m.crossedKm(layer, sourceKm, receiverKm), v/fastest; h > 0 {
				root := math.Sqrt(1 + tangent*tangent*(1-ratio*ratio))
				reachKm += h * ratio * tangent / root
				slope += h * ratio / (root * root * root)
			}
		}
		if distanceKm-reachKm < 1e-9 {
			break
		}
		tangent += (distanceKm - reachKm) / slope
	}
	return tangent / math.Hypot(1, tangent) / fastest
}

// head returns the wave along the top of a layer. There is none inside the critical
// distance, or if a layer on the way down is as fast.
func (m *Layered) head(refractor int, sourceKm, receiverKm, distanceKm float64) (LayeredRay, bool) {
	top, p := m.topKm[refractor], 1/m.velocityKmS[refractor]
	if top < max(sourceKm, receiverKm) {
		return LayeredRay{}, false
	}
	ray := LayeredRay{TimeS: p * distanceKm, SlownessSKm: p, Head: true}
	ray.DepthSlownessSKm = -layerVerticalSlowness(m.velocityAt(sourceKm, sourceKm == top), p)
	criticalKm := 0.0
	for layer, v := range m.velocityKmS[:refractor] {
		h := m.crossedKm(layer, sourceKm, top) + m.crossedKm(layer, receiverKm, top)
		if h == 0 {
			continue
		}
		if v >= m.velocityKmS[refractor] {
			return LayeredRay{}, false
		}
		q := layerVerticalSlowness(v, p)
		ray.TimeS += h * q
		criticalKm += h * p / q
	}
	return ray, distanceKm >= criticalKm
}
