package stream

import "time"

// Pace is how a site's records are coming, for those who wait for several sites.
type Pace struct {
	// Start is the first sample that waits for a stretch to open. It is zero if there is none, or a stretch is open.
	Start time.Time
	// Longest is the span of the longest record.
	Longest time.Duration
	// LastArrival is when the last record came, and BacklogUntil when a backlog should have brought more. Both are on the wall clock.
	LastArrival, BacklogUntil time.Time
}

// Backlog reports whether a backlog is coming in, or has paused no longer than a server takes to turn to its next station.
func (p Pace) Backlog(now time.Time) bool { return now.Sub(p.BacklogUntil) < patience }

// Pace returns the site's pace.
func (s *Site) Pace() Pace {
	p := Pace{Longest: s.gate.longest, LastArrival: s.gate.lastArrival}
	if !s.open {
		if firstNs := s.firstNs(); firstNs != farOffNs {
			p.Start = timeOf(firstNs)
		}
	}
	for _, c := range s.channels {
		if c.rushingUntil.After(p.BacklogUntil) {
			p.BacklogUntil = c.rushingUntil
		}
	}
	return p
}
