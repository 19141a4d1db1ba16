package main

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rayn/internal/fixture"
)

func TestBeamSteersItselfAndWritesWhatItReports(t *testing.T) {
	line, dir := simulatedArray(t), t.TempDir()
	out, plot := filepath.Join(dir, "beams.mseed"), filepath.Join(dir, "beams.svg")
	rows := callJSON[beamRow](t, line("beam "+pWindow, "--out", out, "--plot", plot)...)
	if len(rows) != 3 || rows[0].Station != "XX.AR00" || rows[1].Beam != "Z" || rows[2].Beam != "P" || math.Abs(*rows[2].BackazimuthDeg-296.6) > 1 {
		t.Fatalf("%+v", rows)
	}
	// The vertical holds cos i of the wave, with sin i = 0.098 s/km times 5 km/s.
	if share := rows[1].RMS / rows[2].RMS; math.Abs(share-0.872) > 0.01 || math.Abs(rows[0].RMS/rows[1].RMS-1) > 0.05 {
		t.Errorf("RMS %g on the sensor, %g on Z and %g on P", rows[0].RMS, rows[1].RMS, rows[2].RMS)
	}
	checkFigure(t, plot, "One vertical sensor, XX.AR00", "Vertical beam (9 channels)", "Polarized beam, P (27 channels)", "nm/s")
	segments := callJSON[struct {
		ID    string
		Count int
	}](t, "inspect", out)
	if len(segments) != 2 || segments[0].ID != "XX.ARRAY.P.HHL" || segments[1].ID != rows[1].ID || segments[0].Count != 300 {
		t.Errorf("%+v", segments)
	}
	if _, stderr, status := call(t, line("beam "+pWindow, "--out", out, out)...); status != exitWrongCall || !strings.Contains(stderr, "also an input") {
		t.Errorf("writing over an input: status %d, %s", status, stderr)
	}
}

func TestBeamTakesFromTheFKOnlyWhatIsNotGiven(t *testing.T) {
	line := simulatedArray(t)
	var names []string
	for _, row := range callJSON[beamRow](t, line("beam "+lgWindow)...)[1:] {
		names = append(names, row.Beam)
	}
	if want := []string{"Z", "SV-Z", "SV-R", "SH"}; !slices.Equal(names, want) {
		t.Errorf("Lg's beams are %v, want %v", names, want)
	}
	row := callJSON[beamRow](t, line("beam --fk-start 2020-01-01T00:00:44.5 --slowness 0.125 --motion p "+pWindow)...)[1]
	if row.Beam != "P" || row.SlownessSKm != 0.125 || math.Abs(*row.BackazimuthDeg-29.5) > 1 {
		t.Errorf("P from Lg's direction: %+v", row)
	}
}

func TestBeamsMatchTheReferenceAmplitudesAtPilbara(t *testing.T) {
	const set = "array-psar-2013"
	var truth struct {
		Beams struct {
			Beams []struct {
				Label string
				RMS   map[string]float64 `json:"rms_counts"`
			}
		} `json:"three_component_beams"`
	}
	fixture.JSON(t, &truth, set, "truth.json")
	want := truth.Beams.Beams[3]
	rows := callJSON[beamRow](t, append(strings.Fields("beam --start 2013-01-01T00:41:28 --length 15 --band 1.5,4 --backazimuth 334 --slowness 0.205"),
		"--inventory", fixture.Path(t, set, "stations.xml"), fixture.Path(t, set))...)
	if want.Label != "Sn" || len(rows) != 5 {
		t.Fatalf("%+v\n%+v", want, rows)
	}
	// The reference is in counts, so only the ratios compare.
	for i, component := range map[int]string{3: "R", 4: "T"} {
		if got, want := rows[i].RMS/rows[1].RMS, want.RMS[component]/want.RMS["Z"]; math.Abs(got/want-1) > 0.05 {
			t.Errorf("%s over Z is %.3f, want %.3f", rows[i].Beam, got, want)
		}
	}
}
