package regional

import (
	"math"
	"slices"
)

const (
	// logOddsRepeat is how much likelier an event is where one has just been, as in a swarm or a quarry, than anywhere else.
	logOddsRepeat = 8
	// repeatShare is the part of the distance by which repeating events may seem to differ.
	repeatShare = 0.03
	// closestRepeatS is the least time between two events that their picks can show.
	closestRepeatS = 4
	// maxSets bounds the sets of readings that are tried among rivals.
	maxSets = 20000
)

// choose returns the likeliest set of readings of which none excludes another, and sets every reading's share.
func choose(readings []*reading) (chosen []*reading) {
	for _, group := range rivalGroups(readings) {
		chosen = append(chosen, chooseAmong(group)...)
	}
	return chosen
}

// rivalGroups splits readings into groups that have no bearing on each other, keeping their order.
func rivalGroups(readings []*reading) (groups [][]*reading) {
	for rest := slices.Clone(readings); len(rest) > 0; {
		group := []*reading{rest[0]}
		for i := 0; i < len(group); i++ {
			for _, r := range rest {
				if !slices.Contains(group, r) && (r.excludes(group[i]) || r.repeats(group[i])) {
					group = append(group, r)
				}
			}
		}
		inGroup := func(r *reading) bool { return slices.Contains(group, r) }
		groups = append(groups, slices.DeleteFunc(slices.Clone(rest), func(r *reading) bool { return !inGroup(r) }))
		rest = slices.DeleteFunc(rest, inGroup)
	}
	return groups
}

func chooseAmong(rivals []*reading) (best []*reading) {
	var set []*reading
	var total, most float64
	sets := 0
	for _, r := range rivals {
		r.share = 0
	}
	var try func(rest []*reading, logOdds float64)
	try = func(rest []*reading, logOdds float64) {
		if sets++; logOdds > most {
			best, most = slices.Clone(set), logOdds
		}
		odds := math.Exp(logOdds)
		total += odds
		for _, r := range set {
			r.share += odds
		}
		for i, r := range rest {
			if sets > maxSets || slices.ContainsFunc(set, r.excludes) {
				continue
			}
			together := logOdds + r.logOdds
			if slices.ContainsFunc(set, r.repeats) {
				together += logOddsRepeat
			}
			set = append(set, r)
			try(rest[i+1:], together)
			set = set[:len(set)-1]
		}
	}
	try(rivals, 0)
	for _, r := range rivals {
		r.share /= total
	}
	return best
}

func (r *reading) samePlace(other *reading) bool {
	return math.Abs(turnDeg(r.backazimuthDeg, other.backazimuthDeg)) < 2*pathDeg && math.Abs(math.Log(r.distanceKm/other.distanceKm)) < repeatShare
}

// repeats reports whether two readings are of events in one place. Pg alone is too poor a measure to tell.
func (r *reading) repeats(other *reading) bool {
	return r.hasShear() && other.hasShear() && r.samePlace(other)
}

// excludes reports whether two readings cannot both be true: they use one arrival, or they would split one event's phases.
func (r *reading) excludes(other *reading) bool {
	// An error in distance moves the origin by the time that the first arrival takes over it.
	return r.shared(other) > 0 || r.samePlace(other) && math.Abs(r.originS-other.originS) < closestRepeatS+repeatShare*r.distanceKm/8
}
