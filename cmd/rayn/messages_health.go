package main

import (
	"time"

	"rayn/message"
)

// healthCells words the beginning or the end of a fault. Both have the time of its beginning, so the end says when it came.
func healthCells(m *message.Health) []string {
	state := m.Channel + " " + m.Fault
	switch {
	case m.Active:
	case m.EndedAt.IsZero():
		state += " ended"
	default:
		state += " ended after " + m.EndedAt.Sub(m.Time).Round(time.Second/100).String()
	}
	if m.Detail != "" {
		state += ": " + m.Detail
	}
	return []string{
		state, numberCell("delay %+.2f s", m.DelayS), numberCell("gain ratio %.3g", m.GainRatio), numberCell("rotation %+.0f deg", m.RotationDeg),
	}
}
