package pipeline

import (
	"iter"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/event"
	"rayn/internal/health"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// warmUp is how much of the past a new detector hears before it takes over from another. It is many times
// the memory of the noise levels, and longer than a regional earthquake's train of waves.
const warmUp = 20 * time.Minute

// Past is where a pipeline's records have come from.
type Past interface {
	// Asks reports whether a station's records are still asked for.
	Asks(station string) bool
	// Records yields, in order of start time, those of some stations that the pipeline has been given and that end after a time.
	// Several goroutines call it at once.
	Records(stations []string, from time.Time) iter.Seq2[mseed.Record, error]
}

// Marks says, in data time, how far a pipeline's messages have come, and what they have left open. Checkpoints store it.
type Marks struct {
	// Stations is by NET.STA.
	Stations map[string]time.Time `json:"stations"`
	Events   time.Time            `json:"events,omitzero"`
	// Faults holds the open ones, and Activities the state of the swarm alerts.
	Faults     []message.Health `json:"faults,omitempty"`
	Activities []event.Activity `json:"activities,omitempty"`
	// Revisions holds the last of each recent event and tag, by id.
	Revisions map[string]Revision `json:"revisions,omitempty"`
}

// Marks returns the present ones.
func (p *Pipeline) Marks() Marks {
	marks := Marks{Stations: map[string]time.Time{}, Events: p.stage.events.newest, Activities: p.stage.catalogue.Activities()}
	marks.Revisions = maps.Clone(p.revisions.byID)
	if !p.stage.picks.newest.IsZero() {
		marks.Events = earlier(marks.Events, p.stage.picks.newest)
	}
	for _, s := range p.sites {
		for _, station := range s.stations {
			if at := s.mark(); p.seen[station] && !at.IsZero() {
				marks.Stations[station] = at
			}
		}
	}
	for _, w := range p.watches.all {
		marks.Faults = append(marks.Faults, w.Open()...)
	}
	return marks
}

// mark returns the data time up to which the site has said all that it had to, or zero if it has had no data.
func (s *site) mark() time.Time {
	return later(s.saidUntil, s.stream.Pace().Start)
}

// of returns the latest mark among some stations.
func (m Marks) of(stations []string) (at time.Time) {
	for _, station := range stations {
		at = later(at, m.Stations[station])
	}
	return at
}

// WarmUp makes a new pipeline take over from one of which only the marks are left. It goes through the last
// of the past again, and says nothing of what was known by the marks. It returns the ends of the open faults, as it must find them for itself.
func (p *Pipeline) WarmUp(marks Marks, past Past, now time.Time) (messages []message.Message) {
	for _, station := range slices.Sorted(maps.Keys(marks.Stations)) {
		if past.Asks(station) && len(p.sitesOf(station)) > 0 {
			p.seen[station] = true
		}
	}
	for _, s := range p.sites {
		s.saidUntil = marks.of(s.stations)
	}
	p.stage.quietUntil = marks.Events
	p.revisions.inherit(marks.Revisions)
	// The detectors are deaf for the first part of it.
	p.stage.catalogue.Inherit(marks.Activities, marks.Events.Add(-warmUp/2))
	p.warm(p.sites, past, now)
	for _, h := range marks.Faults {
		messages = append(messages, health.Ended(h, later(h.KnownAt, marks.Stations[stream.Station(h.Channel)])))
	}
	return p.revisions.passEnds(messages)
}

// warm brings sites that have had no records up to their saidUntil, and leaves them the records that follow.
func (p *Pipeline) warm(sites []*site, past Past, now time.Time) {
	inParallel(sites, func(s *site) {
		until := s.saidUntil
		if until.IsZero() {
			return
		}
		s.retaking = true
		for rec, err := range past.Records(s.stations, until.Add(-warmUp)) {
			if err != nil {
				s.options.Log.Error("the archive cannot be read, so the detector must settle on new data", zap.Error(err))
				break
			}
			if isMotion(rec) {
				s.run(stream.CompleteTo(earlier(rec.Start, until)))
				s.stream.Add(rec, now.Add(-p.paused))
				s.watch.Add(rec, now)
			}
		}
		s.run(stream.CompleteTo(until))
	})
}
