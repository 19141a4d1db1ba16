// Package rf makes P and S receiver functions from three-component recordings, judges them, and reads and writes them as SAC.
package rf

import (
	"time"

	"rayn/internal/earth"
)

// Arrival is a teleseismic wave at a station.
type Arrival struct {
	// Station is NET.STA.
	Station string `json:"station"`
	// Phase is earth.P or earth.S.
	Phase earth.Phase `json:"phase"`
	// Onset is predicted, not picked. OnsetErrorS is how far off it may be, if that is more than an origin would leave it.
	Onset          time.Time `json:"onset"`
	OnsetErrorS    float64   `json:"onset_error_s,omitempty"`
	BackazimuthDeg float64   `json:"backazimuth_deg"`
	SlownessSKm    float64   `json:"slowness_s_km"`
	// DistanceDeg is zero if it is not known.
	DistanceDeg float64 `json:"distance_deg,omitempty"`
	// Source is nil if only an array has seen the wave.
	Source *Source `json:"source,omitempty"`
}

// Source is an earthquake's origin.
type Source struct {
	Agency       string    `json:"agency,omitempty"`
	ID           string    `json:"id,omitempty"`
	Time         time.Time `json:"time"`
	LatitudeDeg  float64   `json:"latitude"`
	LongitudeDeg float64   `json:"longitude"`
	DepthKm      *float64  `json:"depth_km,omitempty"`
	Magnitude    *float64  `json:"magnitude,omitempty"`
}

// Trace is one receiver function, with the direct wave at time zero. A spike of size A is a pulse of area A, and so of
// height A·Gauss/√π. An S receiver function is reversed in time and sign, so that it reads as a P one does.
type Trace struct {
	Arrival
	// Gauss is the width a of the filter exp(-w²/4a²).
	Gauss float64 `json:"gauss"`
	// FitPercent is the share of the deconvolved component's power that the trace explains, or zero if that is not known.
	FitPercent float64   `json:"fit_percent,omitempty"`
	StartS     float64   `json:"start_s"`
	StepS      float64   `json:"step_s"`
	Samples    []float64 `json:"samples"`
}
