package sim

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// The three cases of Al-Amri et al. (2011). Directions, speeds, bands and delays are theirs;
// the SNRs are chosen to match their descriptions.

// Teleseism returns the P of their mb 5.3 event.
func Teleseism(onset time.Time) Arrival {
	return Arrival{
		Phase: "P", Motion: MotionP, Onset: onset, BackazimuthDeg: 296.6, SlownessSKm: 1 / 10.2,
		BandHz: Band{1, 3}, SNR: 15, DurationS: 4, CodaS: 10, CodaLevel: 0.35,
	}
}

// SmallRegional returns their ML 2.3 event at 260 km: Lg, and 30 s before it a Pn that shows only on a beam.
func SmallRegional(origin time.Time) Event {
	e := Regional(origin, 260, 29.5, RegionalSNR{Pn: 1, Lg: 6})
	e.Magnitude = new(2.3)
	pn, lg := &e.Arrivals[0], &e.Arrivals[1]
	pn.BandHz, lg.Onset = lg.BandHz, pn.Onset.Add(30*time.Second)
	return e
}

// LunayyirEvent returns their M 3.7 event at Harrat Lunayyir: at the array a weak Pn, Pg 14 s
// after it and a strong Lg 110 s after it. The local stations record it too.
func LunayyirEvent(origin time.Time) Event {
	backazimuthDeg, distanceKm := arrayMean.pathTo(lunayyirCentre)
	e := Regional(origin, distanceKm, backazimuthDeg, RegionalSNR{Pn: 2, Pg: 4, Lg: 12})
	e.Place, e.Magnitude, e.Local = lunayyirCentre, new(3.7), HighFrequency
	for i, afterPn := range []time.Duration{0, 14 * time.Second, 110 * time.Second} {
		e.Arrivals[i].Onset, e.Arrivals[i].BandHz = e.Arrivals[0].Onset.Add(afterPn), Band{1, 4}
	}
	return e
}

// lead is the stretch of noise that opens every named scenario, for a detector to settle on.
const lead = 95 * time.Second

// script fills a named scenario, whose first signal is due at first.
type script struct {
	sites    Sites
	duration time.Duration
	fill     func(s *Scenario, first time.Time)
}

var scripts = map[string]script{
	"noise": {ArRayn | Lunayyir, 10 * time.Minute, func(*Scenario, time.Time) {}},
	"steady": {ArRayn, 10 * time.Minute, func(s *Scenario, first time.Time) {
		s.Noise.Steady = &SteadySource{BackazimuthDeg: 75, SlownessSKm: 0.3, BandHz: Band{2, 4}, SNR: 2}
		s.Arrivals = []Arrival{Teleseism(first.Add(5 * time.Minute))}
	}},
	"teleseism": {ArRayn, 3 * time.Minute, func(s *Scenario, first time.Time) { s.Arrivals = []Arrival{Teleseism(first)} }},
	"regional":  {ArRayn, 5 * time.Minute, func(s *Scenario, first time.Time) { s.Events = []Event{SmallRegional(first)} }},
	"lunayyir":  {ArRayn | Lunayyir, 8 * time.Minute, func(s *Scenario, first time.Time) { s.Events = []Event{LunayyirEvent(first)} }},
	"swarm": {Lunayyir, 10 * time.Minute, func(s *Scenario, first time.Time) {
		s.Events = Swarm(s.Seed, first, s.Start.Add(s.Duration), 30*time.Second)
	}},
	"structure": {ArRayn | Lunayyir, 20 * time.Hour, func(s *Scenario, first time.Time) {
		const interval = 30 * time.Minute
		for _, under := range s.Structures() {
			s.Only = append(s.Only, under.Station)
		}
		// The network's P comes up to a minute before the array's.
		s.Cut, s.Distant = true, Catalogue(s.Seed, first.Add(time.Minute), interval, int((s.Duration-1)/interval)+1)
	}},
	"faults": {ArRayn, time.Hour, fillFaults},
	"all": {ArRayn | Lunayyir, 10 * time.Minute, func(s *Scenario, first time.Time) {
		s.Repeat = 8*time.Minute + 30*time.Second
		s.Arrivals = []Arrival{Teleseism(first)}
		s.Events = append(Swarm(s.Seed, first.Add(15*time.Second), first.Add(s.Repeat), 35*time.Second),
			SmallRegional(first.Add(40*time.Second)), LunayyirEvent(first.Add(135*time.Second)))
	}},
}

// fillFaults has a strong event every six minutes, teleseisms and regional ones by turns, and every kind of fault.
func fillFaults(s *Scenario, first time.Time) {
	at := func(minutes float64) time.Time { return first.Add(seconds(60 * minutes)) }
	for i := range 10 {
		onset, backazimuthDeg := at(float64(2+6*i)), float64((297+137*i)%360)
		if i%2 == 1 {
			s.Events = append(s.Events, Regional(onset, 300, backazimuthDeg, RegionalSNR{Pn: 10, Pg: 15, Lg: 30}))
			continue
		}
		p := Teleseism(onset)
		p.BackazimuthDeg = backazimuthDeg
		s.Arrivals = append(s.Arrivals, p)
	}
	s.Faults = []Fault{
		{Kind: Reversed, Channels: "XX.AR12..EHZ", From: s.Start, Until: at(36)},
		{Kind: Clock, Channels: "XX.AR23.*", From: s.Start, DelayS: 0.3},
		{Kind: Spikes, Channels: "XX.AR11..EHZ", From: at(1), Until: at(11), Counts: 2e5, EveryS: 47},
		{Kind: Dead, Channels: "XX.AR25.*", From: at(5)},
		{Kind: Gap, Channels: ArrayGlob, From: at(6), Until: at(6.25), Counts: 5e4},
		{Kind: Gap, Channels: ArrayGlob, From: at(16.5), Until: at(18.5), Counts: 5e4},
		{Kind: Turned, Channels: "XX.AR21.*", From: at(24), RotationDeg: 40},
		{Kind: Gain, Channels: "XX.AR13..EHZ", From: at(42), GainRatio: 10},
	}
}

// Names returns the names that Named accepts.
func Names() []string { return slices.Sorted(maps.Keys(scripts)) }

// Named returns a ready-made scenario. A zero duration gives one that is long enough to play it out.
func Named(name string, seed uint64, start time.Time, duration time.Duration) (Scenario, error) {
	script, ok := scripts[name]
	if !ok {
		return Scenario{}, fmt.Errorf("no scenario %q: choose from %s", name, strings.Join(Names(), ", "))
	}
	s := script.scenario(name, seed, start, cmp.Or(duration, script.duration))
	return s, s.Validate()
}

func (sc script) scenario(name string, seed uint64, start time.Time, duration time.Duration) Scenario {
	s := Scenario{Name: name, Seed: seed, Start: start, Duration: duration, Sites: sc.sites}
	sc.fill(&s, start.Add(lead))
	return s
}

// Demo returns the scenario "all" without end: a clear P at the array 95 s after start,
// then the other cases and the swarm, over and over.
func Demo(start time.Time) Scenario {
	return scripts["all"].scenario("demo", 1, start, 0)
}
