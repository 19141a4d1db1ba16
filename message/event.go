package message

import "time"

// The values of Event.Method.
const (
	MethodArray   = "array"
	MethodNetwork = "network"
	// MethodOutside marks an outside origin that none of our own estimates matches.
	MethodOutside = "outside"
)

// Event is a group of picks and where they came from. Its time is the origin.
type Event struct {
	Header
	// Method says how the picks were grouped.
	Method       string   `json:"method"`
	LatitudeDeg  float64  `json:"latitude"`
	LongitudeDeg float64  `json:"longitude"`
	DepthKm      *float64 `json:"depth_km,omitempty"`
	// DepthFixed is set when the depth was assumed rather than found.
	DepthFixed    bool     `json:"depth_fixed,omitempty"`
	Magnitude     *float64 `json:"magnitude,omitempty"`
	MagnitudeType string   `json:"magnitude_type,omitempty"`
	// MagnitudeStations counts the stations or array elements behind a magnitude of our own.
	MagnitudeStations int `json:"magnitude_stations,omitempty"`
	// Picks holds the ids of the picks, and Arrivals says how each fits.
	Picks    []string  `json:"picks,omitempty"`
	Arrivals []Arrival `json:"arrivals,omitempty"`

	// The ellipse holds the epicentre with a probability of 68%. The lengths are half axes, and the azimuth is the major one's.
	EllipseMajorKm    *float64 `json:"ellipse_major_km,omitempty"`
	EllipseMinorKm    *float64 `json:"ellipse_minor_km,omitempty"`
	EllipseAzimuthDeg *float64 `json:"ellipse_azimuth_deg,omitempty"`
	// TimeErrorS and DepthErrorKm are standard errors, and RMSS is that of the residuals.
	TimeErrorS   *float64 `json:"time_error_s,omitempty"`
	DepthErrorKm *float64 `json:"depth_error_km,omitempty"`
	RMSS         *float64 `json:"rms_s,omitempty"`
	// GapDeg is the widest azimuth without a station.
	GapDeg *float64 `json:"gap_deg,omitempty"`

	// DistanceKm and BackazimuthDeg are from an array's centre.
	DistanceKm     *float64 `json:"distance_km,omitempty"`
	BackazimuthDeg *float64 `json:"backazimuth_deg,omitempty"`

	// FrequencyIndex is log10 of the high band's amplitude over the low band's, and FrequencyClass is "high" or "low".
	FrequencyIndex *float64 `json:"frequency_index,omitempty"`
	FrequencyClass string   `json:"frequency_class,omitempty"`
	// RatePerHour is the network's event rate up to this event.
	RatePerHour *float64 `json:"rate_per_hour,omitempty"`

	// Agency and Origin name the outside origin that has replaced our own estimate.
	Agency string `json:"agency,omitempty"`
	Origin string `json:"origin,omitempty"`
	// SameAs is the id of a better located event that is the same earthquake.
	SameAs string `json:"same_as,omitempty"`
	// Withdrawn is set when later data show that there was no such event, or that it is the one in SameAs.
	Withdrawn bool `json:"withdrawn,omitempty"`
}

// Arrival is a pick as an event uses it.
type Arrival struct {
	// Pick is the pick's id.
	Pick  string    `json:"pick"`
	Site  string    `json:"site"`
	Phase string    `json:"phase"`
	Time  time.Time `json:"time"`
	// ResidualS is the pick's time less the predicted one.
	ResidualS *float64 `json:"residual_s,omitempty"`
	// DistanceKm and AzimuthDeg are from the epicentre to the site.
	DistanceKm *float64 `json:"distance_km,omitempty"`
	AzimuthDeg *float64 `json:"azimuth_deg,omitempty"`
}

// AlertSwarm is the Alert.Kind of a swarm.
const AlertSwarm = "swarm"

// Alert says that something which needs a seismologist has begun or ended. Its time is when it began.
type Alert struct {
	Header
	Kind string `json:"kind"`
	// Active is false in the revision that ends the alert.
	Active bool `json:"active"`
	// Events counts the events in the last WindowS.
	Events            int      `json:"events"`
	WindowS           float64  `json:"window_s"`
	RatePerHour       float64  `json:"rate_per_hour"`
	BackgroundPerHour *float64 `json:"background_per_hour,omitempty"`
	// The place is the median of those events'.
	LatitudeDeg  *float64 `json:"latitude,omitempty"`
	LongitudeDeg *float64 `json:"longitude,omitempty"`
	DepthKm      *float64 `json:"depth_km,omitempty"`
}
