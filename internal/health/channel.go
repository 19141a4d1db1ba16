package health

import (
	"time"

	"rayn/message"
)

// Channel is the present state of one channel. What is not known is zero or nil.
type Channel struct {
	// ID is NET.STA.LOC.CHA.
	ID     string
	Site   string
	RateHz float64
	// End is the end of its newest record, and Arrived when that came, on the wall clock.
	End, Arrived time.Time
	// Completeness is the share of its site's last hour, or of the time since the start, that it has samples for.
	Completeness *float64
	// Gaps counts its breaks since the start.
	Gaps uint64
	// Faults holds those that are open.
	Faults []message.Health
}
