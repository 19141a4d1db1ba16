package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestWaveletLevelsAreCausalAndOwnTheirOctaves(t *testing.T) {
	const rateHz, onset = 100, 100
	for _, hz := range []float64{35, 17, 4.4, 1.1} {
		x := make([]float64, 3000)
		for i := onset; i < len(x); i++ {
			x[i] = math.Sin(2 * math.Pi * hz * float64(i-onset) / rateHz)
		}
		powers := []float64{0}
		for level := 1; level <= 8; level++ {
			detail := WaveletDetail(nil, x, level)
			if Power(detail[:onset+1]) != 0 || detail[onset+1] <= 0 {
				t.Errorf("%g Hz, level %d: does not start with the signal", hz, level)
			}
			powers = append(powers, Power(detail[1000:]))
		}
		if got := slices.Index(powers, slices.Max(powers)); got != WaveletLevel(hz, rateHz) {
			t.Errorf("%g Hz is strongest at level %d, want %d", hz, got, WaveletLevel(hz, rateHz))
		}
	}
}

func TestWhitenerRemovesAMicroseismAndALine(t *testing.T) {
	const rateHz = 50
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 2000)
	for i := range x {
		x[i] = rng.NormFloat64() + 100*math.Sin(float64(i)/rateHz) + 20*math.Sin(2*math.Pi*15*float64(i)/rateHz)
	}
	NewWhitener(x[:1000], [2]float64{2, 6}, rateHz).Apply(x)
	if power := Power(x[1000:]); power > 3 {
		t.Errorf("power %.1f remains of 5201, over unit white noise", power)
	}
}
