package dsp

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func sine(n int, cyclesPerSample float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Sin(2 * math.Pi * cyclesPerSample * float64(i))
	}
	return x
}

func TestGainsAreButterworths(t *testing.T) {
	const rateHz = 100
	warp := func(hz float64) float64 { return math.Tan(math.Pi * hz / rateHz) }
	for order := 1; order <= 6; order++ {
		for _, band := range [][2]float64{{0.02, 0.05}, {0.5, 1.25}, {1, 20}, {20, 45}} {
			pass, high := BandPass(order, band, rateHz), HighPass(2*order, band[0], rateHz)
			for _, hz := range append(floats.LogSpan(make([]float64, 30), 0.01, 49), band[:]...) {
				w, low, top := warp(hz), warp(band[0]), warp(band[1])
				want := 1 / math.Sqrt(1+math.Pow((w*w-low*top)/(w*(top-low)), float64(2*order)))
				if got := cmplx.Abs(pass.Response(hz)); !(math.Abs(got-want) < 1e-6) {
					t.Errorf("band-pass %v of order %d at %g Hz: %g, want %g", band, order, hz, got, want)
				}
				want = 1 / math.Sqrt(1+math.Pow(low/w, float64(4*order)))
				if got := cmplx.Abs(high.Response(hz)); !(math.Abs(got-want) < 1e-6) {
					t.Errorf("high-pass %g of order %d at %g Hz: %g, want %g", band[0], 2*order, hz, got, want)
				}
			}
		}
	}
}

func TestBandUpToNyquistIsAHighPass(t *testing.T) {
	if got, want := BandPass(3, [2]float64{2, 10}, 20).Response(7), HighPass(4, 2, 20).Response(7); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDelayAtTheBandsCentreMatchesTheClosedForm(t *testing.T) {
	for order := 1; order <= 5; order++ {
		// The prototype delays by 1/sin(pi/2n) at zero frequency, and half the bandwidth is its corner.
		want := 1 / math.Sin(math.Pi/float64(2*order)) / (math.Pi * (4 - 1))
		if got := BandPass(order, [2]float64{1, 4}, 1000).DelayS(2); !(math.Abs(got/want-1) < 1e-3) {
			t.Errorf("order %d: %g s, want %g", order, got, want)
		}
	}
}

func TestApplyWithholdsTheTransientAndThenFollowsTheResponse(t *testing.T) {
	f := BandPass(4, [2]float64{1, 2.5}, 40)
	x := sine(2000, 1.3/40)
	floats.AddConst(1e6, x)
	x[1000] = math.NaN()
	for part := range slices.Chunk(x, 7) {
		f.Apply(part, part)
	}
	for i, got := range x {
		want := imag(f.Response(1.3) * cmplx.Rect(1, 2*math.Pi*1.3/40*float64(i)))
		withheld := i < f.SettleSamples() || i >= 1000 && i <= 1000+f.SettleSamples()
		if math.IsNaN(got) != withheld || math.Abs(got-want) > 1.0/settledDecay {
			t.Fatalf("sample %d is %g, want %g; withheld: %t", i, got, want, withheld)
		}
	}
	f.Restart()
	next := []float64{1}
	if f.Apply(next, next); !math.IsNaN(next[0]) {
		t.Error("a restarted filter did not settle again")
	}
}

func TestZeroPhaseSquaresTheGainAndKeepsGaps(t *testing.T) {
	x := sine(4000, 1.0/40)
	want := slices.Clone(x)
	floats.Scale(0.5, want)
	x[2000] = math.NaN()
	BandPass(4, [2]float64{1, 3}, 40).ZeroPhase(x)
	for _, from := range []int{700, 2700} {
		if !floats.EqualApprox(x[from:from+600], want[from:from+600], 1e-6) {
			t.Errorf("from sample %d, a sine at the corner is not halved in place", from)
		}
	}
	if !math.IsNaN(x[2000]) || !Whole(x[:2000]) || !Whole(x[2001:]) {
		t.Error("the gap moved or spread")
	}
}
