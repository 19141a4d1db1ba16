package event

import (
	"cmp"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/efficiency"
	"rayn/internal/magnitude"
	"rayn/internal/model"
	"rayn/internal/origin"
	"rayn/message"
)

const (
	// maxEntries bounds the events that are kept for revision. It holds a day at one event every 5 s.
	maxEntries = 20000
	// longestTrain is how long after an origin its waves may still be passing a site in regional range.
	longestTrain = 15 * time.Minute
)

// Options describes a catalogue.
type Options struct {
	Settings config.EventSettings
	// Crust times regional phases, and Model those within a network. DepthKm is assumed where an origin has none.
	Crust   earth.Crust
	Model   *model.Model
	DepthKm float64
	Tagger  *efficiency.Tagger
	Meter   *magnitude.Meter
	// Origins are known beforehand, in any number. Each takes effect when its time is reached.
	Origins []origin.Origin
}

// Catalogue holds the recent events. It reads no clock, and is not safe for concurrent use.
type Catalogue struct {
	options      Options
	now, knownAt time.Time
	sites        []*Site          // by name
	sights       map[string]sight // by name
	// layout counts the changes of the options, and of the sites' settings.
	layout int

	entries  []*entry // in order of creation
	byKey    map[[2]string]*entry
	bulletin bulletin
	activity []*activity // by name

	changed  []time.Time // the origin times around which events must be matched again
	awake    []*entry    // those with something to measure or to publish
	prunedAt time.Time
}

// New returns an empty catalogue.
func New(o Options) *Catalogue {
	return &Catalogue{options: o, sights: map[string]sight{}, byKey: map[[2]string]*entry{}, bulletin: newBulletin(o.Origins, o.Settings.Agencies)}
}

// AddSite makes a site known. It counts from the time of its first data, however early it is added.
func (c *Catalogue) AddSite(s *Site) {
	i, _ := c.findSite(s.Name)
	c.sites = slices.Insert(c.sites, i, s)
	c.layout++
	if s.Network != "" {
		c.activityOf(s.Network)
	}
}

func (c *Catalogue) findSite(name string) (int, bool) {
	return slices.BinarySearchFunc(c.sites, name, func(s *Site, name string) int { return cmp.Compare(s.Name, name) })
}

// locate returns a site and where it stood while the waves from an origin time passed.
func (c *Catalogue) locate(name string, originTime time.Time) (*Site, Position, bool) {
	i, found := c.findSite(name)
	if !found {
		return nil, Position{}, false
	}
	at, ok := c.sites[i].position(c.passed(originTime))
	return c.sites[i], at, ok
}

// passed returns how far the waves from an origin time have been followed.
func (c *Catalogue) passed(originTime time.Time) time.Time {
	return earlier(c.now, originTime.Add(longestTrain))
}

// AddSolution takes an estimate of our own, which replaces any earlier one with its site and key.
func (c *Catalogue) AddSolution(s Solution) {
	key := [2]string{s.Site, s.Key}
	e := c.byKey[key]
	switch {
	case e == nil && s.Withdrawn:
		return
	case e == nil:
		e = &entry{solution: s}
		c.byKey[key] = e
		c.enter(e)
		if e.isNetwork() {
			c.activityOf(s.Site).add(e)
		}
	case s.Withdrawn:
		e.solution.Withdrawn = true
	default:
		c.changed, e.solution = append(c.changed, e.solution.Time), s
	}
	e.revision++
	c.changed = append(c.changed, e.solution.Time)
	for _, other := range slices.Backward(c.entries) {
		if other.ceiling.Before(e.solution.Time) {
			other.ceiling = e.solution.Time
		}
		if other == e {
			break
		}
	}
}

func (c *Catalogue) enter(e *entry) {
	if n := len(c.entries); n > 0 {
		e.ceiling = c.entries[n-1].ceiling
	}
	c.entries = append(c.entries, e)
}

// since returns the newer entries, among which are all whose solutions lie at or after a time.
func (c *Catalogue) since(t time.Time) []*entry {
	i, _ := slices.BinarySearchFunc(c.entries, t, func(e *entry, t time.Time) int { return e.ceiling.Compare(t) })
	return c.entries[i:]
}

// AddOrigin takes an outside origin, which replaces any earlier one with its agency and id.
func (c *Catalogue) AddOrigin(o origin.Origin) { c.bulletin.add(o, c.now, c.oldest()) }

// Origins returns the preferred outside origin of each earthquake between two times, teleseisms included, in order of time.
// It knows those that the catalogue's time has reached, for as long as it keeps events.
func (c *Catalogue) Origins(from, to time.Time) (origins []origin.Origin) {
	for _, r := range c.bulletin.reports {
		if r.best != nil && !r.time.Before(from) && !r.time.After(to) {
			origins = append(origins, r.best.Origin)
		}
	}
	slices.SortStableFunc(origins, func(a, b origin.Origin) int { return a.Time.Compare(b.Time) })
	return origins
}

// Revisit measures again what fell due between two times, because a site's data for them have only now come.
func (c *Catalogue) Revisit(s *Site, from, to time.Time) {
	within := func(due time.Time) bool { return due.After(from) && !due.After(to) }
	for _, e := range c.entries {
		if at := e.anchor(); at.After(to) || at.Before(from.Add(-longestTrain)) {
			continue
		}
		if !s.hadData(e.anchor().Add(-longestTrain), from) {
			c.changed = append(c.changed, e.anchor())
		}
		if m := e.measurement(); within(m.due) && e.pickedAt(s.Name) {
			m.done = false
			c.wake(e)
		}
		for _, t := range e.tasks {
			if t.site == s && within(t.due) {
				t.done, e.tagged = false, standing{}
				c.wake(e)
			}
		}
	}
}

// Advance returns the events, tags and alerts that are new or changed at a data time. KnownAt is that of the newest sample.
// The time may stay where it was, but not go back.
func (c *Catalogue) Advance(to, knownAt time.Time) []message.Message {
	elapsed := min(to.Sub(c.now), time.Second)
	c.now, c.knownAt = to, knownAt
	c.watchSites(elapsed)
	c.changed = append(c.changed, c.bulletin.advance(to, c.oldest())...)
	counted := len(c.changed) > 0
	c.match()
	messages := c.work()
	for _, a := range c.activity {
		if alert := a.judge(to, knownAt, counted); alert != nil {
			messages = append(messages, alert)
		}
	}
	c.prune()
	return messages
}

// DueBy reports whether anything would fall due if time went on to t without data.
func (c *Catalogue) DueBy(t time.Time) bool {
	return len(c.changed)+len(c.bulletin.changed) > 0 || slices.ContainsFunc(c.awake, func(e *entry) bool {
		m := e.measurement()
		return !m.done && !m.due.After(t) || slices.ContainsFunc(e.tasks, func(task *task) bool { return task.ready(t) })
	})
}

// Awaits reports whether an outside origin up to a time has yet to take effect.
func (c *Catalogue) Awaits(t time.Time) bool {
	due := func(origins []origin.Origin) bool { return len(origins) > 0 && !origins[0].Time.After(t) }
	return due(c.bulletin.listed) || due(c.bulletin.waiting)
}

// watchSites notes which sites have data. One that begins may lie in range of an event whose waves are still on their way.
func (c *Catalogue) watchSites(elapsed time.Duration) {
	begun := false
	for _, s := range c.sites {
		was, is := c.sights[s.Name], s.sight(c.now)
		if is != was {
			begun, c.sights[s.Name] = begun || is.live && !was.live, is
		}
		if is.setting != was.setting {
			c.layout++
		}
		if is.live && s.Network != "" {
			c.activityOf(s.Network).stations++
		}
	}
	for _, a := range c.activity {
		a.observe(c.now, elapsed, a.stations)
		a.stations = 0
	}
	if !begun {
		return
	}
	for _, e := range c.entries {
		if c.now.Sub(e.anchor()) < longestTrain {
			c.changed = append(c.changed, e.anchor())
		}
	}
}

func (c *Catalogue) wake(e *entry) {
	if !e.awake {
		e.awake, c.awake = true, append(c.awake, e)
	}
}

// work does what is due. Each event goes out before those that name it, and before its tags.
func (c *Catalogue) work() (messages []message.Message) {
	slices.SortStableFunc(c.awake, func(a, b *entry) int { return cmp.Compare(a.depth(), b.depth()) })
	for _, e := range c.awake {
		c.measure(e)
		c.witness(e)
		if m := c.publish(e); m != nil {
			messages = append(messages, m)
		}
	}
	for _, e := range c.awake {
		messages = append(messages, c.tag(e)...)
		e.awake = !e.measurement().done || !e.nextDue.IsZero()
	}
	c.awake = slices.DeleteFunc(c.awake, func(e *entry) bool { return !e.awake })
	return messages
}

// oldest returns the origin time before which nothing is kept.
func (c *Catalogue) oldest() time.Time { return c.now.Add(-seconds(c.options.Settings.KeepS)) }

func (c *Catalogue) prune() {
	excess := len(c.entries) - maxEntries
	if excess <= 0 && c.now.Sub(c.prunedAt) < time.Minute {
		return
	}
	c.prunedAt = c.now
	oldest := c.oldest()
	c.entries = slices.DeleteFunc(c.entries, func(e *entry) bool {
		if excess--; excess < 0 && !e.anchor().Before(oldest) {
			return false
		}
		delete(c.byKey, [2]string{e.solution.Site, e.solution.Key})
		return true
	})
	for _, e := range c.entries {
		if e.timetable != nil && c.now.Sub(e.anchor()) > longestTrain {
			e.timetable = nil
		}
		if !e.thinned && c.forgotten(e.anchor().Add(2*longestTrain)) {
			e.thin()
		}
	}
	c.bulletin.prune(oldest)
	for _, s := range c.sites {
		s.release(c.now.Add(-seconds(c.options.Settings.HistoryS)))
	}
}

// Stats is the state of a catalogue.
type Stats struct {
	// OriginsTaken counts the outside origins that were new or changed, and OriginsDropped those that were
	// refused or pushed out for want of room.
	OriginsTaken, OriginsDropped uint64
	// Networks lists those that have had an event, by name.
	Networks []NetworkStats
}

// NetworkStats is the activity under one network.
type NetworkStats struct {
	Network     string
	RatePerHour float64
	// Swarm is set while a swarm alert is active.
	Swarm bool
}

// Stats returns the current figures.
func (c *Catalogue) Stats() Stats {
	s := Stats{OriginsTaken: c.bulletin.taken, OriginsDropped: c.bulletin.dropped}
	for _, a := range c.activity {
		if a.any {
			s.Networks = append(s.Networks, NetworkStats{a.network, a.ratePerHour(c.knownAt), a.alert != nil})
		}
	}
	return s
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
