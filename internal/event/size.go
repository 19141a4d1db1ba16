package event

import (
	"slices"
	"time"

	"rayn/internal/magnitude"
	"rayn/message"
)

const (
	// sizeDelay lets a network find the next event of a swarm, which ends the windows, before they are measured.
	sizeDelay = 5 * time.Second
	// codaReach is how long before an event another's S still matters to its windows.
	codaReach = time.Minute
)

// measurement is an event's magnitude and frequency index, and the records that they come from.
type measurement struct {
	records        []magnitude.Record
	due            time.Time
	done, measured bool
	local          *magnitude.Local
	character      *magnitude.Character
}

func (m *measurement) magnitude() *float64 {
	if m.local == nil {
		return nil
	}
	return &m.local.Value
}

// measurement returns the one that belongs to the entry's best origin.
func (e *entry) measurement() *measurement {
	if e.outside() != nil {
		return &e.originSize
	}
	return &e.size
}

func (e *entry) pickedAt(site string) bool {
	return slices.ContainsFunc(e.solution.Arrivals, func(a Arrival) bool { return a.Site == site })
}

// onsets returns an event's first P and strong S at a site, as picked or else as predicted.
func (c *Catalogue) onsets(e *entry, site string, at Position) (o magnitude.Onsets, distanceKm float64) {
	h := c.hypocentre(e)
	distanceKm = at.PathTo(h.place).DistanceKm
	o.P = h.time.Add(seconds(c.travelS(e, "P", h, at, distanceKm, 0)))
	o.S = h.time.Add(seconds(c.travelS(e, "Lg", h, at, distanceKm, 0)))
	for _, a := range e.solution.Arrivals {
		switch {
		case a.Site != site:
		case a.Phase == "P" || a.Phase == "Pn":
			o.P = a.Time
		case a.Phase == "Pg":
			o.P = earlier(o.P, a.Time)
		case a.Phase == "Lg" || a.Phase == "S" && distanceKm <= localKm:
			o.S = a.Time
		}
	}
	return o, distanceKm
}

// timetable remembers an event's onsets at other events' stations, which in a swarm ask for them at every change.
type timetable struct {
	basis  basis
	onsets map[stop]magnitude.Onsets
}

type stop struct {
	site *Site
	at   Position
}

// planSize lists the records of the sites that picked an event. It is measured again only if they have changed.
func (c *Catalogue) planSize(e *entry, around []*entry) {
	m := e.measurement()
	if e.standIn || !e.stands() {
		m.records, m.done = nil, true
		return
	}
	// An array's neighbour may lie further off, and so have begun much earlier.
	var others []*entry
	for _, other := range around {
		if other != e && other.solution.Site == e.solution.Site && other.stands() && (!e.isNetwork() || e.anchor().Sub(other.anchor()) <= codaReach) {
			if b := c.basisOf(other); other.timetable == nil || other.timetable.basis != b {
				other.timetable = &timetable{b, map[stop]magnitude.Onsets{}}
			}
			others = append(others, other)
		}
	}
	var records []magnitude.Record
	var due time.Time
	for i, a := range e.solution.Arrivals {
		site, at, ok := c.locate(a.Site, e.solution.Time)
		if !ok || slices.ContainsFunc(e.solution.Arrivals[:i], func(b Arrival) bool { return b.Site == a.Site }) {
			continue
		}
		r := magnitude.Record{Ledger: site.ledger(c.passed(e.solution.Time)), DepthKm: c.hypocentre(e).depthKm}
		r.Onsets, r.DistanceKm = c.onsets(e, a.Site, at)
		end := c.options.Meter.Due(r)
		for _, other := range others {
			if other.anchor().After(end) {
				continue
			}
			o, listed := other.timetable.onsets[stop{site, at}]
			if !listed {
				o, _ = c.onsets(other, a.Site, at)
				other.timetable.onsets[stop{site, at}] = o
			}
			if o.P.Before(end) && r.P.Sub(o.S) < codaReach {
				r.Others = append(r.Others, o)
			}
		}
		if records = append(records, r); end.After(due) {
			due = end
		}
	}
	if e.isNetwork() {
		due = due.Add(sizeDelay)
	}
	if len(records) == 0 || !slices.EqualFunc(records, m.records, sameRecord) {
		m.records, m.due, m.done = slices.Clone(records), due, false
	}
}

func sameRecord(a, b magnitude.Record) bool {
	return a.Ledger == b.Ledger && a.Onsets == b.Onsets && a.DistanceKm == b.DistanceKm && a.DepthKm == b.DepthKm && slices.Equal(a.Others, b.Others)
}

func (c *Catalogue) measure(e *entry) {
	m := e.measurement()
	if m.done || m.due.After(c.now) {
		return
	}
	if m.done = true; m == &e.size && m.measured && c.forgotten(e.solution.Time) {
		return // only a neighbour can have changed, and what was measured is better than nothing
	}
	m.measured, m.local, m.character, e.stale = true, nil, nil, true
	if local, ok := c.options.Meter.Local(m.records, c.now); ok {
		m.local = &local
	}
	if !e.isNetwork() {
		return
	}
	if character, ok := c.options.Meter.Character(m.records, c.now); ok {
		m.character = &character
	}
	// Its size may settle which of a swarm's events an array has seen.
	if slices.ContainsFunc(c.since(e.anchor().Add(-neighbourhood)), func(other *entry) bool {
		return other.isArray() && other.anchor().Sub(e.anchor()).Abs() < neighbourhood
	}) {
		c.changed = append(c.changed, e.anchor())
	}
}

// forgotten reports whether the ledgers need no longer hold the data from an origin time.
func (c *Catalogue) forgotten(originTime time.Time) bool {
	return c.now.Sub(originTime) > seconds(c.options.Settings.HistoryS)-time.Minute
}

// describeSize gives our own figures. Those from our own hypocentre stand until an outside one's have been measured.
func (e *entry) describeSize(m *message.Event) {
	size := e.measurement()
	if !size.measured {
		size = &e.size
	}
	if l := size.local; l != nil {
		m.Magnitude, m.MagnitudeType, m.MagnitudeStations = known(l.Value, 2), l.Type, l.Stations
	}
	if size.character == nil {
		size = &e.size
	}
	if ch := size.character; ch != nil {
		m.FrequencyIndex, m.FrequencyClass = known(ch.Index, 2), ch.Class
	}
}
