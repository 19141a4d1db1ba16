package event

import (
	"cmp"
	"slices"
	"time"
)

const (
	// neighbourhood is the most by which two estimates of one origin time differ, as when an array takes Sn for Lg.
	neighbourhood = 150 * time.Second
	// sizeWeight is the misfit that a unit of magnitude makes up for, since of a swarm an array sees the large events.
	sizeWeight = 0.7
)

// claim is an earthquake's one place for an event of a site. The earthquake is a report, or else an entry.
type claim struct {
	report *report
	leader *entry
	site   string
}

// pairing is an entry and an earthquake that could be its own.
type pairing struct {
	entry *entry
	claim claim
	cost  float64
}

// match settles anew, around every change, which events and origins are one earthquake. Since it starts afresh,
// the outcome does not depend on the order in which they came.
func (c *Catalogue) match() {
	if len(c.changed) == 0 {
		return
	}
	slices.SortFunc(c.changed, time.Time.Compare)
	near := func(t time.Time, reach time.Duration) bool {
		i, _ := slices.BinarySearchFunc(c.changed, t.Add(-reach), time.Time.Compare)
		return i < len(c.changed) && c.changed[i].Sub(t) <= reach
	}
	// The free entries are matched again. Those around them keep what they have, but may lead or follow a free one.
	var free, around []*entry
	taken, before := map[claim]bool{}, map[*report][]*entry{}
	for _, e := range c.since(c.changed[0].Add(-3 * neighbourhood)) {
		if e.standIn || !near(e.anchor(), 3*neighbourhood) {
			continue
		}
		around = append(around, e)
		if !near(e.anchor(), neighbourhood) {
			taken[e.claim()] = true
			continue
		}
		before[e.report] = append(before[e.report], e)
		e.report, e.leader = nil, nil
		if e.stands() {
			free = append(free, e)
		}
	}
	var reports []*report
	for _, r := range c.bulletin.reports {
		if near(r.time, 2*neighbourhood) {
			reports = append(reports, r)
		}
	}
	c.pair(free, around, reports, taken)
	for _, r := range reports {
		if c.settle(r, around, before[r]); r.standIn != nil {
			around = append(around, r.standIn)
		}
	}
	c.regroup(around, func(e *entry) bool { return near(e.anchor(), 2*neighbourhood) })
	c.changed = c.changed[:0]
}

func (e *entry) claim() claim {
	if e.report != nil {
		return claim{report: e.report, site: e.solution.Site}
	}
	return claim{leader: e.leader, site: e.solution.Site}
}

// pair gives networks' events their reports, then arrays' events a report or a network's event, and last
// looks for arrays that have seen the same earthquake.
func (c *Catalogue) pair(free, around []*entry, reports []*report, taken map[claim]bool) {
	alone := func(e *entry) bool { return e.stands() && e.report == nil && e.leader == nil }
	var pairings []pairing
	consider := func(e *entry, to claim, h hypocentre, errorKm float64, magnitude *float64) {
		if cost, ok := c.misfit(e, h, errorKm); ok {
			if to.site = e.solution.Site; e.isArray() && magnitude != nil {
				cost -= sizeWeight * *magnitude
			}
			pairings = append(pairings, pairing{e, to, cost})
		}
	}
	for _, round := range []struct{ array, withReports, withArrays bool }{{false, true, false}, {true, true, false}, {true, false, true}} {
		pairings = pairings[:0]
		for _, e := range free {
			if e.isArray() != round.array || !alone(e) {
				continue
			}
			for _, r := range reports {
				if round.withReports && r.best != nil {
					consider(e, claim{report: r}, r.best.hypocentre(e.solution.DepthKm), 0, r.best.Magnitude)
				}
			}
			for _, other := range around {
				if round.array && other.isArray() == round.withArrays && other.solution.Site != e.solution.Site && alone(other) && better(other, e) {
					consider(e, claim{leader: other}, other.solution.hypocentre(), min(other.solution.Ellipse.MajorKm, regionalKm/10), other.size.magnitude())
				}
			}
		}
		assign(pairings, taken)
	}
}

// assign makes the best pairings first.
func assign(pairings []pairing, taken map[claim]bool) {
	slices.SortStableFunc(pairings, func(a, b pairing) int { return cmp.Compare(a.cost, b.cost) })
	for _, p := range pairings {
		if e := p.entry; e.report == nil && e.leader == nil && !taken[p.claim] {
			e.report, e.leader, taken[p.claim] = p.claim.report, p.claim.leader, true
		}
	}
}

// settle gives a report its leading event: the best of ours, or else a stand-in. Before holds the entries that it had.
func (c *Catalogue) settle(r *report, around, before []*entry) {
	var head *entry
	for _, e := range around {
		if e.report == r && !e.standIn && (head == nil || better(e, head)) {
			head = e
		}
	}
	for _, e := range around {
		if e.report == r && !e.standIn {
			if e.leader = head; e == head {
				e.leader = nil
			}
		}
	}
	if r.standIn == nil && head == nil && r.best != nil {
		r.standIn = &entry{standIn: true, report: r}
		c.enter(r.standIn)
	}
	if r.standIn == nil {
		return
	}
	if r.standIn.leader = head; head != nil {
		head.inherit(r.standIn)
		return
	}
	// An earthquake that an agency vouches for outlives our own estimate of it.
	for _, e := range before {
		if r.best != nil && e.solution.Withdrawn && e.published != nil && r.standIn.inherit(e) {
			r.standIn.seenBy = r.standIn.published.Site
		}
	}
}

// inherit takes over another entry's id and tags, unless this one has been published under its own.
func (e *entry) inherit(from *entry) bool {
	if e.published != nil || from.published == nil {
		return false
	}
	e.identity, from.identity, from.seenBy = from.identity, identity{}, ""
	from.generation++
	return true
}

// regroup finds each leader's followers, and plans the work of the entries that may have changed.
func (c *Catalogue) regroup(around []*entry, affected func(*entry) bool) {
	var changed []*entry
	for _, e := range around {
		for e.leader != nil && e.leader.leader != nil {
			e.leader = e.leader.leader
		}
		if affected(e) {
			e.followers, changed = nil, append(changed, e)
		}
	}
	for _, e := range around {
		if e.leader != nil && !slices.Contains(e.leader.followers, e) {
			e.leader.followers = append(e.leader.followers, e)
		}
	}
	c.plan(changed, around)
}
