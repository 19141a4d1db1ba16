package message

import "time"

// The values of Health.Fault.
const (
	FaultGap         = "gap"
	FaultLate        = "late"
	FaultDead        = "dead"
	FaultSpike       = "spike"
	FaultClipped     = "clipped"
	FaultReversed    = "reversed"
	FaultClock       = "clock"
	FaultOrientation = "orientation"
	FaultGain        = "gain"
	FaultMetadata    = "metadata"
)

// Health says that a fault of one channel has begun or ended. Its time is when the fault began.
type Health struct {
	Header
	// Channel is NET.STA.LOC.CHA.
	Channel string `json:"channel"`
	Fault   string `json:"fault"`
	// Active is false in the revision that ends the fault, and EndedAt then says when.
	Active  bool      `json:"active"`
	EndedAt time.Time `json:"ended_at,omitzero"`
	// Detail says what was seen, in words.
	Detail string `json:"detail,omitempty"`

	// DelayS is how much later a wave appears on the channel than it should.
	DelayS *float64 `json:"delay_s,omitempty"`
	// GainRatio is the channel's amplitude over what it should be.
	GainRatio *float64 `json:"gain_ratio,omitempty"`
	// RotationDeg is the sensor's true azimuth less the inventory's, clockwise.
	RotationDeg *float64 `json:"rotation_deg,omitempty"`
}
