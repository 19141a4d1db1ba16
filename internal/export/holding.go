package export

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"rayn/message"
)

const (
	// runGap is the longest pause within a run of picks that are in no event. It is S - P at about 600 km.
	runGap = time.Minute
	// runSpan keeps a large network's scattered picks from making a run that never settles.
	runSpan = 5 * time.Minute
)

// holding keeps the winning revision of each pick and event until it is taken.
type holding struct {
	waiting map[identity]*entry
	taken   *recent[identity, *entry]
	limit   int
	added   uint64
	// late counts the revisions that would have won had they come in time.
	late int
}

type identity struct {
	isEvent bool
	id      string
}

type entry struct {
	msg      message.Message
	received time.Time
	// number counts the revisions that were added before this one.
	number uint64
	// inEvent is set once a pick has been taken with an earthquake.
	inEvent bool
}

func (e *entry) identity() identity {
	_, isEvent := e.msg.(*message.Event)
	return identity{isEvent, e.msg.Head().ID}
}

func newHolding(limit int) *holding {
	return &holding{waiting: map[identity]*entry{}, taken: newRecent[identity, *entry](limit), limit: limit}
}

func inTimeOrder(a, b *message.Header) int {
	return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Site, b.Site), cmp.Compare(a.ID, b.ID))
}

func (h *holding) add(msg message.Message, received time.Time) {
	e := &entry{msg: msg, received: received, number: h.added}
	key := e.identity()
	if old := cmp.Or(h.waiting[key], h.taken.get(key)); old != nil {
		if !msg.Head().Outranks(old.msg.Head()) {
			return
		}
		// A withdrawn event was never written, so it may still come back.
		if event, _ := old.msg.(*message.Event); h.waiting[key] == nil && (event == nil || !event.Withdrawn) {
			h.late++
			return
		}
	}
	h.waiting[key] = e
	h.added++
}

// takeExcess makes room when there is none, by taking what changed longest ago.
func (h *holding) takeExcess() []group {
	if len(h.waiting) < h.limit {
		return nil
	}
	groups := h.take(func(e *entry) bool { return h.added-e.number > uint64(h.limit/2) })
	if len(h.waiting) > h.limit*3/4 {
		groups = append(groups, h.take(func(*entry) bool { return true })...)
	}
	return groups
}

// take removes the groups whose messages are all due, and returns them in order of time.
func (h *holding) take(due func(*entry) bool) (groups []group) {
	var picks, events []*entry
	for _, e := range slices.SortedFunc(maps.Values(h.waiting), func(a, b *entry) int { return inTimeOrder(a.msg.Head(), b.msg.Head()) }) {
		if event, isEvent := e.msg.(*message.Event); !isEvent {
			picks = append(picks, e)
		} else if !event.Withdrawn && !h.repeatsTaken(event) {
			events = append(events, e)
		} else if due(e) {
			h.retire(e)
			if !event.Withdrawn {
				h.late++
			}
		}
	}
	claimed := map[string]bool{}
	var all []group
	for _, members := range join(events) {
		all = append(all, h.earthquake(members, claimed))
	}
	all = append(all, runs(slices.DeleteFunc(picks, func(e *entry) bool { return claimed[e.msg.Head().ID] }))...)
	for _, g := range all {
		if slices.ContainsFunc(g.entries, func(e *entry) bool { return !due(e) }) {
			continue
		}
		for _, e := range g.entries {
			e.inEvent = len(g.origins) > 0
			h.retire(e)
		}
		groups = append(groups, g)
	}
	slices.SortStableFunc(groups, func(a, b group) int { return inTimeOrder(a.head(), b.head()) })
	return groups
}

func (h *holding) retire(e *entry) {
	delete(h.waiting, e.identity())
	h.taken.put(e.identity(), e)
}

// repeatsTaken reports whether an event is another estimate of an earthquake that has been taken.
func (h *holding) repeatsTaken(event *message.Event) bool {
	key := identity{true, event.SameAs}
	better := h.taken.get(key)
	return better != nil && h.waiting[key] == nil && !better.msg.(*message.Event).Withdrawn
}

// join gathers the events that are one earthquake, by same_as or by sharing an outside origin. The best comes first.
func join(events []*entry) (earthquakes [][]*entry) {
	parent := make([]int, len(events))
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	byID, byOrigin := map[string]int{}, map[[2]string]int{}
	for i, e := range events {
		parent[i], byID[e.msg.Head().ID] = i, i
	}
	for i, e := range events {
		if better, ok := byID[e.msg.(*message.Event).SameAs]; ok {
			parent[root(i)] = root(better)
		}
	}
	for i, e := range events {
		if event := e.msg.(*message.Event); event.Origin != "" {
			key := [2]string{event.Agency, event.Origin}
			if first, ok := byOrigin[key]; ok {
				parent[root(i)] = root(first)
			}
			byOrigin[key] = i
		}
	}
	members := make([][]*entry, len(events))
	for i, e := range events {
		if r := root(i); r == i {
			members[r] = slices.Insert(members[r], 0, e)
		} else {
			members[r] = append(members[r], e)
		}
	}
	return slices.DeleteFunc(members, func(m []*entry) bool { return m == nil })
}

// earthquake gathers the picks of joined events, and claims those that no other earthquake has.
func (h *holding) earthquake(events []*entry, claimed map[string]bool) group {
	g := group{entries: slices.Clone(events)}
	seen := map[string]bool{}
	for _, e := range events {
		event := e.msg.(*message.Event)
		g.origins = append(g.origins, event)
		for _, arrival := range arrivalsOf(event) {
			key := identity{false, arrival.Pick}
			held, taken := h.waiting[key], h.taken.get(key)
			source := cmp.Or(held, taken)
			if source == nil {
				// A subscriber that started after the pick was sent has only the event's word for it.
				source = &entry{msg: pickOf(arrival, event), received: e.received, number: e.number}
			}
			if seen[arrival.Pick] || check(source.msg) != nil {
				continue
			}
			r := reading{pick: source.msg.(*message.Pick), origin: event, arrival: arrival}
			r.shared = claimed[arrival.Pick] || source.inEvent
			if r.written = r.shared || taken != nil; !r.shared {
				g.entries = append(g.entries, source)
			}
			seen[arrival.Pick], claimed[arrival.Pick] = true, true
			g.readings = append(g.readings, r)
		}
	}
	slices.SortFunc(g.readings, byPickTime)
	return g
}

// runs splits picks, which are in order of time, at each long pause and where a site repeats a phase.
func runs(picks []*entry) (groups []group) {
	var first, last time.Time
	seen := map[[2]string]bool{}
	for _, e := range picks {
		pick := e.msg.(*message.Pick)
		key := [2]string{pick.Site, pick.Phase}
		counts := pick.Review != message.ReviewRejected
		if len(groups) == 0 || counts && seen[key] || pick.Time.Sub(last) > runGap || pick.Time.Sub(first) > runSpan {
			groups, first = append(groups, group{}), pick.Time
			clear(seen)
		}
		g := &groups[len(groups)-1]
		g.entries, g.readings = append(g.entries, e), append(g.readings, reading{pick: pick})
		seen[key], last = seen[key] || counts, pick.Time
	}
	return groups
}
