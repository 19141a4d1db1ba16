package dsp

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestWoodAndersonHasTheGainOfThePendulum(t *testing.T) {
	for _, rateHz := range []float64{10, 20, 40, 100, 250} {
		f := WoodAnderson(rateHz)
		for hz := 0.1; hz < 0.35*rateHz; hz *= 1.2 {
			u := hz * 0.8
			want := u * u / math.Hypot(1-u*u, 2*0.7*u) / (2 * math.Pi * hz)
			if got := cmplx.Abs(f.Response(hz)); math.Abs(got/want-1) > 0.02 {
				t.Errorf("%.2f Hz at %g samples/s: %.4g, want %.4g", hz, rateHz, got, want)
			}
		}
	}
}
