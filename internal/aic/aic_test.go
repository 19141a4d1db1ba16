package aic

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAStepInVariance(t *testing.T) {
	x := make([]float64, 400)
	for i := range x {
		x[i] = math.Cos(math.Pi*float64(i)) * map[bool]float64{false: 1, true: 3}[i >= 250]
	}
	if k, ok := Minimum([][]float64{x}, 20, 400, 5, 5); !ok || k != 250 {
		t.Errorf("got %d, %v, want 250", k, ok)
	}
	if k, ok := Minimum([][]float64{x}, 0, 250, 5, 5); ok {
		t.Errorf("a steady trace has an onset at %d", k)
	}
	want := 250*math.Log(1+9*visible) + 149*math.Log(9+9*visible)
	if got, rises := newCriterion(nil, [][]float64{x}, 0, 400).at(250); !rises || math.Abs(got-want) > 1e-9 {
		t.Errorf("the AIC at the step is %g, want %g", got, want)
	}
}

func TestTheMinimumIsThatOfEverySplit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		x := make([]float64, 20+random.IntN(500))
		for i, gain := 0, 1.0; i < len(x); i++ {
			if random.IntN(150) == 0 {
				gain *= math.Exp(2 * random.NormFloat64())
			}
			x[i] = gain * random.NormFloat64()
		}
		c, want, lowest := newCriterion(nil, [][]float64{x}, 0, len(x)), -1, math.Inf(1)
		for k := 3; k <= len(x)-4; k++ {
			if value, rises := c.at(k); rises && value < lowest {
				want, lowest = k, value
			}
		}
		if got, _ := Minimum([][]float64{x}, 0, len(x), 3, 4); got != want {
			t.Errorf("trial %d: got %d, want %d", trial, got, want)
		}
	}
}

// searchOf returns 12 s of unit noise at 100 samples/s, with a sine of 4 Hz from each index on that has the given amplitude.
func searchOf(amplitudes map[int]float64) Search {
	random, x := rand.New(rand.NewPCG(1, 1)), make([]float64, 1200)
	for i := range x {
		x[i] = random.NormFloat64()
		for from, amplitude := range amplitudes {
			if i >= from {
				x[i] += amplitude * math.Sin(2*math.Pi*0.04*float64(i-from))
			}
		}
	}
	return Search{Traces: [][]float64{x}, RateHz: 100, RecordedHz: 100, BandHz: [2]float64{2, 8}, From: 500, To: 1100}
}

func TestTheCurveIsLowestWhereTheOnsetIsFound(t *testing.T) {
	s := searchOf(map[int]float64{1000: 20})
	o, found := s.Find()
	if !found || math.Abs(o.Place-1000) > 2 {
		t.Fatalf("found %v at %g", found, o.Place)
	}
	for _, near := range []float64{985, o.Place, 1020} {
		c, ok := s.Curve(near)
		if !ok || math.Abs(c.Lowest-o.Place) > 1 || !math.IsNaN(c.Earlier) || math.Abs(c.First+float64(slices.Index(c.Values, slices.Min(c.Values)))-c.Lowest) > 1e-9 {
			t.Errorf("near %g the curve is lowest at %g, and the onset at %g", near, c.Lowest, o.Place)
		}
	}
}

func TestTheCurveTellsOfAnEarlierOnset(t *testing.T) {
	c, ok := searchOf(map[int]float64{900: 20, 1000: 40}).Curve(1000)
	if !ok || math.Abs(c.Earlier-900) > 3 || math.Abs(c.Lowest-1000) > 32 || math.Abs(c.First+float64(slices.Index(c.Values, slices.Min(c.Values)))-c.Lowest) > 1e-9 {
		t.Errorf("from %g, lowest at %g, and earlier at %g", c.First, c.Lowest, c.Earlier)
	}
}

func TestNoCurveWithoutSamples(t *testing.T) {
	s := searchOf(nil)
	if _, ok := s.Curve(1200); ok {
		t.Error("a curve beyond the window")
	}
	clear(s.Traces[0])
	if _, ok := s.Curve(1000); ok {
		t.Error("a curve of a flat line")
	}
}
