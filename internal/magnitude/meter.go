// Package magnitude measures the size of an event, as ML, and its frequency index.
package magnitude

import (
	"math"
	"time"

	"rayn/config"
	"rayn/internal/envelope"
)

const (
	// readyS is the time that the last bin of a window takes to reach the ledger.
	readyS = 1.5
	// pickErrorS is how much earlier than its pick a P may have begun.
	pickErrorS = 0.2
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
func (m *Meter) Due(r Record) time.Time {
	return envelope.After(later(m.swingWindow(r)[1], m.indexWindow(r)[1]), readyS)
}

func (r Record) rangeKm() float64 { return math.Hypot(r.DistanceKm, r.DepthKm) }

// untilNext ends a window before the bin in which the P of a later event comes.
func (r Record) untilNext(w envelope.Window) envelope.Window {
	for _, other := range r.Others {
		if end := envelope.After(other.P, -pickErrorS).Truncate(envelope.Bin); other.P.After(r.P) && end.Before(w[1]) {
			w[1] = end
		}
	}
	return w
}

// noise returns a window of some seconds that ends before the bin of P.
func (r Record) noise(seconds float64) envelope.Window {
	// A predicted P is the less sure the farther it has come.
	leadS := pickErrorS + 0.05*max(r.S.Sub(r.P).Seconds(), 0)
	return envelope.Span(envelope.After(r.P, -leadS).Truncate(envelope.Bin), -seconds, 0)
}

// earlierUntil returns the time by which the S of every earlier event has peaked, or zero if there is none.
func (r Record) earlierUntil() (until time.Time) {
	for _, other := range r.Others {
		if other.P.Before(r.P) {
			until = later(until, other.peaked())
		}
	}
	return until
}

// peaked returns the time by which the strongest S has most likely come.
func (o Onsets) peaked() time.Time { return envelope.After(o.S, 1+0.15*max(o.S.Sub(o.P).Seconds(), 0)) }

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

func hundredths(x float64) float64 { return math.Round(x*100) / 100 }
