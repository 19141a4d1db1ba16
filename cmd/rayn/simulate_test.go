package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rayn/internal/backend/invert"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/sim"
)

func TestSimulateWritesWaveformsMetadataAndTruth(t *testing.T) {
	dir, again := t.TempDir(), t.TempDir()
	args := []string{"simulate", "--scenario", "teleseism", "--start", "2021-03-04T05:00", "--duration", "100s", "--out"}
	stdout, stderr, status := call(t, append(args, dir)...)
	if status != 0 || !strings.Contains(stdout, "296.6") || !strings.Contains(stderr, "Simulated") || !strings.Contains(stderr, "nominal") {
		t.Fatalf("status %d\n%s%s", status, stdout, stderr)
	}
	inv, err := inventory.Load(filepath.Join(dir, "stations.xml"))
	if err != nil || len(inv.Warnings()) > 0 {
		t.Fatal(err, inv)
	}
	segments := callJSON[segmentRow](t, "inspect", filepath.Join(dir, "waveforms"))
	for _, s := range segments {
		if c, ok := inv.Channel(s.ID, time.Time{}); !ok || !c.Response.HasStages() || s.Count != 10_000 || len(segments) != 27 {
			t.Fatalf("%+v of %d segments", s, len(segments))
		}
	}
	callJSON[sim.TrueArrival](t, append(args, again)...)
	var content []byte
	for _, name := range []string{"waveforms/XX.AR12..EH1.mseed", "stations.xml", "truth.json"} {
		content, _ = os.ReadFile(filepath.Join(dir, name))
		if second, err := os.ReadFile(filepath.Join(again, name)); err != nil || !bytes.Equal(content, second) {
			t.Errorf("%s differs between two runs: %v", name, err)
		}
	}
	var truth sim.Truth
	if err := json.Unmarshal(content, &truth); err != nil || len(truth.Arrivals) != 1 || truth.Arrivals[0].Onset.Format(time.RFC3339) != "2021-03-04T05:01:35Z" {
		t.Errorf("%v in\n%s", err, content)
	}
}

func TestSimulateWrongCalls(t *testing.T) {
	for want, args := range map[string][]string{
		"--out must":      {},
		"choose from all": {"--out", t.TempDir(), "--scenario", "quake"},
		"--duration must": {"--out", t.TempDir(), "--duration", "0s"},
	} {
		if _, stderr, status := call(t, append([]string{"simulate"}, args...)...); status != exitWrongCall || !strings.Contains(stderr, want) {
			t.Errorf("%v: status %d, %q", args, status, stderr)
		}
	}
}

func TestSimulateStructureAddsOriginsAndDispersion(t *testing.T) {
	dir := t.TempDir()
	stdout, stderr, status := call(t, "simulate", "--scenario", "structure", "--duration", "6m", "--out", dir)
	if status != 0 || !strings.Contains(stdout, "a crust of 40.2 km") || !strings.Contains(stderr, "rayn rf") {
		t.Fatalf("status %d\n%s%s", status, stdout, stderr)
	}
	if origins, err := origin.Load(filepath.Join(dir, "origins.csv")); err != nil || len(origins) != 1 || origins[0].DepthKm == nil || origins[0].Magnitude == nil {
		t.Errorf("origins %+v: %v", origins, err)
	}
	if curve, err := invert.LoadVelocities(filepath.Join(dir, "dispersion", "XX.UMJS.csv")); err != nil || len(curve) != 22 {
		t.Errorf("velocities %+v: %v", curve, err)
	}
	if segments := callJSON[segmentRow](t, "inspect", filepath.Join(dir, "waveforms")); len(segments) != 27 {
		t.Errorf("%d segments, want the P of nine broadband stations", len(segments))
	}
}
