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

// delayS is that of a wave from the south-east, which reaches the elements to the north-west last.
func delayS(p array.Position, slownessSKm float64) float64 {
	return slownessSKm * (p.NorthKm - p.EastKm) / math.Sqrt2
}

// playArray feeds an array of verticals unit noise plus a signal.
func playArray(t *testing.T, g array.Geometry, seconds int, signal func(t float64, p array.Position) float64) []Pick {
	_, picks := playedArray(t, g, 100, seconds, signal)
	return picks
}

func playedArray(t *testing.T, g array.Geometry, rateHz float64, seconds int, signal func(t float64, p array.Position) float64) (*Array, []Pick) {
	return playedComponents(t, g, rateHz, seconds, signal)
}

// playedComponents takes the signal on the vertical, or those on all three components.
func playedComponents(t *testing.T, g array.Geometry, rateHz float64, seconds int, signals ...func(t float64, p array.Position) float64) (a *Array, picks []Pick) {
	a, err := NewArray(ArrayOptions{
		Geometry: g, RateHz: rateHz, RecordedHz: rateHz, Bands: beam.Design(g, rateHz, 0.4), Horizontals: len(signals) > 1, FalseAlarmsPerHour: 0.1, MemoryS: 200,
	})
	if err != nil {
		t.Fatal(err)
	}
	rng, block := rand.New(rand.NewPCG(5, 6)), make([]array.Components, len(g.Elements))
	for at := 0; at < seconds*int(rateHz); at += a.BlockSamples() {
		for e, p := range g.Elements {
			for c, signal := range signals {
				block[e][c] = sampled(a.BlockSamples(), rateHz, func(t float64) float64 { return rng.NormFloat64() + signal(float64(at)/rateHz+t, p) })
			}
		}
		picks = append(picks, a.Push(block).Picks...)
	}
	return a, picks
}

func TestAnSCloseBehindDoesNotHideItsP(t *testing.T) {
	picks := playArray(t, spiral(3), 80, func(t float64, p array.Position) float64 {
		return 10*wavelet(t-60-delayS(p, 0.13), 6) + 30*wavelet(t-61.5-delayS(p, 0.26), 4)
	})
	if len(picks) != 2 || picks[0].Phase != "P" || picks[1].Phase != "S" || math.Abs(picks[0].TimeS-60) > 0.05 || math.Abs(picks[1].TimeS-61.5) > 0.05 {
		t.Errorf("got %+v, want P at 60 s and S at 61.5 s", picks)
	}
}

func TestAnArrivalIsPickedThoughTheDataEndSoonAfter(t *testing.T) {
	picks := playArray(t, spiral(3), 80, func(t float64, p array.Position) float64 {
		return map[bool]float64{false: 10 * wavelet(t-60-delayS(p, 0.13), 4), true: math.NaN()}[t > 62]
	})
	if len(picks) != 1 || math.Abs(picks[0].TimeS-60) > 0.05 {
		t.Errorf("got %+v, want one pick at 60 s", picks)
	}
}

func TestAGrowingWaveTrainIsOneArrival(t *testing.T) {
	picks := playArray(t, spiral(3), 160, func(t float64, p array.Position) float64 {
		t = max(0, t-60-delayS(p, 0.28))
		return t * t / 5 * math.Exp(-t/15) * (math.Sin(9*t) + math.Sin(14.3*t) + math.Sin(5.1*t))
	})
	if len(picks) != 1 {
		t.Errorf("got %+v, want one pick", picks)
	}
}

func TestElementsOnALineGiveNoDirection(t *testing.T) {
	g := spiral(3)
	for e := range g.Elements {
		g.Elements[e].NorthKm = 0
	}
	picks := playArray(t, g, 80, func(t float64, p array.Position) float64 { return 10 * wavelet(t-60-delayS(p, 0.12), 4) })
	if len(picks) != 1 || picks[0].Wave.HasDirection() || picks[0].Phase != "" || math.Abs(picks[0].Wave.Slowness.SKm()-0.12/math.Sqrt2) > 0.01 {
		t.Errorf("got %+v, want one pick with only the slowness along the line", picks)
	}
}

func TestArraysOfAnySizeNeedNoRecipe(t *testing.T) {
	const onsetS = 90
	for _, c := range []struct{ apertureKm, hz, slownessSKm float64 }{{0.1, 12, 0.3}, {1, 6, 0.14}, {5, 3, 0.25}, {25, 1.5, 0.08}, {80, 0.8, 0.05}} {
		t.Run(fmt.Sprint(c.apertureKm, " km"), func(t *testing.T) {
			t.Parallel()
			g := spiral(c.apertureKm)
			picks := playArray(t, g, 130, func(t float64, p array.Position) float64 { return 4 * wavelet(t-onsetS-delayS(p, c.slownessSKm), c.hz) })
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
