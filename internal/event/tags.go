package event

import (
	"cmp"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/internal/efficiency"
	"rayn/message"
)

// standInDelay is the least time that a site gets, after the S, to find an earthquake before an outside origin is published for it.
const standInDelay = 20 * time.Second

// task is the tagging of an earthquake at one site.
type task struct {
	site *Site
	path efficiency.Path
	due  time.Time
	// wanted is clear at a site that is too near for tags, and only shows that a stand-in's waves were recorded.
	wanted bool
	// ifClear is set where a tag is given only if the earthquake shows above the noise.
	ifClear bool
	done    bool
}

// planTags lists the sites at which a leading event is to be tagged. A site is judged again only if its task has changed.
func (c *Catalogue) planTags(e *entry) {
	old := map[*Site]*task{}
	for _, t := range e.tasks {
		old[t.site] = t
	}
	e.tasks, e.tagged, e.thinned = nil, standing{}, false
	if !e.stands() || e.leader != nil {
		return
	}
	h := c.hypocentre(e)
	// A network finds events far too small to be seen at regional distances, and most would give nothing but unknowns.
	local := e.isNetwork() && e.outside() == nil && len(e.followers) == 0
	for _, s := range c.sites {
		_, at, ok := c.locate(s.Name, h.time)
		if !ok {
			continue
		}
		path := at.PathTo(h.place)
		t := &task{site: s, path: efficiency.Path{Origin: h.time, DepthKm: h.depthKm, DistanceKm: path.DistanceKm, BackazimuthDeg: path.AzimuthDeg}}
		ownArray := func(e *entry) bool { return e.isArray() && e.solution.Site == s.Name }
		t.wanted = c.options.Tagger.InRange(path.DistanceKm) || ownArray(e) || slices.ContainsFunc(e.followers, ownArray)
		if !t.wanted && (!e.standIn || path.DistanceKm > regionalKm) {
			continue
		}
		if t.due, t.ifClear = c.options.Tagger.Due(t.path), local && !e.pickedAt(s.Name); !t.wanted {
			t.due = t.due.Add(standInDelay)
		}
		// An array's own tags wait the few seconds for its magnitude, so that they come with the whole event.
		if due := e.measurement().due; ownArray(e) && due.After(t.due) {
			t.due = due
		}
		if was := old[s]; was != nil && was.path == t.path && was.wanted == t.wanted && was.ifClear == t.ifClear {
			t = was
		}
		e.tasks = append(e.tasks, t)
	}
}

// thin drops the tasks that found nothing in data which are now gone. A local event has one for each site in range.
func (e *entry) thin() {
	e.thinned = true
	e.tasks = append([]*task(nil), slices.DeleteFunc(e.tasks, func(t *task) bool {
		return t.done && t.ifClear && e.tags[t.site.Name] == nil && !t.site.Newest(t.due.Add(longestTrain)).Before(t.due)
	})...)
}

func (t *task) ready(now time.Time) bool { return !t.done && !t.due.After(now) }

// recorded reports whether a site had data while the waves passed.
func (c *Catalogue) recorded(t *task) bool {
	times := c.options.Crust.Times(t.path.DistanceKm, t.path.DepthKm)
	return t.site.hadData(t.path.Origin.Add(seconds(times.First())), c.options.Tagger.Due(t.path))
}

// witness makes an event of a stand-in once a site has had its waves, and the time to find it.
func (c *Catalogue) witness(e *entry) {
	if !e.standIn || e.seenBy != "" {
		return
	}
	var nearest *task
	for _, t := range e.tasks {
		if t.ready(c.now) && (nearest == nil || t.path.DistanceKm < nearest.path.DistanceKm) && c.recorded(t) {
			nearest = t
		}
	}
	if nearest != nil {
		e.seenBy, e.stale = nearest.site.Name, true
	}
}

// standing is what an entry's tags depend on, besides its tasks.
type standing struct {
	published    *message.Event
	leader       *entry
	stands       bool
	tags, layout int
}

func (c *Catalogue) standingOf(e *entry) standing {
	return standing{e.published, e.leader, e.stands(), len(e.tags), c.layout}
}

// tag returns the tags of an entry that are new or changed.
func (c *Catalogue) tag(e *entry) (messages []message.Message) {
	send := func(site string, m *message.Efficiency) {
		if last := e.tags[site]; last == nil || revise(m, last, c.knownAt) {
			e.keepTag(m)
			sent := *m
			messages = append(messages, &sent)
		}
	}
	e.gatherTags()
	same := c.standingOf(e) == e.tagged
	if same && (e.nextDue.IsZero() || e.nextDue.After(c.now)) {
		return nil
	}
	e.nextDue = time.Time{}
	for _, t := range e.tasks {
		if !t.done && t.due.After(c.now) && (e.nextDue.IsZero() || t.due.Before(e.nextDue)) {
			e.nextDue = t.due
		}
		if same && !t.ready(c.now) {
			continue
		}
		last := e.tags[t.site.Name]
		if !t.wanted && t.ready(c.now) {
			t.done = true
		}
		if !t.wanted || !t.ready(c.now) && (last == nil || !t.done || last.Event == e.published.ID) {
			continue
		}
		if t.done = true; e.published == nil {
			continue
		}
		if m := c.judge(e, t, last != nil); m != nil {
			send(t.site.Name, m)
		}
	}
	if !same {
		for _, site := range e.unwanted() {
			send(site, c.retraction(e, e.tags[site]))
		}
	}
	e.tagged = c.standingOf(e)
	return messages
}

// unwanted returns, in order, the sites that have a tag and are no longer to have one.
func (e *entry) unwanted() (sites []string) {
	for site := range e.tags {
		i, found := slices.BinarySearchFunc(e.tasks, site, func(t *task, name string) int { return cmp.Compare(t.site.Name, name) })
		if !found || !e.tasks[i].wanted {
			sites = append(sites, site)
		}
	}
	slices.Sort(sites)
	return sites
}

func (e *entry) keepTag(m *message.Efficiency) {
	if e.tags == nil {
		e.tags = map[string]*message.Efficiency{}
	}
	e.tags[m.Site] = m
}

func (e *entry) gatherTags() {
	for _, follower := range e.followers {
		e.takeTags(follower)
	}
	if e.leader != nil && e.leader.published != nil {
		e.leader.takeTags(e)
	}
}

// takeTags moves a follower's tags to its leader, so that they keep their ids. Those that the leader has already stay behind.
func (e *entry) takeTags(follower *entry) {
	for site, m := range follower.tags {
		if e.tags[site] == nil && e.published != nil {
			e.keepTag(m)
			delete(follower.tags, site)
			follower.generation++
		}
	}
}

// judge returns the first revision of a tag, or nil if there is to be none. One that has been given before is always revised.
func (c *Catalogue) judge(e *entry, t *task, given bool) *message.Efficiency {
	if t.ifClear && !given && c.overshadowed(e, t) {
		return nil
	}
	m, ok := c.options.Tagger.Judge(t.site.ledger(c.passed(t.path.Origin)), t.path, c.now)
	switch {
	case t.ifClear && !given && (!ok || m.Lg == message.TagUnknown):
		return nil
	case ok:
	case c.forgotten(t.path.Origin) && c.recorded(t):
		m = unknownTag(t.path.DistanceKm, t.path.BackazimuthDeg, "the origin came when the data were no longer held")
	case given:
		m = unknownTag(t.path.DistanceKm, t.path.BackazimuthDeg, "no data")
	default:
		return nil
	}
	m.Header = message.NewHeader(message.TypeEfficiency, t.site.Name, e.published.Time, c.knownAt, "")
	m.ID, m.Event = idFor(message.TypeEfficiency, t.site.Name, e.published.ID, e.generation), e.published.ID
	return &m
}

// overshadowed reports whether a larger event of the same network sent its waves through the windows, so that
// what stands above the noise there need not be this one's.
func (c *Catalogue) overshadowed(e *entry, t *task) bool {
	times := c.options.Crust.Times(t.path.DistanceKm, t.path.DepthKm)
	reach := t.due.Sub(t.path.Origin) - seconds(times.First())
	return slices.ContainsFunc(c.since(e.anchor().Add(-reach)), func(other *entry) bool {
		if other.anchor().Sub(e.anchor()).Abs() > reach || other.solution.Site != e.solution.Site || !other.stands() {
			return false
		}
		if a, b := other.published, e.published; a != nil && a.Magnitude != nil && b.Magnitude != nil {
			return *a.Magnitude > *b.Magnitude
		}
		return len(other.solution.Arrivals) > len(e.solution.Arrivals)
	})
}

func unknownTag(distanceKm, backazimuthDeg float64, reason string) message.Efficiency {
	return message.Efficiency{
		DistanceKm: scalar.Round(distanceKm, 1), BackazimuthDeg: bearing(backazimuthDeg, 360),
		Lg: message.TagUnknown, Sn: message.TagUnknown, Reason: reason,
	}
}

// retraction takes back a tag that no longer applies.
func (c *Catalogue) retraction(e *entry, last *message.Efficiency) *message.Efficiency {
	m := message.Efficiency{DistanceKm: last.DistanceKm, BackazimuthDeg: last.BackazimuthDeg, Lg: message.TagUnknown, Sn: message.TagUnknown}
	header := last.Header
	switch {
	case e.leader != nil:
		m.Reason = "the same earthquake is tagged under another event"
	case !e.stands():
		m.Reason = "the event was withdrawn"
	default:
		h := c.hypocentre(e)
		_, at, _ := c.locate(last.Site, c.now)
		path := at.PathTo(h.place)
		m, header.Time = unknownTag(path.DistanceKm, path.AzimuthDeg, "the origin has moved out of range"), e.published.Time
	}
	m.Header, m.Event = header, e.published.ID
	return &m
}
