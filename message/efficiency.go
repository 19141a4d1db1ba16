package message

import "time"

// The values of Efficiency.Lg and Efficiency.Sn.
const (
	TagEfficient   = "efficient"
	TagInefficient = "inefficient"
	TagBlocked     = "blocked"
	TagUnknown     = "unknown"
)

// Efficiency says how well Lg and Sn crossed the path from an event to a site. Its time is the origin.
type Efficiency struct {
	Header
	// Event is the event's id.
	Event          string   `json:"event"`
	DistanceKm     float64  `json:"distance_km"`
	BackazimuthDeg *float64 `json:"backazimuth_deg,omitempty"`

	Lg string `json:"lg"`
	// LgPgRatio is the RMS in the Lg window over that in the Pg window.
	LgPgRatio *float64 `json:"lg_pg_ratio,omitempty"`
	// LowerBound is set when Pg is under the noise, so that the true ratio is higher.
	LowerBound bool `json:"lower_bound,omitempty"`
	// LgSNR and PgSNR are each window's RMS over the noise's.
	LgSNR *float64 `json:"lg_snr,omitempty"`
	PgSNR *float64 `json:"pg_snr,omitempty"`
	// LgCodaRatio is the RMS in the strongest third of the Lg window over that of the weakest coda between Sn and Lg.
	LgCodaRatio *float64 `json:"lg_coda_ratio,omitempty"`

	Sn string `json:"sn"`
	// SnSNR is the RMS in the Sn window over the noise's, and SnHighSNR the same above 2 Hz.
	SnSNR     *float64 `json:"sn_snr,omitempty"`
	SnHighSNR *float64 `json:"sn_high_snr,omitempty"`
	// SnCodaRatio is the RMS in the Sn window over that just before it.
	SnCodaRatio *float64 `json:"sn_coda_ratio,omitempty"`

	// LgSlownessSKm and SnSlownessSKm are there when an array has confirmed the phase by them.
	LgSlownessSKm *float64 `json:"lg_slowness_s_km,omitempty"`
	SnSlownessSKm *float64 `json:"sn_slowness_s_km,omitempty"`

	// Reason says why a tag is unknown.
	Reason string `json:"reason,omitempty"`

	BandHz [2]float64 `json:"band_hz,omitzero"`
	// Channels is the number of vertical channels used.
	Channels int `json:"channels,omitempty"`
	// Anchor is the id of the pick by which the windows were placed. Without one they follow from the origin time.
	Anchor string `json:"anchor,omitempty"`
	// Each window holds its start and its end.
	NoiseWindow [2]time.Time `json:"noise_window,omitzero"`
	PgWindow    [2]time.Time `json:"pg_window,omitzero"`
	SnWindow    [2]time.Time `json:"sn_window,omitzero"`
	LgWindow    [2]time.Time `json:"lg_window,omitzero"`
}
