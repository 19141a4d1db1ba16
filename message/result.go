package message

import "time"

// The values of Result.Kind.
const (
	// ResultRF is one window's receiver function.
	ResultRF = "rf"
	// ResultHK, ResultMigrate and ResultJoint are a station's H-kappa stack, its S receiver functions in depth, and its joint inversion.
	ResultHK      = "hk"
	ResultMigrate = "migrate"
	ResultJoint   = "joint"
)

// Result says that the back end has finished or failed a job. A station has one id for each kind, which is revised as data come in,
// and each window has one for its receiver function. Its time is the onset of the newest window used.
type Result struct {
	Header
	Kind string `json:"kind"`
	// Failed is set when the job was given up.
	Failed bool `json:"failed,omitempty"`
	// Reason says why the job failed, why a receiver function was rejected, or why an earlier revision no longer holds.
	Reason string `json:"reason,omitempty"`
	// Withdrawn is set when too few of the data behind an earlier revision are left.
	Withdrawn bool `json:"withdrawn,omitempty"`
	// Phase is P or S.
	Phase string `json:"phase,omitempty"`
	// FitPercent is the share of the data's power that a receiver function, or a model, explains.
	FitPercent *float64 `json:"fit_percent,omitempty"`

	// Window is the id of a receiver function's window. It and the fields below are for ResultRF.
	Window         string    `json:"window,omitempty"`
	OriginTime     time.Time `json:"origin_time,omitzero"`
	Provisional    bool      `json:"provisional,omitempty"`
	BackazimuthDeg *float64  `json:"backazimuth_deg,omitempty"`
	SlownessSKm    *float64  `json:"slowness_s_km,omitempty"`
	Accepted       *bool     `json:"accepted,omitempty"`

	// Count is the number of receiver functions behind a station's result, and Verdict says in words how far that may be trusted.
	Count   int    `json:"count,omitempty"`
	Verdict string `json:"verdict,omitempty"`

	// HKm is the crust's thickness. It and the fields below are for ResultHK, and mean a Moho only if Resolved.
	HKm              *float64 `json:"h_km,omitempty"`
	VpVs             *float64 `json:"vp_vs,omitempty"`
	HErrorKm         *float64 `json:"h_error_km,omitempty"`
	VpVsError        *float64 `json:"vp_vs_error,omitempty"`
	HVpVsCorrelation *float64 `json:"h_vp_vs_correlation,omitempty"`
	VpKmS            *float64 `json:"vp_km_s,omitempty"`
	Resolved         *bool    `json:"resolved,omitempty"`

	// MohoKm and LidBaseKm, the base of the lithosphere, are for ResultMigrate and ResultJoint.
	MohoKm         *float64 `json:"moho_km,omitempty"`
	MohoErrorKm    *float64 `json:"moho_error_km,omitempty"`
	LidBaseKm      *float64 `json:"lid_base_km,omitempty"`
	LidBaseErrorKm *float64 `json:"lid_base_error_km,omitempty"`

	// Bins counts the averages that were fitted, and Velocities the points of dispersion. They and the fields below are for ResultJoint.
	Bins             int           `json:"bins,omitempty"`
	Velocities       int           `json:"velocities,omitempty"`
	CrustVsKmS       *float64      `json:"crust_vs_km_s,omitempty"`
	LidVsKmS         *float64      `json:"lid_vs_km_s,omitempty"`
	LidTemperatureC  *float64      `json:"lid_temperature_c,omitempty"`
	DispersionRMSKmS *float64      `json:"dispersion_rms_km_s,omitempty"`
	Layers           []ResultLayer `json:"layers,omitempty"`
}

// ResultLayer is one layer of a model. The last is the half-space, and has no thickness.
type ResultLayer struct {
	// TopKm is the depth under the station.
	TopKm       float64 `json:"top_km"`
	ThicknessKm float64 `json:"thickness_km,omitempty"`
	VpKmS       float64 `json:"vp_km_s"`
	VsKmS       float64 `json:"vs_km_s"`
	RhoGCm3     float64 `json:"rho_g_cm3"`
	// VsSpreadKmS is the standard deviation of the models that each bin gives alone.
	VsSpreadKmS *float64 `json:"vs_spread_km_s,omitempty"`
}
