package accuracy

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/message"
)

// networkEvents returns the last revision of each network event, withdrawn or not, and how long the first ones took.
func (o output) networkEvents() (events []*message.Event, delaysS []float64) {
	for _, e := range o.events {
		if e.Method != message.MethodNetwork {
			continue
		}
		if i := slices.IndexFunc(events, func(old *message.Event) bool { return old.ID == e.ID }); i >= 0 {
			events[i] = e
		} else {
			events, delaysS = append(events, e), append(delaysS, e.KnownAt.Sub(e.Time).Seconds())
		}
	}
	return events, delaysS
}

// takeNetworkEvent removes from a list the event nearest to a time, if one stands within a limit of it.
func takeNetworkEvent(events *[]*message.Event, at time.Time, limit time.Duration) (nearest *message.Event) {
	for _, e := range *events {
		if off := e.Time.Sub(at).Abs(); off <= limit && !e.Withdrawn {
			nearest, limit = e, off
		}
	}
	*events = slices.DeleteFunc(*events, func(e *message.Event) bool { return e == nearest })
	return nearest
}

func networkMissKm(e *message.Event, latitudeDeg, longitudeDeg float64) float64 {
	return earth.Point{LatitudeDeg: e.LatitudeDeg, LongitudeDeg: e.LongitudeDeg}.PathTo(earth.Point{LatitudeDeg: latitudeDeg, LongitudeDeg: longitudeDeg}).DistanceKm
}

// playAsNetwork replays a folder of the test data with no array.
func playAsNetwork(t *testing.T, set string) output {
	inv, err := inventory.Load(fixture.Path(t, set, "stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	return play(t, inv, recordsOf(t, fixture.Path(t, set)))
}

// stHelensRows returns the rows of a table, and the times in one of its columns.
func stHelensRows(t *testing.T, name string, timeColumn int) (rows [][]string, times []time.Time) {
	_, rows = fixture.CSV(t, "swarm-sthelens", name)
	for _, row := range rows {
		at, err := time.Parse(time.RFC3339, row[timeColumn])
		if err != nil {
			t.Fatal(err)
		}
		times = append(times, at)
	}
	return rows, times
}

func TestNetworkAtMountStHelens(t *testing.T) {
	t.Parallel()
	out := playAsNetwork(t, "swarm-sthelens")
	events, delaysS := out.networkEvents()
	t.Logf("%d events in %d messages, first known after a median of %.1f s", len(events), len(out.events), dsp.Median(delaysS))

	rows, times := stHelensRows(t, "catalog.csv", 1)
	var missesKm []float64
	left := slices.Clone(events)
	for i, row := range rows {
		e := takeNetworkEvent(&left, times[i], time.Second)
		if e == nil {
			t.Errorf("no event for the catalogue's at %s", row[1])
			continue
		}
		latitudeDeg, _ := strconv.ParseFloat(row[2], 64)
		longitudeDeg, _ := strconv.ParseFloat(row[3], 64)
		missesKm = append(missesKm, networkMissKm(e, latitudeDeg, longitudeDeg))
	}
	if t.Logf("%d of the catalogue's %d, with epicentres a median of %.2f km and at most %.2f km from its own",
		len(missesKm), len(rows), dsp.Median(missesKm), slices.Max(missesKm)); slices.Max(missesKm) > 1.5 {
		t.Error("want all within 1.5 km")
	}

	_, times = stHelensRows(t, "obspy_detections.csv", 0)
	left = slices.Clone(events)
	for _, at := range times {
		takeNetworkEvent(&left, at, 2*time.Second)
	}
	atDome := slices.DeleteFunc(slices.Clone(left), func(e *message.Event) bool { return networkMissKm(e, 46.2, -122.19) > 2.5 })
	if t.Logf("%d of ObsPy's %d detections; of the %d other events %d lie within 2.5 km of the dome", len(events)-len(left), len(times), len(left), len(atDome)); len(events)-len(left) < 90 {
		t.Error("want 90")
	}

	day := time.Date(2004, 9, 24, 0, 0, 0, 0, time.UTC)
	spikes := []time.Time{day.Add(23*time.Minute + 45*time.Second), day.Add(38*time.Minute + 17*time.Second)}
	published := map[string]bool{}
	for _, p := range out.picks {
		published[p.ID] = true
	}
	for _, e := range out.events {
		if slices.ContainsFunc(spikes, func(at time.Time) bool { return e.Time.Sub(at).Abs() < 5*time.Second }) {
			t.Errorf("a spike became the event at %v", e.Time)
		}
		// Earthquakes go on under the dome during the burst on SOS, 6 km away.
		if e.Time.Sub(day.Add(67*time.Minute)).Abs() < 2*time.Minute && networkMissKm(e, 46.2, -122.19) > 2.5 {
			t.Errorf("the burst on SOS made or moved the event at %v", e.Time)
		}
		if slices.ContainsFunc(e.Picks, func(id string) bool { return !published[id] }) {
			t.Errorf("the event at %v cites a pick that did not go out", e.Time)
		}
	}
}

func TestNetworkInAnHourOfSwarm(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 41, Start: start, Duration: time.Hour, Sites: sim.Lunayyir}
	s.Events = sim.Swarm(s.Seed, after(20), after(3580), 15*time.Second)[:230]
	out := playScenario(t, s)
	events, delaysS := out.networkEvents()
	left := slices.Clone(events)
	var missesKm []float64
	for _, want := range s.Events {
		if e := takeNetworkEvent(&left, want.Origin, time.Second); e != nil {
			missesKm = append(missesKm, math.Hypot(networkMissKm(e, want.LatitudeDeg, want.LongitudeDeg), *e.DepthKm-want.DepthKm))
		}
	}
	t.Logf("%d of %d found, %d false or withdrawn; median error %.2f km; first known after a median of %.1f s, in %d messages",
		len(missesKm), len(s.Events), len(left), dsp.Median(missesKm), dsp.Median(delaysS), len(out.events))
	if 100*len(missesKm) < 85*len(s.Events) || 100*len(left) >= 3*len(events) || dsp.Median(missesKm) >= 1 || dsp.Median(delaysS) > 10 {
		t.Error("want 85% found, under 3% false, under 1 km and at most 10 s")
	}
}

// The arrays' recordings hold teleseisms and regional events only. Here their elements are networks, 0.6 to 100 km wide.
func TestNetworkLetsDistantEarthquakesPass(t *testing.T) {
	t.Parallel()
	for _, set := range []string{"array-ktk-1990", "array-arces-2019", "array-asar-2004", "array-psar-2013", "array-grf-1991", "regional-grsn"} {
		if events, _ := playAsNetwork(t, set).networkEvents(); len(events) > 0 {
			t.Errorf("%s: %d events, the first at %v", set, len(events), events[0].Time)
		}
	}
}

// Each wave comes with its conversions and multiples, which the stations pick as further P and S.
func TestNetworkLetsATeleseismsPulsesPass(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 43, Start: start, Sites: sim.Lunayyir, Cut: true}
	s.Distant = []sim.Earthquake{sim.Distant(after(100), 60, 75, 7), sim.Distant(after(1600), 250, 65, 7)}
	out := playScenario(t, s)
	if !slices.ContainsFunc(out.picks, func(p *message.Pick) bool { return p.Phase == "S" }) {
		t.Error("no station picked an S")
	}
	if events, _ := out.networkEvents(); len(events) > 0 {
		t.Errorf("%d events, the first %+v", len(events), events[0])
	}
}

func TestNetworkPlacesOrPassesEarthquakesOutsideIt(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 42, Start: start, Duration: 11 * time.Minute, Sites: sim.Lunayyir}
	for i := range 8 {
		place := earth.Point{LatitudeDeg: 25.215, LongitudeDeg: 37.796}.Along(137*float64(i), 50+20*float64(i))
		s.Events = append(s.Events, sim.Event{Origin: after(20 + 75*float64(i)), Place: sim.Place(place), DepthKm: 10, Magnitude: new(2.5), Local: sim.HighFrequency})
	}
	left, _ := playScenario(t, s).networkEvents()
	for i, want := range s.Events {
		e := takeNetworkEvent(&left, want.Origin, time.Second)
		if e == nil && i == 0 || e != nil && networkMissKm(e, want.LatitudeDeg, want.LongitudeDeg) > 5 {
			t.Errorf("the earthquake %d km away became %+v", 50+20*i, e)
		}
	}
	if len(left) > 0 {
		t.Errorf("%d false events, the first %+v", len(left), left[0])
	}
}
