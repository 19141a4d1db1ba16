package export

import (
	"cmp"
	"slices"

	"rayn/message"
)

// group is what is written together: an earthquake, or a run of picks that are in none.
type group struct {
	// origins holds the estimates of one earthquake, the best first. A run has none.
	origins []*message.Event
	// readings is in order of time.
	readings []reading
	entries  []*entry
}

func (g group) head() *message.Header {
	if len(g.origins) > 0 {
		return &g.origins[0].Header
	}
	return &g.readings[0].pick.Header
}

// sized returns the best estimate that has a magnitude, or else the best.
func (g group) sized() *message.Event {
	return g.origins[max(0, slices.IndexFunc(g.origins, func(e *message.Event) bool { return scaled(e.Magnitude, 1) != nil }))]
}

// reading is a pick, with the best origin that uses it, if any does.
type reading struct {
	pick    *message.Pick
	origin  *message.Event
	arrival message.Arrival
	// written is set when the pick has gone out with another group, and shared when that was an earthquake.
	written, shared bool
}

func byPickTime(a, b reading) int { return inTimeOrder(&a.pick.Header, &b.pick.Header) }

// phase returns the origin's name for the pick, unless an author of higher rank has named it.
func (r reading) phase() string {
	if r.origin != nil && r.pick.Author != r.origin.Author && r.pick.Outranks(&r.origin.Header) {
		return cmp.Or(r.pick.Phase, r.arrival.Phase)
	}
	return cmp.Or(r.arrival.Phase, r.pick.Phase)
}

func (r reading) rejected() bool { return r.pick.Review == message.ReviewRejected }

// residualS follows a pick that has moved since the origin was found. It is unknown for one that has gone from P to S, or back.
func (r reading) residualS() *float64 {
	if r.arrival.Phase != "" && waveType(r.phase()) != waveType(r.arrival.Phase) {
		return nil
	}
	if r.arrival.ResidualS == nil || r.arrival.Time.IsZero() {
		return r.arrival.ResidualS
	}
	return message.Known(*r.arrival.ResidualS + r.pick.Time.Sub(r.arrival.Time).Seconds())
}

func (r reading) distanceKm() *float64 {
	if r.origin != nil && r.origin.Site == r.pick.Site {
		return nonNegative(cmp.Or(r.arrival.DistanceKm, r.origin.DistanceKm))
	}
	return nonNegative(r.arrival.DistanceKm)
}

// arrivalsOf returns an event's arrivals, and a bare one for each pick that has none.
func arrivalsOf(event *message.Event) []message.Arrival {
	arrivals, described := slices.Clone(event.Arrivals), map[string]bool{}
	for _, a := range arrivals {
		described[a.Pick] = true
	}
	for _, id := range event.Picks {
		if !described[id] {
			arrivals = append(arrivals, message.Arrival{Pick: id})
		}
	}
	return arrivals
}

// pickOf returns what an arrival tells of its pick.
func pickOf(a message.Arrival, event *message.Event) *message.Pick {
	return &message.Pick{Phase: a.Phase, Header: message.Header{
		Type: message.TypePick, ID: a.Pick, Author: message.AuthorDaemon, Site: a.Site, Time: a.Time, KnownAt: event.KnownAt,
	}}
}

// freshReadings returns the readings whose picks have not been written, in order of time.
func freshReadings(groups []group) (readings []reading) {
	for _, g := range groups {
		for _, r := range g.readings {
			if !r.written {
				readings = append(readings, r)
			}
		}
	}
	slices.SortFunc(readings, byPickTime)
	return readings
}

// choose applies the filters. They come last, since an event of one site can hold the picks of another.
func (o *Options) choose(groups []group) (chosen []group) {
	for _, g := range groups {
		g.readings = slices.DeleteFunc(g.readings, func(r reading) bool {
			return !o.wants(r.pick.Site) && (r.origin == nil || !o.wants(r.origin.Site))
		})
		wanted := len(g.readings) > 0 || slices.ContainsFunc(g.origins, func(e *message.Event) bool { return o.wants(e.Site) })
		if wanted && (len(g.origins) > 0 || !o.OnlyEvents) {
			chosen = append(chosen, g)
		}
	}
	return chosen
}
