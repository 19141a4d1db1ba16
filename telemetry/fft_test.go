package telemetry

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func TestCoefficientsAreGonums(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := shortestWindow; n <= 1<<16; n *= 2 {
		f, samples := newSparseFFT(n), make([]float64, 0, n)
		for i := range f.pairs {
			f.pairs[i] = complex(rng.NormFloat64(), rng.NormFloat64())
			samples = append(samples, real(f.pairs[i]), imag(f.pairs[i]))
		}
		f.run()
		for k, want := range fourier.NewFFT(n).Coefficients(nil, samples) {
			if got := f.coefficient(k, turn(k, n)); !(cmplx.Abs(got-want) < 1e-12*math.Sqrt(float64(n))) {
				t.Fatalf("coefficient %d of %d samples is %v, want %v", k, n, got, want)
			}
		}
	}
}
