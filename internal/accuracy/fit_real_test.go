package accuracy

import (
	"flag"
	"math"
	"path"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/internal/stream"
	"rayn/seedlink/mseed"
)

var fitEvery = flag.Int("fit.every", 0, "put each kind of fault on every nth element of the real arrays in turn")

// recording is a real array's data, held in memory to be played with one fault after another.
type recording struct {
	inv      *inventory.Inventory
	glob     string
	records  []mseed.Record
	stations []string
}

// loadRecording reads the array's records that start between two minutes of its data.
func loadRecording(t *testing.T, set, glob string, fromMinute, toMinute int) recording {
	t.Helper()
	inv, err := inventory.Load(fixture.Path(t, set, "stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	r := recording{inv: inv, glob: glob}
	files, _ := filepath.Glob(fixture.Path(t, set, "*.mseed"))
	var first time.Time
	for rec, err := range recordsOf(t, files...) {
		if err != nil {
			t.Fatal(err)
		}
		if first.IsZero() {
			first = rec.Start
		}
		within := rec.End().Sub(first).Minutes() > float64(fromMinute) && rec.Start.Sub(first).Minutes() < float64(toMinute)
		if matched, _ := path.Match(glob, stream.Station(rec.ID)); matched && within {
			rec.Samples = slices.Clone(rec.Samples)
			r.records, r.stations = append(r.records, rec), append(r.stations, stream.Station(rec.ID))
		}
	}
	r.stations = slices.Compact(slices.Sorted(slices.Values(r.stations)))
	return r
}

// play gives the recording some faults from its start. A sensor is turned by turning the inventory the other way.
func (r recording) play(t *testing.T, faults ...sim.Fault) output {
	t.Helper()
	records := slices.Clone(r.records)
	var channels []*inventory.Channel
	for _, c := range r.inv.Channels() {
		channels = append(channels, new(*c))
	}
	for i := range records {
		records[i].Samples = slices.Clone(records[i].Samples)
	}
	for _, f := range faults {
		for i := range records {
			if matched, _ := path.Match(f.Channels, records[i].ID); matched {
				records[i].Start = records[i].Start.Add(time.Duration(f.DelayS * float64(time.Second)))
				for n := range records[i].Samples {
					records[i].Samples[n] *= map[sim.FaultKind]float64{sim.Reversed: -1, sim.Gain: f.GainRatio, sim.Clock: 1, sim.Turned: 1}[f.Kind]
				}
			}
		}
		for _, c := range channels {
			if matched, _ := path.Match(f.Channels, c.ID); matched && f.Kind == sim.Turned {
				c.AzimuthDeg = new(math.Mod(*c.AzimuthDeg-f.RotationDeg+360, 360))
			}
		}
	}
	slices.SortStableFunc(records, func(a, b mseed.Record) int { return a.Start.Compare(b.Start) })
	return play(t, inventory.New(r.inv.Stations(), channels), func(yield func(mseed.Record, error) bool) {
		for _, rec := range records {
			if !yield(rec, nil) {
				return
			}
		}
	}, r.glob)
}

// Each of these is in a plot of the samples. The detector is kept small here, as TestRealArraysNeedNoSettings
// shows with the usual one that no element is blamed for its fit.
func TestRealArraysReportOnlyTheirRealFaults(t *testing.T) {
	for _, set := range []struct {
		name, glob string
		want       []string
	}{
		{"array-arces-2019", "NO.*", nil},
		{"array-asar-2004", "AU.*", nil},
		{"array-grf-1991", "GR.GR[ABC]*", nil},
		{"array-ktk-1990", "NS.*", []string{"NS.KTK2.00.SHZ clipped 15:00:39", "NS.KTK3.00.SHZ clipped 15:00:39", "NS.KTK6.00.SHZ spike 15:07:06"}},
		{"array-psar-2013", "AU.*", nil},
	} {
		t.Run(set.name, func(t *testing.T) {
			t.Parallel()
			inv, err := inventory.Load(fixture.Path(t, set.name, "stations.xml"))
			if err != nil {
				t.Fatal(err)
			}
			cfg, a := config.Default(), config.NewArray("A", set.glob)
			a.BandsHz, a.MaxSlownessSKm, a.VerticalOnly = [][2]float64{{0.5, 1.25}}, 0.1, true
			cfg.Arrays = []config.Array{a}
			var got []string
			for _, h := range lastRevisions(playWith(t, cfg, inv, recordsOf(t, fixture.Path(t, set.name))).health) {
				got = append(got, h.Channel+" "+h.Fault+" "+h.Time.Format(time.TimeOnly))
			}
			if !slices.Equal(got, set.want) {
				t.Errorf("got %q, want %q", got, set.want)
			}
		})
	}
}

func TestFaultsPutIntoRealRecordings(t *testing.T) {
	for _, set := range []struct {
		name, glob string
		// Its minutes from and to are played, or up to surveyed for the survey.
		from, to, surveyed int
		// faults are put in together, and the recording is enough to show them.
		faults []sim.Fault
	}{
		{"array-arces-2019", "NO.*", 8, 15, 56, []sim.Fault{
			{Kind: sim.Reversed, Channels: "NO.ARB2.*"}, {Kind: sim.Clock, Channels: "NO.ARA0.*", DelayS: 0.3},
			{Kind: sim.Clock, Channels: "NO.ARD2.*", DelayS: -5}, {Kind: sim.Gain, Channels: "NO.ARC4.*", GainRatio: 0.1},
		}},
		{"array-grf-1991", "GR.GR[ABC]*", 8, 14, 25, []sim.Fault{{Kind: sim.Gain, Channels: "GR.GRB1.*", GainRatio: 1000}}},
		{"array-ktk-1990", "NS.*", 0, 10, 10, []sim.Fault{{Kind: sim.Reversed, Channels: "NS.KTK5.*"}}},
		{"array-psar-2013", "AU.*", 36, 40, 44, []sim.Fault{{Kind: sim.Gain, Channels: "AU.PSAB1.*1", GainRatio: 10}}},
	} {
		t.Run(set.name, func(t *testing.T) {
			t.Parallel()
			r := loadRecording(t, set.name, set.glob, set.from, set.to)
			out := output{health: r.play(t, set.faults...).misfits()}
			for _, f := range set.faults {
				checkNamed(t, out, f, 1, r.records[len(r.records)-1].End())
			}
			if checkNoneWronged(t, out, set.faults); *fitEvery > 0 {
				surveyFaults(t, loadRecording(t, set.name, set.glob, set.from, set.surveyed))
			}
		})
	}
}

// surveyFaults logs how often each kind of fault is found, and fails if anything else is blamed.
func surveyFaults(t *testing.T, r recording) {
	t.Helper()
	for _, f := range []sim.Fault{
		{Kind: sim.Reversed, Channels: ".*Z"}, {Kind: sim.Clock, Channels: ".*", DelayS: 0.3}, {Kind: sim.Clock, Channels: ".*", DelayS: -5},
		{Kind: sim.Gain, Channels: ".*Z", GainRatio: 4}, {Kind: sim.Gain, Channels: ".*Z", GainRatio: 0.1}, {Kind: sim.Turned, Channels: ".*[12]", RotationDeg: 60},
	} {
		if f.Kind == sim.Turned && len(r.inv.Channels()) != 3*len(r.stations) {
			continue
		}
		tried, found := 0, 0
		for i := 0; i < len(r.stations); i += *fitEvery {
			fault := f
			fault.Channels = r.stations[i] + f.Channels
			misfits := r.play(t, fault).misfits()
			checkNoneWronged(t, output{health: misfits}, []sim.Fault{fault})
			if tried++; len(misfits) > 0 && isOf(misfits[0], fault) && misfits[len(misfits)-1].Active {
				found++
			}
		}
		t.Logf("%s %v: found on %d of %d elements", f.Kind, f, found, tried)
	}
}
