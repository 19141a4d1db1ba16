// Package hk finds a crust's thickness H and its Vp/Vs, kappa, by stacking P receiver functions (Zhu and Kanamori, 2000).
package hk

// Summary is what a stack comes to.
type Summary struct {
	// HKm and VpVs place the peak. They are zero if there was nothing to stack.
	HKm  float64 `json:"h_km,omitempty"`
	VpVs float64 `json:"vp_vs,omitempty"`
	// The errors and their correlation are the bootstrap's. One trace gives none.
	HErrorKm    *float64 `json:"h_error_km,omitempty"`
	VpVsError   *float64 `json:"vp_vs_error,omitempty"`
	Correlation *float64 `json:"h_vp_vs_correlation,omitempty"`
	Count       int      `json:"count"`
	VpKmS       float64  `json:"vp_km_s"`
	// Resolved says whether the peak may be taken for a Moho, and Verdict says so in words, with the reasons if not.
	Resolved bool   `json:"resolved"`
	Verdict  string `json:"verdict"`
}

// Surface is the stack as a share of its peak, on a grid that is thinned to at most 201 by 61 nodes.
type Surface struct {
	HKm  []float64 `json:"h_km"`
	VpVs []float64 `json:"vp_vs"`
	// Values has a row for each Vp/Vs, and a column for each H.
	Values [][]float64 `json:"values"`
}

// Result is a stack in full.
type Result struct {
	Summary
	Surface Surface `json:"surface,omitzero"`
	// Draws holds the H and the Vp/Vs of each bootstrap draw's peak.
	Draws [][2]float64 `json:"draws,omitempty"`
}
