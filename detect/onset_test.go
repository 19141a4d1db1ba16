package detect

import (
	"math"
	"math/rand/v2"
	"testing"
)

// wavelet is a causal signal: a sine that starts at time 0 under a decaying envelope.
func wavelet(t, hz float64) float64 {
	if t < 0 {
		return 0
	}
	return math.Sin(2*math.Pi*hz*t) * math.Exp(-t*hz/4)
}

func sampled(n int, rateHz float64, signal func(t float64) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = signal(float64(i) / rateHz)
	}
	return x
}

func TestOnsetUnderAMicroseism(t *testing.T) {
	for _, c := range []struct{ rateHz, hz float64 }{{20, 1.5}, {100, 3}, {100, 12}, {250, 30}} {
		rng := rand.New(rand.NewPCG(uint64(c.rateHz), 1))
		near, within, read := 0, 0, 0
		const trials = 40
		for trial := range trials {
			onsetS, sign := 20+rng.Float64(), 1-2*(trial%2)
			x := sampled(int(23*c.rateHz), c.rateHz, func(t float64) float64 {
				return rng.NormFloat64() + 200*math.Sin(t) + 15*float64(sign)*wavelet(t-onsetS, c.hz)
			})
			s := &onsetSearch{rateHz: c.rateHz, recordedHz: c.rateHz, bandHz: [2]float64{c.hz / 1.6, c.hz * 1.6}}
			s.cut([][]float64{x}, 0, int(16*c.rateHz), int(21*c.rateHz), int((onsetS+3/c.hz)*c.rateHz))
			o, ok := s.find()
			if !ok {
				t.Fatalf("%v: no onset", c)
			}
			p := s.pick(o, Detection{}, "P")
			missS := math.Abs(p.TimeS - onsetS)
			if missS <= 0.3/c.hz {
				near++
			}
			if missS <= 2*p.ErrorS {
				within++
			}
			read += p.Polarity * sign // a wrong one counts against
			// The first swing runs from exp(-1/16) to -exp(-3/16) of the wavelet's scale.
			if math.Abs(p.Amplitude/(15*0.88)-1) > 0.25 || math.Abs(p.PeriodS*c.hz-1) > 0.25 {
				t.Errorf("%v: amplitude %.1f at %.3f s", c, p.Amplitude, p.PeriodS)
			}
		}
		if near < trials*95/100 || within < trials*9/10 || read < trials*9/10 {
			t.Errorf("%v: of %d, %d lie within 0.3 periods and %d within twice their error; first motions score %d", c, trials, near, within, read)
		}
	}
}

func TestLargestSwingOfASine(t *testing.T) {
	amplitude, period := largestSwing(sampled(200, 1, func(i float64) float64 { return 7 * math.Sin(2*math.Pi*i/41.3) }))
	if math.Abs(amplitude-7) > 0.03 || math.Abs(period-41.3) > 0.05 {
		t.Errorf("got %.3f and %.3f samples, want 7 and 41.3", amplitude, period)
	}
	if amplitude, _ := largestSwing([]float64{0, 1, 2, 3, 2}); !math.IsNaN(amplitude) {
		t.Errorf("half a swing has amplitude %g", amplitude)
	}
}

func TestGlitchesAreToldFromGroundMotion(t *testing.T) {
	for name, c := range map[string]struct {
		signal func(t float64) float64
		want   bool
	}{
		"spike":        {func(t float64) float64 { return map[bool]float64{true: 100}[t == 1] }, true},
		"step":         {func(t float64) float64 { return map[bool]float64{true: 100}[t >= 1] }, true},
		"slow wave":    {func(t float64) float64 { return 1000 * wavelet(t-1, 1) }, false},
		"sharp wave":   {func(t float64) float64 { return 100 * wavelet(t-1, 30) }, false},
		"noise itself": {func(float64) float64 { return 0 }, false},
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		if got := isGlitch(sampled(200, 100, func(t float64) float64 { return rng.NormFloat64() + c.signal(t) }), 2); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
