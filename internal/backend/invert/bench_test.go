package invert

import (
	"math"
	"math/rand/v2"
	"testing"

	"rayn/config"
	"rayn/internal/backend/hk"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/fixture"
)

func timed(b *testing.B, job func() error) {
	b.ReportAllocs()
	before := fixture.CPUTime()
	for b.Loop() {
		if err := job(); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric((fixture.CPUTime()-before).Seconds()/float64(b.N), "cpu-s/op")
}

func BenchmarkJoint(b *testing.B) {
	many := shield.input(b, 1)
	many.Traces = append(shield.traces(b, 1, earth.P, 1000, 0.08), shield.traces(b, 1, earth.S, 300, 0.12)...)
	random := rand.New(rand.NewPCG(1, 2))
	for i := 0; i < len(many.Traces); i += 2 {
		deg := 360 * random.Float64()
		many.Traces[i].BackazimuthDeg, many.Traces[i+1].BackazimuthDeg = deg, deg
	}
	for name, in := range map[string]Input{"44 arrivals": shield.input(b, 1), "1300 arrivals": many} {
		b.Run(name, func(b *testing.B) {
			timed(b, func() error {
				_, err := Joint(b.Context(), in, defaults())
				return err
			})
		})
	}
}

func BenchmarkGrid(b *testing.B) {
	traces := shield.traces(b, 1, earth.P, 24, 0.08)
	timed(b, func() error {
		_, err := Grid(b.Context(), traces, defaults())
		return err
	})
}

func BenchmarkDispersion(b *testing.B) {
	velocities := shield.velocities(b, 1, DefaultKind, 0.02)
	timed(b, func() error {
		_, err := Dispersion(b.Context(), velocities, nil, defaults())
		return err
	})
}

// randomWorld has a base to its lid if the seed is even.
func randomWorld(seed uint64) world {
	random := rand.New(rand.NewPCG(seed, 11))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	w := world{mohoKm: between(15, 65), vpVs: between(1.68, 1.83), crustVsKmS: []float64{between(3.2, 3.6)}, lidVsKmS: between(4.35, 4.7)}
	for i := range random.IntN(3) {
		w.crustVsKmS = append(w.crustVsKmS, w.crustVsKmS[i]+between(0.1, 0.18))
	}
	if random.IntN(4) == 0 {
		w.sedimentKm = between(0.5, 4.5)
	}
	if seed%2 == 0 {
		w.lidBaseKm, w.lowVsKmS = w.mohoKm+between(25, 105), w.lidVsKmS-between(0.2, 0.35)
	}
	return w
}

// BenchmarkRecovery inverts one noisy earth for each iteration, with the Vp/Vs that H-kappa finds, and reports the worst errors.
func BenchmarkRecovery(b *testing.B) {
	for name, worldOf := range map[string]func(uint64) world{"shield": func(uint64) world { return shield }, "random": randomWorld} {
		b.Run(name, func(b *testing.B) {
			figures := newRecovery()
			for seed := uint64(100); b.Loop(); seed++ {
				w := worldOf(seed)
				in := w.input(b, seed)
				in.Crust = stackOf(b, in)
				figures.add(mustJoint(b, in, unspread()), w, w.meanVsKmS())
			}
			figures.report(b)
		})
	}
}

// recovery holds counts and worst errors, by their units.
type recovery map[string]float64

func newRecovery() recovery { return recovery{"mohos-missed": 0, "bases-missed": 0, "bases-false": 0} }

func (figures recovery) add(r *Result, w world, crustVsKmS float64) {
	worst := func(unit string, got *float64, want float64) { figures[unit] = max(figures[unit], math.Abs(*got-want)) }
	if r.MohoKm == nil {
		figures["mohos-missed"]++
		return
	}
	worst("moho-km", r.MohoKm, w.mohoKm)
	worst("crust-km/s", r.CrustVsKmS, crustVsKmS)
	worst("lid-km/s", r.LidVsKmS, w.lidVsKmS)
	switch {
	case r.LidBaseKm != nil && w.lidBaseKm > 0:
		worst("base-km", r.LidBaseKm, w.lidBaseKm)
	case r.LidBaseKm != nil:
		figures["bases-false"]++
	case w.lidBaseKm > 0:
		figures["bases-missed"]++
	}
}

func (figures recovery) report(b *testing.B) {
	for unit, figure := range figures {
		b.ReportMetric(figure, unit)
	}
}

func stackOf(b *testing.B, in Input) *hk.Summary {
	r, err := hk.Stack(b.Context(), rf.Select(in.Traces, earth.P, 0), config.Default().Backend.HK)
	if err != nil {
		b.Fatal(err)
	}
	return &r.Summary
}
