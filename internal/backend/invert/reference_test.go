package invert

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"rayn/internal/backend/forward"
	"rayn/internal/backend/gather/gathertest"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/model"
)

// reference returns a model of the test data, and what other programs make of it in a flat earth: hrftn96's P receiver
// functions, twelve times over with noise of 6% of a direct P on bedrock, and disba's four kinds of dispersion.
func reference(tb testing.TB, name string, seed uint64) (truth forward.Medium, in Input) {
	m, err := model.Load(fixture.Path(tb, "forward", name+"_model.csv"))
	if err != nil {
		tb.Fatal(err)
	}
	if in.Velocities, err = LoadVelocities(fixture.Path(tb, "forward", name+"_dispersion_disba.csv")); err != nil {
		tb.Fatal(err)
	}
	heading, rows := fixture.CSV(tb, "forward", name+"_rf.csv")
	for width, gauss := range map[string]float64{"hrftn96_a1.0": 1, "hrftn96_a2.5": 2.5} {
		t := rf.Trace{Arrival: rf.Arrival{Phase: earth.P, SlownessSKm: 0.06}, Gauss: gauss, StartS: -10, StepS: 0.1}
		for i := 0; i < len(rows)/2; i += 2 {
			v, err := strconv.ParseFloat(rows[i][slices.Index(heading, width)], 64)
			if err != nil {
				tb.Fatal(err)
			}
			t.Samples = append(t.Samples, v)
		}
		copies := slices.Repeat([]rf.Trace{t}, 12)
		for i := range copies {
			copies[i].Samples = slices.Clone(t.Samples)
		}
		in.Traces = append(in.Traces, gathertest.AddNoise(rand.New(rand.NewPCG(seed, uint64(gauss))), copies, 0.015*gauss)...)
	}
	return forward.FromModel(m), in
}

func TestJointRecoversOtherProgramsShield(t *testing.T) {
	truth, in := reference(t, "shield", 1)
	in.Velocities = slices.DeleteFunc(in.Velocities, func(v Velocity) bool { return v.Kind() != DefaultKind || v.PeriodS < 8 || v.PeriodS > 80 })
	r := mustJoint(t, in, unspread())
	if !near(r.MohoKm, 39, 1) || !near(r.CrustVsKmS, average(truth, 0, 39).VsKmS, 0.05) || !near(r.LidBaseKm, 80, 5) {
		t.Error(r.Verdict)
	}
}

// The start has no crust to guide a Love wave.
func TestJointFitsAllKindsOfDispersionAndLeavesOutOutliers(t *testing.T) {
	truth, in := reference(t, "shield", 1)
	all := in.Velocities
	in.Start, in.Velocities = forward.Medium{rock(0, 4.5, 1.8)}, nil
	for i, v := range all {
		if i%16 < 4 && v.PeriodS < 80 {
			in.Velocities = append(in.Velocities, v)
		}
	}
	in.Velocities[21].KmS += 0.8
	random := rand.New(rand.NewPCG(1, 2))
	in.Traces = gathertest.AddNoise(random, gathertest.Synthetic(t, random, truth, earth.P, 12), 0.02)
	s := unspread()
	s.Spherical = false
	r := mustJoint(t, in, s)
	outliers := slices.DeleteFunc(r.Dispersion, func(v VelocityFit) bool { return !v.Outlier })
	if !near(r.MohoKm, 39, 1) || !near(r.LidBaseKm, 80, 5) || !near(r.LidVsKmS, 4.62, 0.05) || *r.DispersionRMSKmS > 0.015 ||
		len(outliers) != 1 || math.Abs(outliers[0].PeriodS-in.Velocities[21].PeriodS) > 0.001 {
		t.Errorf("%s; lid %g; RMS %g; outliers %v", r.Verdict, *r.LidVsKmS, *r.DispersionRMSKmS, outliers)
	}
}

// BenchmarkReferences is BenchmarkRecovery on other programs' P receiver functions and Rayleigh group velocities.
func BenchmarkReferences(b *testing.B) {
	for name, w := range map[string]world{
		"crust40": {mohoKm: 40, lidVsKmS: 4.6}, "shield": {mohoKm: 39, lidVsKmS: 4.62, lidBaseKm: 80}, "platform": {mohoKm: 42, lidVsKmS: 4.65},
	} {
		b.Run(name, func(b *testing.B) {
			s, figures := unspread(), newRecovery()
			s.Spherical = false
			for seed := uint64(100); b.Loop(); seed++ {
				truth, in := reference(b, name, seed)
				random := rand.New(rand.NewPCG(seed, 0))
				in.Velocities = slices.DeleteFunc(in.Velocities, func(v Velocity) bool { return v.Kind() != DefaultKind })
				for i := range in.Velocities {
					in.Velocities[i].KmS += 0.02 * random.NormFloat64()
				}
				in.Crust = stackOf(b, in)
				figures.add(mustJoint(b, in, s), w, average(truth, 0, w.mohoKm).VsKmS)
			}
			figures.report(b)
		})
	}
}
