// Package event keeps the catalogue: it merges what arrays, the network and outside agencies say of each earthquake,
// and gives out events, magnitudes and Lg and Sn tags as messages.
package event

import (
	"time"

	"rayn/internal/earth"
)

// Solution is one estimate of an origin, by an array or by the network.
type Solution struct {
	// Key is derived from the data, and is the same in every later estimate of the same earthquake from this site.
	Key string
	// Site is the array's or the network's name, and Method is "array" or "network".
	Site, Method string
	// KnownAt is the time of the newest sample used.
	KnownAt time.Time
	// Withdrawn takes back the earlier estimates with this key.
	Withdrawn bool

	Time    time.Time
	Place   earth.Point
	DepthKm float64
	// DepthFixed is set when the depth was assumed rather than found.
	DepthFixed bool
	Ellipse    Ellipse
	// The errors are standard errors, and RMSS that of the residuals. GapDeg is the widest azimuth without a station.
	// Each is zero when it is not known.
	TimeErrorS, DepthErrorKm, RMSS, GapDeg float64
	// DistanceKm and BackazimuthDeg are from an array's centre.
	DistanceKm, BackazimuthDeg float64
	Arrivals                   []Arrival
}

// Ellipse is the region that holds an epicentre with a probability of 68%.
type Ellipse struct {
	// MajorKm and MinorKm are the half axes, and AzimuthDeg the direction of the major one, from 0 up to 180.
	MajorKm, MinorKm, AzimuthDeg float64
}

// Arrival is a pick as a solution uses it.
type Arrival struct {
	PickID, Site, Phase string
	Time                time.Time
	// ResidualS is the pick's time less the predicted one.
	ResidualS float64
}
