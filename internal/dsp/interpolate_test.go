package dsp

import (
	"math"
	"testing"
)

// interpolationError returns the largest difference between an interpolated sine and gain times the true one.
func interpolationError(p *Interpolator, cyclesPerSample, gain float64) (worst float64) {
	const first = 1 << 33
	x := sine(4*p.Reach()+100, cyclesPerSample)
	for at := float64(p.Reach()); at < float64(len(x)-p.Reach()-1); at += 0.37 {
		worst = max(worst, math.Abs(p.At(x, first, first+at)-gain*math.Sin(2*math.Pi*cyclesPerSample*at)))
	}
	return worst
}

func TestInterpolationIsRightWithinTheStatedBand(t *testing.T) {
	for lobes, ofNyquist := range map[int]float64{4: 0.5, 10: 0.8} {
		for _, stretch := range []float64{0.5, 1, 2, 2.5, 5, 40} {
			for share := 0.05; share <= 1; share += 0.05 {
				cycles := share * ofNyquist / 2 / max(stretch, 1)
				if worst := interpolationError(NewInterpolator(lobes, stretch), cycles, 1); !(worst < 0.02) {
					t.Errorf("%d lobes, stretch %g, %g cycles a sample: error %g", lobes, stretch, cycles, worst)
				}
			}
		}
	}
}

func TestDecimationRemovesWhatWouldAliasIntoTheBand(t *testing.T) {
	for lobes, ofNyquist := range map[int]float64{4: 0.5, 10: 0.8} {
		for cycles := (2 - ofNyquist) / 2 / 5; cycles < 0.5; cycles += 0.01 {
			if left := interpolationError(NewInterpolator(lobes, 5), cycles, 0); !(left < 0.02) {
				t.Errorf("%d lobes leave %g at %g cycles a sample", lobes, left, cycles)
			}
		}
	}
}

func TestInterpolationNeverInventsSamples(t *testing.T) {
	x := sine(40, 0.1)
	x[20] = math.NaN()
	p := NewInterpolator(4, 1)
	for at, missing := range map[float64]bool{
		-1: true, -0.5: true, 0: false, 2.5: true, 3.5: false, 15.5: false, 16.5: true, 19: false, 20: true,
		23.5: true, 24.5: false, 35.5: false, 36.5: true, 39: false, 40: true, 1e12: true,
	} {
		if got := p.At(x, 0, at); math.IsNaN(got) != missing {
			t.Errorf("at %g: %g", at, got)
		}
	}
	if got := p.At(x, 0, 7); got != x[7] {
		t.Errorf("on a sample: %g, want %g", got, x[7])
	}
}

func TestARunOfPositionsIsEachOneInTurn(t *testing.T) {
	x := make([]float64, 60)
	for i := range x {
		x[i] = math.Sin(float64(i))
	}
	x[40] = math.NaN()
	for _, p := range []*Interpolator{NewInterpolator(4, 1), NewInterpolator(4, 2)} {
		for _, position := range []float64{-100, -3.3, 5, 7.25, 30.9, 100} {
			got, want := make([]float64, 70), make([]float64, 70)
			p.Run(got, x, 5, position)
			for i := range want {
				want[i] = p.At(x, 5, position+float64(i))
			}
			if !sameSamples(got, want) {
				t.Errorf("from %g it gives %v, want %v", position, got, want)
			}
		}
	}
}
