package migrate

import (
	"math"
	"sort"

	"rayn/internal/backend/gather"
	"rayn/internal/earth"
	"rayn/internal/model"
)

// sliceKm is the greatest thickness over which velocities are taken as uniform.
const sliceKm = 0.25

// column is the earth under a station, in thin slices.
type column struct {
	slices []slice
	// A step in depth has perStep slices, each thicknessKm thick.
	perStep     int
	thicknessKm float64
}

// slice holds velocities, and the earth's radius over its own, by which a ray's horizontal slowness has grown.
type slice struct{ vpKmS, vsKmS, growth float64 }

// newColumn cuts up a model, whose top is the station, or ak135 if it is nil.
func newColumn(m *model.Model, stepKm float64, steps int) column {
	c := column{perStep: int(math.Ceil(stepKm / sliceKm))}
	c.thicknessKm = stepKm / float64(c.perStep)
	for i := range steps * c.perStep {
		depthKm := (float64(i) + 0.5) * c.thicknessKm
		s := slice{growth: earth.RadiusKm / (earth.RadiusKm - depthKm)}
		if m == nil {
			rock := earth.AK135().At(depthKm)
			s.vpKmS, s.vsKmS = rock.VpKmS, rock.VsKmS
		} else {
			layer := m.Layers[sort.Search(len(m.Layers), func(j int) bool { return m.Layers[j].TopKm-m.Layers[0].TopKm > depthKm })-1]
			s.vpKmS, s.vsKmS = layer.VpKmS, layer.VsKmS
		}
		c.slices = append(c.slices, s)
	}
	return c
}

// delays fills in, for each step from the surface down, the time between the P and the S that leave that depth with one
// ray parameter. From where P turns they are NaN: an S that is flatter than that converts to no P that comes up.
func (c column) delays(delaysS []float64, slownessSKm float64) {
	sumS := 0.0
	delaysS[0] = 0
	for step := 1; step < len(delaysS); step++ {
		for _, s := range c.slices[(step-1)*c.perStep : step*c.perStep] {
			sumS += c.thicknessKm * (gather.Vertical(s.vsKmS, slownessSKm*s.growth) - gather.Vertical(s.vpKmS, slownessSKm*s.growth))
		}
		delaysS[step] = sumS
	}
}
