// Package pipeline runs records through assembly and the detectors, and turns what they find into picks and events.
// The daemon and replay both drive it, so they cannot differ.
package pipeline

import (
	"cmp"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/calibration"
	"rayn/internal/health"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// Pipeline is driven by one goroutine; only Stats and Channels may be called from others.
//
// All that it holds must be data that a snapshot can copy: no functions, and no interfaces but those that its codec lists.
type Pipeline struct {
	cfg         *config.Config
	inv         *inventory.Inventory
	corrections *calibration.Set
	log         *zap.Logger
	counts      stream.Counts
	stats       statsBoard
	watches     watches
	// epochs and responses say whether the inventory has any.
	epochs, responses bool
	// display adds traces and FK maps to the messages.
	display bool
	// paused is the time for which nobody has listened. The waits for late data go by the wall clock less this.
	paused time.Duration

	stage     *stage
	revisions revisions
	sites     []*site
	byStation map[string][]*site
	seen      map[string]bool // the stations that have sent a record
	warned    map[string]bool // channels whose future dates have been reported
	full      bool            // a station has been turned away
	busy      []*site         `snapshot:"-"` // scratch
}

// New returns a pipeline. It fails if the model, the origins or the calibration cannot be read, or if the inventory
// cannot make an array of one that the configuration names.
func New(cfg *config.Config, inv *inventory.Inventory, log *zap.Logger) (_ *Pipeline, err error) {
	// Reconfigure writes over these copies. Images go to disk, so they hold no section that has credentials.
	cfg, inv = new(*cfg), new(*inv)
	cfg.NATS, cfg.HTTP, cfg.EventService = config.NATS{}, config.HTTP{}, config.EventService{}
	p := &Pipeline{cfg: cfg, inv: inv, log: log, byStation: map[string][]*site{}, seen: map[string]bool{}, warned: map[string]bool{}}
	p.revisions.byID = map[string]Revision{}
	p.watches.bySite, p.watches.options = map[string]*health.Watch{}, health.Options{
		Roll: health.NewRoll(inv, cfg.SeedLink), Dead: duration(cfg.Health.DeadS), Late: duration(cfg.Health.LateS), Wait: duration(cfg.Assembly.WaitS),
	}
	p.epochs = len(inv.Channels()) > 0
	p.responses = slices.ContainsFunc(inv.Channels(), func(c *inventory.Channel) bool { return c.Response != nil })
	if p.corrections, err = loadCorrections(cfg, log); err != nil {
		return nil, err
	}
	if p.stage, err = newStage(cfg, inv, log, &p.stats, p.seen); err != nil {
		return nil, err
	}
	for i := range cfg.Arrays {
		a := &cfg.Arrays[i]
		members, err := Members(a, inv)
		if err != nil {
			return nil, err
		}
		p.admit(p.newSite(a.Name, members, p.newArraySetup(a, members)))
	}
	return p, nil
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// Add buffers a record and keeps its samples. Arrived is the wall clock, or zero for a record from a file.
func (p *Pipeline) Add(rec mseed.Record, arrived time.Time) {
	p.stats.records.Add(1)
	switch {
	case !isMotion(rec):
		p.counts.Dropped[stream.Unused].Add(1)
	case !stream.Datable(rec.Start) || !arrived.IsZero() && rec.Start.After(arrived.Add(duration(p.cfg.Assembly.FutureS))):
		p.counts.Dropped[stream.Future].Add(1)
		if !p.warned[rec.ID] && len(p.warned) < maxStations {
			p.warned[rec.ID] = true
			p.log.Warn("dropping records with impossible dates", zap.String("channel", rec.ID), zap.Time("start", rec.Start))
		}
	default:
		station := stream.Station(rec.ID)
		for _, s := range p.sitesOf(station) {
			s.stream.Add(rec, arrived.Add(-p.paused))
			s.watch.Add(rec, arrived)
			p.seen[station] = true
		}
	}
}

func isMotion(rec mseed.Record) bool {
	return len(rec.Samples) > 0 && stream.Seismic(rec.ID, rec.RateHz)
}

// AddOrigin takes an outside origin, or a revision of one. What follows from it comes out of the next Advance.
func (p *Pipeline) AddOrigin(o origin.Origin) { p.stage.addOrigin(o) }

// Advance does the work that a live source has made ready, and that which has waited long enough for late channels.
func (p *Pipeline) Advance(now time.Time) []message.Message {
	listened := now.Add(-p.paused)
	messages := p.runSites(stream.Live(listened))
	if p.stage.due(listened) {
		messages = p.runStage(messages, func() { p.stage.live(listened) })
	}
	return p.revisions.pass(append(messages, p.watchClock(now)...))
}

// Pause tells the pipeline that the wall clock has moved by so much while nobody listened, as over a restart
// or when the clock is set. No channel is then late or dead for it.
func (p *Pipeline) Pause(d time.Duration) {
	p.paused += d
	p.stage.picks.paused, p.stage.events.paused = p.paused, p.paused
	for _, w := range p.watches.all {
		w.Pause(d)
	}
}

// AdvanceTo does the work that is ready once every record that starts before t has been added.
func (p *Pipeline) AdvanceTo(t time.Time) []message.Message {
	return p.revisions.pass(p.runStage(p.runSites(stream.CompleteTo(t)), func() {
		if stream.Datable(t) {
			p.stage.completeTo(t)
		}
	}))
}

// Finish does all remaining work, waiting for nothing.
func (p *Pipeline) Finish() []message.Message {
	return p.revisions.pass(p.runStage(p.runSites(stream.Ended()), p.stage.finish))
}

// runSites advances the sites in parallel, and returns their messages in the order in which they became known.
func (p *Pipeline) runSites(progress stream.Progress) (messages []message.Message) {
	p.busy = p.busy[:0]
	for _, s := range p.sites {
		if !s.stream.Idle(progress) {
			p.busy, s.progress = append(p.busy, s), progress
		}
	}
	if len(p.busy) == 0 {
		return nil
	}
	inParallel(p.busy, func(s *site) { s.run(s.progress) })
	p.stats.post(p.sites)
	for _, s := range p.busy {
		messages = append(messages, s.out...)
		s.out = slices.Delete(s.out, 0, len(s.out))
	}
	slices.SortStableFunc(messages, func(a, b message.Message) int {
		return cmp.Or(a.Head().KnownAt.Compare(b.Head().KnownAt), cmp.Compare(a.Head().Site, b.Head().Site))
	})
	return messages
}

// runStage advances the stage, and puts its messages among the sites'.
func (p *Pipeline) runStage(messages []message.Message, advance func()) []message.Message {
	// The stage's come last among equals, so that a pick stays ahead of the event that uses it.
	if events := p.stage.run(advance); len(events) > 0 {
		messages = append(messages, events...)
		slices.SortStableFunc(messages, func(a, b message.Message) int { return a.Head().KnownAt.Compare(b.Head().KnownAt) })
	}
	return messages
}
