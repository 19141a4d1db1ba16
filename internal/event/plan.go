package event

import (
	"slices"
	"time"

	"rayn/internal/envelope"
)

// shape is an entry as its neighbours' windows see it.
type shape struct {
	hypocentre
	anchor   time.Time
	outside  *outside
	revision int
	stands   bool
}

// basis is what an entry's work was planned from. In a swarm each change has hundreds of neighbours, and few of those have a new basis.
type basis struct {
	shape
	leader *entry
	layout int
}

func (c *Catalogue) basisOf(e *entry) basis {
	return basis{shape{c.hypocentre(e), e.anchor(), e.outside(), e.revision, e.stands()}, e.leader, c.layout}
}

// plan brings the work of some entries up to date.
func (c *Catalogue) plan(entries, around []*entry) {
	moved := map[string][]time.Time{} // by site
	for _, e := range entries {
		if now := c.basisOf(e); now.shape != e.planned.shape {
			moved[e.solution.Site] = append(moved[e.solution.Site], now.anchor, e.planned.anchor)
		}
	}
	for _, e := range entries {
		now := c.basisOf(e)
		if now != e.planned || e.mayBeBounded(moved[e.solution.Site]) {
			c.planSize(e, around)
		}
		if now != e.planned || !slices.Equal(e.followers, e.plannedFollowers) {
			c.planTags(e)
		}
		e.stale = e.stale || now != e.planned || e.report != nil || e.leader != nil
		e.planned, e.plannedFollowers = now, e.followers
		c.wake(e)
	}
}

// mayBeBounded reports whether the site's events of some origin times could alter an entry's amplitude windows.
func (e *entry) mayBeBounded(by []time.Time) bool {
	m := e.measurement()
	if !e.isNetwork() || len(m.records) == 0 || m.due.Sub(e.anchor()) > neighbourhood {
		return true
	}
	return slices.ContainsFunc(by, func(t time.Time) bool { return !t.After(m.due) && e.anchor().Sub(t) <= codaReach })
}

// sight is what the catalogue last saw of a site.
type sight struct {
	live bool
	setting
}

// setting is all of a site that a plan depends on.
type setting struct {
	at     Position
	placed bool
	ledger *envelope.Ledger
}

func (s *Site) sight(now time.Time) sight {
	at, placed := s.position(now)
	return sight{s.Newest(now).Equal(now), setting{at, placed, s.ledger(now)}}
}
