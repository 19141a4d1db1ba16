package main

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"rayn/internal/fixture"
)

func TestPSDMediansAreObsPys(t *testing.T) {
	for _, folder := range []string{"psd-ANMO", "psd-KW1"} {
		reference, err := os.ReadFile(fixture.Path(t, folder, "ppsd_percentiles.csv"))
		if err != nil {
			t.Fatal(err)
		}
		wants, plot := strings.Fields(string(reference))[1:], filepath.Join(t.TempDir(), "noise.svg")
		rows := callJSON[map[string]any](t, "psd", "--inventory", fixture.Path(t, folder, "station.xml"), "--plot", plot, fixture.Path(t, folder))
		if len(rows) != len(wants) {
			t.Fatalf("%s: %d rows, want %d", folder, len(rows), len(wants))
		}
		for i, row := range rows {
			want, _ := strconv.ParseFloat(strings.Split(wants[i], ",")[7], 64)
			if p50 := row["p50_db"].(float64); math.Abs(p50-want) > 1 || row["p10_db"].(float64) > p50 || row["p90_db"].(float64) < p50 {
				t.Errorf("%v, want a median of %g", row, want)
			}
		}
		if svg, err := os.ReadFile(plot); err != nil || !strings.Contains(string(svg), rows[0]["channel"].(string)) {
			t.Errorf("%s: the plot does not name the channel: %v", folder, err)
		}
	}
}

func TestPSDOfAnArrayWithoutAnHour(t *testing.T) {
	dir := t.TempDir()
	if _, stderr, status := call(t, "simulate", "--scenario", "noise", "--duration", "90s", "--out", dir); status != 0 {
		t.Fatal(stderr)
	}
	plot := filepath.Join(dir, "noise.svg")
	args := []string{"psd", "--inventory", filepath.Join(dir, "stations.xml"), "--array", "AR=XX.AR*", filepath.Join(dir, "waveforms")}
	spectra, thresholds := 0, 0
	for _, row := range callJSON[map[string]any](t, args...) {
		switch {
		case row["channel"] != nil && row["short_db"] != nil && row["p50_db"] == nil && row["segments"] == 0.0:
			spectra++
		case row["channel"] == nil && row["site"] == "AR" && row["magnitude"] != nil:
			thresholds++
		default:
			t.Fatalf("got the row %v", row)
		}
	}
	stdout, stderr, _ := call(t, append(args, "--plot", plot)...)
	if spectra == 0 || thresholds != 4 || !strings.Contains(stdout, "SMALLEST ML") || strings.Count(stderr, "no unbroken hour") != 1 {
		t.Errorf("%d levels, %d thresholds, and the notes %q", spectra, thresholds, stderr)
	}
	// The array's only HHZ is 12 dB quieter than those of the network.
	if svg, err := os.ReadFile(plot); err != nil || !strings.Contains(string(svg), "XX.AR00..HHZ") {
		t.Errorf("the plot does not name the odd channel: %v", err)
	}
}

func TestPSDSaysThatItNeedsResponses(t *testing.T) {
	data := fixture.Path(t, "psd-ANMO", "IU.ANMO.00.LHZ.mseed")
	if _, stderr, status := call(t, "psd", data); status != exitWrongCall || !strings.Contains(stderr, "give an inventory") {
		t.Errorf("without an inventory: status %d, %q", status, stderr)
	}
	_, stderr, status := call(t, "psd", "--inventory", fixture.Path(t, "psd-KW1", "station.xml"), data)
	if status != exitFailed || !strings.Contains(stderr, "IU.ANMO.00.LHZ: no spectrum, as the inventory does not describe it") {
		t.Errorf("with another station's: status %d, %q", status, stderr)
	}
}
