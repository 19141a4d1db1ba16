package main

import (
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/internal/sac/sactest"
	"rayn/internal/sim"
)

type obspyFK struct {
	Start          string     `json:"window_start"`
	LengthS        float64    `json:"window_length_s"`
	BandHz         [2]float64 `json:"band_hz"`
	MaxSKm         float64    `json:"slowness_max_s_km"`
	StepSKm        float64    `json:"slowness_step_s_km"`
	BackazimuthDeg float64    `json:"back_azimuth_deg"`
	SlownessSKm    float64    `json:"slowness_s_km"`
	RelativePower  float64    `json:"relative_power"`
}

func TestFKMatchesObsPyOnFiveArrays(t *testing.T) {
	for set, count := range map[string]int{"array-arces-2019": 8, "array-asar-2004": 2, "array-grf-1991": 1, "array-ktk-1990": 2, "array-psar-2013": 5} {
		t.Run(set, func(t *testing.T) {
			var truth struct {
				Elements int
				Events   []struct{ Phases []struct{ FK obspyFK } }
				Entries  []obspyFK `json:"steady_noise_source_fk"`
			}
			fixture.JSON(t, &truth, set, "truth.json")
			for _, event := range truth.Events {
				for _, phase := range event.Phases {
					truth.Entries = append(truth.Entries, phase.FK)
				}
			}
			if len(truth.Entries) != count {
				t.Fatalf("%d entries, want %d", len(truth.Entries), count)
			}
			for _, want := range truth.Entries {
				args := []string{"fk", fixture.Path(t, set), "--inventory", fixture.Path(t, set, "stations.xml"),
					"--start", want.Start, "--length", fmt.Sprint(want.LengthS), "--band", fmt.Sprintf("%g,%g", want.BandHz[0], want.BandHz[1])}
				if set == "array-grf-1991" {
					args = append(args, "--array", "GRF=GR.GR[ABC]*")
				}
				compareFK(t, args, want, truth.Elements)
				compareFK(t, append(args, "--max-slowness", fmt.Sprint(want.MaxSKm), "--slowness-step", fmt.Sprint(want.StepSKm)), want, truth.Elements)
			}
		})
	}
}

func TestThreeComponentFKFindsPilbarasSnOnTheTransverse(t *testing.T) {
	const set = "array-psar-2013"
	var truth struct {
		FK obspyFK `json:"sn_fk_on_transverse"`
	}
	fixture.JSON(t, &truth, set, "truth.json")
	compareFK(t, []string{"fk", fixture.Path(t, set), "--inventory", fixture.Path(t, set, "stations.xml"),
		"--start", truth.FK.Start, "--length", "20", "--band", "1.5,4", "--three-component"}, truth.FK, 39)
}

func compareFK(t *testing.T, args []string, want obspyFK, elements int) {
	t.Helper()
	got := callJSON[fkRow](t, args...)[0]
	limitDeg, limitSKm := 2.0, 0.005
	if want.RelativePower < 0.5 {
		limitDeg, limitSKm = 5, 0.01
	}
	if got.BackazimuthDeg == nil {
		t.Fatalf("%s: no direction", want.Start)
	}
	t.Logf("%s: %.1f°, %.4f s/km, %.3f; ObsPy has %.1f°, %.4f s/km, %.3f", want.Start,
		*got.BackazimuthDeg, got.SlownessSKm, got.Semblance, want.BackazimuthDeg, want.SlownessSKm, want.RelativePower)
	if math.Abs(math.Remainder(*got.BackazimuthDeg-want.BackazimuthDeg, 360)) > limitDeg || math.Abs(got.SlownessSKm-want.SlownessSKm) > limitSKm ||
		math.Abs(got.Semblance-want.RelativePower) > 0.02 || got.Channels != elements {
		t.Errorf("%s on %d channels differs from ObsPy", want.Start, got.Channels)
	}
}

const (
	pWindow  = "--start 2020-01-01T00:00:29.5 --length 3 --band 1,3 "
	lgWindow = "--start 2020-01-01T00:00:44.5 --length 3 --band 1,3 "
)

// simulatedArray writes a minute of Ar Rayn, with P at 30 s and Lg at 45 s. It returns a function that
// makes a command line for those files.
func simulatedArray(t *testing.T) func(line string, more ...string) []string {
	t.Helper()
	start, dir := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), t.TempDir()
	scenario := sim.Scenario{Seed: 1, Start: start, Duration: time.Minute, Arrivals: []sim.Arrival{
		{Onset: start.Add(30 * time.Second), BackazimuthDeg: 296.6, SlownessSKm: 0.098, BandHz: sim.Band{1, 3}, SNR: 30},
		{Onset: start.Add(45 * time.Second), Motion: sim.MotionLg, BackazimuthDeg: 29.5, SlownessSKm: 0.264, BandHz: sim.Band{1, 3}, SNR: 30},
	}}
	if err := scenario.Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	return func(line string, more ...string) []string {
		args := slices.Concat(strings.Fields(line), more, []string{"--inventory", filepath.Join(dir, sim.InventoryFile)})
		if args[0] != "arf" {
			args = append(args, filepath.Join(dir, sim.WaveformFolder))
		}
		return args
	}
}

// checkFigure decodes a plot, and looks for labels in one that is SVG.
func checkFigure(t *testing.T, path string, labels ...string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil && filepath.Ext(path) == ".png" {
		_, err = png.Decode(strings.NewReader(string(data)))
	} else if err == nil {
		err = xml.Unmarshal(data, new(struct{}))
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, label := range labels {
		if !strings.Contains(string(data), label) {
			t.Errorf("%s lacks %q", filepath.Base(path), label)
		}
	}
}

func TestFKSlidesAndNamesEachArray(t *testing.T) {
	line, dir := simulatedArray(t), t.TempDir()
	rows := callJSON[fkRow](t, line("fk --start 2020-01-01T00:00:24.5 --end 2020-01-01T00:00:47.5 --step 5 --length 3 --band 1,3",
		"--array", "ALL=XX.AR*", "--array", "INNER=XX.AR[01]*", "--array", "ABSENT=YY.*", "--three-component", "--plot", filepath.Join(dir, "fk.svg"))...)
	if len(rows) != 10 {
		t.Fatalf("%d rows, want five windows for each of two arrays", len(rows))
	}
	for i, want := range []fkRow{{Site: "ALL", Channels: 27}, {Site: "INNER", Channels: 12}} {
		p, lg := rows[5*i+1], rows[5*i+4]
		if p.Site != want.Site || p.Channels != want.Channels || p.Motion != "P" || p.Time.Format("05.0") != "29.5" || p.FStat < 100 ||
			math.Abs(*p.BackazimuthDeg-296.6) > 4**p.BackazimuthErrorDeg || math.Abs(p.SlownessSKm-0.098) > 4**p.SlownessErrorSKm {
			t.Errorf("P: %+v", p)
		}
		if lg.Motion[0] != 'S' || math.Abs(*lg.BackazimuthDeg-29.5) > 2 {
			t.Errorf("Lg: %+v", lg)
		}
		checkFigure(t, filepath.Join(dir, "fk-"+want.Site+".svg"), "Back-azimuth (°)", "Slowness (s/km)", "Semblance", "00:00:30", "UTC")
	}
}

func TestFKPrintsATableAndWarnsOfAPeakOnTheEdge(t *testing.T) {
	line, plot := simulatedArray(t), filepath.Join(t.TempDir(), "fk.png")
	stdout, stderr, status := call(t, line("fk --max-slowness 0.2 "+lgWindow, "--plot", plot)...)
	if status != 0 || !strings.Contains(stdout, "BACKAZIMUTH") || !strings.Contains(stderr, "edge of the grid") {
		t.Errorf("status %d\n%s%s", status, stdout, stderr)
	}
	checkFigure(t, plot)
}

func TestFKOfWholeSACFilesNeedsNoInventory(t *testing.T) {
	for _, rateHz := range []float64{100, 1} {
		// A pulse from the north-east, on an array that grows as the rate falls.
		dir, scale := t.TempDir(), 100/rateHz
		for i, degrees := range [][2]float64{{0, 0}, {0.01, 0}, {0, 0.01}, {-0.007, -0.007}} {
			lateS := -0.1 * (110.574*degrees[0] + 111.319*degrees[1]) / math.Sqrt2
			samples := make([]float32, 500)
			for j := range samples {
				s := float64(j)/100 - 2.5 - lateS
				samples[j] = float32(1000*s*math.Exp(-80*s*s) + 0.01*math.Sin(float64(j*j+i)))
			}
			name := fmt.Sprint("S", i)
			file := sactest.File(binary.LittleEndian, samples, sactest.Fields{"kstnm": name, "stla": scale * degrees[0], "stlo": scale * degrees[1], "delta": 1 / rateHz})
			if err := os.WriteFile(filepath.Join(dir, name+".sac"), file, 0o644); err != nil {
				t.Fatal(err)
			}
		}
		got := callJSON[fkRow](t, "fk", dir, "--start", sactest.Reference.Format(time.RFC3339Nano), "--length", fmt.Sprint(5*scale), "--band", fmt.Sprint(1/scale, ",", 4/scale))[0]
		if got.Channels != 4 || math.Abs(*got.BackazimuthDeg-45) > 0.3 || math.Abs(got.SlownessSKm-0.1) > 0.0005 || got.WindowS < 4.8*scale {
			t.Errorf("%g samples/s: %+v from %g°", rateHz, got, *got.BackazimuthDeg)
		}
	}
}

func TestArrayCommandsSayWhatIsWrong(t *testing.T) {
	line := simulatedArray(t)
	const start = "--start 2020-01-01T00:00:20 "
	for _, c := range []struct {
		line, want string
		status     int
	}{
		{"fk --length 3 --band 1,3", "--start and --length", exitWrongCall},
		{"fk --length 3 " + start, "--band must be given", exitWrongCall},
		{"fk --length 3 --band 3,1 " + start, "LOW,HIGH", exitWrongCall},
		{"fk --length 3 --band 0,NaN " + start, "LOW,HIGH", exitWrongCall},
		{"fk --length NaN --band 1,3 " + start, "want seconds", exitWrongCall},
		{"fk --step -1 " + pWindow, "want seconds", exitWrongCall},
		{"fk --end 2020-01-01 " + pWindow, "--end must be", exitWrongCall},
		{"fk --method music " + pWindow, "conventional or capon", exitWrongCall},
		{"fk --method capon --three-component " + pWindow, "verticals alone", exitWrongCall},
		{"fk --plot fk.jpg " + pWindow, ".png or .svg", exitWrongCall},
		{"fk --start 2020-01-01T00:00:58 --length 3 --band 1,3", "not within the data, which run from 2020-01-01T00:00:00", exitFailed},
		{"fk --start 2021-01-01 --step 1 --length 3 --band 1,3", "no window from", exitFailed},
		{"fk --length 3 --band 50,60 " + start, "Nyquist frequency, 50 Hz", exitFailed},
		{"fk --length 0.2 --band 1,3 " + start, "less than one cycle", exitFailed},
		{"fk --slowness-step 0.00001 " + pWindow, "80001 grid points", exitFailed},
		{"fk --slowness-step 0.0001 --max-slowness 1 " + pWindow, "more than 2001 grid points", exitWrongCall},
		{"fk --slowness-step 0.0005 --length 30 --band 1,40 " + start, "coarser or smaller grid", exitFailed},
		{"fk --array A=XX.AR00 " + pWindow, "at least 3 stations", exitFailed},
		{"beam --motion Q " + pWindow, "want Z, P, SV or SH", exitWrongCall},
		{"beam --slowness -1 " + pWindow, "from 0 to 20", exitWrongCall},
		{"beam --motion P " + lgWindow, "no P wave is as slow", exitFailed},
		{"coherence --noise-start 2019-01-01 " + pWindow, "not within the data", exitFailed},
		{"arf --rate 0.5", "no band fits", exitFailed},
	} {
		if stdout, stderr, status := call(t, line(c.line)...); status != c.status || !strings.Contains(stderr, c.want) || stdout != "" {
			t.Errorf("%s: status %d, want %d and %q\n%s%s", c.line, status, c.status, c.want, stdout, stderr)
		}
	}
	args := line("fk " + pWindow)
	if _, stderr, status := call(t, slices.Delete(args, len(args)-3, len(args)-1)...); status != exitFailed || !strings.Contains(stderr, "--inventory") {
		t.Errorf("with no inventory: status %d, %s", status, stderr)
	}
}
