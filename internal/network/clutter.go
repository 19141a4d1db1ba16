package network

import (
	"math"
	"slices"
)

// clutter returns how much of an earthquake's score is lost if strays are as common as the unexplained picks about it
// show. A wave from afar, or a large earthquake that the model fits badly, leaves many at once, and some will always line up.
func (t *tracker) clutter(q *quake) (loss float64) {
	// marginS is looked at before each P and after each S. Spare picks may be a small earthquake's, and are not held against it.
	const marginS, spare = 3, 2
	farthestS := 0.0
	for _, a := range q.arrivals {
		farthestS = max(farthestS, q.delaysS(a.sensor)[phaseP])
	}
	var excess, watchedS float64
	for i := range q.view.sensors {
		s := &q.view.sensors[i]
		delaysS := q.delaysS(s)
		if i >= voters && delaysS[phaseP] > farthestS {
			continue
		}
		fromS, toS := q.at[origin]+delaysS[phaseP]*0.7-marginS, min(q.at[origin]+delaysS[phaseS]+marginS, t.nowS)
		// What follows a pick that is explained is its coda.
		picks := s.between(fromS-codaS, toS)
		if first := slices.IndexFunc(picks, func(p *pick) bool { return p.owner == q || p.owner != nil && p.owner.sent != nil }); first >= 0 {
			picks, toS = picks[:first], picks[first].timeS
		}
		if slices.ContainsFunc(picks, func(p *pick) bool { return p.timeS >= fromS }) {
			excess++
		}
		if spanS := toS - fromS; spanS > 0 && s.live {
			excess, watchedS = excess-spanS*s.strayPerS(), watchedS+spanS
		}
	}
	if excess <= spare || watchedS == 0 {
		return 0
	}
	for _, a := range q.arrivals {
		loss += math.Log(1 + (excess-spare)/watchedS/a.pick.strayPerS)
	}
	return loss
}

// resembling counts another fit's picks that could be this one's P or S, were the model or the location well off.
func (f *fit) resembling(other *fit) (count int) {
	const offShare, offS = 0.12, 0.2
	for _, a := range other.arrivals {
		at := f.view.sensorOf(a.pick.station)
		for _, delayS := range f.delaysS(&at) {
			if math.Abs(a.pick.timeS-f.at[origin]-delayS) < offShare*delayS+offS {
				count++
				break
			}
		}
	}
	return count
}

// isEcho reports whether most of an earthquake's picks are probably those that a much clearer one fits too badly to hold.
func (t *tracker) isEcho(q *quake) bool {
	const clearer, share = 3, 0.75
	return slices.ContainsFunc(t.quakes, func(other *quake) bool {
		return other != q && other.isAlive() && other.score > clearer*q.score && float64(other.resembling(&q.fit)) >= share*float64(len(q.arrivals))
	})
}
