// Package forward predicts what a layered earth does to waves: receiver functions, and the dispersion of surface waves.
package forward

import (
	"errors"
	"fmt"
	"math"

	"rayn/internal/model"
)

// Layer is uniform and isotropic.
type Layer struct {
	// ThicknessKm is zero in the half-space.
	ThicknessKm float64 `json:"thickness_km"`
	VpKmS       float64 `json:"vp_km_s"`
	VsKmS       float64 `json:"vs_km_s"`
	RhoGCm3     float64 `json:"rho_g_cm3"`
}

// Medium lists layers from the free surface down. The last is the half-space.
type Medium []Layer

// Wave is a kind of surface wave.
type Wave string

// The surface waves.
const (
	Rayleigh Wave = "rayleigh"
	Love     Wave = "love"
)

// Partial holds a datum's derivatives by one layer's Vp, Vs and density.
type Partial struct{ ByVp, ByVs, ByRho float64 }

// Density is Berteussen's (1977) estimate from the P velocity, in g/cm³.
func Density(vpKmS float64) float64 { return 0.32*vpKmS + 0.77 }

// FromModel puts the free surface at the top of a model's first layer, and estimates the densities that it lacks.
func FromModel(m *model.Model) Medium {
	medium := make(Medium, len(m.Layers))
	for i, l := range m.Layers {
		medium[i] = Layer{VpKmS: l.VpKmS, VsKmS: l.VsKmS, RhoGCm3: l.RhoGCm3}
		if l.RhoGCm3 == 0 {
			medium[i].RhoGCm3 = Density(l.VpKmS)
		}
		if i+1 < len(m.Layers) {
			medium[i].ThicknessKm = m.Layers[i+1].TopKm - l.TopKm
		}
	}
	return medium
}

func (m Medium) check() error {
	if len(m) == 0 {
		return errors.New("a model needs at least one layer")
	}
	for i, l := range m {
		switch {
		case !positive(l.VsKmS) || !positive(l.VpKmS-l.VsKmS) || !positive(l.RhoGCm3):
			return fmt.Errorf("layer %d: no solid has vp %g, vs %g and rho %g", i+1, l.VpKmS, l.VsKmS, l.RhoGCm3)
		case i < len(m)-1 && l.ThicknessKm != 0 && !positive(l.ThicknessKm):
			return fmt.Errorf("layer %d cannot be %g km thick", i+1, l.ThicknessKm)
		}
	}
	return nil
}

func (m Medium) halfSpace() Layer { return m[len(m)-1] }

func positive(x float64) bool { return x > 0 && x <= math.MaxFloat64 }

func (p Partial) times(q Partial) Partial {
	return Partial{p.ByVp * q.ByVp, p.ByVs * q.ByVs, p.ByRho * q.ByRho}
}

// plus returns p + weight·q.
func (p Partial) plus(weight float64, q Partial) Partial {
	return Partial{p.ByVp + weight*q.ByVp, p.ByVs + weight*q.ByVs, p.ByRho + weight*q.ByRho}
}
