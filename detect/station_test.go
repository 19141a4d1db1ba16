package detect

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"rayn/array"
	"rayn/internal/fixture"
)

// playStation feeds a station unit noise plus a motion (up, north, east) that is a function of time.
func playStation(s *Station, seed uint64, seconds float64, motion func(t float64) [3]float64) (picks []Pick) {
	rng := rand.New(rand.NewPCG(seed, 1))
	for at := 0; at < s.samples(seconds); at += s.step {
		var block array.Components
		for c := range block {
			block[c] = sampled(s.step, s.options.RateHz, func(t float64) float64 { return rng.NormFloat64() + motion(s.seconds(at) + t)[c] })
		}
		picks = append(picks, s.Push(block).Picks...)
	}
	return picks
}

func TestStationPicksPAndS(t *testing.T) {
	for _, c := range []struct{ rateHz, pHz, delayS float64 }{{20, 3, 12}, {40, 6, 5}, {100, 10, 2}, {250, 30, 0.6}} {
		s, err := NewStation(StationOptions{RateHz: c.rateHz, MinSNR: 5, FalseAlarmsPerHour: 0.1})
		if err != nil {
			t.Fatal(err)
		}
		picks := playStation(s, 1, 70, func(t float64) [3]float64 {
			p, s := -30*wavelet(t-30, c.pHz), 90*wavelet(t-30-c.delayS, c.pHz/2)
			return [3]float64{p + s/5, p/3 + s, p/4 - s}
		})
		if len(picks) != 2 || picks[0].Phase != "P" || picks[1].Phase != "S" || picks[0].Polarity != -1 {
			t.Fatalf("%v: got %+v, want a downward P and an S", c, picks)
		}
		if lateP, lateS := picks[0].TimeS-30, picks[1].TimeS-30-c.delayS; math.Abs(lateP) > 0.2/c.pHz || math.Abs(lateS) > 0.4/c.pHz {
			t.Errorf("%v: P is %.3f s off and S %.3f s", c, lateP, lateS)
		}
	}
}

// Whatever mix of signals and gaps a station is fed, its picks are in the past and have finite measures.
func TestStationSurvivesAnyInput(t *testing.T) {
	fixture.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		s, err := NewStation(StationOptions{RateHz: rapid.SampledFrom([]float64{4, 10, 33.3, 100}).Draw(t, "rate"), MinSNR: 3, FalseAlarmsPerHour: 1})
		if err != nil {
			t.Fatal(err)
		}
		type burst struct {
			atS, size, hz float64
			component     int
		}
		bursts := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) burst {
			size := rapid.SampledFrom([]float64{10, 100, 1e6, math.NaN()}).Draw(t, "size")
			return burst{rapid.Float64Range(5, 30).Draw(t, "at"), size, rapid.Float64Range(0.5, 20).Draw(t, "hz"), rapid.IntRange(0, 3).Draw(t, "component")}
		}), 1, 8).Draw(t, "bursts")
		for _, p := range playStation(s, 2, 40, func(t float64) (motion [3]float64) {
			for _, b := range bursts {
				for c := range motion {
					if (b.component == c || b.component == 3) && t >= b.atS && t < b.atS+8/b.hz {
						motion[c] += b.size * wavelet(t-b.atS, b.hz)
					}
				}
			}
			return motion
		}) {
			if !(p.TimeS > 0 && p.TimeS < 40 && p.ErrorS > 0 && p.SNR > 0 && !math.IsInf(p.SNR, 0) && p.Detection.SNR > 0 && !math.IsInf(p.Detection.SNR, 0)) {
				t.Fatalf("%+v", p)
			}
		}
	})
}
