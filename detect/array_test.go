package detect

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"rayn/array"
	"rayn/beam"
)

func spiral(apertureKm float64) array.Geometry {
	g := array.Geometry{SurfaceVpKmS: 5, SurfaceVsKmS: 2.9}
	for i := range 12 {
		sin, cos := math.Sincos(2.4 * float64(i))
		radiusKm := apertureKm / 2 * float64(i) / 11
		g.Elements = append(g.Elements, array.Position{EastKm: radiusKm * sin, NorthKm: radiusKm * cos})
	}
	return g
}

func TestArraysOfAnySizeNeedNoRecipe(t *testing.T) {
	const rateHz, onsetS = 100, 90
	for _, c := range []struct{ apertureKm, hz, slownessSKm float64 }{{0.1, 12, 0.3}, {1, 6, 0.14}, {5, 3, 0.25}, {25, 1.5, 0.08}, {80, 0.8, 0.05}} {
		t.Run(fmt.Sprint(c.apertureKm, " km"), func(t *testing.T) {
			t.Parallel()
			g := spiral(c.apertureKm)
			a, err := NewArray(ArrayOptions{Geometry: g, RateHz: rateHz, RecordedHz: rateHz, Bands: beam.Design(g, rateHz, 0.4), FalseAlarmsPerHour: 0.1})
			if err != nil {
				t.Fatal(err)
			}
			rng, block := rand.New(rand.NewPCG(5, 6)), make([]array.Components, len(g.Elements))
			var picks []Pick
			for at := 0; at < 130*rateHz; at += a.BlockSamples() {
				for e, p := range g.Elements {
					// From the south-east, so it reaches the elements to the north-west last.
					delayS := c.slownessSKm * (p.NorthKm - p.EastKm) / math.Sqrt2
					block[e][0] = sampled(a.BlockSamples(), rateHz, func(t float64) float64 {
						return rng.NormFloat64() + 4*wavelet(float64(at)/rateHz+t-onsetS-delayS, c.hz)
					})
				}
				picks = append(picks, a.Push(block).Picks...)
			}
			if len(picks) != 1 {
				t.Fatalf("%d picks, want 1", len(picks))
			}
			p := picks[0]
			if missSKm := p.Wave.Slowness.Minus(array.From(135, c.slownessSKm)).SKm(); math.Abs(p.TimeS-onsetS) > 0.2/c.hz || missSKm > 0.15*c.slownessSKm {
				t.Errorf("%.3f s and %.3f s/km off", p.TimeS-onsetS, missSKm)
			}
		})
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	g := spiral(1)
	if _, err := NewArray(ArrayOptions{Geometry: g, RateHz: 1, RecordedHz: 1, Bands: beam.Design(g, 1, 0.4), FalseAlarmsPerHour: 1}); err == nil {
		t.Error("an array with no band was accepted")
	}
	if _, err := NewStation(StationOptions{RateHz: 100}); err == nil {
		t.Error("a station with no least SNR was accepted")
	}
}
