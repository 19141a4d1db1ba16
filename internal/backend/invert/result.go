// Package invert finds the layers under a station from its receiver functions and the dispersion of surface waves.
package invert

import "rayn/internal/backend/forward"

// Velocity is one measurement of a surface wave's fundamental mode.
type Velocity struct {
	Wave forward.Wave `json:"wave"`
	// Group tells a group velocity from a phase velocity.
	Group   bool    `json:"group"`
	PeriodS float64 `json:"period_s"`
	KmS     float64 `json:"km_s"`
	// ErrorKmS is zero if it is not known.
	ErrorKmS float64 `json:"error_km_s,omitempty"`
}

// Layer is one of a model that was found.
type Layer struct {
	TopKm float64 `json:"top_km"`
	forward.Layer
	// VsSpreadKmS is the standard deviation of the models that each bin gives alone. It takes two bins.
	VsSpreadKmS *float64 `json:"vs_spread_km_s,omitempty"`
}

// Summary is what an inversion comes to. A boundary that the model does not show is left out.
type Summary struct {
	// Count is the number of arrivals used, whatever their widths, Bins that of their bins, and Velocities that of the dispersion's measurements.
	Count      int `json:"count"`
	Bins       int `json:"bins"`
	Velocities int `json:"velocities"`

	MohoKm          *float64 `json:"moho_km,omitempty"`
	CrustVsKmS      *float64 `json:"crust_vs_km_s,omitempty"`
	LidBaseKm       *float64 `json:"lid_base_km,omitempty"`
	LidVsKmS        *float64 `json:"lid_vs_km_s,omitempty"`
	LidTemperatureC *float64 `json:"lid_temperature_c,omitempty"`

	// FitPercent is the share of the receiver functions' power that the model explains.
	FitPercent       *float64 `json:"fit_percent,omitempty"`
	DispersionRMSKmS *float64 `json:"dispersion_rms_km_s,omitempty"`
	// Verdict says in words how far the model may be trusted.
	Verdict string  `json:"verdict"`
	Layers  []Layer `json:"layers"`
}

// TraceFit is one bin's average beside what the model predicts for it.
type TraceFit struct {
	Phase          string    `json:"phase"`
	Gauss          float64   `json:"gauss"`
	BackazimuthDeg *float64  `json:"backazimuth_deg,omitempty"`
	SlownessSKm    float64   `json:"slowness_s_km"`
	Count          int       `json:"count"`
	StartS         float64   `json:"start_s"`
	StepS          float64   `json:"step_s"`
	Observed       []float64 `json:"observed"`
	Predicted      []float64 `json:"predicted"`
}

// VelocityFit is the average of the measurements near one period, with the error that it was given, beside what the model predicts for it.
type VelocityFit struct {
	Velocity
	PredictedKmS float64 `json:"predicted_km_s"`
	// Outlier is set if it was not fitted.
	Outlier bool `json:"outlier,omitempty"`
}

// Result is an inversion in full.
type Result struct {
	Summary
	// LeftOut is the number of traces that were unusable or in no bin.
	LeftOut int `json:"left_out,omitempty"`
	// StartVsKmS is the starting model, and BinVsKmS the model of each bin alone, on the same layers.
	StartVsKmS []float64     `json:"start_vs_km_s"`
	BinVsKmS   [][]float64   `json:"bin_vs_km_s,omitempty"`
	Traces     []TraceFit    `json:"traces,omitempty"`
	Dispersion []VelocityFit `json:"dispersion,omitempty"`
}
