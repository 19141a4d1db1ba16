package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rayn/internal/backend/migrate"
	"rayn/internal/earth"
)

func TestMigrateTakesSAndAModel(t *testing.T) {
	dir, other := t.TempDir(), t.TempDir()
	saveSyntheticReceivers(t, dir, "XX.A", earth.P, 55, true)
	if got := callJSON[migrate.Summary](t, "migrate", dir)[0]; got.Phase != "P" || got.MohoKm == nil || !strings.Contains(got.Verdict, "rest on ak135") {
		t.Errorf("with P alone: %+v", got)
	}
	saveSyntheticReceivers(t, dir, "XX.A", earth.S, 55, true)
	model, plot := filepath.Join(other, "model.csv"), filepath.Join(other, "depth.svg")
	if err := os.WriteFile(model, []byte("thickness_km,vp,vp_vs\n55,6.5,1.75\n0,8.1,1.78\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	got := callJSON[migrate.Summary](t, "migrate", "--model", model, "--plot", plot, dir)[0]
	if got.Phase != "S" || got.LidBaseKm == nil || math.Abs(*got.MohoKm-55) > 1 || math.Abs(*got.LidBaseKm-100) > 2 {
		t.Errorf("%s: %s", got.Phase, got.Verdict)
	}
	if svg, _ := os.ReadFile(plot); !strings.Contains(string(svg), "base of lithosphere") {
		t.Error("the plot lacks the base of the lithosphere")
	}
	rows := callJSON[migratedRow](t, "migrate", "--profile", "--max-depth", "120", dir)
	if last := rows[len(rows)-1]; len(rows) != 1+61 || last.DepthKm != 120 || last.Count != 8 || last.Error == nil {
		t.Errorf("%d rows, ending with %+v", len(rows), last)
	}
}
