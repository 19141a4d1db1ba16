package console

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"rayn/message"
)

const (
	recentStored = 2000
	recentSpan   = 10 * time.Minute
	// The bounds on the size of all stored messages that are kept, and of all transient ones.
	recentStoredBytes, recentTransientBytes = 8 << 20, 32 << 20
	maxLiveSites                            = 4096
)

// recentRun is a queue of messages, the oldest first.
type recentRun struct {
	entries []recentEntry
	bytes   int
}

type recentEntry struct {
	timeUs int64
	body   []byte
}

func (r *recentRun) push(m liveMessage) {
	r.entries, r.bytes = append(r.entries, recentEntry{m.Time.UnixMicro(), m.body}), r.bytes+len(m.body)
}

// keep drops all but the entries from one index up to another.
func (r *recentRun) keep(from, to int) {
	for _, dropped := range [...][]recentEntry{r.entries[:from], r.entries[to:]} {
		for _, e := range dropped {
			r.bytes -= len(e.body)
		}
		clear(dropped)
	}
	r.entries = r.entries[from:to]
}

// follow adds a message and keeps those within a span before it. Any that are not before it belong to a time
// that the data have gone back from, as when a drill starts again.
func (r *recentRun) follow(m liveMessage, span time.Duration) {
	at := func(t time.Time) int {
		i, _ := slices.BinarySearchFunc(r.entries, t.UnixMicro(), func(e recentEntry, us int64) int { return cmp.Compare(e.timeUs, us) })
		return i
	}
	r.keep(at(m.Time.Add(-span)), at(m.Time))
	r.push(m)
}

// recentSite holds a site's transient messages.
type recentSite struct {
	// runs holds the traces, the FK peaks and the last FK map.
	runs [3]recentRun
	// heard is the clock at its last message, traced the clock at its last trace, and dataTime that trace's end.
	heard, traced, dataTime time.Time
}

func (s *recentSite) bytes() int { return s.runs[0].bytes + s.runs[1].bytes + s.runs[2].bytes }

// recentMessages is what a console gets when it opens.
type recentMessages struct {
	stored         recentRun
	sites          map[string]*recentSite
	transientBytes int
	swept          time.Time
}

func newRecentMessages() recentMessages { return recentMessages{sites: map[string]*recentSite{}} }

func (r *recentMessages) bytes() int { return r.stored.bytes + r.transientBytes }

// add returns false if there is no room for the message's site.
func (r *recentMessages) add(m liveMessage, now time.Time) bool {
	if !m.Transient() {
		if m.kept() {
			r.stored.push(m)
		}
		for len(r.stored.entries) > recentStored || r.stored.bytes > recentStoredBytes {
			r.stored.keep(1, len(r.stored.entries))
		}
		return true
	}
	s := r.site(m.Site, now)
	if s == nil {
		return false
	}
	before := s.bytes()
	switch s.heard = now; m.Type {
	case message.TypeTrace:
		s.runs[0].follow(m, recentSpan)
		s.traced, s.dataTime = now, m.end
	case message.TypeFK:
		s.runs[1].follow(m, recentSpan)
	default:
		s.runs[2].follow(m, 0)
	}
	for r.transientBytes += s.bytes() - before; r.transientBytes > recentTransientBytes; {
		r.shorten()
	}
	return true
}

// site finds or adds a site. When there are too many, those that have long been silent make room.
func (r *recentMessages) site(name string, now time.Time) *recentSite {
	if s, ok := r.sites[name]; ok {
		return s
	}
	if len(r.sites) >= maxLiveSites && now.Sub(r.swept) > time.Second {
		r.swept = now
		for other, s := range r.sites {
			if now.Sub(s.heard) > recentSpan {
				r.transientBytes -= s.bytes()
				delete(r.sites, other)
			}
		}
	}
	if len(r.sites) < maxLiveSites {
		r.sites[name] = &recentSite{}
	}
	return r.sites[name]
}

// shorten drops the oldest eighth of every run, so that all sites reach about equally far back.
// A run of one message loses it only if that is the only way to make room.
func (r *recentMessages) shorten() {
	for _, spared := range [...]int{1, 0} {
		before := r.transientBytes
		r.transientBytes = 0
		for _, s := range r.sites {
			for i := range s.runs {
				if n := len(s.runs[i].entries); n > spared {
					s.runs[i].keep((n+7)/8, n)
				}
			}
			r.transientBytes += s.bytes()
		}
		if r.transientBytes < before {
			return
		}
	}
}

// of returns the stored messages, and then the transient ones of some sites.
func (r *recentMessages) of(sites map[string]bool) []liveItem {
	runs := []recentRun{r.stored}
	for _, name := range slices.Sorted(maps.Keys(sites)) {
		if s, ok := r.sites[name]; ok {
			runs = append(runs, s.runs[:]...)
		}
	}
	var items []liveItem
	for _, run := range runs {
		for _, e := range run.entries {
			items = append(items, liveItem{e.body, true})
		}
	}
	return items
}

// liveStatus says how fresh a site's traces are.
type liveStatus struct {
	Site     string    `json:"site"`
	DataTime time.Time `json:"data_time"`
	AgeS     float64   `json:"age_s"`
}

func (r *recentMessages) statuses(now time.Time) []liveStatus {
	statuses := make([]liveStatus, 0, len(r.sites))
	for name, s := range r.sites {
		if !s.traced.IsZero() {
			statuses = append(statuses, liveStatus{name, s.dataTime, math.Round(10*max(0, now.Sub(s.traced).Seconds())) / 10})
		}
	}
	slices.SortFunc(statuses, func(a, b liveStatus) int { return cmp.Compare(a.Site, b.Site) })
	return statuses
}
