package invert

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"rayn/internal/backend/gather/gathertest"
	"rayn/internal/earth"
)

func TestGridFindsTheLayersWithinItsErrors(t *testing.T) {
	w := world{mohoKm: 33.7, vpVs: 1.73, crustVsKmS: []float64{3.4, 3.8}, lidVsKmS: 4.45}
	s := defaults()
	s.VpVs, s.GridLayers = w.vpVs, [2]int{1, 3}
	r, err := Grid(t.Context(), w.traces(t, 1, earth.P, 24, 0.08), s)
	if err != nil {
		t.Fatal(err)
	}
	if len(r.Layers) != 3 || !near(r.MohoKm, w.mohoKm, 3**r.MohoErrorKm) || *r.MohoErrorKm > 1.5 || len(r.Jackknife) != 10 {
		t.Fatalf("%+v", r.GridSummary)
	}
	for i, want := range w.medium() {
		if got := r.Layers[i]; math.Abs(got.VsKmS-want.VsKmS) > 3**got.VsErrorKmS || *got.VsErrorKmS > 0.15 {
			t.Errorf("layer %d: %g ± %g km/s, want %g", i+1, got.VsKmS, *got.VsErrorKmS, want.VsKmS)
		}
	}
}

func TestGridNamesNoMohoWhereThereIsNone(t *testing.T) {
	w := world{mohoKm: 30, vpVs: 1.79, crustVsKmS: []float64{3.7}, lidVsKmS: 3.7}
	s := defaults()
	s.GridLayers = [2]int{2, 2}
	r, err := Grid(t.Context(), w.traces(t, 1, earth.P, 2, 0.1), s)
	if err != nil || r.MohoKm != nil || r.Layers[0].VsErrorKmS != nil {
		t.Errorf("%+v, %v", r, err)
	}
}

// Most of this Moho's rise is at the upper of its two steps, and the mantle is the slowest that is tried.
func TestGridNamesAGradualMohoAndTheEdge(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 2)), defaults()
	best := node{layers: 2, bottom: [maxGridLayers]int{940, 1040}, vs: [maxGridLayers]int{350, 410}, mantle: slowestMantle}
	m := (&lattice{s: s}).medium(best)
	b := newBand(gathertest.AddNoise(random, gathertest.Synthetic(t, random, m, earth.P, 1), 0.015), s)
	var r GridResult
	if err := newLattice(b, s).report(t.Context(), &r, b, best); err != nil || !near(r.MohoKm, 37, 0.1) || !strings.Contains(r.Verdict, "edge of the grid") {
		t.Errorf("%s %v", r.Verdict, err)
	}
}
