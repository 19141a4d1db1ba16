package network

import (
	"cmp"
	"math"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/event"
	"rayn/internal/model"
)

const (
	// sureScore is that at which an earthquake goes out without waiting, and no longer lends its picks to a new one.
	sureScore = 12
	// A second's searches for new earthquakes are leastSearches at most, and one more for each stationsPerSearch.
	leastSearches, stationsPerSearch = 8, 16
	// settlingAnchors is from how many of its picks an earthquake is sought again when it settles.
	settlingAnchors = 2
	// lifeS is how long after its origin an earthquake may change. No pick of its own is forgotten in that time.
	lifeS = 150
)

// quake is an earthquake that is being followed.
type quake struct {
	fit
	// stale is set when a pick has been revised, and changed when the picks have changed in this second.
	stale, changed bool
	// settled is set once the nearer stations have had their time.
	settled bool
	// judged is set when the picks have not changed since the earthquake was last considered for sending.
	judged bool
	// before is where it was until a search moved it, at movedS.
	before source
	movedS float64
	// sent is nil unless a solution has gone out and stands.
	sent *sending
	// remembered is set once it is in the history.
	remembered bool
	// teleseism is nil unless its picks, when last judged, were clearly those of this wave from afar.
	teleseism *fit
}

// tracker follows the earthquakes of one network.
type tracker struct {
	site     string
	settings config.NetworkSettings
	model    *model.Model
	stations []*station
	tables   map[float64]*table
	// layout counts the changes in which stations have data, and where they are.
	layout          int
	hasAdded        bool
	skippedSearches uint64

	now    time.Time
	nowS   float64
	quakes []*quake
	// past owns the picks of earthquakes that are over.
	past *quake
	// history holds the newest of so many memories.
	history  []memory
	memories int

	// heard and witnesses are scratch space.
	heard     []witness
	witnesses []*witness
}

func newTracker(n Network, o Options) *tracker {
	t := &tracker{site: n.Site, settings: o.Settings, model: o.Model, tables: map[float64]*table{}, past: &quake{sent: new(sending)}}
	for i, id := range n.Stations {
		s := &station{id: id, tracker: t, index: i}
		s.locate(o.Inventory, "", time.Time{})
		t.stations = append(t.stations, s)
	}
	return t
}

func (t *tracker) modelError() float64 { return t.settings.ModelErrorPercent / 100 }

// step does one second's work.
func (t *tracker) step(now time.Time) []event.Solution {
	t.now, t.nowS = now, seconds(now)
	var fresh []*pick
	admits := t.hasAdded
	t.hasAdded = false
	for _, s := range t.stations {
		if admits {
			fresh, t.hasAdded = append(fresh, s.admit(now)...), t.hasAdded || len(s.added) > 0
		}
		s.age(t.nowS)
	}
	slices.SortFunc(fresh, byOdds)
	for _, q := range t.quakes {
		t.follow(q, fresh)
	}
	// Picks that fit no earthquake get the chance to make their own before an old one is moved to suit them.
	t.nucleate(fresh)
	for _, q := range t.quakes {
		t.reconsider(q, fresh)
	}
	t.contest()
	return t.report(false)
}

// conclude sends what is pending, and starts afresh.
func (t *tracker) conclude() []event.Solution {
	solutions := t.report(true)
	for _, s := range t.stations {
		s.picks = nil
	}
	t.quakes = nil
	t.layout++
	return solutions
}

func (q *quake) mayUse(p *pick) bool { return p.owner == nil || p.owner == q }

func (q *quake) isAlive() bool { return len(q.arrivals) > 0 }

// covers reports whether a pick lies in or near the earthquake's wave train.
func (q *quake) covers(p *pick) bool {
	const marginS = 2
	at := q.view.find(p.station)
	if at == nil {
		return false
	}
	delaysS, lateS := q.delaysS(at), p.timeS-q.at[origin]
	return lateS > 0.8*delaysS[phaseP]-marginS && lateS < 1.2*delaysS[phaseS]+marginS
}

// isOffered reports whether one of some picks is free, and in or near the earthquake's wave train.
func (q *quake) isOffered(picks []*pick) bool {
	return slices.ContainsFunc(picks, func(p *pick) bool { return p.owner == nil && q.covers(p) })
}

func (t *tracker) settles(q *quake) bool { return !q.settled && t.nowS >= q.settledS() }

// follow fits an earthquake to its new picks.
func (t *tracker) follow(q *quake, fresh []*pick) {
	if q.view = q.view.centre.around(); q.stale || t.settles(q) || q.isOffered(fresh) {
		q.set(t.refine(q.source, 0, q.mayUse))
		q.stale = false
	}
}

// reconsider seeks an earthquake again if new picks did not fit it, as it may be misplaced, and once more when it settles.
func (t *tracker) reconsider(q *quake, fresh []*pick) {
	anchors := 0
	switch {
	case !q.isAlive():
	case t.settles(q):
		anchors, q.settled, q.judged = settlingAnchors, true, false
	case q.isOffered(fresh):
		anchors = 1
	}
	for _, anchor := range q.surest(anchors) {
		if f := t.search(anchor, q.mayUse); f.score > q.score+leastGain && shared(&f, &q.fit) >= len(q.arrivals)/2 {
			q.before, q.movedS = q.source, t.nowS
			q.set(f)
		}
	}
}

func shared(a, b *fit) (count int) {
	for _, x := range a.arrivals {
		if b.holds(x.pick) {
			count++
		}
	}
	return count
}

// surest returns up to count picks, of those least likely to be strays or badly timed.
func (f *fit) surest(count int) (picks []*pick) {
	if count == 0 {
		return nil
	}
	for _, a := range f.arrivals {
		picks = append(picks, a.pick)
	}
	rank := func(p *pick) float64 { return p.bestOdds() / math.Sqrt(p.varianceS2) }
	slices.SortStableFunc(picks, func(a, b *pick) int { return cmp.Compare(rank(b), rank(a)) })
	return picks[:min(count, len(picks))]
}

// set gives the earthquake a fit and its picks. One that has no more than even odds is given up,
// though what has gone out is not taken back so lightly.
func (q *quake) set(f fit) {
	const holdScore = -3
	if !(f.score > 0 || q.sent != nil && f.score > holdScore) {
		f.arrivals = nil
	}
	if !sameArrivals(f.arrivals, q.arrivals) {
		q.changed, q.judged = true, false
	}
	for _, a := range q.arrivals {
		if a.pick.owner == q {
			a.pick.owner = nil
		}
	}
	for _, a := range f.arrivals {
		a.pick.owner = q
	}
	q.fit = f
}

// nucleate seeks a new earthquake for each new pick that has none, the likeliest first.
func (t *tracker) nucleate(fresh []*pick) {
	// An earthquake that has just been moved may have taken the first picks of the next.
	usable := func(p *pick) bool {
		q := p.owner
		return q == nil || q.sent == nil && q.score < sureScore || t.nowS-q.movedS < pickDelayS && seconds(p.knownAt) > q.movedS-pickDelayS/2
	}
	searches := leastSearches + len(t.stations)/stationsPerSearch
	for _, p := range fresh {
		if p.owner != nil {
			continue
		}
		if searches--; searches < 0 {
			t.skippedSearches++
			continue
		}
		if f, q := t.search(p, usable), new(quake); f.score > 0 && t.claim(q, f) {
			t.quakes = append(t.quakes, q)
		}
	}
}
