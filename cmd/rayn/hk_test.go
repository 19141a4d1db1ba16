package main

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/gather/gathertest"
	"rayn/internal/backend/hk"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/fixture"
)

// saveSyntheticReceivers adds a station's receiver functions to a folder, for a crust of Vp 6.5 km/s and Vp/Vs 1.75 over a lid that ends at 100 km.
func saveSyntheticReceivers(t *testing.T, dir, station string, phase earth.Phase, mohoKm float64, accepted bool) {
	t.Helper()
	folder, err := rf.OpenFolder(dir, config.Default().Backend.RF)
	if err != nil {
		t.Fatal(err)
	}
	var sensor rf.Sensor
	sensor.Components[0].ID = station + "..BHZ"
	random := rand.New(rand.NewPCG(1, 2))
	m := forward.Medium{gathertest.Rock(mohoKm, 6.5, 1.75), gathertest.Rock(100-mohoKm, 8.1, 1.78), gathertest.Rock(0, 7.9, 1.88)}
	for i, trace := range gathertest.AddNoise(random, gathertest.Synthetic(t, random, m, phase, 8), 0.005) {
		trace.Station, trace.Onset = station, time.Date(2020, 1, 1+i, 0, 0, 0, 0, time.UTC)
		if _, err := folder.Save(sensor, trace.Arrival, rf.Outcome{Traces: []rf.Trace{trace}, Accepted: accepted}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestHKFromRawRecords(t *testing.T) {
	for set, resolved := range map[string]bool{"rf-SA24": true, "rf-SA56": true, "rf-SA78": true, "rf-PB01": false, "rf-OPLO": false} {
		t.Run(set, func(t *testing.T) {
			var reference struct {
				Want hk.Summary `json:"saciterd_all"`
			}
			fixture.JSON(t, &reference, set, "hk.json")
			dir, want := t.TempDir(), reference.Want
			callJSON[struct{}](t, "rf", "--inventory", fixture.Path(t, set, "station.xml"), "--origins", fixture.Path(t, set, "events.csv"),
				"--out", dir, fixture.Path(t, set, "waveforms"))
			got := callJSON[hk.Summary](t, "hk", dir)[0]
			t.Logf("%d traces: %v km and %v, for %v and %v. %s", got.Count, got.HKm, got.VpVs, want.HKm, want.VpVs, got.Verdict)
			if got.Resolved != resolved || resolved && (math.Abs(got.HKm-want.HKm) > 2 || math.Abs(got.VpVs-want.VpVs) > 0.05) {
				t.Fail()
			}
		})
	}
}

func TestHKChoosesAStationAndPlots(t *testing.T) {
	dir, plot := t.TempDir(), filepath.Join(t.TempDir(), "hk.svg")
	saveSyntheticReceivers(t, dir, "XX.THIN", earth.P, 25, true)
	saveSyntheticReceivers(t, dir, "XX.THICK", earth.P, 50, true)
	if _, stderr, status := call(t, "hk", dir); status != exitWrongCall || !strings.Contains(stderr, "XX.THICK, XX.THIN") {
		t.Errorf("status %d: %s", status, stderr)
	}
	got := callJSON[map[string]any](t, "hk", "--station", "thin", "--plot", plot, dir)[0]
	for field, want := range map[string]float64{"h_km": 25, "vp_vs": 1.75, "h_error_km": 0, "vp_vs_error": 0, "count": 8} {
		if v, ok := got[field].(float64); !ok || math.Abs(v-want) > 0.15 {
			t.Errorf("%s is %v", field, got[field])
		}
	}
	if svg, _ := os.ReadFile(plot); !strings.Contains(string(svg), "XX.THIN") {
		t.Error("the plot does not name the station")
	}
	// A slower crust gives the same times if it is thinner.
	if slow := callJSON[hk.Summary](t, "hk", "--station", "XX.THICK", "--vp", "6", "--thickness", "30,60", dir)[0]; math.Abs(slow.HKm-45.6) > 0.5 {
		t.Errorf("%v km at 6 km/s", slow.HKm)
	}
}

func TestHKWithNothingAcceptedIsAResult(t *testing.T) {
	dir := t.TempDir()
	saveSyntheticReceivers(t, dir, "XX.A", earth.P, 35, false)
	stdout, stderr, status := call(t, "hk", "--plot", filepath.Join(dir, "hk.png"), dir)
	if status != 0 || !strings.Contains(stdout, "unresolved: there is no accepted") || !strings.Contains(stderr, "rejected") {
		t.Errorf("status %d: %s%s", status, stdout, stderr)
	}
	if got := callJSON[map[string]any](t, "hk", dir)[0]; got["resolved"] != false || got["count"] != 0.0 || got["h_km"] != nil {
		t.Error(got)
	}
}

func TestHKAndMigrateNameWhatIsWrong(t *testing.T) {
	dir := t.TempDir()
	saveSyntheticReceivers(t, dir, "XX.A", earth.P, 35, true)
	for _, c := range []struct {
		args, says string
		status     int
	}{
		{"hk --vp 6500", "vp_km_s", exitWrongCall},
		{"hk --vp NaN", "vp_km_s", exitWrongCall},
		{"hk --weights 1,2", "3 numbers", exitWrongCall},
		{"hk --weights 1,0,0", "multiple", exitWrongCall},
		{"hk --thickness 60,20", "h_km", exitWrongCall},
		{"hk --gauss 1", "largest is 2.5", exitWrongCall},
		{"hk --station B", "only of XX.A", exitFailed},
		{"hk no-such-folder", "no-such-folder", exitFailed},
		{"migrate --phase SKS", "P or S", exitWrongCall},
		{"migrate --max-depth 0", "max_depth_km", exitWrongCall},
		{"migrate --model no-such.csv", "no-such.csv", exitFailed},
	} {
		if _, stderr, status := call(t, append(strings.Fields(c.args), dir)...); status != c.status || !strings.Contains(stderr, c.says) {
			t.Errorf("%s: status %d: %s", c.args, status, stderr)
		}
	}
}
