// Package pipeline runs records through assembly and the detectors, and turns what they find into picks and events.
// The daemon and replay both drive it, so they cannot differ.
package pipeline

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/envelope"
	"rayn/internal/event"
	"rayn/internal/health"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// maxStations bounds what a source of ever-changing codes can claim.
const maxStations = 20000

// Pipeline is driven by one goroutine; only Stats and Channels may be called from others.
type Pipeline struct {
	cfg     *config.Config
	inv     *inventory.Inventory
	log     *zap.Logger
	counts  stream.Counts
	stats   statsBoard
	watches watches
	// epochs and responses say whether the inventory has any.
	epochs, responses bool
	// display adds traces and FK maps to the messages.
	display bool

	stage     *stage
	sites     []*site
	byStation map[string][]*site
	seen      map[string]bool // the stations that have sent a record
	warned    map[string]bool // channels whose future dates have been reported
}

// New returns a pipeline. It fails if the model, the origins or the calibration cannot be read, or if the inventory
// cannot make an array of one that the configuration names.
func New(cfg *config.Config, inv *inventory.Inventory, log *zap.Logger) (*Pipeline, error) {
	p := &Pipeline{cfg: cfg, inv: inv, log: log, byStation: map[string][]*site{}, seen: map[string]bool{}, warned: map[string]bool{}}
	p.watches.bySite, p.watches.options = map[string]*health.Watch{}, health.Options{
		Roll: health.NewRoll(inv, cfg.SeedLink), Dead: duration(cfg.Health.DeadS), Late: duration(cfg.Health.LateS), Wait: duration(cfg.Assembly.WaitS),
	}
	p.epochs = len(inv.Channels()) > 0
	p.responses = slices.ContainsFunc(inv.Channels(), func(c *inventory.Channel) bool { return c.Response != nil })
	corrections, err := loadCorrections(cfg, log)
	if err != nil {
		return nil, err
	}
	if p.stage, err = newStage(cfg, inv, log, &p.stats, func(station string) bool { return p.seen[station] }); err != nil {
		return nil, err
	}
	for i := range cfg.Arrays {
		a := &cfg.Arrays[i]
		members, err := Members(a, inv)
		if err != nil {
			return nil, err
		}
		s := p.newSite(a.Name, members, true, newArraySetup(a, inv, members, cfg, corrections).open)
		p.enrol(s, func(o stream.Opening) event.Position {
			layout, _ := NewLayout(a, inv, members, o.Start, o.Channels) // if it fails, so does the stretch
			return event.Position{Point: layout.Centre}
		})
		for _, id := range members {
			p.byStation[id] = append(p.byStation[id], s)
		}
	}
	return p, nil
}

func (p *Pipeline) newSite(name string, stations []string, isArray bool, open opener) *site {
	s := &site{name: name, open: open, failures: &p.stats.failures, display: &p.display, options: stream.Options{
		Inventory: p.inv, Array: isArray, Stations: len(stations), Counts: &p.counts, Log: p.log.With(zap.String("site", name)),
		Wait: duration(p.cfg.Assembly.WaitS), MaxBacklog: duration(p.cfg.Assembly.MaxBacklogS),
		KeepSpikes: !p.cfg.Health.RemoveSpikes, Epochs: p.epochs, Responses: p.responses,
	}}
	s.stream, s.watch = stream.NewSite(s.options), p.watches.of(name, stations...)
	p.sites = append(p.sites, s)
	return s
}

// enrol gives a site its part in events.
func (p *Pipeline) enrol(s *site, locate func(stream.Opening) event.Position) {
	// A site may be a whole backlog ahead of the catalogue.
	keep := max(duration(p.cfg.Events.HistoryS), duration(p.cfg.Assembly.MaxBacklogS)+20*time.Minute)
	s.ledger = envelope.Options{Keep: keep, Array: s.options.Array, Efficiency: p.cfg.Efficiency, Magnitude: p.cfg.Magnitude}
	s.record, s.locate, s.renamed = &event.Site{Name: s.name, Ledger: envelope.New(s.ledger)}, locate, map[string]int{}
	p.stage.join(s)
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// Add buffers a record and keeps its samples. Arrived is the wall clock, or zero for a record from a file.
func (p *Pipeline) Add(rec mseed.Record, arrived time.Time) {
	p.stats.records.Add(1)
	switch {
	case len(rec.Samples) == 0 || !stream.Seismic(rec.ID, rec.RateHz):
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
			s.stream.Add(rec, arrived)
			s.watch.Add(rec, arrived)
			p.seen[station] = true
		}
	}
}

// sitesOf returns the arrays that hold a station, or else the station's own site.
func (p *Pipeline) sitesOf(station string) []*site {
	if sites, ok := p.byStation[station]; ok {
		return sites
	}
	if len(p.byStation) >= maxStations {
		p.counts.Dropped[stream.Overflow].Add(1)
		return nil
	}
	s := p.newSite(station, []string{station}, false, func(o stream.Opening, _ *zap.Logger) (stretch, error) {
		return openStation(station, p.cfg.Stations, o)
	})
	if newest, ok := p.inv.Station(station, time.Time{}); ok {
		p.enrol(s, func(o stream.Opening) event.Position {
			epoch, ok := p.inv.Station(station, o.Start)
			if !ok {
				epoch = newest
			}
			return event.Position{Point: earth.Point{LatitudeDeg: epoch.LatitudeDeg, LongitudeDeg: epoch.LongitudeDeg}, ElevationKm: epoch.ElevationM / 1000}
		})
	}
	for i := range p.cfg.Arrays {
		if a := &p.cfg.Arrays[i]; a.Matches(station) {
			s.options.Log.Warn(fmt.Sprintf("the inventory does not place this station, so it is left out of array %s and picked on its own", a.Name))
		}
	}
	p.byStation[station] = []*site{s}
	return p.byStation[station]
}

// AddOrigin takes an outside origin, or a revision of one. What follows from it comes out of the next Advance.
func (p *Pipeline) AddOrigin(o origin.Origin) { p.stage.addOrigin(o) }

// Advance does the work that a live source has made ready, and that which has waited long enough for late channels.
func (p *Pipeline) Advance(now time.Time) []message.Message {
	return append(p.run(stream.Live(now), func() { p.stage.live(now) }), p.watchClock(now)...)
}

// AdvanceTo does the work that is ready once every record that starts before t has been added.
func (p *Pipeline) AdvanceTo(t time.Time) []message.Message {
	return p.run(stream.CompleteTo(t), func() {
		if stream.Datable(t) {
			p.stage.completeTo(t)
		}
	})
}

// Finish does all remaining work, waiting for nothing.
func (p *Pipeline) Finish() []message.Message { return p.run(stream.Ended(), p.stage.finish) }

// run advances the sites in parallel and then the stage, and returns their messages in the order in which they became known.
func (p *Pipeline) run(progress stream.Progress, advanceStage func()) []message.Message {
	found := make([][]message.Message, len(p.sites))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, s := range p.sites {
		if s.stream.Idle(progress) {
			continue
		}
		group.Go(func() error {
			found[i] = s.run(progress)
			return nil
		})
	}
	_ = group.Wait() // no task fails
	p.stats.post(p.sites)
	messages := slices.Concat(found...)
	slices.SortStableFunc(messages, func(a, b message.Message) int {
		return cmp.Or(a.Head().KnownAt.Compare(b.Head().KnownAt), cmp.Compare(a.Head().Site, b.Head().Site))
	})
	// The stage's come last among equals, so that a pick stays ahead of the event that uses it.
	if events := p.stage.run(advanceStage); len(events) > 0 {
		messages = append(messages, events...)
		slices.SortStableFunc(messages, func(a, b message.Message) int { return a.Head().KnownAt.Compare(b.Head().KnownAt) })
	}
	return messages
}
