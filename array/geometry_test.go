package array_test

import (
	"math"
	"math/cmplx"
	"testing"

	"rayn/array"
)

func TestWaveReachesTheFarSideAndTheHilltopLater(t *testing.T) {
	g := array.Geometry{Elements: []array.Position{{EastKm: 1}, {NorthKm: 1}, {UpKm: 1}}, SurfaceVpKmS: 5, SurfaceVsKmS: 2.5}
	for _, c := range []struct {
		backazimuthDeg float64
		motion         array.Motion
		wantS          [3]float64
	}{
		{0, array.P, [3]float64{0, -0.12, 0.16}},
		{90, array.Vertical, [3]float64{-0.12, 0, 0.16}},
		{180, array.SH, [3]float64{0, 0.12, math.Sqrt(0.16 - 0.0144)}},
		{270, array.P, [3]float64{0.12, 0, 0.16}},
	} {
		s := array.From(c.backazimuthDeg, 0.12)
		for e, got := range g.DelaysS(s, c.motion) {
			if math.Abs(got-c.wantS[e]) > 1e-12 || math.Abs(math.Remainder(s.BackazimuthDeg()-c.backazimuthDeg, 360)) > 1e-9 {
				t.Errorf("from %g° (read back as %g°), element %d is late by %g s, want %g", c.backazimuthDeg, s.BackazimuthDeg(), e, got, c.wantS[e])
			}
		}
	}
}

func TestSpreadOfATurnedRectangle(t *testing.T) {
	var g array.Geometry
	sin, cos := math.Sincos(30 * math.Pi / 180)
	for _, corner := range [][2]float64{{2, 1}, {2, -1}, {-2, 1}, {-2, -1}} {
		g.Elements = append(g.Elements, array.Position{EastKm: 7 + corner[0]*sin + corner[1]*cos, NorthKm: corner[0]*cos - corner[1]*sin})
	}
	s := g.Spread()
	if math.Abs(s.LongKm-2)+math.Abs(s.ShortKm-1)+math.Abs(s.LongAzimuthDeg-30)+math.Abs(g.ApertureKm()-math.Sqrt(20)) > 1e-9 {
		t.Errorf("%+v, aperture %g km", s, g.ApertureKm())
	}
}

func TestResponseOfAnEvenLineIsDirichletsKernel(t *testing.T) {
	const elements, spacingKm, hz = 6, 0.5, 2
	var g array.Geometry
	for i := range elements {
		g.Elements = append(g.Elements, array.Position{EastKm: spacingKm * float64(i)})
	}
	for missSKm := 0.01; missSKm < 1.2; missSKm += 0.037 {
		u := math.Pi * hz * missSKm * spacingKm
		want := math.Pow(math.Sin(elements*u)/(elements*math.Sin(u)), 2)
		if got := g.Response(array.Slowness{EastSKm: missSKm, NorthSKm: 0.3}, [2]float64{hz, hz}); math.Abs(got-want) > 1e-12 {
			t.Errorf("at %g s/km: %g, want %g", missSKm, got, want)
		}
	}
}

func TestResponseOfABandIsTheMeanOfItsFrequencies(t *testing.T) {
	const steps = 2000
	g := rings()
	for _, miss := range []array.Slowness{{}, {EastSKm: 0.03}, {EastSKm: -0.1, NorthSKm: 0.21}} {
		want := 0.0
		for i := range steps {
			var sum complex128
			for _, p := range g.Elements {
				sum += cmplx.Rect(1.0/9, 2*math.Pi*(1+3*(float64(i)+0.5)/steps)*(miss.EastSKm*p.EastKm+miss.NorthSKm*p.NorthKm))
			}
			want += math.Pow(cmplx.Abs(sum), 2) / steps
		}
		if got := g.Response(miss, [2]float64{1, 4}); math.Abs(got-want) > 1e-6 {
			t.Errorf("%v: %g, want %g", miss, got, want)
		}
	}
}

func TestCoherenceIsTheCosineOfThePhaseDifference(t *testing.T) {
	g := rings()
	traces := make([][]float64, len(g.Elements))
	for e := range 5 {
		for i := range 200 {
			traces[e] = append(traces[e], 9+float64(e+1)*math.Sin(2*math.Pi*float64(i)/20+float64(e)))
		}
	}
	traces[1][7] = math.NaN()
	clear(traces[3])
	pairs := g.Coherence(traces)
	if len(pairs) != 3 {
		t.Fatalf("pairs of elements 0, 2 and 4: %v", pairs)
	}
	for _, p := range pairs {
		if want := math.Cos(float64(p.Second - p.First)); math.Abs(p.Correlation-want) > 1e-9 || p.SeparationKm != g.SeparationKm(p.First, p.Second) {
			t.Errorf("%+v, want %g", p, want)
		}
	}
}
