package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/backend/rf"
	"rayn/internal/fixture"
	"rayn/internal/sac"
)

func rfCall(t *testing.T, name, out string, more ...string) []string {
	return append([]string{
		"rf", "--origins", fixture.Path(t, name, "events.csv"), "--inventory", fixture.Path(t, name, "station.xml"),
		"--out", out, fixture.Path(t, name, "waveforms"),
	}, more...)
}

// checkRFTopLevel wants the accepted P rows' files at the top of a folder, and no others. It returns their number.
func checkRFTopLevel(t *testing.T, out string, rows []rfRow) int {
	t.Helper()
	var want []string
	for _, r := range rows {
		if r.Accepted == (r.Reason != "") {
			t.Errorf("accepted is %v, and the reason is %q", r.Accepted, r.Reason)
		}
		if r.Accepted && r.Phase == "P" {
			want = append(want, r.File)
		}
	}
	if got, _ := filepath.Glob(filepath.Join(out, "*.sac")); !slices.Equal(got, want) {
		t.Errorf("the top level holds %q, want %q", got, want)
	}
	return len(want)
}

func TestRFOfPAndSAndAgainMoreStrictly(t *testing.T) {
	out, plot := t.TempDir(), filepath.Join(t.TempDir(), "rf.svg")
	rows := callJSON[rfRow](t, rfCall(t, "rf-SA78", out, "--phase", "s,P", "--plot", plot)...)
	if n := checkRFTopLevel(t, out, rows); n != 11 || len(rows) != 14 {
		t.Errorf("%d P traces accepted, in %d rows", n, len(rows))
	}
	if drawn, _ := os.ReadFile(plot); !strings.Contains(string(drawn), "Radial P, a = 2.5, n = 11") || !strings.Contains(string(drawn), "S, reversed") {
		t.Error("the plot lacks a panel")
	}
	rows = callJSON[rfRow](t, rfCall(t, "rf-SA78", out, "--min-fit", "95", "--distance", "30,80", "--gauss", "2")...)
	traces, err := rf.Load([]string{out}, nil)
	if n := checkRFTopLevel(t, out, rows); n != 3 || len(traces) != n+1 {
		t.Errorf("%d P traces accepted, and %d traces left with the one of S, %v", n, len(traces), err)
	}
}

func TestRFSumsUpWhatItPassesOver(t *testing.T) {
	args := rfCall(t, "rf-PB01", t.TempDir(), "--origins", fixture.Path(t, "rf-PB01", "events.xml"), "--method", "waterlevel")
	stdout, stderr, status := call(t, args...)
	if status != 0 || strings.Count(stdout, "CX.PB01") != 7 || !strings.Contains(stdout, "rejected: the fit of") ||
		!strings.Contains(stderr, "of 13 earthquakes: 6 farther than 90°") || !strings.Contains(stderr, "repeats, within 10 s and 1° of one as large: 13") {
		t.Errorf("status %d\n%s%s", status, stdout, stderr)
	}
}

// writeRFQuake writes a wave from due east as SAC, with a radial pulse of 0.4 and a conversion, on horizontals that are turned by an angle.
func writeRFQuake(t *testing.T, dir, site string, onset time.Time, turnDeg, conversion float64) {
	station, location, _ := strings.Cut(site, ".")
	pulse := func(timeS float64) float64 { return (timeS - 2) * math.Exp(-4*(timeS-2)*(timeS-2)) }
	for code, azimuthDeg := range map[string]float64{"HHZ": 0, "HH1": turnDeg, "HH2": turnDeg + 90} {
		f := sac.Trace{
			Reference: onset, BeginS: -30, StepS: 0.1, Samples: make([]float64, 1500),
			Numbers: map[sac.Number]float64{sac.STLA: 0, sac.STLO: 0, sac.CMPAZ: azimuthDeg, sac.CMPINC: 90},
			Texts:   map[sac.Text]string{sac.KNETWK: "XX", sac.KSTNM: station, sac.KHOLE: location, sac.KCMPNM: code},
		}
		for i := range f.Samples {
			timeS := f.BeginS + float64(i)*f.StepS
			if f.Samples[i] = (0.4*pulse(timeS) + conversion*pulse(timeS-5)) * math.Cos((azimuthDeg-270)*math.Pi/180); code == "HHZ" {
				f.Samples[i], f.Numbers[sac.CMPINC] = pulse(timeS), 0
			}
		}
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprint(site, onset.Unix(), code)), f.Encode(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func TestRFOfSACFilesAlone(t *testing.T) {
	dir, catalogue := t.TempDir(), "time,latitude,longitude,depth,mag\n"
	for month, conversion := range []float64{0.1, 0.1, 1.2, 0.1} {
		at := time.Date(2024, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC)
		catalogue += at.Format(time.RFC3339) + ",0,60,0,6\n"
		writeRFQuake(t, dir, "ONE", at.Add(608*time.Second), 20+100*float64(month/2), conversion)
		if month == 0 {
			// The first sensor's trace is too large, so the second stands in.
			writeRFQuake(t, dir, "TWO.00", at.Add(608*time.Second), 45, 5)
			writeRFQuake(t, dir, "TWO.10", at.Add(608*time.Second), 45, conversion)
		}
	}
	origins, out := filepath.Join(t.TempDir(), "events.csv"), filepath.Join(dir, "rf")
	if err := os.WriteFile(origins, []byte(catalogue), 0o644); err != nil {
		t.Fatal(err)
	}
	// The second run finds the results of the first among the records.
	for range 2 {
		rows := callJSON[rfRow](t, "rf", "--origins", origins, "--out", out, dir)
		if n := checkRFTopLevel(t, out, rows); n != 4 || len(rows) != 5 || !strings.Contains(rows[2].Reason, "outlier") {
			t.Fatalf("%d accepted of %+v", n, rows)
		}
	}
	traces, err := rf.Load([]string{out}, nil)
	if err != nil || len(traces) != 8 {
		t.Fatalf("%d traces, %v", len(traces), err)
	}
	for _, trace := range traces {
		if unit := trace.Gauss / math.SqrtPi; math.Abs(trace.At(0)/unit-0.4) > 0.01 || math.Abs(trace.At(5)/unit-0.1) > 0.01 {
			t.Errorf("%s at %v has %.3f and %.3f", trace.Station, trace.Onset, trace.At(0)/unit, trace.At(5)/unit)
		}
	}
}

func TestRFSaysHowFarItCameWhenInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var stderr strings.Builder
	if status := execute(ctx, rfCall(t, "rf-PB01", t.TempDir()), io.Discard, &stderr); status != 1 || !strings.Contains(stderr.String(), "after 0 of 13 earthquakes") {
		t.Errorf("status %d: %s", status, &stderr)
	}
}

func TestRFWrongCallsAndFailures(t *testing.T) {
	out, records, origins := t.TempDir(), fixture.Path(t, "rf-PB01", "waveforms"), fixture.Path(t, "rf-PB01", "events.csv")
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{"rf", "--out", out, records}, 2, "--origins"},
		{[]string{"rf", "--origins", origins, records}, 2, "--out"},
		{rfCall(t, "rf-PB01", out, "--phase", "PKP"), 2, "want P, S or P,S"},
		{rfCall(t, "rf-PB01", out, "--method", "iterativ"), 2, `did you mean "iterative"`},
		{rfCall(t, "rf-PB01", out, "--gauss", "0"), 2, "out of range"},
		{rfCall(t, "rf-PB01", out, "--gauss", "10"), 2, "too sharp"},
		{rfCall(t, "rf-PB01", out, "--window", "5"), 2, "two numbers"},
		{rfCall(t, "rf-PB01", out, "--window", "5,60"), 2, "each side of the onset"},
		{[]string{"rf", "--origins", origins, "--out", out, records}, 1, "no position is known for CX.PB01"},
		{rfCall(t, "rf-PB01", out, "--phase", "S"), 1, "no earthquake in range"},
	} {
		if _, stderr, status := call(t, c.args...); status != c.status || !strings.Contains(stderr, c.want) {
			t.Errorf("%v: status %d, want %d and %q\n%s", c.args, status, c.status, c.want, stderr)
		}
	}
}
