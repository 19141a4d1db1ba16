package network

import (
	"math"
	"slices"

	"rayn/internal/earth"
)

const (
	// remembered is how many earthquakes are kept, and historyS the time in which one is forgotten.
	remembered, historyS = 64, 3600
	// memorableScore is the least of one that is kept.
	memorableScore = 6
	// clusterShare of the network's spacing is the size of a cluster of earthquakes.
	clusterShare = 0.3
	// repeatShare is the part of the recent rate that is expected to go on in the same places.
	repeatShare = 0.5
	// hints is how many of the newest places are tried in a search.
	hints = 8
)

// memory is an earthquake that was sure. The next is likely to be near it, so fewer picks are needed to believe in one there.
// Memories help to decide what is an earthquake; they have no part in its location.
type memory struct {
	place          earth.Point
	depthKm, timeS float64
}

// spot is a memory on a view's map.
type spot struct {
	at    [unknowns]float64
	timeS float64
}

func (t *tracker) remember(q *quake) {
	s := q.sent.last
	q.remembered = true
	t.history = append(t.history, memory{s.Place, s.DepthKm, q.at[origin]})
	t.history = slices.Delete(t.history, 0, max(0, len(t.history)-remembered))
	t.memories++
}

// spots returns the remembered earthquakes, oldest first.
func (v *view) spots() []spot {
	if t := v.centre.tracker; v.memories != t.memories {
		v.memories, v.recent = t.memories, v.recent[:0]
		for _, m := range t.history {
			eastKm, northKm := v.centre.place.OffsetKm(m.place)
			if math.Hypot(eastKm, northKm) < v.reachKm {
				v.recent = append(v.recent, spot{[unknowns]float64{east: eastKm, north: northKm, down: m.depthKm}, m.timeS})
			}
		}
	}
	return v.recent
}

// repeatsPerS returns the rate of earthquakes in a cubic km here that the recent ones foretell.
func (s *source) repeatsPerS() (perS float64) {
	if s.front != nil {
		return 0
	}
	nearest, _ := s.view.nearest(s.at[east], s.at[north])
	scaleKm := clusterShare * nearest.around().spacingKm
	for _, m := range s.view.spots() {
		distanceKm2 := square(s.at[east]-m.at[east]) + square(s.at[north]-m.at[north]) + square(s.at[down]-m.at[down])
		if ageS := s.at[origin] - m.timeS; ageS > 0 {
			perS += repeatShare * math.Exp(-ageS/historyS) / historyS * nearness(distanceKm2, scaleKm) / 2
		}
	}
	return perS
}
