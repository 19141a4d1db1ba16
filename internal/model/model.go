// Package model holds flat layered velocity models, and reads them from tables.
package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"rayn/internal/earth"
)

// DefaultVpVs gives the S velocity where a model has none. It is the mean of the Arabian shield's crust that Hansen et al. (2013) quote.
const DefaultVpVs = 1.76

// The bounds of what is taken for rock or soil, in km/s and g/cm³.
const (
	minVpKmS, maxVpKmS     = 0.1, 15
	minVsKmS               = 0.01
	minRhoGCm3, maxRhoGCm3 = 0.5, 15
	// highestTopKm is above every summit.
	highestTopKm = -10
	// Slow rock at a great depth shows that the depths are in metres.
	deepestCrustKm, slowestMantleKmS = 200, 7
)

// Layer is uniform from its top down to that of the next one.
type Layer struct {
	// TopKm is the depth under sea level.
	TopKm        float64
	VpKmS, VsKmS float64
	// RhoGCm3 is the density. It is zero if the model gives none.
	RhoGCm3 float64
}

// Model is a stack of layers, of which the last is the half-space. Callers must not change it,
// and may then share it.
type Model struct {
	Layers []Layer
	// P and S give travel times through the layers.
	P, S *earth.Layered
}

// New checks layers, given from the top down, and returns their model.
func New(layers []Layer) (*Model, error) {
	if len(layers) == 0 {
		return nil, errors.New("a model needs at least one layer")
	}
	var topKm, vpKmS, vsKmS []float64
	for i, layer := range layers {
		if err := layer.check(layers[:i]); err != nil {
			return nil, fmt.Errorf("layer %d: %w", i+1, err)
		}
		topKm, vpKmS, vsKmS = append(topKm, layer.TopKm), append(vpKmS, layer.VpKmS), append(vsKmS, layer.VsKmS)
	}
	p, errP := earth.NewLayered(topKm, vpKmS)
	s, errS := earth.NewLayered(topKm, vsKmS)
	if err := errors.Join(errP, errS); err != nil {
		return nil, err
	}
	return &Model{Layers: slices.Clone(layers), P: p, S: s}, nil
}

func (l Layer) check(above []Layer) error {
	switch {
	case !(l.VpKmS >= minVpKmS && l.VpKmS <= maxVpKmS):
		return fmt.Errorf("vp %g is outside %g to %d km/s: give km/s, or head the column vp_m_s", l.VpKmS, minVpKmS, maxVpKmS)
	case l.VsKmS > maxVpKmS:
		return fmt.Errorf("vs %g is above %d km/s: give km/s, or head the column vs_m_s", l.VsKmS, maxVpKmS)
	case l.VsKmS >= l.VpKmS:
		return fmt.Errorf("vs %g is not below vp %g: are the columns swapped?", l.VsKmS, l.VpKmS)
	case l.VsKmS*math.Sqrt(4.0/3) >= l.VpKmS:
		// The bulk modulus would be negative.
		return fmt.Errorf("vp %g over vs %g is under 1.155, which no solid has", l.VpKmS, l.VsKmS)
	case !(l.VsKmS >= minVsKmS):
		return fmt.Errorf("vs %g is under %g km/s: a layer of water cannot be modelled, so leave it out", l.VsKmS, minVsKmS)
	case l.RhoGCm3 != 0 && !(l.RhoGCm3 >= minRhoGCm3 && l.RhoGCm3 <= maxRhoGCm3):
		return fmt.Errorf("rho %g is outside %g to %d g/cm³: give g/cm³, or head the column rho_kg_m3", l.RhoGCm3, minRhoGCm3, maxRhoGCm3)
	case !(l.TopKm >= highestTopKm && l.TopKm < earth.RadiusKm):
		return fmt.Errorf("a top at %g km is outside the earth: give depths in km, positive downward", l.TopKm)
	case len(above) > 0 && l.TopKm <= above[len(above)-1].TopKm:
		return fmt.Errorf("the top at %g km is not below the one before, at %g km: list each layer once, from the surface down", l.TopKm, above[len(above)-1].TopKm)
	case len(above) > 0 && l.TopKm > deepestCrustKm && above[len(above)-1].VpKmS < slowestMantleKmS:
		return fmt.Errorf("rock of %g km/s cannot reach down to %g km: give km, or end the heading in _m", above[len(above)-1].VpKmS, l.TopKm)
	}
	return nil
}

// Lunayyir returns the minimum 1-D P model of Harrat Lunayyir (Hansen et al., 2013, table 1), with DefaultVpVs.
func Lunayyir() *Model {
	topKm := []float64{0, 2, 4, 6, 8, 10, 15, 20, 25, 35, 100, 400}
	vpKmS := []float64{4.18, 5.43, 5.43, 5.68, 6.33, 6.72, 6.72, 6.72, 6.90, 7.78, 8.30, 8.60}
	layers := make([]Layer, len(topKm))
	for i, vp := range vpKmS {
		layers[i] = Layer{TopKm: topKm[i], VpKmS: vp, VsKmS: vp / DefaultVpVs}
	}
	m, err := New(layers)
	if err != nil {
		panic(err)
	}
	return m
}
