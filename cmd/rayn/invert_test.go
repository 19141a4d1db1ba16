package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/model"
)

// saveSeoulReceivers writes Herrmann's receiver functions of station SNU as SAC files, and returns their folder.
func saveSeoulReceivers(t *testing.T) string {
	number := func(text string) float64 {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		return x
	}
	_, events := fixture.CSV(t, "rf-SNU", "events.csv")
	byEvent := map[string][]rf.Trace{}
	for _, width := range []string{"1.0", "2.5"} {
		ids, rows := fixture.CSV(t, "rf-SNU", "rf_radial_a"+width+".csv")
		for _, event := range events {
			if event[1] != width {
				continue
			}
			onset, err := time.Parse("200600215", event[0])
			if err != nil {
				t.Fatal(err)
			}
			trace := rf.Trace{
				Arrival: rf.Arrival{Station: "KS.SNU", Phase: earth.P, Onset: onset, BackazimuthDeg: number(event[6]), SlownessSKm: number(event[7])},
				Gauss:   number(width), FitPercent: number(event[8]), StartS: -10, StepS: 0.05,
			}
			for _, row := range rows {
				trace.Samples = append(trace.Samples, number(row[slices.Index(ids, event[0])]))
			}
			byEvent[event[0]] = append(byEvent[event[0]], trace)
		}
	}
	dir := t.TempDir()
	folder, err := rf.OpenFolder(dir, config.Default().Backend.RF)
	if err != nil {
		t.Fatal(err)
	}
	var sensor rf.Sensor
	sensor.Components[0].ID = "KS.SNU..BHZ"
	for _, traces := range byEvent {
		if _, err := folder.Save(sensor, traces[0].Arrival, rf.Outcome{Traces: traces, Accepted: true}); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// Herrmann's own inversion of these data has the Moho between 28 and 30 km, under 3.45 to 3.7 km/s.
func TestInvertSeoul(t *testing.T) {
	dir, curve := saveSeoulReceivers(t), fixture.Path(t, "rf-SNU", "rayleigh_dispersion.csv")
	out, plot := filepath.Join(t.TempDir(), "model.csv"), filepath.Join(t.TempDir(), "joint.svg")
	crustless := fixture.Path(t, "rf-SNU", "start_model.csv")
	var last invert.Summary
	for _, flags := range [][]string{{"--model", crustless}, {"--model", crustless, "--keep-start"}, {"--out", out, "--plot", plot}} {
		last = callJSON[invert.Summary](t, append([]string{"invert", "joint", "--dispersion", curve, dir}, flags...)...)[0]
		if last.MohoKm == nil || *last.MohoKm < 27 || *last.MohoKm > 32 || math.Abs(*last.CrustVsKmS-3.55) > 0.1 || last.Layers[5].VsSpreadKmS == nil {
			t.Fatalf("%v: %+v", flags, last)
		}
		t.Logf("%v: mean Vs %g, fit %g%%, RMS %g km/s; %s", flags, *last.CrustVsKmS, *last.FitPercent, *last.DispersionRMSKmS, last.Verdict)
	}
	m, err := model.Load(out)
	if err != nil || !slices.EqualFunc(m.Layers, last.Layers, func(a model.Layer, b invert.Layer) bool {
		return a == model.Layer{TopKm: b.TopKm, VpKmS: b.VpKmS, VsKmS: b.VsKmS, RhoGCm3: b.RhoGCm3}
	}) {
		t.Errorf("--out reads back as %v, %v", m, err)
	}
	if svg, _ := os.ReadFile(plot); !strings.Contains(string(svg), "KS.SNU") || !strings.Contains(string(svg), "Rayleigh group") {
		t.Error("the plot lacks the station or its dispersion")
	}
	grid := callJSON[invert.GridSummary](t, "invert", "grid", "--layers", "2", "--plot", plot, dir)[0]
	if grid.MohoKm == nil || math.Abs(*grid.MohoKm-29.5) > 2.5 || grid.MohoErrorKm == nil || len(grid.Layers) != 3 {
		t.Errorf("%+v", grid)
	}
	stdout, stderr, status := call(t, "invert", "dispersion", "--model", out, "--plot", plot, curve)
	if status != 0 || !strings.Contains(stdout, "dispersion alone") || !strings.Contains(stderr, "taken for Rayleigh") {
		t.Errorf("status %d: %s%s", status, stdout, stderr)
	}
}

func TestInvertNamesWhatIsWrong(t *testing.T) {
	curve := filepath.Join(t.TempDir(), "curve.csv")
	if err := os.WriteFile(curve, []byte("period,velocity\n20,3\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	saveSyntheticReceivers(t, dir, "XX.A", earth.P, 35, false)
	for _, c := range []struct {
		args   []string
		says   string
		status int
	}{
		{[]string{"joint", dir}, "too few data", 1},
		{[]string{"grid", dir}, "too few data", 1},
		{[]string{"dispersion", curve}, "3 periods", 1},
		{[]string{"joint", "--influence", "2", dir}, "influence", exitWrongCall},
		{[]string{"grid", "--layers", "5", dir}, "grid_layers", exitWrongCall},
		{[]string{"dispersion", "--kind", "shear", curve}, "--kind", exitWrongCall},
		{[]string{"dispersion", "--out", curve, curve}, "also an input", exitWrongCall},
	} {
		if _, stderr, status := call(t, append([]string{"invert"}, c.args...)...); status != c.status || !strings.Contains(stderr, c.says) {
			t.Errorf("%v: status %d: %s", c.args, status, stderr)
		}
	}
}
