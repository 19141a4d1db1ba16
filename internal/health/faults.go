// Package health finds the faults of channels, and says when each begins and ends.
package health

import (
	"time"

	"rayn/message"
)

// Faults holds the open faults of one site, and words their beginnings and ends as revisions of one message each.
// One goroutine uses it.
type Faults struct {
	site string
	open map[faultKey]message.Health
}

type faultKey struct{ channel, fault string }

// NewFaults returns a site's faults, with none open.
func NewFaults(site string) *Faults { return &Faults{site: site, open: map[faultKey]message.Health{}} }

// IsOpen reports whether a channel has a fault now.
func (f *Faults) IsOpen(channel, fault string) bool {
	_, open := f.open[faultKey{channel, fault}]
	return open
}

// Begin opens the fault that h describes, and returns h with its header. It returns nil if that fault is open already.
func (f *Faults) Begin(h message.Health, since, knownAt time.Time) *message.Health {
	if f.IsOpen(h.Channel, h.Fault) {
		return nil
	}
	h.Header, h.Active = message.NewHeader(message.TypeHealth, f.site, since, knownAt, h.Channel+" "+h.Fault), true
	f.open[faultKey{h.Channel, h.Fault}] = h
	return &h
}

// End closes a fault, and returns the revision that says so. It returns nil if that fault is not open.
func (f *Faults) End(channel, fault string, at, knownAt time.Time) *message.Health {
	key := faultKey{channel, fault}
	h, open := f.open[key]
	if !open {
		return nil
	}
	delete(f.open, key)
	return ended(h, at, knownAt)
}

func ended(h message.Health, at, knownAt time.Time) *message.Health {
	h.Revision++
	h.Active, h.EndedAt, h.KnownAt = false, at.UTC().Round(time.Microsecond), knownAt.UTC().Round(time.Microsecond)
	return &h
}
