package dsp

import (
	"math"
	"testing"
)

func TestSignificant(t *testing.T) {
	for x, want := range map[float64]float64{0: 0, 0.0123456: 0.0123, -1.2351: -1.24, 999.6: 1000, 123456: 123000, math.Inf(1): math.Inf(1)} {
		if got := Significant(x, 3); got != want {
			t.Errorf("%g gives %g, want %g", x, got, want)
		}
	}
}
