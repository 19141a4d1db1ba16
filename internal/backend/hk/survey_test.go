package hk

import (
	"math"
	"math/rand/v2"
	"testing"

	"rayn/internal/backend/forward"
	"rayn/internal/backend/gather/gathertest"
	"rayn/internal/earth"
)

// site is a random station, and the crust that a stack should find there. That is zero if there is none.
type site struct {
	medium    forward.Medium
	hKm, vpVs float64
}

type between func(low, high float64) float64

// crustOf stacks layers over the mantle, and works out their total thickness and mean Vp/Vs.
func crustOf(layers ...forward.Layer) site {
	s, pS, sS := site{medium: over(layers...)}, 0.0, 0.0
	for _, l := range layers {
		s.hKm, pS, sS = s.hKm+l.ThicknessKm, pS+l.ThicknessKm/l.VpKmS, sS+l.ThicknessKm/l.VsKmS
	}
	s.vpVs = sS / pS
	return s
}

var sites = []struct {
	name string
	make func(between) site
}{
	{"one_layer", func(u between) site { return crustOf(gathertest.Rock(u(12, 85), 6.5, u(1.62, 2))) }},
	{"two_layers", func(u between) site {
		hKm, share, vpVs := u(20, 70), u(0.3, 0.7), u(1.65, 1.9)
		return crustOf(gathertest.Rock(hKm*share, u(6, 6.4), vpVs), gathertest.Rock(hKm*(1-share), u(6.6, 7), vpVs))
	}},
	{"graded_Moho", func(u between) site {
		hKm, gradeKm, vpVs := u(25, 60), u(2, 10), u(1.65, 1.9)
		layers := []forward.Layer{gathertest.Rock(hKm-gradeKm/2, 6.5, vpVs)}
		for share := 0.1; share < 1; share += 0.2 {
			layers = append(layers, gathertest.Rock(gradeKm/5, 6.5+1.6*share, vpVs+(1.8-vpVs)*share))
		}
		return site{over(layers...), hKm, vpVs}
	}},
	{"sediments", func(u between) site {
		return crustOf(gathertest.Rock(0.1*math.Pow(50, u(0, 1)), u(2, 4.5), u(1.8, 2.6)), gathertest.Rock(u(20, 50), 6.5, u(1.65, 1.9)))
	}},
	{"off_the_grid", func(u between) site {
		hKm := u(4, 9)
		if u(0, 1) < 0.5 {
			hKm = u(92, 110)
		}
		return crustOf(gathertest.Rock(hKm, 6.5, u(1.65, 1.9)))
	}},
	{"no_Moho", func(between) site { return site{medium: forward.Medium{gathertest.Rock(0, 6.5, 1.75)}} }},
	{"pure_noise", func(between) site { return site{} }},
}

// survey stacks random stations, with 3 to 60 traces and noise of 5 to 20% of the direct pulse. It counts those that
// are called resolved, rightly (within 10% and 0.1 of the truth) and wrongly, and the right ones that are within two errors in H.
func survey(tb testing.TB, makeSite func(between) site, stream uint64, stations, draws int) (right, wrong, covered int) {
	s := usual
	s.Draws = draws
	for seed := range stations {
		random := rand.New(rand.NewPCG(uint64(seed), stream))
		u := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
		truth := makeSite(u)
		traces := gathertest.Synthetic(tb, random, truth.medium, earth.P, int(3*math.Pow(20, u(0, 1))))
		switch r := stack(tb, gathertest.AddNoise(random, traces, 0.65*u(0.05, 0.2)), s); {
		case !r.Resolved:
		case math.Abs(r.HKm-truth.hKm) > 0.1*truth.hKm || math.Abs(r.VpVs-truth.vpVs) > 0.1:
			wrong++
			tb.Logf("seed %d, %d traces: %.1f km and %.2f for %.1f and %.2f", seed, r.Count, r.HKm, r.VpVs, truth.hKm, truth.vpVs)
		case math.Abs(r.HKm-truth.hKm) <= 2**r.HErrorKm:
			covered++
			fallthrough
		default:
			right++
		}
	}
	return right, wrong, covered
}

func TestVerdictsOnRandomStations(t *testing.T) {
	const stations = 6
	for i, kind := range sites {
		if right, wrong, _ := survey(t, kind.make, 6, stations, 20); wrong > 0 || i < 2 && right < stations/2 {
			t.Errorf("%s: %d right and %d wrong of %d", kind.name, right, wrong, stations)
		}
	}
}

// BenchmarkVerdicts gives the rates in docs/h-kappa.md.
func BenchmarkVerdicts(b *testing.B) {
	const stations = 200
	for _, kind := range sites {
		b.Run(kind.name, func(b *testing.B) {
			right, wrong, covered := survey(b, kind.make, 7, stations, usual.Draws)
			b.ReportMetric(100*float64(right)/stations, "%right")
			b.ReportMetric(100*float64(wrong)/stations, "%wrong")
			b.ReportMetric(100*float64(covered)/float64(max(right, 1)), "%within-2-errors")
		})
	}
}
