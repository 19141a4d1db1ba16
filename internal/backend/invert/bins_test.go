package invert

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rayn/internal/backend/rf"
	"rayn/internal/earth"
)

func pulseFrom(backazimuthDeg, slownessSKm float64) rf.Trace {
	samples := make([]float64, 100)
	samples[10] = 1
	return rf.Trace{Arrival: rf.Arrival{Phase: earth.P, BackazimuthDeg: backazimuthDeg, SlownessSKm: slownessSKm}, Gauss: 1, StartS: -5, StepS: 0.5, Samples: samples}
}

func TestBinsWidenOnlyAsFarAsTheyMust(t *testing.T) {
	for name, c := range map[string]struct {
		paths    [][2]float64
		sizes    []int
		widthDeg float64
		least    int
	}{
		"across north":    {[][2]float64{{357, 0.059}, {2, 0.061}, {-1, 0.06}, {100, 0.06}}, []int{3}, 10, 3},
		"by slowness":     {[][2]float64{{50, 0.04}, {50, 0.045}, {50, 0.05}, {50, 0.07}, {50, 0.07}, {51, 0.07}, {52, 0.07}}, []int{4, 3}, 10, 3},
		"scattered":       {[][2]float64{{0, 0.06}, {15, 0.06}, {35, 0.06}, {200, 0.06}}, []int{3}, 40, 3},
		"no bin of three": {[][2]float64{{0, 0.04}, {90, 0.06}, {math.NaN(), 0.061}}, []int{2, 1}, 360, 1},
	} {
		var traces []rf.Trace
		for _, path := range c.paths {
			traces = append(traces, pulseFrom(path[0], path[1]))
		}
		g := binsOf(traces, earth.P, defaults())
		var sizes []int
		for _, b := range g.bins() {
			sizes = append(sizes, len(b))
		}
		if !slices.Equal(sizes, c.sizes) || g.widthDeg != c.widthDeg || g.least != c.least {
			t.Errorf("%s: bins of %v, %g° wide, with at least %d", name, sizes, g.widthDeg, g.least)
		}
	}
}

func TestHundredsOfBinsAreAFewStacks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var traces []rf.Trace
	for range 2000 {
		traces = append(traces, pulseFrom(360*random.Float64(), 0.04+0.04*random.Float64()))
	}
	g := binsOf(traces, earth.P, defaults())
	seen := map[*rf.Trace]bool{}
	for _, b := range g.bins() {
		for _, m := range b {
			if seen[m.Trace] || math.Abs(m.SlownessSKm-b[0].SlownessSKm) > 0.01 || math.Abs(math.Remainder(m.BackazimuthDeg-b[0].BackazimuthDeg, 360)) > 10 {
				t.Fatalf("%+v is in two bins, or in that of %+v", m.Arrival, b[0].Arrival)
			}
			seen[m.Trace] = true
		}
	}
	if len(g.bins()) < 100 || len(g.classes) > 8 || len(seen) < 1900 {
		t.Errorf("%d traces in %d bins of %d slownesses", len(seen), len(g.bins()), len(g.classes))
	}
}

func TestABandLeavesOutShortAndHugeTraces(t *testing.T) {
	traces := []rf.Trace{pulseFrom(0, 0.06), pulseFrom(1, 0.06), pulseFrom(2, 0.06), pulseFrom(3, 0.06), pulseFrom(4, 0.06)}
	traces[0].Samples, traces[1].Samples[10] = traces[0].Samples[:30], 100
	if b := newBand(traces, defaults()); len(b.traces) != 3 || b.ray.StartS != -2 || b.ray.Count != 75 {
		t.Errorf("%d traces for %+v", len(b.traces), b.ray)
	}
}
