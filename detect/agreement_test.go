package detect

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestFreedomMatchesClosedForms(t *testing.T) {
	const n, pole = 100, 0.9
	rng, last := rand.New(rand.NewPCG(5, 6)), 0.0
	for name, c := range map[string]struct {
		signal func(t float64) float64
		want   float64
	}{
		"white noise": {func(float64) float64 { return rng.NormFloat64() }, n},
		"a line":      {func(t float64) float64 { return math.Sin(1.3 * t) }, 2},
		"red noise": {
			func(float64) float64 { last = pole*last + rng.NormFloat64(); return last },
			n / ((1+pole*pole)/(1-pole*pole) - 2*pole*pole/(n*(1-pole*pole)*(1-pole*pole))),
		},
	} {
		if got := freedomOf([][]float64{nil, sampled(1000*n, 1, c.signal)}, n); math.Abs(got/c.want-1) > 0.05 {
			t.Errorf("%s: %.1f degrees of freedom, want %.1f", name, got, c.want)
		}
	}
}
