package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestARFOfASquareFromStationText(t *testing.T) {
	dir := t.TempDir()
	stations, plot := filepath.Join(dir, "stations.txt"), filepath.Join(dir, "arf.svg")
	// A square of 1 km on the equator.
	text := `#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime
XX|A|0|0|0|a|2020-01-01T00:00:00|
XX|B|0|0.0089832|0|b|2020-01-01T00:00:00|
XX|C|0.0090437|0|0|c|2020-01-01T00:00:00|
XX|D|0.0090437|0.0089832|0|d|2020-01-01T00:00:00|
`
	if err := os.WriteFile(stations, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, stderr, status := call(t, "arf", "--inventory", stations); status != exitFailed || !strings.Contains(stderr, "--rate") {
		t.Errorf("with no rate: status %d, %s", status, stderr)
	}
	row := callJSON[arfRow](t, "arf", "--inventory", stations, "--rate", "40", "--band", "3.96,4.04", "--max-slowness", "0.3", "--plot", plot)[0]
	// Along a side the response is cos²(pi f s): half at 1/16 s/km, and whole again at 1/4.
	if row.Elements != 4 || math.Abs(row.ApertureKm-math.Sqrt2) > 0.001 || math.Abs(row.MedianSpacingKm-1) > 0.001 ||
		math.Abs(*row.NarrowSKm-0.125) > 0.005 || *row.SideLobeDB < -0.1 || math.Abs(*row.SideLobeSKm-0.25) > 0.005 {
		t.Errorf("%+v: main lobe %g s/km, side lobe %g dB at %g s/km", row, *row.NarrowSKm, *row.SideLobeDB, *row.SideLobeSKm)
	}
	checkFigure(t, plot, "East (km)", "3.96–4.04 Hz", "Beam power (dB)")
}

func TestARFListsTheDetectionBands(t *testing.T) {
	rows := callJSON[arfRow](t, simulatedArray(t)("arf")...)
	if len(rows) != 5 || rows[0].RateHz != 100 || math.Abs(rows[0].ApertureKm-3.5) > 0.1 {
		t.Fatalf("%+v", rows)
	}
	for i, row := range rows[1:] {
		if lower := rows[i]; math.Abs(*lower.WideSKm / *row.WideSKm - 2) > 0.001 || row.VerticalBeams < lower.VerticalBeams || row.PolarizedBeams <= row.VerticalBeams {
			t.Errorf("an octave above %+v: %+v", lower, row)
		}
	}
}
