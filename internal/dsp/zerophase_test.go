package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestZeroPhaseAllEqualsZeroPhaseOfEach(t *testing.T) {
	random, f := rand.New(rand.NewPCG(1, 1)), BandPass(4, [2]float64{1, 8}, 100)
	var traces, want [][]float64
	for i, n := range []int{301, 301, 0, 301, 200, 301, 301, 301, 301, 1} {
		x := make([]float64, n)
		for j := range x {
			x[j] = 100 + random.NormFloat64()
		}
		if i == 3 {
			x[150] = math.NaN()
		}
		traces, want = append(traces, x), append(want, slices.Clone(x))
		f.ZeroPhase(want[i])
	}
	f.ZeroPhaseAll(traces)
	for i := range want {
		if slices.Compare(traces[i], want[i]) != 0 {
			t.Errorf("trace %d differs", i)
		}
	}
}
