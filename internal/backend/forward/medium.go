// Package forward predicts what a layered earth does to waves: receiver functions, and the dispersion of surface waves.
package forward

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
