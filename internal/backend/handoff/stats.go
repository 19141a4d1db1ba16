package handoff

import (
	"maps"

	"rayn/internal/backend/store"
)

// The reasons for which a window is not cut.
const (
	// DropNoData is a window of which a component has nothing in the archive.
	DropNoData = "no_data"
	// DropUnreadable is one that the archive could not give, or that is too large.
	DropUnreadable = "unreadable"
	// DropFull is a whole earthquake, for which the schedule had no room.
	DropFull = "schedule_full"
)

// Stats is what a hand-off has to do, and has done since it was opened.
type Stats struct {
	// Waiting counts the windows that are scheduled, and Jobs by kind those in the queue that all daemons share.
	Waiting int
	Jobs    map[string]uint64
	// Windows counts the revisions stored, by phase, and Dropped by reason what was not.
	Windows, Dropped map[string]uint64
	// Failing says that the store or the schedule's file cannot be written.
	Failing bool
}

// newStats lists every key from the start, since Prometheus cannot see a counter rise from nothing.
func newStats() Stats {
	s := Stats{
		Jobs: map[string]uint64{}, Windows: map[string]uint64{"P": 0, "S": 0},
		Dropped: map[string]uint64{DropNoData: 0, DropUnreadable: 0, DropFull: 0},
	}
	for _, kind := range store.Kinds {
		s.Jobs[kind] = 0
	}
	return s
}

// Stats returns a copy of the figures.
func (h *Handoff) Stats() Stats {
	h.mu.Lock()
	defer h.mu.Unlock()
	s := h.stats
	s.Jobs, s.Windows, s.Dropped = maps.Clone(s.Jobs), maps.Clone(s.Windows), maps.Clone(s.Dropped)
	return s
}

func (h *Handoff) count(change func(*Stats)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change(&h.stats)
}
