package calibration

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rayn/array"
)

func dippingMoho(s array.Slowness) array.Slowness { return s.Minus(array.From(60, 0.01)) }

func varyingBend(s array.Slowness) array.Slowness {
	sin, cos := math.Sincos(2 * s.BackazimuthDeg() * math.Pi / 180)
	return array.From(s.BackazimuthDeg()+10*sin, s.SKm()*(1+0.12*cos))
}

func TestErrorsFallForEventsNotLearntFrom(t *testing.T) {
	const errorSKm = 0.0015
	for _, c := range []struct {
		name          string
		bend          func(array.Slowness) array.Slowness
		events        int
		wrongShare    float64
		mostLeftShare float64
	}{
		{"no bending", turnedBy(0), 100, 0, 1.25},
		{"dipping Moho", dippingMoho, 100, 0, 0.3},
		{"varying with direction", varyingBend, 100, 0, 0.4},
		{"varying, with many events", varyingBend, 1000, 0, 0.25},
		{"varying, with wrong picks", varyingBend, 100, 0.15, 0.4},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		add := func(b *bulletin, bend func(array.Slowness) array.Slowness) (measured, truth array.Slowness) {
			return b.teleseism(360*random.Float64(), 3400+6400*random.Float64(), noisy(random, errorSKm, bend), errorSKm)
		}
		var known, later bulletin
		for range c.events {
			if random.Float64() < c.wrongShare {
				add(&known, func(s array.Slowness) array.Slowness { return s.Minus(array.From(360*random.Float64(), 0.022)) })
			} else {
				add(&known, c.bend)
			}
		}
		table, trials := known.learn()
		var raw, left []float64
		for range 301 {
			measured, truth := add(&later, c.bend)
			corrected, _ := table.Correct(measured)
			raw, left = append(raw, measured.Minus(truth).SKm()), append(left, corrected.Minus(truth).SKm())
		}
		slices.Sort(raw)
		slices.Sort(left)
		before, after, _ := Score(trials)
		t.Logf("%s: new events %.4f to %.4f s/km; left out %.4f to %.4f", c.name, raw[150], left[150], before.VectorSKm, after.VectorSKm)
		if table.Picks < c.events*97/100 || left[150] > c.mostLeftShare*raw[150] {
			t.Errorf("%s: %d picks leave %.4f of %.4f s/km", c.name, table.Picks, left[150], raw[150])
		}
		if ratio := after.VectorSKm / left[150]; ratio < 0.7 || ratio > 1.4 {
			t.Errorf("%s: leaving events out foretold %.4f s/km, and new ones have %.4f", c.name, after.VectorSKm, left[150])
		}
	}
}

func TestOneEventCorrectsModestlyAndOnlyNearItself(t *testing.T) {
	var b bulletin
	measured, truth := b.teleseism(357, 5500, turnedBy(11), 0.001)
	table, trials := b.learn()
	if got := turnDeg(table, measured); got < 6 || got > 9.5 {
		t.Errorf("turned back by %.1f of 11 degrees", got)
	}
	if trials[0].Covered {
		t.Error("an event vouches for itself")
	}
	for _, far := range []array.Slowness{array.From(45, truth.SKm()), array.From(310, truth.SKm()), array.From(177, truth.SKm()),
		array.From(357, 0.135), array.From(357, 0.25), {}, {EastSKm: math.NaN()}, {NorthSKm: math.Inf(1)}} {
		if got, ok := table.Correct(far); ok || got != far && !math.IsNaN(far.EastSKm) {
			t.Errorf("%+v became %+v", far, got)
		}
	}
}

func TestCorrectionsAreSmoothAndKeepTheOrderOfDirections(t *testing.T) {
	const stepDeg = 0.1
	var b bulletin
	var truth array.Slowness
	for range 30 {
		_, truth = b.teleseism(358, 5500, turnedBy(12), 0.001)
	}
	table, _ := b.learn()
	before := 0.0
	for deg := -60.0; deg < 60; deg += stepDeg {
		turn := turnDeg(table, array.From(deg, truth.SKm()))
		if change := turn - before; change >= stepDeg || change < -1 {
			t.Fatalf("at %.1f degrees the turn goes from %.2f to %.2f", deg, before, turn)
		}
		before = turn
	}
	if got := turnDeg(table, array.From(10, truth.SKm())); math.Abs(got-12) > 0.3 {
		t.Errorf("30 events turn back by %.2f of 12 degrees", got)
	}
}

func TestPoorPicksAndOutliersCountForLittle(t *testing.T) {
	var poor, outlying bulletin
	measured, _ := poor.teleseism(90, 5500, turnedBy(8), 0.001)
	poor.teleseism(90, 5500, turnedBy(-8), 0.02)
	for _, deg := range []float64{8, 7, -16, 9} {
		outlying.teleseism(90, 5500, turnedBy(deg), 0.001)
	}
	for name, b := range map[string]*bulletin{"poor": &poor, "outlying": &outlying} {
		if table, _ := b.learn(); table.Picks != len(b.origins) || math.Abs(turnDeg(table, measured)-7) > 1.5 {
			t.Errorf("%s: %d picks turn back by %.1f of 8 degrees", name, table.Picks, turnDeg(table, measured))
		}
	}
}

func TestLgTeachesDirectionAlone(t *testing.T) {
	var b bulletin
	measured := array.From(128, 0.235) // far from one over the group velocity
	for range 5 {
		b.pick(b.origin(120, 500), 500/3.55, measured, 0.003)
	}
	table, _ := b.learn()
	if got, _ := table.Correct(measured); math.Abs(got.BackazimuthDeg()-120) > 1 || math.Abs(got.SKm()-0.235) > 0.0005 {
		t.Errorf("got %.1f degrees and %.4f s/km", got.BackazimuthDeg(), got.SKm())
	}
}

func TestATrialIsWhatATableWithoutItsEventGives(t *testing.T) {
	var b bulletin
	for i, deg := range []float64{5, 9, -3, 7} {
		o := b.origin(350+7*float64(i), 600)
		times := testSite.Crust.Times(600, 10)
		b.pick(o, times.Pn, array.From(350+7*float64(i)+deg, 0.13), 0.002)
		b.pick(o, times.Pg, array.From(350+7*float64(i)+deg, 0.15), 0.002)
	}
	matches, _ := b.match()
	table, trials := testSite.Learn(matches)
	if table.Events != 4 || table.Picks != 8 {
		t.Fatalf("%d picks of %d events", table.Picks, table.Events)
	}
	for _, trial := range trials {
		others, _ := testSite.Learn(slices.DeleteFunc(slices.Clone(matches), func(m Match) bool { return m.Origin == trial.Origin }))
		if want, _ := others.Correct(trial.Measured); !trial.Covered || want.Minus(trial.Corrected).SKm() > 1e-12 {
			t.Errorf("%s of event %s: got %+v, want %+v", trial.Phase, trial.Origin.ID, trial.Corrected, want)
		}
	}
}

func BenchmarkMatchAndLearn5000Events(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	var known bulletin
	for range 5000 {
		known.teleseism(360*random.Float64(), 3400+6400*random.Float64(), noisy(random, 0.002, varyingBend), 0.002)
	}
	for b.Loop() {
		known.learn()
	}
}
