package health

import (
	"cmp"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/stream"
)

// rollEvery is how often a site asks the inventory which channels should come, as epochs begin and end.
const rollEvery = time.Minute

// Roll knows which channels should come: the inventory's seismic ones, if a server is asked for them. It never changes.
type Roll struct {
	inv *inventory.Inventory
	// ids holds the inventory's channels by station.
	ids map[string][]string
	// globs holds the streams that servers are asked for. It is nil if that is all of the inventory.
	globs []string
}

// NewRoll returns the roll of an inventory.
func NewRoll(inv *inventory.Inventory, servers []config.SeedLink) *Roll {
	r := &Roll{inv: inv, ids: map[string][]string{}}
	if !slices.ContainsFunc(servers, func(s config.SeedLink) bool { return len(s.Streams) == 0 }) {
		for _, s := range servers {
			for _, glob := range s.Streams {
				if strings.Count(glob, ".") == 1 {
					glob += ".*"
				}
				r.globs = append(r.globs, strings.Replace(strings.ToUpper(glob), ".--.", "..", 1))
			}
		}
	}
	for _, c := range inv.Channels() {
		if ids := r.ids[c.StationID()]; stream.Seismic(c.ID, cmp.Or(c.RateHz, stream.MinRateHz)) && !slices.Contains(ids, c.ID) && r.asked(c.ID) {
			r.ids[c.StationID()] = append(ids, c.ID)
		}
	}
	return r
}

func (r *Roll) asked(id string) bool {
	return r.globs == nil || slices.ContainsFunc(r.globs, func(glob string) bool {
		matches, _ := path.Match(glob, strings.ToUpper(id))
		return matches
	})
}

// Lists reports whether any channel of a station should come, at any time.
func (r *Roll) Lists(station string) bool { return len(r.ids[station]) > 0 }

// expected returns the channels that a station should send at a time, given those that are in use: the rest of their
// sensor, or with none its best sensor.
func (r *Roll) expected(station string, at time.Time, inUse []string) (ids []string) {
	var epochs []*inventory.Channel
	for _, id := range r.ids[station] {
		if e, ok := r.inv.Channel(id, at); ok {
			epochs = append(epochs, e)
		}
	}
	if len(inUse) == 0 {
		return stream.BestSensor(r.inv, epochs, at)
	}
	for _, e := range epochs {
		siblings := 0
		for _, id := range inUse {
			if id[:len(id)-1] == e.ID[:len(e.ID)-1] {
				siblings++
			}
		}
		if siblings > 0 && siblings < 3 {
			ids = append(ids, e.ID)
		}
	}
	return ids
}

// level reports whether the inventory has a channel for a horizontal.
func (r *Roll) level(id string, at time.Time) bool {
	if e, ok := r.inv.Channel(id, at); ok && e.DipDeg != nil {
		return math.Abs(*e.DipDeg) < 45 && !strings.HasSuffix(id, "Z")
	}
	return !strings.HasSuffix(id, "Z")
}

// closed reports whether the inventory has a channel, and all its epochs have ended by a time.
func (r *Roll) closed(id string, at time.Time) bool {
	epochs := r.inv.Epochs(id)
	return len(epochs) > 0 && !slices.ContainsFunc(epochs, func(e *inventory.Channel) bool { return e.End.IsZero() || e.End.After(at) })
}

// callRoll settles which channels are wanted at a time without having been seen, and lets go of those that have closed.
// One that is newly wanted has been missing since from.
func (w *Watch) callRoll(at, from time.Time) {
	w.rollDue = w.ran + rollEvery
	roll, inUse := w.options.Roll, map[string][]string{}
	anyInUse, anyLevel := false, false
	for _, c := range w.channels {
		if c.seen && c.wanted && c.silent > 0 && roll.closed(c.id, at) && !roll.closed(c.id, c.since.Add(-rollEvery)) {
			w.retire(c)
		}
		if c.seen && c.wanted {
			inUse[stream.Station(c.id)] = append(inUse[stream.Station(c.id)], c.id)
			anyInUse, anyLevel = true, anyLevel || roll.level(c.id, at)
		}
	}
	expected := map[string]bool{}
	for _, station := range w.options.Stations {
		for _, id := range roll.expected(station, at, inUse[station]) {
			// Verticals with no horizontal anywhere at the site are a choice of files or of streams.
			if anyInUse && !anyLevel && roll.level(id, at) {
				continue
			}
			expected[id] = true
			if c := w.channel(id); c != nil && !c.wanted && !c.seen {
				c.wanted, c.since, c.silent = true, from, at.Sub(from)
				if e, ok := roll.inv.Channel(id, at); ok && c.rateHz == 0 {
					c.rateHz = e.RateHz
				}
			}
		}
	}
	for _, c := range w.channels {
		if c.wanted && !c.seen && !expected[c.id] {
			w.retire(c)
		}
	}
}
