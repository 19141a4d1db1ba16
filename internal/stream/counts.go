// Package stream turns records, in any order and with any of the usual faults, into blocks of equalized
// ground motion on one sample grid for each site.
//
// It goes by data time and reads no clock: callers pass the time of arrival where lateness matters.
// Only Counts is safe for concurrent use.
package stream

import "sync/atomic"

// Reason says why a record, or part of one, was not used.
type Reason int

// The reasons.
const (
	Duplicate Reason = iota // the same samples had come before
	Conflict                // other samples for the same time had come before
	Late                    // processing had passed its time
	Future                  // dated ahead of the clock
	Overflow                // the channel's buffer was full
	Unused                  // no seismic time series, too slow a rate, or a sensor that the site does not use
	reasonCount
)

func (r Reason) String() string {
	return [...]string{"duplicate", "conflict", "late", "future", "overflow", "unused"}[r]
}

// Counts tallies what assembly met.
type Counts struct {
	Dropped [reasonCount]atomic.Uint64
	// Gaps counts the breaks in channels, ClockSteps the jumps back in time, and LeftOut the times
	// that a site went on without a late channel.
	Gaps, ClockSteps, LeftOut atomic.Uint64
}
