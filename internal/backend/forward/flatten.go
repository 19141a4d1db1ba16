package forward

import (
	"fmt"
	"math"
	"slices"

	"rayn/internal/earth"
)

// Flattening multiplies density by a power of r/R. Love's is exact (Biswas and Knopoff, 1970), and Rayleigh's is a fit
// (Biswas, 1972). That for body waves keeps the impedances, and so the reflections.
const (
	loveDensityPower     = 5
	rayleighDensityPower = 2.275
	bodyDensityPower     = 1
)

// flattened is a flat medium that stands for a spherical one.
type flattened struct {
	Medium
	// Each flat layer is the layer source of the spherical medium, with its values multiplied by factor.
	source []int
	factor []Partial
}

// add appends the image of the part of a layer between two depths, with z = R ln(R/r). Its velocities keep the vertical travel time.
func (f *flattened) add(m Medium, source int, topKm, bottomKm, densityPower float64) {
	thicknessKm := earth.RadiusKm * math.Log1p((bottomKm-topKm)/(earth.RadiusKm-bottomKm))
	stretch := earth.RadiusKm / (earth.RadiusKm - topKm)
	if bottomKm > topKm {
		stretch = thicknessKm / (bottomKm - topKm)
	}
	l, factor := m[source], Partial{stretch, stretch, math.Pow(stretch, -densityPower)}
	f.Medium = append(f.Medium, Layer{thicknessKm, l.VpKmS * stretch, l.VsKmS * stretch, l.RhoGCm3 * factor.ByRho})
	f.source, f.factor = append(f.source, source), append(f.factor, factor)
}

// setForRays maps layer to layer.
func (f *flattened) setForRays(m Medium) error {
	return f.set(m, bodyDensityPower, 0, func(float64) float64 { return math.Inf(1) })
}

// setForModes slices the layers, since a uniform shell flattens to a gradient. For the same reason it carries the
// half-space on as a uniform ball, to a depth that the longest waves hardly feel.
func (f *flattened) setForModes(m Medium, wave Wave) error {
	const thinnestKm, shareOfDepth, ballKm = 10, 0.1, 4000
	densityPower := rayleighDensityPower
	if wave == Love {
		densityPower = loveDensityPower
	}
	return f.set(m, densityPower, ballKm, func(depthKm float64) float64 { return max(thinnestKm, shareOfDepth*depthKm) })
}

func (f *flattened) set(m Medium, densityPower, downToKm float64, sliceKm func(depthKm float64) float64) error {
	f.Medium, f.source, f.factor = slices.Grow(f.Medium[:0], len(m)), slices.Grow(f.source[:0], len(m)), slices.Grow(f.factor[:0], len(m))
	depthKm := 0.0
	for i, l := range m {
		bottomKm := depthKm + l.ThicknessKm
		if i == len(m)-1 {
			bottomKm = max(depthKm, downToKm)
		}
		if bottomKm >= earth.RadiusKm {
			return fmt.Errorf("layer %d ends at %g km, past the earth's centre", i+1, bottomKm)
		}
		for more := i < len(m)-1 || bottomKm > depthKm; more; more = depthKm < bottomKm {
			topKm := depthKm
			if depthKm = bottomKm; bottomKm-topKm > 1.01*sliceKm(topKm) {
				depthKm = topKm + sliceKm(topKm)
			}
			f.add(m, i, topKm, depthKm, densityPower)
		}
	}
	f.add(m, len(m)-1, depthKm, depthKm, densityPower)
	return nil
}

// gather turns partials by the flat layers into those by the spherical ones.
func (f *flattened) gather(flat []Partial) []Partial {
	partials := make([]Partial, f.source[len(f.source)-1]+1)
	for i, p := range flat {
		partials[f.source[i]] = partials[f.source[i]].plus(1, p.times(f.factor[i]))
	}
	return partials
}
