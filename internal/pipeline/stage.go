package pipeline

import (
	"cmp"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/event"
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
	log       *zap.Logger
	stats     *statsBoard
	settings  network.Options
	options   event.Options
	networkOf map[string]string // by station

	picks      lane
	associator associator
	roster     roster
	// aliases holds, by the associator's key, the one that an earlier associator gave the same earthquake.
	aliases map[string]string

	events    lane
	solutions queue // the associator's
	catalogue *event.Catalogue
	// news is set when the catalogue has something to do at its present tick.
	news bool

	// quietUntil is how far the stage of an earlier run has spoken. Origins are deferred until then, as it may not have had them.
	quietUntil time.Time
	deferred   []origin.Origin
	reviewedAt time.Time
	carried    eventStats // the counts of associators and catalogues that have been replaced
	out        []message.Message
}

func (st *stage) addOrigin(o origin.Origin) {
	if st.events.newest.Before(st.quietUntil) && len(st.deferred) < maxQueued {
		st.deferred = append(st.deferred, o)
		return
	}
	defer st.survive()
	st.catalogue.AddOrigin(o)
	st.news = true
}

// run calls one of the methods below, and returns the messages that it gives.
func (st *stage) run(advance func()) (messages []message.Message) {
	defer func() {
		messages, st.out = st.out, nil
		messages = slices.DeleteFunc(messages, func(m message.Message) bool { return m.Head().KnownAt.Before(st.quietUntil) })
		st.stats.postEvents(st.figures())
	}()
	defer st.survive()
	advance()
	if deferred := st.deferred; len(deferred) > 0 && !st.events.newest.Before(st.quietUntil) {
		st.deferred = nil
		for _, o := range deferred {
			st.addOrigin(o)
		}
	}
	return nil
}

func (st *stage) due(now time.Time) bool { return now.Sub(st.reviewedAt).Abs() >= reviewEvery }

// live does the ticks that a live source has made ready.
func (st *stage) live(now time.Time) {
	st.reviewedAt = now
	if !st.picks.review(now) {
		st.log.Warn("the networks' data have gone back in time; the associator starts again", zap.Time("at", st.picks.mark))
		st.pass(st.associator.Finish())
		st.resetAssociator()
		st.picks.restart()
		st.quietUntil = time.Time{}
	}
	if !st.events.review(now) {
		st.log.Warn("the data have gone back in time; the catalogue starts again", zap.Time("at", st.events.mark))
		for _, f := range st.solutions.findings {
			st.catalogue.AddSolution(*f.solution)
		}
		st.out, st.solutions.findings = append(st.out, st.catalogue.Advance(st.events.tick, st.events.newest)...), nil
		st.resetCatalogue(st.options)
		st.quietUntil = time.Time{}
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
		s.Key, s.KnownAt, s.Arrivals = cmp.Or(st.aliases[s.Key], s.Key), knownAt, slices.Clone(s.Arrivals)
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
	st.roster.forget(endOfTime)
	st.newAssociator()
}

func (st *stage) newAssociator() {
	old := st.associator.Stats()
	st.carried.dropped += old.DroppedPicks
	st.carried.skippedSearches += old.SkippedSearches
	st.associator = network.New(st.settings)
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

func (st *stage) figures() eventStats {
	s := eventStats{Stats: st.catalogue.Stats(), tick: earlier(st.events.tick, st.events.newest), late: st.picks.late + st.events.late}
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
