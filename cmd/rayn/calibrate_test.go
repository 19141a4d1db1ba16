package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/array"
	"rayn/internal/calibration"
	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/sim"
	"rayn/message"
)

const calibrateHeading = "time,latitude,longitude,depth,mag\n"

func calibrateFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// bentTeleseisms records a P from each direction on an array over a dipping Moho. It returns the folder, a line of
// a catalogue for each, and the arrivals as they would be with no bending.
func bentTeleseisms(t *testing.T, backazimuthsDeg ...float64) (dir string, origins []string, truth []sim.Arrival) {
	t.Helper()
	start := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	scenario := sim.Scenario{Seed: 1, Start: start, Duration: time.Duration(90+40*len(backazimuthsDeg)) * time.Second}
	middle := scenario.Truth().Array
	centre := earth.Point{LatitudeDeg: middle.LatitudeDeg, LongitudeDeg: middle.LongitudeDeg}
	for i, deg := range backazimuthsDeg {
		place := centre.Along(deg, 4500+200*float64(i))
		distanceDeg, _ := centre.ArcTo(place)
		ray, _ := earth.AK135().FirstP(20, distanceDeg)
		a := sim.Arrival{Onset: start.Add(time.Duration(95+40*i) * time.Second), BackazimuthDeg: deg, SlownessSKm: ray.SlownessSKm, BandHz: sim.Band{1, 3}, SNR: 30}
		at := a.Onset.Add(-time.Duration(ray.TimeS * float64(time.Second)))
		origins, truth = append(origins, fmt.Sprintf("%s,%.4f,%.4f,20,5.5\n", at.Format(time.RFC3339Nano), place.LatitudeDeg, place.LongitudeDeg)), append(truth, a)
		bent := array.From(deg, ray.SlownessSKm).Minus(array.From(290, 0.012))
		a.BackazimuthDeg, a.SlownessSKm = bent.BackazimuthDeg(), bent.SKm()
		scenario.Arrivals = append(scenario.Arrivals, a)
	}
	dir = t.TempDir()
	if err := scenario.Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	return dir, origins, truth
}

func TestCalibrateThenReplayCorrectsAnEventNotLearntFrom(t *testing.T) {
	dir, origins, truth := bentTeleseisms(t, 350, 5, 15, 358, 180)
	site := []string{"--inventory", filepath.Join(dir, sim.InventoryFile), "--array", "AR=" + sim.ArrayGlob}
	waveforms, out, plot := filepath.Join(dir, sim.WaveformFolder), filepath.Join(dir, "calibration.json"), filepath.Join(dir, "arrows.svg")
	learn := slices.Concat([]string{"calibrate", "--origins", calibrateFile(t, "origins.csv", calibrateHeading+strings.Join(origins[:3], ""))}, site)

	// A configuration may already name the file that is about to be written.
	rows := callJSON[calibrationRow](t, slices.Concat(learn, []string{waveforms, "--out", out, "--calibration", out, "--plot", plot})...)
	summary := rows[len(rows)-1]
	if len(rows) != 4 || summary.Events != 3 || summary.Tested != 3 || *summary.BeforeDeg < 7 || *summary.AfterDeg > *summary.BeforeDeg/3 {
		t.Fatalf("%d rows, ending in %s. %s", len(rows), summary.heading(), summary.verdict())
	}
	checkFigure(t, plot, "AR: 3 picks from 3 events")

	saved, stderr, status := call(t, slices.Concat([]string{"replay", "--json", "--calibration", out, waveforms}, site)...)
	if status != 0 {
		t.Fatal(stderr)
	}
	pickOf := func(a sim.Arrival) (last *message.Pick) {
		for line := range strings.Lines(saved) {
			m, _ := message.Decode([]byte(line))
			if p, ok := m.(*message.Pick); ok && p.Time.Sub(a.Onset).Abs() < time.Second {
				last = p
			}
		}
		if last == nil {
			t.Fatalf("no pick at %v", a.Onset)
		}
		return last
	}
	near, want := pickOf(truth[3]), array.From(truth[3].BackazimuthDeg, truth[3].SlownessSKm)
	if near.CorrectedBackazimuthDeg == nil || near.CorrectedSlownessSKm == nil {
		t.Fatalf("the pick has no corrected values: %+v", near)
	}
	raw, left := array.From(*near.BackazimuthDeg, *near.SlownessSKm).Minus(want).SKm(), array.From(*near.CorrectedBackazimuthDeg, *near.CorrectedSlownessSKm).Minus(want).SKm()
	if math.Abs(raw-0.012) > 0.002 || left > 0.003 {
		t.Errorf("the pick is off by %.4f s/km as measured, and by %.4f corrected", raw, left)
	}
	if far := pickOf(truth[4]); far.CorrectedBackazimuthDeg != nil || far.CorrectedSlownessSKm != nil {
		t.Errorf("a pick from a direction with no event was corrected: %+v", far)
	}

	again := filepath.Join(dir, "again.json")
	stdout, stderr, _ := call(t, slices.Concat(learn, []string{"--picks", calibrateFile(t, "picks.jsonl", saved), "--out", again})...)
	first, _ := os.ReadFile(out)
	if second, _ := os.ReadFile(again); string(first) != string(second) || !strings.Contains(stdout, summary.verdict()) {
		t.Errorf("saved picks gave another result:\n%s%s", stdout, stderr)
	}
}

func TestCalibrateOnRealArrays(t *testing.T) {
	for set, c := range map[string]struct {
		glob   string
		phases []string
	}{"array-arces-2019": {"NO.*", []string{"P", "PcP"}}, "array-grf-1991": {"GR.GR[ABC]*", []string{"P"}}, "array-ktk-1990": {"NS.*", []string{"Pn", "Sn"}}} {
		var truth struct {
			Events []struct {
				Origin struct {
					Time                           string
					Latitude, Longitude, Magnitude float64
					DepthKm                        float64 `json:"depth_km"`
				}
				BackazimuthDeg float64 `json:"back_azimuth_deg"`
			}
		}
		fixture.JSON(t, &truth, set, "truth.json")
		e, out := truth.Events[0], filepath.Join(t.TempDir(), "calibration.json")
		origins := calibrateFile(t, "origins.csv", fmt.Sprintf("%s%s,%g,%g,%g,%g\n", calibrateHeading, e.Origin.Time, e.Origin.Latitude, e.Origin.Longitude, e.Origin.DepthKm, e.Origin.Magnitude))
		rows := callJSON[matchRow](t, "calibrate", fixture.Path(t, set), "--inventory", fixture.Path(t, set, "stations.xml"), "--array", "A="+c.glob, "--origins", origins, "--out", out)
		corrections, err := calibration.Load(out)
		if err != nil {
			t.Fatal(err)
		}
		var phases []string
		for _, m := range rows[:len(rows)-1] {
			phases = append(phases, m.Phase)
			if m.PredictedSlownessSKm == nil || math.Abs(m.PredictedBackazimuthDeg-e.BackazimuthDeg) > 0.2 {
				t.Fatalf("%s: %+v", set, m)
			}
			raw, want := array.From(m.BackazimuthDeg, m.SlownessSKm), array.From(m.PredictedBackazimuthDeg, *m.PredictedSlownessSKm)
			corrected, _ := corrections.Correct("A", raw)
			share := corrected.Minus(want).SKm() / raw.Minus(want).SKm()
			t.Logf("%s %s: measured %.1f, %.4f; corrected %.1f, %.4f; predicted %.1f, %.4f", set, m.Phase,
				raw.BackazimuthDeg(), raw.SKm(), corrected.BackazimuthDeg(), corrected.SKm(), want.BackazimuthDeg(), want.SKm())
			// One event is never believed in full, and the tiny Kautokeino array's picks hardly at all.
			if share < 0.1 || share > 1.001 || m.Phase == "P" && share > 0.5 {
				t.Errorf("%s %s: %.2f of the misfit is left", set, m.Phase, share)
			}
		}
		if !slices.Equal(phases, c.phases) {
			t.Errorf("%s: matched %v, want %v", set, phases, c.phases)
		}
	}
}

func TestCalibrateSaysWhatIsMissing(t *testing.T) {
	stations := filepath.Join(t.TempDir(), "stations.xml")
	if err := (sim.Scenario{}).WriteInventory(stations); err != nil {
		t.Fatal(err)
	}
	catalogue := calibrateFile(t, "origins.csv", calibrateHeading+"2019-06-01T00:00:00Z,10,100,20,6\n")
	names := strings.NewReplacer("ORIGINS", catalogue, "EMPTY", calibrateFile(t, "empty.csv", calibrateHeading), "PICKS", calibrateFile(t, "picks.jsonl",
		`{"type":"pick","version":1,"id":"a","site":"AR","time":"2020-01-01T00:00:00Z","backazimuth_deg":10,"slowness_s_km":0.07}`))
	for _, c := range []struct {
		line, want string
		status     int
	}{
		{"--array AR=XX.AR* --origins ORIGINS", "nothing to learn from", exitWrongCall},
		{"--origins ORIGINS --picks PICKS", "no array to calibrate", exitWrongCall},
		{"--array AR=XX.AR* --picks PICKS", "give a catalogue with --origins", exitWrongCall},
		{"--array AR=XX.AR* --origins EMPTY --picks PICKS", "there is no origin in", exitFailed},
		{"--array RAYN=XX.AR* --origins ORIGINS --picks PICKS", "array RAYN has no picks; there are some for AR", exitFailed},
		{"--array AR=XX.AR* --origins ORIGINS --picks PICKS", "matches an origin (1 at no predicted time); the picks run from 2020-01-01", exitFailed},
		{"--array AR=XX.AR* --origins ORIGINS --picks PICKS --out ORIGINS", "it is left as it is", exitFailed},
	} {
		args := []string{"calibrate", "--inventory", stations}
		for _, word := range strings.Fields(c.line) {
			args = append(args, names.Replace(word))
		}
		if stdout, stderr, status := call(t, args...); status != c.status || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: status %d, %q; want %q", c.line, status, stderr, c.want)
		}
	}
}
