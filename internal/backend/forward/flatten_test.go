package forward

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/earth"
)

// besselRatio is x·j(l+1, x)/j(l, x), of spherical Bessel functions, by its continued fraction.
func besselRatio(l, x float64) (ratio float64) {
	for n := math.Ceil(l + x + 50); n > l; n-- {
		ratio = x * x / (2*n + 1 - ratio)
	}
	return ratio
}

// ballMode returns ωR/Vs of a uniform ball's fundamental mode of order l, from Lamb's (1882) equations.
func ballMode(wave Wave, l, vpVs float64) float64 {
	secular := func(x float64) float64 {
		s, p := besselRatio(l, x), besselRatio(l, x/vpVs)
		if wave == Love {
			return l - 1 - s
		}
		return (l*(l-1)-x*x/2+2*p)*(l*l-1-x*x/2+s) - l*(l+1)*(l-1-p)*(l-1-s)
	}
	x := 0.7 * l
	for (secular(x) < 0) == (secular(x+0.1) < 0) {
		x += 0.1
	}
	return bisect(secular, x, x+0.1)
}

func TestFlatteningGivesTheModesOfAUniformBall(t *testing.T) {
	ball := Medium{{0, 8.1, 4.5, 3.3}}
	// Love's transformation is exact but for the slicing. Rayleigh's is an approximation.
	for wave, share := range map[Wave]float64{Love: 1e-4, Rayleigh: 2e-3} {
		for _, l := range []float64{20, 40, 100, 400} {
			radial := func(l float64) float64 { return ballMode(wave, l, 1.8) * 4.5 }
			periodS, phaseKmS, groupKmS := 2*math.Pi*earth.RadiusKm/radial(l), radial(l)/(l+0.5), (radial(l+1)-radial(l-1))/2
			got := must(SphericalDispersion(ball, wave, []float64{periodS}))[0]
			t.Logf("%s at %.0f s: %.4f and %.4f km/s, off by %.4f and %.4f", wave, periodS, phaseKmS, groupKmS, got.PhaseKmS-phaseKmS, got.GroupKmS-groupKmS)
			near(t, fmt.Sprintf("%s phase velocity at %.0f s", wave, periodS), got.PhaseKmS, phaseKmS, share*phaseKmS)
			near(t, fmt.Sprintf("%s group velocity at %.0f s", wave, periodS), got.GroupKmS, groupKmS, share*groupKmS)
		}
	}
}

func TestFlatteningDelaysADeepConversionAsASphereDoes(t *testing.T) {
	const p, depthKm = 0.075, 400
	m := sliced(Medium{{depthKm, 8.2, 4.5, 3.4}, {0, 9.4, 5.1, 3.8}}, 20)
	wantS := 0.0
	for z := 0.5; z < depthKm; z++ {
		local := p * earth.RadiusKm / (earth.RadiusKm - z)
		wantS += verticalSlowness(4.5, local) - verticalSlowness(8.2, local)
	}
	ray := Ray{Phase: earth.P, SlownessSKm: p, Gauss: 2.5, StartS: 40, StepS: 0.01, Count: 1000, Spherical: true}
	near(t, "the time of Ps", ray.StartS+ray.StepS*float64(floats.MaxIdx(must(Receiver(m, ray)))), wantS, 0.02)
}
