package detect

import (
	"math"
	"math/rand/v2"
	"testing"

	"rayn/array"
)

// playWeak feeds a station of some components unit noise plus a motion, and returns both kinds of pick.
func playWeak(t *testing.T, components int, seconds float64, motion func(t float64) [3]float64) (picks, weak []Pick) {
	s, err := NewStation(StationOptions{RateHz: 100, MinSNR: 5, FalseAlarmsPerHour: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(3, 1))
	for at := 0; at < s.samples(seconds); at += s.step {
		var block array.Components
		for c := range components {
			block[c] = sampled(s.step, s.options.RateHz, func(t float64) float64 { return rng.NormFloat64() + motion(s.seconds(at) + t)[c] })
		}
		found := s.Push(block)
		picks, weak = append(picks, found.Picks...), append(weak, found.Weak...)
	}
	return picks, weak
}

func TestWeakPicksAreThoseThatThePickerPassesOver(t *testing.T) {
	burst := func(t, hz float64) float64 {
		if t < 0 {
			return 0
		}
		return math.Exp(-t/0.7) * math.Sin(2*math.Pi*hz*t)
	}
	for name, c := range map[string]struct {
		components int
		p, s       float64
		picks      int
		weak       map[string]float64
	}{
		"loud":                 {3, 40, 100, 2, nil},
		"faint":                {3, 3, 2.5, 0, map[string]float64{"P": 30, "S": 33}},
		"faint, on a vertical": {1, 3, 0, 0, map[string]float64{"P": 30}},
		"an S with no P":       {3, 0, 20, 0, map[string]float64{"S": 33}},
	} {
		picks, weak := playWeak(t, c.components, 45, func(t float64) [3]float64 {
			p, s := c.p*burst(t-30, 10), c.s*burst(t-33, 5)
			return [3]float64{p, p/4 + s, p/4 - s}
		})
		if len(picks) != c.picks || len(weak) != len(c.weak) {
			t.Fatalf("%s: got %+v, and the weak %+v", name, picks, weak)
		}
		for _, p := range weak {
			if math.Abs(p.TimeS-c.weak[p.Phase]) > 0.1 {
				t.Errorf("%s: got %+v, want %v", name, p, c.weak)
			}
		}
	}
}

func TestNoiseAndSpikesGiveFewWeakPicks(t *testing.T) {
	const seconds = 900
	_, weak := playWeak(t, 3, seconds, func(t float64) (motion [3]float64) {
		if math.Abs(math.Remainder(t, 20)) < 0.005 {
			motion = [3]float64{300, -200, 100}
		}
		return motion
	})
	if len(weak) > weakAlarmsPerHour*seconds/3600 {
		t.Errorf("got %d: %+v", len(weak), weak)
	}
}
