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
	// leastGain is what a change of owner must add to the scores, so that picks do not go back and forth.
	leastGain = 0.5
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
	judged     bool
	sent       *sending
	remembered bool
}

// tracker follows the earthquakes of one network.
type tracker struct {
	site     string
	settings config.NetworkSettings
	model    *model.Model
	stations []*station
	tables   map[float64]*table
	// layout counts the changes in which stations have data, and where they are.
	layout   int
	hasAdded bool

	now    time.Time
	nowS   float64
	quakes []*quake
	// history holds the newest of so many memories.
	history  []memory
	memories int

	// heard and witnesses are scratch space.
	heard     []witness
	witnesses []*witness
}

func newTracker(n Network, o Options) *tracker {
	t := &tracker{site: n.Site, settings: o.Settings, model: o.Model, tables: map[float64]*table{}}
	for _, id := range n.Stations {
		s := &station{id: id, tracker: t}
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
	slices.SortFunc(fresh, byTime)
	for _, q := range t.quakes {
		t.follow(q, fresh)
	}
	t.nucleate(fresh)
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
	i := slices.IndexFunc(q.view.sensors, func(s sensor) bool { return s.station == p.station })
	if i < 0 {
		return false
	}
	delaysS, lateS := q.delaysS(&q.view.sensors[i]), p.timeS-q.at[origin]
	return lateS > 0.8*delaysS[phaseP]-marginS && lateS < 1.2*delaysS[phaseS]+marginS
}

// follow fits an earthquake to its new picks. If some do not fit, it may have been misplaced, and is sought again.
func (t *tracker) follow(q *quake, fresh []*pick) {
	if !q.isAlive() {
		return
	}
	q.view = q.view.centre.around()
	near := slices.DeleteFunc(slices.Clone(fresh), func(p *pick) bool { return p.owner != nil || !q.covers(p) })
	settles := !q.settled && t.nowS >= q.settledS()
	if len(near) == 0 && !q.stale && !settles {
		return
	}
	best := t.refine(q.source, 0, q.mayUse)
	anchors := 0
	switch {
	case settles:
		anchors = settlingAnchors
	case slices.ContainsFunc(near, func(p *pick) bool { return !best.holds(p) }):
		anchors = 1
	}
	for _, anchor := range q.surest(anchors) {
		if f := t.search(anchor, q.mayUse); f.score > best.score && shared(&f, &q.fit) >= len(q.arrivals)/2 {
			best = f
		}
	}
	q.set(best)
	q.stale, q.settled, q.judged = false, q.settled || settles, q.judged && !settles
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
	for _, a := range f.arrivals {
		picks = append(picks, a.pick)
	}
	rank := func(p *pick) float64 { return max(p.odds[phaseP], p.odds[phaseS]) / math.Sqrt(p.varianceS2) }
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

// nucleate seeks a new earthquake for each new pick that has none.
func (t *tracker) nucleate(fresh []*pick) {
	usable := func(p *pick) bool { return p.owner == nil || p.owner.sent == nil && p.owner.score < sureScore }
	for _, p := range fresh {
		if p.owner != nil {
			continue
		}
		if f, q := t.search(p, usable), new(quake); f.score > 0 && t.claim(q, f) {
			t.quakes = append(t.quakes, q)
		}
	}
}

// contest lets earthquakes whose wave trains overlap take picks from each other. One that is left with too few has been merged.
func (t *tracker) contest() {
	for _, q := range t.quakes {
		for _, other := range t.quakes {
			if q == other || !q.changed && !other.changed || !q.isAlive() || !other.isAlive() || math.Abs(q.at[origin]-other.at[origin]) > lifeS/3 {
				continue
			}
			alike := q.resembling(&other.fit)
			if alike == 0 {
				continue
			}
			usable := func(p *pick) bool { return q.mayUse(p) || p.owner == other }
			f := t.refine(q.source, 0, usable)
			if shared(&f, &other.fit) > 0 && t.claim(q, f) || q.score < other.score || 2*alike < len(other.arrivals) {
				continue
			}
			if f = t.search(q.surest(1)[0], usable); shared(&f, &other.fit) > 0 && shared(&f, &q.fit) >= len(q.arrivals)/2 {
				t.claim(q, f)
			}
		}
	}
}

// claim gives an earthquake a fit that may hold others' picks, if the scores of all gain by it.
func (t *tracker) claim(q *quake, f fit) bool {
	var losers []*quake
	var rests []fit
	gain := f.worth() - q.worth()
	for _, a := range f.arrivals {
		if loser := a.pick.owner; loser != nil && loser != q && !slices.Contains(losers, loser) {
			rest := t.refine(loser.source, 0, func(p *pick) bool { return p.owner == loser && !f.holds(p) })
			losers, rests, gain = append(losers, loser), append(rests, rest), gain+rest.worth()-loser.worth()
		}
	}
	if !(gain > leastGain) {
		return false
	}
	for i, loser := range losers {
		if rests[i].score <= 0 {
			rests[i].score = math.Inf(-1)
			// The earthquake goes on under the key that went out first.
			if loser.sent != nil && 2*shared(&f, &loser.fit) >= len(loser.arrivals) && (q.sent == nil || loser.sent.firstS < q.sent.firstS) {
				q.sent, loser.sent = loser.sent, q.sent
			}
		}
		loser.set(rests[i])
	}
	q.set(f)
	return true
}
