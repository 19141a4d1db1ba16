// Package magnitude measures the size of an event, as ML, and its frequency index.
package magnitude

import (
	"time"

	"rayn/config"
	"rayn/internal/envelope"
)

// Onsets holds the times at which an event's first P and its strong S reach a site, picked or else predicted.
// At regional distances the strong S is Lg.
type Onsets struct{ P, S time.Time }

// Record is an event as one site saw it. All the elements of an array are measured.
type Record struct {
	Ledger *envelope.Ledger
	Onsets
	// DistanceKm is from the epicentre.
	DistanceKm, DepthKm float64
	// Others holds the onsets here of the events before and after, in any order. They bound the windows.
	Others []Onsets
}

// Local is a local magnitude.
type Local struct {
	Value float64
	// Type is ML, or MLv if it rests on verticals for want of horizontals.
	Type string
	// Stations counts the stations and array elements whose median it is.
	Stations int
}

// Character is an event's frequency index, and its class: "high" or "low".
type Character struct {
	Index float64
	Class string
}

// Meter measures events. It is safe for concurrent use.
type Meter struct{ settings config.MagnitudeSettings }

// New returns a meter.
func New(settings config.MagnitudeSettings) *Meter { return &Meter{settings: settings} }

// Due returns the data time by which the windows of a record have passed. It ignores the ledger and the other events.
func (m *Meter) Due(r Record) time.Time { return r.S }

// Local returns an event's magnitude, or false if no record allows one. It uses no sample after asOf.
// Before a record is due, it is used if enough of its window has passed.
func (m *Meter) Local(records []Record, asOf time.Time) (Local, bool) { return Local{}, false }

// Character returns an event's frequency index, or false if no record allows one. It uses no sample after asOf.
func (m *Meter) Character(records []Record, asOf time.Time) (Character, bool) {
	return Character{}, false
}
