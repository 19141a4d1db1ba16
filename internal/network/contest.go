package network

import (
	"math"
	"slices"
)

const (
	// leastGain is what a change of picks must add to the scores, so that they do not go back and forth.
	leastGain = 0.5
	// Earthquakes within twinS of each other may be the halves of one, and those beyond apartS share no pick.
	twinS, apartS = 5, 50
)

// contest lets earthquakes whose wave trains overlap take picks from each other. One that is left with too few has been merged.
func (t *tracker) contest() {
	for _, q := range t.quakes {
		for _, other := range t.quakes {
			betweenS := math.Abs(q.at[origin] - other.at[origin])
			if q == other || !q.changed && !other.changed || !q.isAlive() || !other.isAlive() || betweenS > apartS {
				continue
			}
			// In a wide network most pairs are too far apart for a fit of one to reach a pick of the other.
			reaches := q.view.hasAny(&other.fit)
			searchReaches := func() bool { return q.score >= other.score && q.surest(1)[0].station.around().hasAny(&other.fit) }
			if !reaches && !searchReaches() {
				continue
			}
			alike := q.resembling(&other.fit)
			mayBeOne := betweenS < twinS || 2*alike >= len(other.arrivals)
			usable := func(p *pick) bool { return q.mayUse(p) || p.owner == other }
			takes := func(f fit) bool {
				return shared(&f, &other.fit) > 0 && shared(&f, &q.fit) >= len(q.arrivals)/2 && t.claim(q, f)
			}
			if !(reaches && alike > 0 && takes(t.refine(q.source, 0, usable))) && mayBeOne && searchReaches() {
				takes(t.search(q.surest(1)[0], usable))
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
			rest := t.without(loser, &f)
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

// without returns the best fit to those of an earthquake's picks that another fit leaves it.
func (t *tracker) without(q *quake, taker *fit) fit {
	left := func(p *pick) bool { return p.owner == q && !taker.holds(p) }
	rest := t.refine(q.source, 0, left)
	if q.before.view != nil {
		if f := t.refine(q.before, 0, left); f.score > rest.score {
			return f
		}
	}
	return rest
}
