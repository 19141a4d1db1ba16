package health

import (
	"maps"
	"slices"
	"time"

	"rayn/message"
)

// Channels returns those of a station that should come at any time. The caller must not change them.
func (r *Roll) Channels(station string) []string { return r.ids[station] }

// Site returns the name of the site.
func (w *Watch) Site() string { return w.options.Site }

// Stations returns the site's.
func (w *Watch) Stations() []string { return w.options.Stations }

// Reconfigure takes another roll and other limits. The site and its stations stay.
func (w *Watch) Reconfigure(o Options) {
	w.mu.Lock()
	defer w.mu.Unlock()
	o.Site, o.Stations = w.options.Site, w.options.Stations
	w.options = o
}

// Open returns the site's open faults, whoever found them.
func (w *Watch) Open() (faults []message.Health) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, channel := range slices.Sorted(maps.Keys(w.published)) {
		faults = append(faults, w.published[channel]...)
	}
	return faults
}

// Ended returns the revision that ends a fault which is no longer followed.
func Ended(h message.Health, at time.Time) *message.Health { return ended(h, at, at) }

// Close returns the ends of the open faults. The watch is of no more use.
func (w *Watch) Close() (messages []message.Message) {
	for _, h := range w.Open() {
		messages = append(messages, Ended(h, later(w.knownAt, h.KnownAt)))
	}
	return messages
}

// Pause discounts a time in which nobody listened, so that no channel is blamed for it.
func (w *Watch) Pause(d time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	stamps := []*time.Time{&w.began, &w.now, &w.heard, &w.calledAt}
	for _, c := range w.channels {
		stamps = append(stamps, &c.heard, &c.lateFrom)
	}
	for _, t := range stamps {
		if !t.IsZero() {
			*t = t.Add(d)
		}
	}
}
