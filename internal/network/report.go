package network

import (
	"fmt"
	"math"
	"slices"

	"rayn/internal/event"
)

const (
	// An earthquake that has settled needs leastScore, and leastLead over any plane wave. One that has not needs sureScore and sureLead.
	leastScore, leastLead, sureLead = 3, 2.5, 8
	// doubtOdds more are needed for each reason to doubt it.
	doubtOdds = 4
	// outsideGapDeg is the gap of an epicentre well outside its stations.
	outsideGapDeg = 200
	// keptReach is how far, in reaches, an earthquake that has gone out may move before it is withdrawn.
	keptReach = 1.5
	// firstPauseS passes before a solution is revised, and twice as long before each next revision, up to longestPauseS.
	firstPauseS, longestPauseS = 4, 32
	// settlingStations is how many of the nearest stations are waited for.
	settlingStations = 8
)

// sending is what has gone out of an earthquake.
type sending struct {
	last     event.Solution
	arrivals []arrival
	// firstS is when it first went out. The next revision waits until dueS, and the one after that for pauseS more.
	firstS, dueS, pauseS float64
}

// settledS returns when the nearest stations' picks of an earthquake will be in.
func (q *quake) settledS() float64 {
	var delaysS []float64
	for i := range q.view.voters() {
		delaysS = append(delaysS, q.delaysS(&q.view.sensors[i])[phaseS])
	}
	slices.Sort(delaysS)
	return q.at[origin] + delaysS[min(len(delaysS), settlingStations)-1] + pickDelayS + 1
}

// report returns the solutions that are due, and lets go of earthquakes that are over.
func (t *tracker) report(final bool) (solutions []event.Solution) {
	isOver := func(q *quake) bool { return final || !q.isAlive() || t.nowS > q.at[origin]+lifeS }
	for _, q := range t.quakes {
		if q.changed = false; final && !q.settled {
			q.settled, q.judged = true, false
		}
		if !q.judged && (isOver(q) || q.sent == nil || t.nowS >= q.sent.dueS) {
			if s, ok := t.judge(q); ok {
				solutions = append(solutions, s)
			}
		}
		if q.sent != nil && q.settled && q.judged && q.score >= memorableScore && !q.remembered {
			t.remember(q)
		}
	}
	t.quakes = slices.DeleteFunc(t.quakes, func(q *quake) bool {
		if !isOver(q) {
			return false
		}
		for _, a := range q.arrivals {
			a.pick.owner = t.past
		}
		return true
	})
	return solutions
}

// believes reports whether an earthquake is sure enough to go out.
func (t *tracker) believes(q *quake) bool {
	score, lead := float64(leastScore), leastLead
	if !q.settled {
		score, lead = sureScore, sureLead
	}
	overCoda := lead
	has := func(test func(arrival) bool) bool { return slices.ContainsFunc(q.arrivals, test) }
	if !has(func(a arrival) bool { return !a.pick.weak }) {
		// Noise that stations share gives weak picks.
		score, lead = score+doubtOdds, lead+doubtOdds
	}
	if q.gapDeg() > outsideGapDeg && !has(func(a arrival) bool { return a.phase == phaseS && a.pick.name == "S" }) {
		// Only the front's curvature tells how far away it is.
		lead += doubtOdds
	}
	// A model that is stretched far enough will fit a slow wave from afar.
	lead += min(max(math.Abs(q.at[stretch])/t.modelError()-2, 0), doubtOdds)
	return q.score >= score && q.isWithin(1) && q.score-t.clutter(q) >= score && !t.isEcho(q) && t.lead(q) >= lead &&
		q.score-t.codaScore(q) >= overCoda
}

// judge decides whether an earthquake is to go out, or to be revised or withdrawn.
func (t *tracker) judge(q *quake) (event.Solution, bool) {
	q.judged = true
	switch {
	case q.sent == nil:
		if !q.isAlive() || !t.believes(q) {
			return event.Solution{}, false
		}
		q.sent = &sending{firstS: t.nowS, pauseS: firstPauseS}
		q.sent.last.Key = fmt.Sprintf("%s/%d", q.surest(1)[0].id, t.now.Unix())
	case sameArrivals(q.arrivals, q.sent.arrivals):
		return event.Solution{}, false
	case !q.isAlive() || !q.isWithin(keptReach) || t.lead(q) < -leastLead:
		s := q.sent.last
		s.KnownAt, s.Withdrawn, q.sent = t.now, true, nil
		return s, true
	}
	s := t.solution(&q.fit)
	s.Key = q.sent.last.Key
	*q.sent = sending{s, q.arrivals, q.sent.firstS, t.nowS + q.sent.pauseS, min(2*q.sent.pauseS, longestPauseS)}
	return s, true
}
