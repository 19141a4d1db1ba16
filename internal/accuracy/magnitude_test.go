package accuracy

import (
	"iter"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/envelope"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/magnitude"
	"rayn/internal/pipeline"
	"rayn/internal/sim"
	"rayn/internal/stream"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// eventNear returns the event whose origin is within a second of a time, or nil.
func eventNear(events []*message.Event, origin time.Time) *message.Event {
	if i := slices.IndexFunc(events, func(e *message.Event) bool { return e.Time.Sub(origin).Abs() < time.Second }); i >= 0 {
		return events[i]
	}
	return nil
}

func TestMagnitudesAndClassesInASimulatedSwarm(t *testing.T) {
	t.Parallel()
	truth := sim.Swarm(5, after(60), after(960), 15*time.Second)
	found := playScenario(t, sim.Scenario{Seed: 5, Start: start, Duration: 1000 * time.Second, Sites: sim.Lunayyir, Events: truth}).settled().events
	var errors []float64
	indexes := map[sim.Character][]float64{}
	var matched, classed, right int
	for _, want := range truth {
		e := eventNear(found, want.Origin)
		if e == nil {
			continue
		}
		if matched++; e.Magnitude != nil && e.MagnitudeType == "ML" {
			errors = append(errors, *e.Magnitude-*want.Magnitude)
		}
		if e.FrequencyIndex != nil {
			classed, indexes[want.Local] = classed+1, append(indexes[want.Local], *e.FrequencyIndex)
			if e.FrequencyClass+"-frequency" == string(want.Local) {
				right++
			}
		}
	}
	// About one event in eight is lost in the coda of a larger one.
	if 10*min(len(errors), classed) < 8*matched || len(indexes) < 2 {
		t.Fatalf("of %d events, %d have an ML and %d a class; want 80%%, and both classes", matched, len(errors), classed)
	}
	bias := dsp.Median(errors)
	t.Logf("%d events: %d with ML, errors %.2f to %.2f, median %.2f; %d of %d classes right", matched, len(errors), errors[0], errors[len(errors)-1], bias, right, classed)
	for character, own := range indexes {
		t.Logf("%d %s events: indexes %.2f to %.2f", len(own), character, slices.Min(own), slices.Max(own))
	}
	if math.Abs(bias) > 0.05 || errors[0] < -0.3 || errors[len(errors)-1] > 0.3 || 100*right < 95*classed {
		t.Error("want a bias under 0.05, no error over 0.3, and 95% of classes right")
	}
}

func TestTheEarlySwarmAtStHelensIsHighFrequency(t *testing.T) {
	t.Parallel()
	inv, err := inventory.Load(fixture.Path(t, "swarm-sthelens", "stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(fixture.Path(t, "swarm-sthelens", "waveforms", "*-000000.mseed"))
	events := play(t, inv, recordsOf(t, files...)).settled().events
	var indexes []float64
	for _, e := range events {
		if e.FrequencyClass == "low" || e.Magnitude != nil {
			t.Errorf("%v: class %q, or a magnitude with no response", e.Time, e.FrequencyClass)
		}
		if e.FrequencyIndex != nil {
			indexes = append(indexes, *e.FrequencyIndex)
		}
	}
	if len(indexes) == 0 || 10*len(indexes) < 9*len(events) {
		t.Fatalf("%d of %d events have an index; want 90%%", len(indexes), len(events))
	}
	t.Logf("%d of %d events have an index, from %.2f to %.2f", len(indexes), len(events), slices.Min(indexes), slices.Max(indexes))
}

// The exact values are from NumPy: each whole horizontal times the analogue Wood-Anderson response by FFT, with no high-pass.
// The catalogue does not say which scale its ML is on, so only a loose agreement can be asked for.
func TestMagnitudesOfRealEarthquakes(t *testing.T) {
	t.Parallel()
	var truth struct{ Events []tagTruth }
	fixture.JSON(t, &truth, "regional-grsn", "truth.json")
	inv, err := inventory.Load(fixture.Path(t, "regional-grsn", "stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	ledgers := ledgersOf(t, inv, recordsOf(t, fixture.Path(t, "regional-grsn", "waveforms.mseed")))
	cfg := config.Default()
	exact := []float64{4.16, 5.09, 5.44, 4.16, 4.99}
	for i, e := range truth.Events {
		o := e.Origin.outside()
		var records []magnitude.Record
		for _, c := range inv.Channels() {
			if !strings.HasSuffix(c.ID, "Z") {
				continue
			}
			km := o.Place.PathTo(earth.Point{LatitudeDeg: c.LatitudeDeg, LongitudeDeg: c.LongitudeDeg}).DistanceKm
			times := pipeline.Crust(cfg.Region).Times(km, *o.DepthKm)
			records = append(records, magnitude.Record{
				Ledger: ledgers[c.StationID()], DistanceKm: km, DepthKm: *o.DepthKm,
				Onsets: magnitude.Onsets{P: envelope.After(o.Time, times.First()), S: envelope.After(o.Time, times.Lg)},
			})
		}
		got, _ := magnitude.New(cfg.Magnitude).Local(records, o.Time.Add(time.Hour))
		t.Logf("%s: %+v, and the catalogue's %.1f", o.ID, got, e.Origin.Magnitude)
		if got.Type != "ML" || got.Stations < 4 || math.Abs(got.Value-exact[i]) > 0.1 || math.Abs(got.Value-e.Origin.Magnitude) > 0.75 {
			t.Errorf("%s: want an ML from four stations, within 0.1 of %.2f and 0.75 of the catalogue's", o.ID, exact[i])
		}
	}
}

// ledgersOf fills a ledger for each station, with no detector.
func ledgersOf(t *testing.T, inv *inventory.Inventory, records iter.Seq2[mseed.Record, error]) map[string]*envelope.Ledger {
	t.Helper()
	sites, ledgers, cfg := map[string]*stream.Site{}, map[string]*envelope.Ledger{}, config.Default()
	for rec, err := range records {
		if err != nil {
			t.Fatal(err)
		}
		name := stream.Station(rec.ID)
		if sites[name] == nil {
			sites[name] = stream.NewSite(stream.Options{Inventory: inv, Stations: 1, MaxBacklog: time.Hour, Counts: new(stream.Counts), Log: zap.NewNop()})
		}
		sites[name].Add(rec, time.Time{})
	}
	for name, site := range sites {
		ledgers[name] = envelope.New(envelope.Options{Keep: time.Hour, Efficiency: cfg.Efficiency, Magnitude: cfg.Magnitude})
		for o, ok := site.Opening(stream.Ended()); ok; o, ok = site.Opening(stream.Ended()) {
			grid := stream.Grid{Origin: o.Phase, RateHz: o.RateHz, BlockSamples: 100, CornerHz: 0.25, TopHz: o.RateHz / 2}
			site.Open(o, grid)
			for block, ok := site.Next(stream.Ended()); ok; block, ok = site.Next(stream.Ended()) {
				ledgers[name].Add(grid, block)
			}
		}
	}
	return ledgers
}
