// Package mseed reads and writes miniSEED 2 and 3.
//
// Version 2 follows the SEED Reference Manual 2.4, and version 3 the FDSN's specification.
// The functions are safe for concurrent use; a Reader is not.
package mseed

import (
	"math"
	"time"
)

// Record is one decoded record: a run of evenly spaced samples of one channel, or a piece of text.
type Record struct {
	// ID is NET.STA.LOC.CHA. A blank location is empty.
	ID string
	// Start is the time of the first sample in UTC, with any time correction applied.
	Start time.Time
	// RateHz is zero when the record is no time series.
	RateHz float64
	// Samples holds every numeric encoding exactly.
	Samples []float64
	// Text is the payload of a text record, which has no samples.
	Text []byte
}

// End returns the time at which the next record of the channel should start.
func (r Record) End() time.Time {
	return sampleTime(r.Start, len(r.Samples), r.RateHz)
}

func sampleTime(start time.Time, index int, rateHz float64) time.Time {
	if rateHz <= 0 {
		return start
	}
	return start.Add(time.Duration(math.Round(float64(index) / rateHz * 1e9)))
}
