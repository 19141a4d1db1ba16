package sim

import (
	"slices"
	"time"
)

// Truth is what a perfect detector would find in a scenario.
type Truth struct {
	Notice   string    `json:"notice"`
	Scenario string    `json:"scenario,omitempty"`
	Seed     uint64    `json:"seed"`
	Start    time.Time `json:"start"`
	End      time.Time `json:"end,omitzero"`
	// Array is nil if the array is not among the sites.
	Array  *TrueArray    `json:"array,omitempty"`
	Steady *SteadySource `json:"steady_source,omitempty"`
	// Arrivals are those at the array but for the distant earthquakes', in order of time.
	Arrivals []TrueArrival `json:"arrivals"`
	Events   []TrueEvent   `json:"events"`
	Faults   []Fault       `json:"faults,omitempty"`
	// Distant earthquakes are listed if their P reaches the array before the end, and Structures if there is one of them.
	Distant    []TrueEarthquake `json:"distant,omitempty"`
	Structures []Structure      `json:"structures,omitempty"`
}

// TrueEarthquake is a distant earthquake with its waves at the array's mean position.
type TrueEarthquake struct {
	Earthquake
	Arrivals []DistantArrival `json:"arrivals"`
}

// TrueArray is the array's mean position, to which onsets refer.
type TrueArray struct {
	Stations string `json:"stations"`
	Place
	ElevationM float64 `json:"elevation_m"`
}

// TrueArrival is an arrival with its defaults filled in.
type TrueArrival struct {
	Arrival
	// Event is the ID of its event, or zero.
	Event int `json:"event,omitempty"`
}

// TrueEvent is an event with its path to the array and its onsets at the Lunayyir stations.
type TrueEvent struct {
	// ID counts from 1 in order of time.
	ID int `json:"id"`
	Event
	DistanceKm     float64    `json:"distance_km"`
	BackazimuthDeg float64    `json:"backazimuth_deg"`
	Picks          []TruePick `json:"picks,omitempty"`
}

// TruePick is an onset at one station.
type TruePick struct {
	// Station is NET.STA.
	Station string    `json:"station"`
	Phase   string    `json:"phase"`
	Time    time.Time `json:"time"`
	// Polarity is +1 for a P that starts upward, -1 for one that starts downward, and zero for S.
	Polarity int `json:"polarity,omitempty"`
}

// Truth lists what starts before the scenario's end. For one without end it lists
// everything once, leaving out the repeats. The scenario must be valid.
func (s Scenario) Truth() Truth {
	truth := Truth{Notice: Notice, Scenario: s.Name, Seed: s.Seed, Start: s.Start.UTC(), Arrivals: []TrueArrival{}, Events: []TrueEvent{}}
	end := s.Start.Add(s.Duration)
	if s.Duration > 0 {
		truth.End = end.UTC()
	} else {
		s.Repeat, end = 0, s.Start.AddDate(1000, 0, 0)
	}
	if s.has(ArRayn) {
		truth.Array, truth.Steady = &TrueArray{ArrayGlob, arrayMean, arrayHeightM}, s.Noise.Steady
	}
	truth.Faults = slices.DeleteFunc(slices.Clone(s.Faults), func(f Fault) bool { return !f.From.Before(end) })
	for _, q := range s.Distant {
		if arrivals := q.AtArray(); arrivals[0].Onset.Before(end) {
			truth.Distant = append(truth.Distant, TrueEarthquake{q, arrivals})
		}
	}
	if len(truth.Distant) > 0 {
		truth.Structures = s.Structures()
	}
	addArrival := func(a Arrival, event int) {
		if s.has(ArRayn) && a.Onset.Before(end) {
			truth.Arrivals = append(truth.Arrivals, TrueArrival{a.withDefaults(), event})
		}
	}
	for _, a := range s.Arrivals {
		s.recurrences(a.Onset, time.Time{}, end, func(shift time.Duration) { addArrival(a.later(shift), 0) })
	}
	var events []Event
	for _, e := range s.Events {
		s.recurrences(e.Origin, time.Time{}, end, func(shift time.Duration) { events = append(events, e.later(shift)) })
	}
	slices.SortStableFunc(events, func(a, b Event) int { return a.Origin.Compare(b.Origin) })
	for i, e := range events {
		truth.Events = append(truth.Events, s.trueEvent(i+1, e, end))
		for _, a := range e.Arrivals {
			addArrival(a, i+1)
		}
	}
	slices.SortStableFunc(truth.Arrivals, func(a, b TrueArrival) int { return a.Onset.Compare(b.Onset) })
	return truth
}

func (s Scenario) trueEvent(id int, e Event, end time.Time) TrueEvent {
	event := TrueEvent{ID: id, Event: e}
	event.BackazimuthDeg, event.DistanceKm = arrayMean.pathTo(e.Place)
	if e.Local == "" || !s.has(Lunayyir) {
		return event
	}
	for _, st := range s.network() {
		path := e.pathTo(st)
		event.Picks = append(event.Picks, TruePick{st.id(), "P", path.p.Onset, path.p.Polarity}, TruePick{st.id(), "S", path.s.Onset, 0})
	}
	event.Picks = slices.DeleteFunc(event.Picks, func(p TruePick) bool { return !p.Time.Before(end) })
	return event
}
