package stream

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const faultAt = 300

// redNoise has an RMS of 10 counts, on a microseism and an offset.
func redNoise(seed int) []float64 {
	rng, x, red := rand.New(rand.NewPCG(uint64(seed), 1)), make([]float64, 600), 0.0
	for i := range x {
		red = 0.8*red + 6*rng.NormFloat64()
		x[i] = math.Round(5000 + red + 300*math.Sin(float64(i+50*seed)/80))
	}
	return x
}

// despiked returns what the despiker makes of a trace, and how many faults it removed.
func despiked(x []float64) (y []float64, removed int) {
	var d despiker
	for i, v := range x {
		for n := firstLook; d.suspects(v, 1); n += quietSamples {
			ahead := slices.Clone(x[i:min(i+n, len(x))])
			removed += min(1, d.judge(ahead, len(ahead) < n, 1).samples)
		}
		v, _ = d.pass(v)
		y = append(y, v+x[0])
	}
	return y, removed
}

func withFault(x []float64, height float64, shape func(k float64) float64) []float64 {
	x = slices.Clone(x)
	for i := range x {
		x[i] += math.Round(height * shape(float64(i-faultAt)))
	}
	return x
}

func listed(values ...float64) func(float64) float64 {
	return func(k float64) float64 {
		if k < 0 || int(k) >= len(values) {
			return 0
		}
		return values[int(k)]
	}
}

// rung is an impulse through a linear-phase filter with its corner at 0.85 of the Nyquist frequency.
func rung(k float64) float64 {
	if k -= 0.25; math.Abs(k) >= 16 {
		return 0
	}
	return math.Sin(0.85*math.Pi*k) / (0.85 * math.Pi * k) * math.Pow(math.Cos(math.Pi*k/32), 2)
}

func TestSpikesAndStepsAreFilledInToTheNoise(t *testing.T) {
	for name, shape := range map[string]func(float64) float64{
		"one sample":   listed(1),
		"five samples": listed(1, 1, 1, 1, 1),
		"rubbish":      listed(1, -0.7, 0.1, -1, 0.4),
		"two, close":   listed(1, 0, 0, 0, 0, 0, 0, 0, 0, -0.5),
		"rung":         rung,
		// A Kaiser low-pass made minimum-phase with SciPy.
		"rung causally": listed(0.003, 0.107, 0.615, 1, 0.055, -0.499, 0.341, -0.025, -0.197, 0.265, -0.21, 0.097, 0.021, -0.106, 0.144,
			-0.138, 0.1, -0.046, -0.007, 0.048, -0.072, 0.076, -0.065, 0.044, -0.019, -0.004, 0.021, -0.03, 0.032, -0.028, 0.021, -0.011),
		"step": func(k float64) float64 { return min(1, max(0, k+1)) },
	} {
		for seed, height := range []float64{2e3, -5e3, 3e4, -8e6} {
			clean := redNoise(seed)
			y, removed := despiked(withFault(clean, height, shape))
			for i := range y {
				if !(math.Abs(y[i]-clean[i]) < 60) || removed != 1 {
					t.Errorf("%s of %g: %d removed, and sample %d is %.0f out", name, height, removed, i, y[i]-clean[i])
					break
				}
			}
		}
	}
}

func TestOnsetsAreLeftAsTheyAre(t *testing.T) {
	for seed := range 400 {
		rng := rand.New(rand.NewPCG(uint64(seed), 2))
		period, height := 3*math.Pow(60, rng.Float64()), 30*math.Pow(1e4, rng.Float64())
		// Half set in at full strength, and a third are clipped.
		phase, rail := float64(seed%2)*math.Pi/2, []float64{math.Inf(1), math.Inf(1), 5000 + max(400, height/20)}[seed%3]
		if phase > 0 {
			period = min(period, 60) // a slower one is a step for as far as the despiker looks
		}
		x := withFault(redNoise(seed), height, func(k float64) float64 {
			if k < 0 {
				return 0
			}
			return math.Sin(2*math.Pi*k/period+phase) * math.Exp(-k/max(20, 2*period))
		})
		x = mapped(x, func(v float64) float64 { return math.Round(min(rail, max(10000-rail, v))) })
		if y, _ := despiked(x); !slices.Equal(y[:faultAt+100], x[:faultAt+100]) {
			t.Errorf("an onset of %.0f counts and a period of %.1f samples was changed (seed %d)", height, period, seed)
		}
	}
}

func TestWeakPulsesThatSwingBothWaysAreLeft(t *testing.T) {
	for name, c := range map[string]struct {
		height float64
		shape  func(float64) float64
	}{
		"two short cycles": {55, listed(-0.4, -1, 0.1, 1, 0.1, -0.6, 0.1, 0.2)},
		"a sharp start to a slow wave": {160, func(k float64) float64 {
			return listed(0.6, 0.95, 1, 0.93, 0.7, 0.45, 0.08, -0.2, -0.43, -0.7, -0.85, -0.93, -0.98, -1, -0.95, -0.88, -0.78, -0.65, -0.5, -0.35, -0.2, -0.1)(k)
		}},
	} {
		changed := 0
		for seed := range 200 {
			x := withFault(redNoise(seed), c.height*(1+float64(seed%4)/4), c.shape)
			if y, _ := despiked(x); !slices.Equal(x[faultAt:][:30], y[faultAt:][:30]) {
				changed++
			}
		}
		if changed > 0 {
			t.Errorf("%s: %d of 200 were changed", name, changed)
		}
	}
}

func TestASpikeCostsNoSampleHoweverTheRecordsAreCut(t *testing.T) {
	for _, recordS := range []float64{0.1, 2, 60} {
		records := record(recording{toS: 60, recordS: recordS})
		for _, rec := range records {
			for _, spikeS := range []float64{29.975, 30, 41.5} {
				if i := int(math.Round(at(spikeS).Sub(rec.Start).Seconds() * 40)); i >= 0 && i < len(rec.Samples) {
					rec.Samples[i] += 1e6
				}
			}
		}
		bothWays(t, 60, records, func(b *bench) {
			b.toleranceNmS = 10
			b.wantTone(Station(vertical), 12, 58)
		})
	}
}

func TestASpikeAtTheEdgeOfAGapGoesWithTheGap(t *testing.T) {
	for edge := range 8 {
		records := record(recording{toS: 30, recordS: 30}, recording{fromS: 31, toS: 61, recordS: 30})
		records[0].Samples[1199-edge] += 1e6
		records[1].Samples[edge] -= 1e6
		b := newBench(t, 1).replay(records)
		b.wantNoStep()
		b.wantTone(Station(vertical), 45, 59)
	}
}
