package pipeline

import (
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/efficiency"
	"rayn/internal/event"
	"rayn/internal/inventory"
	"rayn/internal/magnitude"
	"rayn/internal/model"
	"rayn/internal/network"
	"rayn/internal/origin"
	"rayn/message"
)

const (
	// reviewEvery is how often a live source's watermarks are worked out, however often records come.
	reviewEvery = 100 * time.Millisecond
	// ripening is how long after its last pick the associator may still be holding back a solution.
	ripening = 30 * time.Second
)

// endOfTime is after all data.
var endOfTime = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)

// associator is what the stage needs of the network's.
type associator interface {
	Add(p *message.Pick, weak bool)
	Advance(to time.Time, live []string) []event.Solution
	Finish() []event.Solution
	Stats() network.Stats
}

// stage makes events of what the sites find. It has two lanes: the associator's waits for the stations of networks alone,
// so that their picks still meet in order after an outage through which an array has kept the catalogue's going.
type stage struct {
	log           *zap.Logger
	stats         *statsBoard
	newAssociator func() associator
	options       event.Options
	networkOf     map[string]string // by station

	picks      lane
	associator associator
	roster     roster

	events    lane
	solutions queue // the associator's
	catalogue *event.Catalogue
	// news is set when the catalogue has something to do at its present tick.
	news bool

	reviewedAt time.Time
	carried    eventStats // the counts of associators and catalogues that have been replaced
	out        []message.Message
}

// newStage returns a stage. Seen reports whether a station has sent anything.
func newStage(cfg *config.Config, inv *inventory.Inventory, log *zap.Logger, stats *statsBoard, seen func(station string) bool) (*stage, error) {
	layers, err := model.Load(cfg.Model)
	if err != nil {
		return nil, err
	}
	origins, err := origin.Load(cfg.Origins...)
	if err != nil {
		return nil, err
	}
	if len(origins) == 0 && len(cfg.Origins) > 0 {
		log.Warn("the files of origins hold none")
	}
	settings := network.Options{Settings: cfg.Network, Model: layers, Inventory: inv, Arrays: cfg.Arrays}
	first := network.New(settings)
	st := &stage{
		log: log, stats: stats, networkOf: map[string]string{}, associator: first, roster: newRoster(),
		newAssociator: func() associator { return network.New(settings) },
		options: event.Options{
			Settings: cfg.Events, Crust: Crust(cfg.Region), Model: layers, DepthKm: cfg.Region.DepthKm, Origins: origins,
			Tagger: efficiency.New(cfg.Efficiency, Crust(cfg.Region)), Meter: magnitude.New(cfg.Magnitude),
		},
	}
	for _, n := range first.Networks() {
		for _, station := range n.Stations {
			st.networkOf[station] = n.Site
		}
	}
	for _, g := range cfg.Network.Groups {
		if !slices.ContainsFunc(first.Networks(), func(n network.Network) bool { return n.Site == g.Name && len(n.Stations) >= cfg.Network.MinStations }) {
			log.Warn("this network has too few stations that the inventory places, so it makes no events", zap.String("network", g.Name), zap.Strings("stations", g.Stations))
		}
	}
	waiting := func(name string, wanted func(station string) bool) watermark {
		return watermark{
			wait: duration(cfg.Assembly.WaitS + cfg.Events.WaitS), maxBacklog: duration(cfg.Assembly.MaxBacklogS), log: log.With(zap.String("stage", name)),
			expects: func(t time.Time) bool {
				return slices.ContainsFunc(inv.Stations(), func(s *inventory.Station) bool {
					return wanted(s.ID) && !seen(s.ID) && (s.End.IsZero() || s.End.After(t)) && !s.Start.After(t.Add(2*startWait))
				})
			},
		}
	}
	st.picks.watermark = waiting("associator", func(station string) bool { return st.networkOf[station] != "" })
	st.events.watermark = waiting("catalogue", func(string) bool { return true })
	st.events.queues, st.catalogue = []*queue{&st.solutions}, event.New(st.options)
	return st, nil
}

// join takes in a site that the inventory places.
func (st *stage) join(s *site) {
	st.events.join(s)
	if s.options.Array {
		st.events.queues = append(st.events.queues, &s.found)
	} else if s.record.Network = st.networkOf[s.name]; s.record.Network != "" {
		st.picks.join(s)
		st.picks.queues = append(st.picks.queues, &s.found)
	}
	st.catalogue.AddSite(s.record)
}

func (st *stage) addOrigin(o origin.Origin) {
	defer st.survive()
	st.catalogue.AddOrigin(o)
	st.news = true
}

// run calls one of the methods below, and returns the messages that it gives.
func (st *stage) run(advance func()) (messages []message.Message) {
	defer func() {
		messages, st.out = st.out, nil
		st.stats.events.Store(st.figures())
	}()
	defer st.survive()
	advance()
	return nil
}

// live does the ticks that a live source has made ready.
func (st *stage) live(now time.Time) {
	if now.Sub(st.reviewedAt).Abs() < reviewEvery {
		return
	}
	st.reviewedAt = now
	if !st.picks.review(now) {
		st.log.Warn("the networks' data have gone back in time; the associator starts again", zap.Time("at", st.picks.mark))
		st.pass(st.associator.Finish())
		st.resetAssociator()
		st.picks.restart()
	}
	if !st.events.review(now) {
		st.log.Warn("the data have gone back in time; the catalogue starts again", zap.Time("at", st.events.mark))
		for _, f := range st.solutions.findings {
			st.catalogue.AddSolution(*f.solution)
		}
		st.out, st.solutions.findings = append(st.out, st.catalogue.Advance(st.events.tick, st.events.newest)...), nil
		st.resetCatalogue(st.options)
		st.events.restart()
	}
	st.associate(st.picks.mark, st.picks.stopped(now))
	st.catalog(st.events.mark, st.events.stopped(now))
}

// completeTo does the ticks that are ready once every record that starts before t has been added.
func (st *stage) completeTo(t time.Time) {
	st.picks.complete(t)
	st.events.complete(t)
	st.associate(st.picks.mark, stop{})
	st.catalog(st.events.mark, stop{})
}

// finish does all that is left, once the sites have.
func (st *stage) finish() {
	st.associate(endOfTime, stop{})
	st.pass(st.associator.Finish())
	st.catalog(endOfTime, stop{})
}

// associate does the associator's ticks before a mark. Once the data have stopped they go on, but only while
// anything is pending: otherwise a backlog that follows would come late for no gain.
func (st *stage) associate(mark time.Time, s stop) {
	l := &st.picks
	for {
		tick := l.next(false)
		coasts := tick.Before(s.coast) && (tick.Sub(l.foundAt) < ripening || l.queuedBy(s.coast))
		if tick.IsZero() || !tick.Before(mark) && !coasts {
			return
		}
		for _, f := range l.step(tick) {
			st.roster.add(f, tick)
			st.associator.Add(f.pick, f.detection != nil)
		}
		st.pass(st.associator.Advance(tick, l.live()))
		st.roster.forget(tick.Add(-pickMemory))
	}
}

// pass queues the associator's solutions for the catalogue, and publishes what they mean for picks.
func (st *stage) pass(solutions []event.Solution) {
	knownAt := st.picks.newest.UTC().Round(time.Microsecond)
	for _, s := range solutions {
		s.KnownAt, s.Arrivals = knownAt, slices.Clone(s.Arrivals)
		st.out = append(st.out, st.roster.use(s, knownAt)...)
		st.solutions.push(finding{at: st.picks.tick, solution: &s})
	}
	st.out = append(st.out, st.roster.rename(st.picks.tick, knownAt)...)
}

// catalog is to the catalogue what associate is to the associator.
func (st *stage) catalog(mark time.Time, s stop) {
	l := &st.events
	for _, m := range l.members {
		if from := m.shown; from.Before(l.tick) && m.record.Newest(l.tick).After(from) {
			st.catalogue.Revisit(m.record, from, earlier(m.reached, l.tick))
			st.news = true
		}
		m.shown = m.reached
	}
	// Windows that lie well past the end of the data can only give unknowns, so they wait longer for the link to come back.
	worthwhile := s.front.Add(ripening)
	if s.coast.Sub(s.front) > sayFor {
		worthwhile = endOfTime
	}
	for {
		tick := l.next(st.catalogue.DueBy(endOfTime))
		coasts := tick.Before(s.coast) && (st.catalogue.DueBy(worthwhile) || st.catalogue.Awaits(s.front) || l.queuedBy(s.coast))
		if tick.IsZero() || !tick.Before(mark) && !coasts {
			// What has come for a time that has passed need not wait for the next tick.
			if tick = l.tick; tick.IsZero() || !st.news && !l.queuedBy(tick) {
				return
			}
		}
		for _, f := range l.step(tick) {
			st.catalogue.AddSolution(*f.solution)
		}
		st.out, st.news = append(st.out, st.catalogue.Advance(tick, l.newest)...), false
	}
}

// survive makes a fault in the code cost the events in progress, rather than the daemon.
func (st *stage) survive() {
	fault := recover()
	if fault == nil {
		return
	}
	st.log.Error("the catalogue failed and starts again; please report this", zap.Any("fault", fault), zap.Stack("stack"))
	st.stats.failures.Add(1)
	// An origin that has been reached may be the cause, and must not come up again.
	options := st.options
	options.Origins = slices.DeleteFunc(slices.Clone(options.Origins), func(o origin.Origin) bool { return !o.Time.After(st.events.tick) })
	st.resetAssociator()
	st.resetCatalogue(options)
}

func (st *stage) resetAssociator() {
	old := st.associator.Stats()
	st.carried.dropped += old.DroppedPicks
	st.carried.skippedSearches += old.SkippedSearches
	st.roster.forget(endOfTime)
	st.associator = st.newAssociator()
}

func (st *stage) resetCatalogue(options event.Options) {
	old := st.catalogue.Stats()
	st.carried.OriginsTaken += old.OriginsTaken
	st.carried.OriginsDropped += old.OriginsDropped
	st.catalogue = event.New(options)
	for _, m := range st.events.members {
		st.catalogue.AddSite(m.record)
	}
}

func (st *stage) figures() *eventStats {
	s := &eventStats{Stats: st.catalogue.Stats(), tick: earlier(st.events.tick, st.events.newest), late: st.picks.late + st.events.late}
	s.OriginsTaken += st.carried.OriginsTaken
	s.OriginsDropped += st.carried.OriginsDropped
	associator := st.associator.Stats()
	s.dropped = st.carried.dropped + associator.DroppedPicks + st.solutions.dropped
	s.skippedSearches = st.carried.skippedSearches + associator.SkippedSearches
	for _, m := range st.events.members {
		s.dropped += m.found.dropped
	}
	return s
}
