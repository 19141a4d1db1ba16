package pipeline

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"rayn/internal/event"
	"rayn/internal/stream"
)

// Stats is what a pipeline has met and how far it has come.
type Stats struct {
	// Records counts all that were added.
	Records uint64
	// Dropped counts records that were not used, or not in full, by reason. Every reason is present.
	Dropped map[string]uint64
	// Gaps counts the breaks in channels, ClockSteps the jumps back in time, and LeftOut the times
	// that a site went on without a late channel.
	Gaps, ClockSteps, LeftOut uint64
	// Failures counts the times that a site's detector, or the catalogue, had to be started again after a fault in the code.
	Failures uint64
	// Sites lists those that have processed any data.
	Sites []SiteStats

	// EventTime is the data time up to which picks have been grouped into events. It is zero before the first data.
	EventTime time.Time
	// Networks lists those that have had an event, by name. The caller must not change it.
	Networks []NetworkStats
	// LateFindings counts the picks and array solutions that came after EventTime had passed them.
	LateFindings uint64
	// DroppedFindings counts those that there was no room for.
	DroppedFindings uint64
	// SkippedSearches counts the picks that started no search for an event, as too many came at once.
	SkippedSearches uint64
	// OriginsTaken counts the outside origins that were new or changed, and OriginsDropped those that were
	// refused or pushed out for want of room.
	OriginsTaken, OriginsDropped uint64
}

// NetworkStats is the activity under one network, up to Stats.EventTime.
type NetworkStats = event.NetworkStats

// SiteStats is the state of one array or station.
type SiteStats struct {
	Site string
	// DataTime is the time of the newest sample processed.
	DataTime time.Time
	// Channels counts the components that had data then.
	Channels int
}

// statsBoard is where the pipeline's goroutine leaves figures for others.
type statsBoard struct {
	records, failures atomic.Uint64

	mu     sync.Mutex
	sites  []SiteStats
	events eventStats
}

type eventStats struct {
	event.Stats
	tick                           time.Time
	late, dropped, skippedSearches uint64
}

func (b *statsBoard) post(sites []*site) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sites = b.sites[:0]
	for _, s := range sites {
		if s.status.Site != "" {
			b.sites = append(b.sites, s.status)
		}
	}
}

func (b *statsBoard) postEvents(e eventStats) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.events = e
}

// Stats returns the current figures. It is safe for concurrent use.
func (p *Pipeline) Stats() Stats {
	s := Stats{
		Records: p.stats.records.Load(), Failures: p.stats.failures.Load(), Dropped: map[string]uint64{},
		Gaps: p.counts.Gaps.Load(), ClockSteps: p.counts.ClockSteps.Load(), LeftOut: p.counts.LeftOut.Load(),
	}
	for reason := range p.counts.Dropped {
		s.Dropped[stream.Reason(reason).String()] = p.counts.Dropped[reason].Load()
	}
	p.stats.mu.Lock()
	defer p.stats.mu.Unlock()
	e := p.stats.events
	s.Sites, s.EventTime, s.Networks, s.LateFindings, s.DroppedFindings = slices.Clone(p.stats.sites), e.tick, e.Networks, e.late, e.dropped
	s.OriginsTaken, s.OriginsDropped, s.SkippedSearches = e.OriginsTaken, e.OriginsDropped, e.skippedSearches
	return s
}
