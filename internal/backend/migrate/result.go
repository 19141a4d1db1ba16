// Package migrate turns receiver functions from time to depth through ak135, and finds the Moho and the base of the lithosphere in their stack.
package migrate

// Summary is what a stack in depth comes to. A boundary that does not stand out is left out.
type Summary struct {
	Phase       string   `json:"phase,omitempty"`
	Count       int      `json:"count"`
	MohoKm      *float64 `json:"moho_km,omitempty"`
	MohoErrorKm *float64 `json:"moho_error_km,omitempty"`
	// LidBaseKm is the base of the lithosphere.
	LidBaseKm      *float64 `json:"lid_base_km,omitempty"`
	LidBaseErrorKm *float64 `json:"lid_base_error_km,omitempty"`
	Verdict        string   `json:"verdict"`
}

// Profile is the stack at each depth, with the bootstrap's standard error. It ends where too few traces reach.
type Profile struct {
	DepthKm   []float64 `json:"depth_km"`
	Amplitude []float64 `json:"amplitude"`
	Error     []float64 `json:"error,omitempty"`
	// Count is the number of traces that reach each depth.
	Count []int `json:"count"`
}

// Result is a migration in full.
type Result struct {
	Summary
	Profile Profile `json:"profile,omitzero"`
}
