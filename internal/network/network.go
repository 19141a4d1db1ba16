// Package network groups the picks of single stations into earthquakes, and locates them in a layered model.
//
// Every decision is made on one scale: the log of the odds that some picks come from one source rather than by chance.
package network

import (
	"cmp"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/event"
	"rayn/internal/inventory"
	"rayn/internal/model"
	"rayn/message"
)

// Memory is how long after its known_at a pick can still enter a solution.
const Memory = 3 * time.Minute

// Options describes an associator.
type Options struct {
	Settings  config.NetworkSettings
	Model     *model.Model
	Inventory *inventory.Inventory
	// Arrays are the configured arrays. Their elements join no network, and no network takes their names.
	Arrays []config.Array
}

// Network is a set of stations that locate earthquakes together.
type Network struct {
	// Site is its name in messages.
	Site string
	// Stations holds NET.STA, in order.
	Stations []string
}

// Stats counts what an associator has left out.
type Stats struct {
	// DroppedPicks came while their station held as many as it can.
	DroppedPicks uint64
	// SkippedSearches counts the picks that started no search, as too many came in one second. Other picks' searches still use them.
	SkippedSearches uint64
}

// Associator serves all networks. It reads no clock, and is not safe for concurrent use.
type Associator struct {
	inventory *inventory.Inventory
	networks  []Network
	trackers  []*tracker
	stations  map[string]*station
	live      []string
	now       time.Time
	dropped   uint64
}

// New forms the networks.
func New(o Options) *Associator {
	a := &Associator{inventory: o.Inventory, networks: form(o), stations: map[string]*station{}}
	for _, n := range a.networks {
		t := newTracker(n, o)
		for _, s := range t.stations {
			a.stations[s.id] = s
		}
		a.trackers = append(a.trackers, t)
	}
	return a
}

// Networks lists the networks, by name. The caller must not change them.
func (a *Associator) Networks() []Network { return a.networks }

// Stats returns the counts so far.
func (a *Associator) Stats() Stats {
	stats := Stats{DroppedPicks: a.dropped}
	for _, t := range a.trackers {
		stats.SkippedSearches += t.skippedSearches
	}
	return stats
}

// Add takes a pick, which it does not change. A later revision of an id replaces the earlier.
// A weak pick is one that its station would not publish by itself. Picks of sites in no network are ignored.
func (a *Associator) Add(p *message.Pick, weak bool) {
	s := a.stations[p.Site]
	switch {
	case s == nil:
	case len(s.picks)+len(s.added) >= maxStationPicks:
		a.dropped++
	default:
		s.locate(a.inventory, p.Channel, p.Time)
		s.added = append(s.added, newPick(p, s, weak))
		s.tracker.hasAdded = true
	}
}

// Advance returns the solutions that are new, better or withdrawn. It is called on whole seconds of data time,
// once every pick with known_at up to then has been added. Live holds the stations that have data, in order.
func (a *Associator) Advance(to time.Time, live []string) (solutions []event.Solution) {
	if to.Before(a.now) {
		// The data have started again at an earlier time.
		solutions = a.conclude()
		a.setLive(nil, to)
	}
	for _, t := range a.trackers {
		// What falls due in a span that is skipped is not dated to the end of it.
		for at := a.now.Add(time.Second); at.Before(to) && (len(t.quakes) > 0 || t.hasAdded && at.Sub(a.now) < Memory); at = at.Add(time.Second) {
			solutions = append(solutions, t.step(at)...)
		}
	}
	if to.Sub(a.now) > Memory {
		a.setLive(nil, to)
	}
	a.setLive(live, to)
	a.now = to
	for _, t := range a.trackers {
		solutions = append(solutions, t.step(to)...)
	}
	return byKnownAt(solutions)
}

// Finish returns what was being held back for more picks.
func (a *Associator) Finish() (solutions []event.Solution) {
	for _, s := range a.stations {
		for _, p := range s.added {
			if p.knownAt.After(a.now) {
				a.now = p.knownAt
			}
		}
	}
	for _, t := range a.trackers {
		solutions = append(solutions, t.step(a.now)...)
	}
	return append(solutions, a.conclude()...)
}

func (a *Associator) conclude() (solutions []event.Solution) {
	for _, t := range a.trackers {
		solutions = append(solutions, t.conclude()...)
	}
	return solutions
}

func (a *Associator) setLive(live []string, at time.Time) {
	if slices.Equal(live, a.live) {
		return
	}
	a.live = slices.Clone(live)
	for id, s := range a.stations {
		if _, isLive := slices.BinarySearch(live, id); isLive != s.live {
			s.live, s.liveFromS = isLive, seconds(at)
			s.tracker.layout++
		}
	}
}

func byKnownAt(solutions []event.Solution) []event.Solution {
	slices.SortStableFunc(solutions, func(a, b event.Solution) int {
		return cmp.Or(a.KnownAt.Compare(b.KnownAt), cmp.Compare(a.Site, b.Site))
	})
	return solutions
}

// seconds counts from 1970, which keeps microseconds and does not depend on where the data begin.
func seconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }
