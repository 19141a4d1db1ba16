package rf

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rayn/config"
	"rayn/internal/fixture"
)

var windowLags = Lags{StepS: 0.1, Lead: 100, Count: 1200, Causal: true}

// sampled returns a window of a wave, with noise that ends before its edges.
func sampled(wave func(float64) float64, noise float64, seed uint64) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, windowLags.Count)
	for i := range x {
		x[i] = wave(float64(i-windowLags.Lead)*windowLags.StepS) + noise*random.NormFloat64()
	}
	taper(x, windowLags.Lead, 0.05)
	return x
}

func TestBothMethodsRecoverSpikes(t *testing.T) {
	for _, method := range []string{config.DeconvolveIterative, config.DeconvolveWaterLevel} {
		s := defaults()
		s.Method, s.WaterLevel = method, 1e-6
		for _, gauss := range []float64{0.5, 2.5} {
			samples, fit := Deconvolve(sampled(convolved(crustSpikes), 0, 1), sampled(sourceWave, 0, 2), windowLags, gauss, s)
			checkPulses(t, Trace{Gauss: gauss, StartS: -10, StepS: 0.1, Samples: samples}, crustSpikes, 0.01)
			if fit < 99.9 {
				t.Errorf("%s fits %g%%", method, fit)
			}
		}
	}
}

func TestHighWaterLevelKeepsTheHeight(t *testing.T) {
	s := defaults()
	s.Method, s.WaterLevel = config.DeconvolveWaterLevel, 0.3
	samples, _ := Deconvolve(sampled(convolved(crustSpikes[:1]), 0, 1), sampled(sourceWave, 0, 2), windowLags, 2.5, s)
	if got, want := samples[windowLags.Lead], pulses(crustSpikes, 2.5, 0); math.Abs(got/want-1) > 0.005 {
		t.Errorf("the direct P is %g, want %g", got, want)
	}
}

// The iterative method never forms its residual, so this does, by plain sums.
func TestFitIsThatOfConvolvingBack(t *testing.T) {
	const gauss, pad = 2.5, 50
	radial, vertical := sampled(convolved(crustSpikes), 0.05, 1), sampled(sourceWave, 0.02, 2)
	for _, iterations := range []int{1, 20, 500} {
		s := defaults()
		s.Iterations = iterations
		samples, fit := Deconvolve(radial, vertical, windowLags, gauss, s)
		residual := make([]float64, 2*len(radial)+pad)
		for i := -pad; i <= pad; i++ {
			floats.AddScaled(residual[windowLags.Lead+i:][:len(radial)], pulses([]spike{{0, 1}}, gauss, 0.1*float64(i)), radial)
		}
		total := floats.Dot(residual, residual)
		for i, v := range samples {
			floats.AddScaled(residual[i:][:len(vertical)], -v, vertical)
		}
		if want := 100 * (1 - floats.Dot(residual, residual)/total); math.Abs(fit-want) > 0.1 || fit < 50 {
			t.Errorf("after %d spikes the fit is %.2f%%, and convolving back gives %.2f%%", iterations, fit, want)
		}
	}
}

func TestSilenceGivesNothing(t *testing.T) {
	wave, silence := sampled(sourceWave, 0, 1), make([]float64, windowLags.Count)
	for _, pair := range [][2][]float64{{wave, silence}, {silence, wave}, {nil, nil}} {
		if samples, fit := Deconvolve(pair[0], pair[1], windowLags, 1, defaults()); fit != 0 || !floats.Equal(samples, silence) {
			t.Errorf("the fit is %g", fit)
		}
	}
}

// BenchmarkIterative deconvolves 1200 samples with all 500 iterations.
func BenchmarkIterative(b *testing.B) {
	radial, vertical, s := sampled(convolved(crustSpikes), 0.05, 1), sampled(sourceWave, 0.02, 2), defaults()
	s.MinGainPercent = 0
	start := fixture.CPUTime()
	for b.Loop() {
		Deconvolve(radial, vertical, windowLags, 2.5, s)
	}
	b.ReportMetric(float64(fixture.CPUTime()-start)/1e6/float64(b.N), "cpu-ms/op")
}
