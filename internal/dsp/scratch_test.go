package dsp

import (
	"slices"
	"testing"
)

func TestScratchKeepsWhatWasTakenApartAsItGrows(t *testing.T) {
	for _, s := range []*Scratch{nil, new(Scratch)} {
		var taken [][]float64
		for n := range 50 {
			taken = append(taken, s.Copy(slices.Repeat([]float64{float64(n)}, n)))
		}
		for n, x := range taken {
			if cap(x) != n || !slices.Equal(x, slices.Repeat([]float64{float64(n)}, n)) {
				t.Fatalf("copy %d has become %v, with room for %d", n, x, cap(x))
			}
		}
	}
}
