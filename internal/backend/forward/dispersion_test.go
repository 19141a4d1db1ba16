package forward

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var waves = []Wave{Rayleigh, Love}

func TestDispersionMatchesOtherPrograms(t *testing.T) {
	var worstPhase, worstGroup float64
	for _, name := range referenceModels {
		for _, program := range []string{"disba", "surf96"} {
			want := columns(t, name+"_dispersion_"+program+".csv")
			for _, wave := range waves {
				for i, got := range must(Dispersion(load(t, name), wave, want["period_s"])) {
					worstPhase = max(worstPhase, math.Abs(got.PhaseKmS-want[string(wave)+"_phase"][i]))
					worstGroup = max(worstGroup, math.Abs(got.GroupKmS-want[string(wave)+"_group"][i]))
				}
			}
		}
	}
	t.Logf("largest differences: %.5f km/s in phase, %.5f km/s in group velocity", worstPhase, worstGroup)
	near(t, "the worst phase velocity's error", worstPhase, 0, 1e-4)
	near(t, "the worst group velocity's error", worstGroup, 0, 0.002)
}

func TestPoissonHalfSpaceHasRayleighsSpeedAndNoLoveWave(t *testing.T) {
	solid := Layer{5, 3 * math.Sqrt(3), 3, 2.7}
	want := 3 * math.Sqrt(2-2/math.Sqrt(3))
	for _, m := range []Medium{{solid}, {solid, solid, solid}} {
		for _, got := range must(Dispersion(m, Rayleigh, []float64{0.001, 1, 1000})) {
			near(t, "phase velocity", got.PhaseKmS, want, 1e-9)
			near(t, "group velocity", got.GroupKmS, want, 1e-9)
		}
		if got, err := Dispersion(m, Love, []float64{10}); !errors.Is(err, ErrNoMode) || got[0] != (Speed{}) {
			t.Errorf("Love wave of %v, error %v", got, err)
		}
	}
}

func TestLoveWaveOfOneLayerSolvesLovesEquation(t *testing.T) {
	top, half := crust[0], crust[1]
	for _, periodS := range []float64{0.001, 0.5, 20, 500} {
		want := bisect(func(c float64) float64 {
			q, nu := math.Sqrt(1/(top.VsKmS*top.VsKmS)-1/(c*c)), math.Sqrt(1/(c*c)-1/(half.VsKmS*half.VsKmS))
			return 2*math.Pi/periodS*q*top.ThicknessKm - math.Atan2(half.rigidity()*nu, top.rigidity()*q)
		}, top.VsKmS, half.VsKmS)
		near(t, fmt.Sprint("phase velocity at ", periodS), must(Dispersion(crust, Love, []float64{periodS}))[0].PhaseKmS, want, 1e-10)
	}
}

func TestLeakingPeriodsSpareTheOthers(t *testing.T) {
	lid := Medium{{10, 7, 4, 3}, {0, 5.2, 3, 2.7}}
	speeds, phase, _, err := DispersionPartials(lid, Rayleigh, []float64{200, 1})
	if !errors.Is(err, ErrNoMode) || speeds[1] != (Speed{}) || phase[1] != nil || !(speeds[0].PhaseKmS > 2.75 && speeds[0].PhaseKmS < 3) {
		t.Errorf("%v, error %v", speeds, err)
	}
}

// The scan knows nothing of the count: it looks for the secular function's first change of sign.
func TestNoRootIsSlowerThanTheMode(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		m, periodsS := jumbled(r), []float64{logUniform(r, 0.2, 2), logUniform(r, 2, 20), logUniform(r, 20, 200)}
		for _, wave := range waves {
			for i, speed := range must(Dispersion(m, wave, periodsS)) {
				secular := func(kmS float64) bool { return plainSecular(m, wave, 1/kmS, 2*math.Pi/periodsS[i]) < 0 }
				below := secular(speed.PhaseKmS * (1 - 1e-7))
				if below == secular(speed.PhaseKmS*(1+1e-7)) {
					t.Fatalf("%v: %s at %g s: %v is no root", m, wave, periodsS[i], speed)
				}
				// Overtones crowd towards the fundamental, and so does the scan.
				for gap := 1e-7; gap < 15; gap = min(gap*1.3, gap+0.02*(1+gap)) {
					if secular(speed.PhaseKmS/(1+gap)) != below {
						t.Fatalf("%v: %s at %g s: a root near %g is slower than %v", m, wave, periodsS[i], speed.PhaseKmS/(1+gap), speed)
					}
				}
			}
		}
	}
}

func plainSecular(m Medium, wave Wave, p, omega float64) float64 {
	toMotion, _ := m.halfSpace().basis(p)
	psv, _, _ := decaying(m.halfSpace(), p)
	psv, sh := psv.mapped(toMotion), (&loveGuide{m: m}).decaying(p)
	for _, l := range slices.Backward(m[:len(m)-1]) {
		var c crossing
		c.set(l, p, omega*l.ThicknessKm)
		psv, sh = c.up(psv), sh.passed(c.s.upward(), l.rigidity())
	}
	if wave == Love {
		return sh.t
	}
	return psv.zx
}

func TestGroupVelocityIsTheSlopeOfFrequencyByWavenumber(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		m, periodS := jumbled(r), logUniform(r, 0.2, 200)
		for _, wave := range waves {
			periodsS := []float64{periodS * 1.0001, periodS, periodS / 1.0001}
			s := must(Dispersion(m, wave, periodsS))
			want := (1/periodsS[2] - 1/periodsS[0]) / (1/(periodsS[2]*s[2].PhaseKmS) - 1/(periodsS[0]*s[0].PhaseKmS))
			near(t, fmt.Sprintf("%v: %s at %g s", m, wave, periodS), s[1].GroupKmS, want, 1e-4*want)
		}
	}
}

// Like channels far apart have modes that no scan could tell apart, since the secular function does not change its sign between them.
func TestLikeChannelsShareTheModeOfOne(t *testing.T) {
	rock, channel := Layer{20, 7, 4, 3}, Layer{1, 3.6, 2, 2.3}
	periodsS := []float64{0.05, 0.3, 0.6}
	for _, wave := range waves {
		want := must(Dispersion(Medium{rock, channel, rock}, wave, periodsS))
		for _, channels := range []int{2, 3, 40} {
			for i, got := range must(Dispersion(append(slices.Repeat(Medium{rock, channel}, channels), rock), wave, periodsS)) {
				what := fmt.Sprintf("%s in %d channels at %g s", wave, channels, periodsS[i])
				near(t, what+": phase", got.PhaseKmS, want[i].PhaseKmS, 1e-8)
				near(t, what+": group", got.GroupKmS, want[i].GroupKmS, 1e-4)
			}
		}
	}
}

func TestSlicingAndTheOrderOfPeriodsChangeNothing(t *testing.T) {
	m := append(Medium{{0.03, 1.5, 0.1, 1.7}}, craton...)
	for _, wave := range waves {
		want := must(Dispersion(m, wave, []float64{0.1, 1.2, 30, 300}))
		got := must(Dispersion(sliced(m, 140), wave, []float64{30, 0.1, 300, 30, 1.2}))
		for i, j := range []int{2, 0, 3, 2, 1} {
			near(t, "phase velocity", got[i].PhaseKmS, want[j].PhaseKmS, 1e-6)
			near(t, "group velocity", got[i].GroupKmS, want[j].GroupKmS, 1e-6)
		}
	}
}

func TestDispersionPartialsMatchDifferences(t *testing.T) {
	const step = 1e-4
	periodsS := []float64{60, 2, 15, 200, 15}
	buried := Medium{{15, 6.2, 3.6, 2.7}, {8, 4.6, 2.6, 2.5}, {0, 8.1, 4.6, 3.3}}
	for _, m := range []Medium{craton, buried} {
		for _, spherical := range []bool{false, true} {
			for _, wave := range waves {
				c := must(disperse(m, wave, periodsS, spherical, true))
				for layer := range m {
					for _, direction := range []Partial{{ByVp: 1}, {ByVs: 1}, {ByRho: 1}} {
						along := func(p Partial) float64 { p = p.times(direction); return p.ByVp + p.ByVs + p.ByRho }
						more := must(disperse(nudged(m, layer, step, direction), wave, periodsS, spherical, false)).speeds
						less := must(disperse(nudged(m, layer, -step, direction), wave, periodsS, spherical, false)).speeds
						for i, periodS := range periodsS {
							what := fmt.Sprintf("%s at %g s, spherical %t, layer %d along %v", wave, periodS, spherical, layer, direction)
							near(t, what+": phase", along(c.phase[i][layer]), (more[i].PhaseKmS-less[i].PhaseKmS)/(2*step), 1e-6)
							near(t, what+": group", along(c.group[i][layer]), (more[i].GroupKmS-less[i].GroupKmS)/(2*step), 2e-5)
						}
					}
				}
			}
		}
	}
}

func TestDispersionRefusesNonsense(t *testing.T) {
	for name, err := range map[string]error{
		"no layers":       second(Dispersion(nil, Love, []float64{1})),
		"water":           second(Dispersion(Medium{{1, 1.5, 0, 1}, crust[1]}, Rayleigh, []float64{1})),
		"NaN":             second(Dispersion(Medium{{math.NaN(), 6, 3, 2}, crust[1]}, Rayleigh, []float64{1})),
		"zero period":     second(Dispersion(crust, Love, []float64{0})),
		"unknown wave":    second(Dispersion(crust, "Stoneley", []float64{1})),
		"past the core":   second(SphericalDispersion(Medium{{7000, 8, 4, 3}, crust[1]}, Love, []float64{100})),
		"too long a wave": second(SphericalDispersion(crust, Love, []float64{3000})),
	} {
		if err == nil || errors.Is(err, ErrNoMode) {
			t.Errorf("%s: error %v", name, err)
		}
	}
}

func second[T any](_ T, err error) error { return err }

func BenchmarkDispersion(b *testing.B) {
	m, periodsS := load(b, "timing50"), columns(b, "shield_dispersion_disba.csv")["period_s"]
	for _, wave := range waves {
		b.Run(string(wave), func(b *testing.B) { timed(b, func() { must(Dispersion(m, wave, periodsS)) }) })
	}
	b.Run("spherical partials", func(b *testing.B) { timed(b, func() { must(disperse(m, Rayleigh, periodsS, true, true)) }) })
}
