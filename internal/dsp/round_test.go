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

func TestNearestRoundsAsTheLibraryDoes(t *testing.T) {
	for _, edge := range []float64{0, 0.5, 1, 1.5, 2.5, 1e9 + 0.5, 0x1p51 + 0.5, 0x1p52 + 1, 0x1p60} {
		for _, x := range []float64{edge, math.Nextafter(edge, -1), math.Nextafter(edge, math.Inf(1))} {
			if want := int64(math.Round(x)); Nearest(x) != want || Nearest(-x) != -want {
				t.Errorf("%v and its negative give %d and %d, want ±%d", x, Nearest(x), Nearest(-x), want)
			}
		}
	}
}
