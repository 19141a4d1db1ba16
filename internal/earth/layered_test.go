package earth

import (
	"math"
	"math/rand/v2"
	"testing"
)

func layeredModel(t *testing.T, topKm, velocityKmS []float64) *Layered {
	t.Helper()
	model, err := NewLayered(topKm, velocityKmS)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestLayeredTimesMatchClosedForms(t *testing.T) {
	crust := layeredModel(t, []float64{0, 35}, []float64{6.5, 8.1})
	q := math.Sqrt(1/(6.5*6.5) - 1/(8.1*8.1))
	// A ray of parameter 0.1 s/km from 15 km under the Moho, by Snell's law.
	cosCrust, cosMantle := math.Sqrt(1-0.65*0.65), math.Sqrt(1-0.81*0.81)
	for name, c := range map[string]struct {
		sourceKm, receiverKm, distanceKm, timeS, slownessSKm float64
		head                                                 bool
	}{
		"straight up":          {13, 0, 0, 2, 0, false},
		"direct":               {30, 0, 40, 50 / 6.5, 0.8 / 6.5, false},
		"to a hilltop":         {29, -1, 40, 50 / 6.5, 0.8 / 6.5, false},
		"down to a borehole":   {0, 3, 4, 5 / 6.5, 0.8 / 6.5, false},
		"along the surface":    {0, 0, 65, 10, 1 / 6.5, false},
		"head wave":            {10, 0, 400, 400/8.1 + 60*q, 1 / 8.1, true},
		"source on the Moho":   {35, 0, 400, 400/8.1 + 35*q, 1 / 8.1, true},
		"under critical range": {35, 0, 0, 35 / 6.5, 0, false},
		"refracted":            {50, 0, 35*0.65/cosCrust + 15*0.81/cosMantle, 35/6.5/cosCrust + 15/8.1/cosMantle, 0.1, false},
	} {
		got := crust.First(c.sourceKm, c.receiverKm, c.distanceKm)
		if !(math.Abs(got.TimeS-c.timeS) < 1e-9 && math.Abs(got.SlownessSKm-c.slownessSKm) < 1e-9) || got.Head != c.head {
			t.Errorf("%s: got %+v, want %+v", name, got, c)
		}
	}
}

func TestLayeredSlownessesAreTheDerivativesOfTime(t *testing.T) {
	// The third layer is a low-velocity zone, and carries no head wave.
	model := layeredModel(t, []float64{0, 2, 8, 15, 35}, []float64{4.2, 6, 5.5, 6.7, 7.8})
	rng := rand.New(rand.NewPCG(1, 2))
	const stepKm = 1e-6
	for range 2000 {
		depthKm, distanceKm := 45*rng.Float64(), 300*math.Pow(rng.Float64(), 2)
		ray := model.First(depthKm, -0.5, distanceKm)
		byDistance := (model.First(depthKm, -0.5, distanceKm+stepKm).TimeS - ray.TimeS) / stepKm
		byDepth := (model.First(depthKm+stepKm, -0.5, distanceKm).TimeS - ray.TimeS) / stepKm
		reverse := model.First(-0.5, depthKm, distanceKm)
		if !(math.Abs(byDistance-ray.SlownessSKm) < 1e-5 && math.Abs(byDepth-ray.DepthSlownessSKm) < 1e-5 && math.Abs(reverse.TimeS-ray.TimeS) < 1e-9) {
			t.Fatalf("%g km deep at %g km: %+v, but differences give %g and %g, and the reverse %+v", depthKm, distanceKm, ray, byDistance, byDepth, reverse)
		}
	}
}

func TestLayeredTimeIsContinuousAcrossAnInterface(t *testing.T) {
	model := layeredModel(t, []float64{0, 10}, []float64{5, 7})
	for _, distanceKm := range []float64{0, 5, 10.2, 11, 100} {
		on := model.First(10, 0, distanceKm).TimeS
		for _, depthKm := range []float64{10 - 1e-7, 10 + 1e-7, math.Nextafter(10, 11)} {
			if got := model.First(depthKm, 0, distanceKm).TimeS; !(math.Abs(got-on) < 1e-6) {
				t.Errorf("at %g km from %v km deep: %v s, but %v s on the interface", distanceKm, depthKm, got, on)
			}
		}
	}
}

func TestLayeredRefusesImpossibleModels(t *testing.T) {
	for _, model := range [][2][]float64{{nil, nil}, {{0, 5}, {6}}, {{0, 0}, {5, 6}}, {{0}, {0}}, {{0}, {math.NaN()}}} {
		if _, err := NewLayered(model[0], model[1]); err == nil {
			t.Errorf("%v was accepted", model)
		}
	}
}
