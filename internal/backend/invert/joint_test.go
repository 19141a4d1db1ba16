package invert

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/hk"
	"rayn/internal/earth"
)

// unspread saves the time of the bins' own inversions.
func unspread() config.InversionSettings {
	s := defaults()
	s.SpreadBins = 0
	return s
}

func mustJoint(tb testing.TB, in Input, s config.InversionSettings) *Result {
	tb.Helper()
	r, err := Joint(tb.Context(), in, s)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		tb.Fatal(err)
	}
	return r
}

// near takes a want of zero for a figure that must be left out.
func near(got *float64, want, within float64) bool {
	return got == nil && want == 0 || got != nil && want != 0 && math.Abs(*got-want) <= within
}

func (w world) check(t *testing.T, r *Result) {
	t.Helper()
	if !near(r.MohoKm, w.mohoKm, 2.5) || !near(r.CrustVsKmS, w.meanVsKmS(), 0.1) || !near(r.LidBaseKm, w.lidBaseKm, 10) {
		t.Fatalf("%+v: %s", w, r.Verdict)
	}
	t.Logf("mean Vs %.3f for %.3f; %s", *r.CrustVsKmS, w.meanVsKmS(), r.Verdict)
}

func TestJointRecoversAShieldFromAnyStart(t *testing.T) {
	for seed, start := range []forward.Medium{
		nil,
		{rock(25, 3.5, 1.73), rock(0, 4.4, 1.8)},
		{rock(20, 3.6, 1.78), rock(35, 3.9, 1.78), rock(0, 4.6, 1.8)},
		{rock(0, 4.48, 1.79)},
	} {
		in := shield.input(t, uint64(seed))
		in.Start = start
		r := mustJoint(t, in, unspread())
		shield.check(t, r)
		// Each of the crust's layers, clear of its edges.
		found := make(forward.Medium, len(r.Layers))
		for i, l := range r.Layers {
			found[i] = l.Layer
		}
		for i, want := range shield.crustVsKmS {
			if got := average(found, 13.4*float64(i)+2, 13.4*float64(i)+11).VsKmS; math.Abs(got-want) > 0.1 {
				t.Errorf("start %d: layer %d has %.2f km/s, not %g", seed, i+1, got, want)
			}
		}
	}
}

func TestJointRecoversOtherEarths(t *testing.T) {
	for name, w := range map[string]world{
		"rift":    {mohoKm: 18, vpVs: 1.8, crustVsKmS: []float64{3.3, 3.7}, lidBaseKm: 55, lidVsKmS: 4.35, lowVsKmS: 4.05},
		"plateau": {mohoKm: 68, vpVs: 1.75, crustVsKmS: []float64{3.4, 3.2, 3.6, 3.85}, lidVsKmS: 4.6},
		"basin":   {mohoKm: 42, vpVs: 1.75, crustVsKmS: []float64{3.58, 3.87}, sedimentKm: 5, lidBaseKm: 110, lidVsKmS: 4.65, lowVsKmS: 4.35},
	} {
		t.Run(name, func(t *testing.T) { w.check(t, mustJoint(t, w.input(t, 1), unspread())) })
	}
}

func TestLidTemperatureFollowsItsFormula(t *testing.T) {
	c := newColumn(forward.Medium{{ThicknessKm: 40, VpKmS: 6.5, VsKmS: 3.7, RhoGCm3: 2.8}, {VpKmS: 8.1, VsKmS: 4.6, RhoGCm3: 3.3}}, 1, defaults())
	vsKmS, celsius := picker{column: c, vs: c.startVs(), medium: c.start}.lid(47, 55, defaults())
	// The middle layer's centre is at 51.25 km, under (40·2.8 + 11.25·3.3)·0.0981 = 14.63 kbar.
	if want := (4.721 + 0.00946*14.63 - 4.6) / 0.000393; math.Abs(vsKmS-4.6) > 1e-9 || math.Abs(celsius-want) > 0.5 {
		t.Errorf("%g km/s and %g °C, want %g", vsKmS, celsius, want)
	}
}

func TestJointWithoutDispersionLeansOnTheStack(t *testing.T) {
	w := world{mohoKm: 31, vpVs: 1.85, crustVsKmS: []float64{3.3, 3.5, 3.75}, lidVsKmS: 4.45}
	in := Input{Traces: w.traces(t, 1, earth.P, 12, 0.08), Crust: &hk.Summary{HKm: 31, VpVs: 1.85, VpKmS: 6.5, Resolved: true}}
	r := mustJoint(t, in, unspread())
	w.check(t, r)
	if l := r.Layers[8]; math.Abs(l.VpKmS/l.VsKmS-1.85) > 0.002 || r.LidTemperatureC != nil || !strings.Contains(r.Verdict, "rest on the start") {
		t.Errorf("%+v; %s", l, r.Verdict)
	}
}

func TestJointNamesNoMohoWhereThereIsNone(t *testing.T) {
	w := world{mohoKm: 30, vpVs: 1.79, crustVsKmS: []float64{3.9}, lidVsKmS: 3.9}
	r := mustJoint(t, Input{Traces: w.traces(t, 1, earth.P, 12, 0.15)}, unspread())
	if r.MohoKm != nil || r.LidBaseKm != nil || !strings.Contains(r.Verdict, "no Moho") {
		t.Error(r.Verdict)
	}
}

func TestSpreadShowsACrustThatDiffersByDirection(t *testing.T) {
	thick := shield
	thick.mohoKm = 45
	in := Input{Traces: shield.traces(t, 1, earth.P, 12, 0.03)}
	for i, other := range thick.traces(t, 1, earth.P, 12, 0.03) {
		if other.BackazimuthDeg < 180 {
			in.Traces[i] = other
		}
	}
	r := mustJoint(t, in, defaults())
	spreadAt := func(topKm float64) float64 {
		return *r.Layers[slices.IndexFunc(r.Layers, func(l Layer) bool { return l.TopKm == topKm })].VsSpreadKmS
	}
	if r.Count != 12 || r.LeftOut != 0 || r.Bins != 4 || len(r.BinVsKmS) != 4 || len(r.Traces) != 8 || spreadAt(40) < 0.15 || spreadAt(17.5) > 0.07 {
		t.Errorf("%d bins, with a spread of %g in the crust and %g between the Mohos", r.Bins, spreadAt(17.5), spreadAt(40))
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(in.Traces), reflect.Swapper(in.Traces))
	if again := mustJoint(t, in, defaults()); !reflect.DeepEqual(r, again) {
		t.Error("the traces' order changes the result")
	}
}

func TestStepsNeverRaiseTheObjectiveOrLeaveTheBounds(t *testing.T) {
	// No earth fits these, and nothing but the bounds holds the model.
	in := Input{Traces: shield.traces(t, 1, earth.P, 1, 5)[:1], AnyCount: true}
	s := defaults()
	s.Smoothing, s.Flatness, s.Damping = 0, 0, 0
	j, err := newJoint(in, s)
	if err != nil {
		t.Fatal(err)
	}
	c := j.column(j.start, 40)
	p := j.problem(c, nil, j.receivers(c, func(g binning) [][]bin { return g.classes }))
	last := solution{c.startVs(), math.Inf(1)}
	for range 10 {
		next, err := p.solve(t.Context(), last.vs, 1)
		if err != nil || next.objective > last.objective+1e-9 || slices.Min(next.vs) < slowestVsKmS || slices.Max(next.vs) > fastestVsKmS {
			t.Fatalf("from %v to %v: %v", last, next, err)
		}
		last = next
	}
	if slices.Equal(last.vs, c.startVs()) {
		t.Error("no step was taken")
	}
}

func TestJointRefusesWhatItCannotUse(t *testing.T) {
	good := shield.traces(t, 1, earth.P, 3, 0.05)
	broken := slices.Clone(good)
	broken[0].SlownessSKm, broken[1].Samples = math.NaN(), []float64{math.Inf(1), 0}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for says, in := range map[string]Input{
		"too few data":   {},
		"at least 3":     {Traces: broken},
		"velocity 1":     {Traces: good, Velocities: []Velocity{{Wave: forward.Love, PeriodS: 10, KmS: math.NaN()}}},
		"layer 1 of the": {Traces: good, Start: forward.Medium{{}}},
	} {
		if _, err := Joint(t.Context(), in, defaults()); err == nil || !strings.Contains(err.Error(), says) || len(in.Traces) == 0 && !errors.Is(err, ErrTooFew) {
			t.Errorf("want %q, got %v", says, err)
		}
	}
	if _, err := Joint(cancelled, Input{Traces: good}, defaults()); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
