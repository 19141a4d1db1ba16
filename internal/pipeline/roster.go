package pipeline

import (
	"maps"
	"slices"
	"strings"
	"time"

	"rayn/internal/event"
	"rayn/message"
)

const (
	// pickMemory is how long a station's pick can still be published or renamed. It is well beyond network.Memory.
	pickMemory = 20 * time.Minute
	// revisable is how long after its first revision a station may still move an S.
	revisable = 125 * time.Second
)

// stationPick is the latest revision of a station's pick.
type stationPick struct {
	finding
	firstAt time.Time
	// phase is what the associator takes it for, while that waits to be published.
	phase string
	// key names the last solution that used it.
	key string
}

// roster holds the stations' recent picks, to publish what the associator makes of them.
type roster struct {
	picks    map[string]*stationPick
	order    []*stationPick // by first revision
	renaming map[string]*stationPick
	// given holds every revision as the associator had it, so that another can be brought to the same state.
	given []givenPick
}

type givenPick struct {
	tick time.Time
	pick *message.Pick
	weak bool
}

func newRoster() roster {
	return roster{picks: map[string]*stationPick{}, renaming: map[string]*stationPick{}}
}

func (r *roster) add(f finding, tick time.Time) {
	r.given = append(r.given, givenPick{tick, f.pick, f.detection != nil})
	if held := r.picks[f.pick.ID]; held != nil {
		held.pick = f.pick
		return
	}
	held := &stationPick{finding: f, firstAt: tick}
	r.picks[f.pick.ID], r.order = held, append(r.order, held)
}

// use returns the weak picks that a solution bears out, each after its detection, and notes those that it renames.
func (r *roster) use(s event.Solution, knownAt time.Time) (messages []message.Message) {
	for _, a := range s.Arrivals {
		held := r.picks[a.PickID]
		if held == nil || s.Withdrawn {
			continue
		}
		if held.key = s.Key; held.detection != nil {
			detection, pick := *held.detection, *held.pick
			detection.KnownAt, pick.KnownAt, pick.Phase = knownAt, knownAt, a.Phase
			held.detection, held.pick = nil, &pick
			sent := pick
			messages = append(messages, &detection, &sent)
		}
		if held.phase = a.Phase; strings.HasPrefix(held.pick.Phase, a.Phase) {
			delete(r.renaming, a.PickID)
		} else {
			r.renaming[a.PickID] = held
		}
	}
	return messages
}

// keyOf returns the key of a solution that has used any of the same picks, or nothing.
func (r *roster) keyOf(s event.Solution) string {
	for _, a := range s.Arrivals {
		if held := r.picks[a.PickID]; held != nil && held.key != "" {
			return held.key
		}
	}
	return ""
}

// rename returns the next revision of each pick that the associator has taken for another phase.
//
// A station's own revisions go out at once, ahead of the tick. The numbers would depend on how far ahead if both
// could revise one pick, so an S keeps its name until the station has done with it.
func (r *roster) rename(tick, knownAt time.Time) (messages []message.Message) {
	if len(r.renaming) == 0 {
		return nil
	}
	for _, id := range slices.Sorted(maps.Keys(r.renaming)) {
		held := r.renaming[id]
		if held.pick.Phase == "S" && tick.Sub(held.firstAt) < revisable ||
			slices.ContainsFunc(held.site.found.findings, func(f finding) bool { return f.pick.ID == id }) {
			continue
		}
		delete(r.renaming, id)
		pick := *held.pick
		pick.Phase, pick.Revision, pick.KnownAt = held.phase, pick.Revision+1, knownAt
		if pick.Phase == "S" {
			pick.Polarity = ""
		}
		held.pick = &pick
		held.site.renamed[id]++
		sent := pick
		messages = append(messages, &sent)
	}
	return messages
}

// forget drops the picks that were first seen before a time.
func (r *roster) forget(before time.Time) {
	for len(r.given) > 0 && r.given[0].tick.Before(before) {
		r.given = r.given[1:]
	}
	for ; len(r.order) > 0 && r.order[0].firstAt.Before(before); r.order = r.order[1:] {
		id := r.order[0].pick.ID
		delete(r.order[0].site.renamed, id)
		delete(r.picks, id)
		delete(r.renaming, id)
	}
}
