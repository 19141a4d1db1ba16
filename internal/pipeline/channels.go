package pipeline

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"rayn/internal/health"
	"rayn/message"
)

const (
	// watchEvery is how often the channels are judged by the wall clock.
	watchEvery = time.Second
	// pastFeed is the age beyond which most sites' newest data make the feed a drill on old recordings.
	pastFeed = 6 * time.Hour
	// feedMemory is how long a silent site keeps its say in that.
	feedMemory = time.Minute
)

// watches holds the health of every site, and of the stations that should be sites but have sent nothing.
type watches struct {
	options health.Options
	bySite  map[string]*health.Watch

	mu  sync.Mutex
	all []*health.Watch // its elements never change

	tickedAt time.Time
	// listed is set once the stations of the inventory have their watches.
	listed bool
	// behind is how far the feed lies in the past.
	behind time.Duration
	ages   []time.Duration // scratch
}

// of returns the watch of a site.
func (ws *watches) of(site string, stations ...string) *health.Watch {
	w := ws.bySite[site]
	if w == nil {
		options := ws.options
		options.Site, options.Stations = site, stations
		w = health.NewWatch(options)
		ws.bySite[site] = w
		ws.mu.Lock()
		defer ws.mu.Unlock()
		ws.all = append(ws.all, w)
	}
	return w
}

// reconfigure gives the watches that stay other options. It closes the rest, and returns the ends of their faults.
func (ws *watches) reconfigure(options health.Options, stays func(*health.Watch) bool) (messages []message.Message) {
	var kept []*health.Watch
	for _, w := range ws.all {
		if stays(w) {
			w.Reconfigure(options)
			kept = append(kept, w)
		} else {
			messages = append(messages, w.Close()...)
			delete(ws.bySite, w.Site())
		}
	}
	ws.mu.Lock()
	defer ws.mu.Unlock()
	ws.options, ws.all, ws.listed = options, kept, false
	return messages
}

// watchClock returns the faults that the wall clock shows.
func (p *Pipeline) watchClock(now time.Time) (messages []message.Message) {
	ws := &p.watches
	if !ws.listed {
		ws.listed = true
		for _, station := range p.inv.Stations() {
			if p.byStation[station.ID] == nil && ws.options.Roll.Lists(station.ID) && len(ws.all) < maxStations {
				ws.of(station.ID, station.ID)
			}
		}
	}
	if now.Sub(ws.tickedAt).Abs() < watchEvery {
		return nil
	}
	ws.tickedAt, ws.ages = now, ws.ages[:0]
	for _, w := range ws.all {
		if end, heard := w.Newest(); !heard.IsZero() && now.Sub(heard) < feedMemory {
			ws.ages = append(ws.ages, heard.Sub(end))
		}
	}
	if slices.Sort(ws.ages); len(ws.ages) > 0 {
		if ws.behind = ws.ages[(len(ws.ages)-1)/2]; ws.behind < pastFeed {
			ws.behind = 0
		}
	}
	for _, w := range ws.all {
		messages = append(messages, w.Tick(now, ws.behind)...)
	}
	return messages
}

// Channels returns the state of each channel that a site uses or expects, in order of id. Any goroutine may call it.
// A channel of several arrays comes once, under the first, with the faults that any of them has found.
func (p *Pipeline) Channels() []health.Channel {
	p.watches.mu.Lock()
	watches := p.watches.all
	p.watches.mu.Unlock()
	var all []health.Channel
	for _, w := range watches {
		all = w.Channels(all)
	}
	slices.SortStableFunc(all, func(a, b health.Channel) int { return cmp.Compare(a.ID, b.ID) })
	merged := all[:0]
	for _, c := range all {
		if len(merged) == 0 || merged[len(merged)-1].ID != c.ID {
			merged = append(merged, c)
			continue
		}
		first := &merged[len(merged)-1]
		for _, h := range c.Faults {
			if !slices.ContainsFunc(first.Faults, func(held message.Health) bool { return held.Fault == h.Fault }) {
				first.Faults = append(first.Faults, h)
			}
		}
	}
	return merged
}
