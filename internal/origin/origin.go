// Package origin reads what other agencies say of earthquakes: from files, from the bus and from an FDSN event service.
package origin

import (
	"time"

	"rayn/internal/earth"
)

// Origin is an outside estimate of where and when an event happened.
type Origin struct {
	// Agency and ID together name the event, and are the same in its revisions. Neither is empty.
	Agency, ID string
	Time       time.Time
	Place      earth.Point
	// DepthKm and Magnitude are nil when the source gives none.
	DepthKm, Magnitude *float64
	MagnitudeType      string
	// Type is the kind of event as the source words it, such as "earthquake" or "quarry blast".
	Type string
	// Withdrawn is set when the source says that there was no such event.
	Withdrawn bool
}
