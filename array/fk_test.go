package array_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"rayn/array"
)

func TestFKFindsWavesFromEveryQuadrantBetweenGridPoints(t *testing.T) {
	g := rings()
	for _, capon := range []bool{false, true} {
		o := options()
		o.StepSKm, o.Capon = 0.02, capon
		fk := newFK(t, g, o)
		for _, backazimuthDeg := range []float64{0, 29.5, 90, 131, 180, 222, 270, 296.6, 359.5} {
			for _, slownessSKm := range []float64{0.047, 0.125, 0.283} {
				w := wave{backazimuthDeg: backazimuthDeg, slownessSKm: slownessSKm, up: 1, shape: pulse}
				e := estimate(t, fk, record(g, o.Samples, w))
				// The delays are fractions of a sample, and the bound is a fortieth of the grid's step.
				if missSKm(e, w) > 0.0005 || e.Semblance < 0.999 || e.Elements != 9 || !e.HasDirection() {
					t.Errorf("Capon %v, %g° at %g s/km: %+v, from %.2f°", capon, backazimuthDeg, slownessSKm, e, e.Slowness.BackazimuthDeg())
				}
			}
		}
	}
}

func TestFKAllowsForElevation(t *testing.T) {
	level, slope := rings(), rings()
	for i := range slope.Elements {
		slope.Elements[i].UpKm = 0.15 * slope.Elements[i].EastKm
	}
	for _, c := range []struct{ slownessSKm, speedKmS float64 }{{0.07, 5}, {0.25, 2.9}} {
		w := wave{backazimuthDeg: 10, slownessSKm: c.slownessSKm, up: 1, shape: pulse}
		w.upwardSKm = math.Sqrt(1/(c.speedKmS*c.speedKmS) - c.slownessSKm*c.slownessSKm)
		traces := record(slope, options().Samples, w)
		if miss := missSKm(estimate(t, newFK(t, slope, options()), traces), w); miss > 0.0005 {
			t.Errorf("%g s/km is missed by %.4f s/km", c.slownessSKm, miss)
		}
		// Taken as level, a slope adds its gradient times the upward slowness.
		if miss := missSKm(estimate(t, newFK(t, level, options()), traces), w); math.Abs(miss-0.15*w.upwardSKm) > 0.0005 {
			t.Errorf("with no elevations the miss is %.4f s/km, want %.4f", miss, 0.15*w.upwardSKm)
		}
	}
}

func TestFKAroundACentreTakesAlignedTraces(t *testing.T) {
	g, o, centre := rings(), options(), array.From(90, 0.12)
	o.Centre, o.MaxSlownessSKm = &centre, 0.05
	// Aligned for the centre, a wave from 90° at 0.14 s/km looks like one at 0.02 s/km.
	e := estimate(t, newFK(t, g, o), record(g, o.Samples, wave{backazimuthDeg: 90, slownessSKm: 0.02, up: 1, shape: pulse}))
	if miss := missSKm(e, wave{backazimuthDeg: 90, slownessSKm: 0.14}); miss > 0.0005 {
		t.Errorf("missed by %.4f s/km", miss)
	}
}

func TestStatedErrorsMatchTheScatter(t *testing.T) {
	narrow := rings()
	for i := range narrow.Elements {
		narrow.Elements[i].EastKm /= 3
	}
	for name, c := range map[string]struct {
		g        array.Geometry
		noiseRMS float64
		steady   bool
	}{
		"strong pulse": {rings(), 0.15, false}, "weak pulse": {rings(), 0.6, false},
		"steady wave": {rings(), 2, true}, "narrow array": {narrow, 0.3, false},
	} {
		const trials = 200
		o, random := options(), seeded(1)
		o.MaxSlownessSKm = 0.25
		fk := newFK(t, c.g, o)
		var slowness, slownessError, backazimuth, backazimuthError []float64
		for range trials {
			w := wave{backazimuthDeg: 100, slownessSKm: 0.12, up: 1, shape: pulse}
			if c.steady {
				w.shape = hum(random)
			}
			e := estimate(t, fk, addNoise(record(c.g, o.Samples, w), random, c.noiseRMS))
			slowness, slownessError = append(slowness, e.Slowness.SKm()), append(slownessError, e.SlownessErrorSKm)
			backazimuth, backazimuthError = append(backazimuth, e.Slowness.BackazimuthDeg()), append(backazimuthError, e.BackazimuthErrorDeg)
		}
		ratios := []float64{stat.Mean(slownessError, nil) / stat.StdDev(slowness, nil), stat.Mean(backazimuthError, nil) / stat.StdDev(backazimuth, nil)}
		t.Logf("%s: stated error over scatter %.2f", name, ratios)
		if slices.Min(ratios) < 0.8 || slices.Max(ratios) > 1.2 {
			t.Errorf("%s: the stated errors of slowness and back-azimuth are %.2f times the scatter", name, ratios)
		}
	}
}

// peaks returns the local maxima of a grid that have over half the power of the highest.
func peaks(grid array.Grid) (found []array.Slowness) {
	top := slices.Max(grid.Power)
	for row := 1; row < grid.Side-1; row++ {
		for column := 1; column < grid.Side-1; column++ {
			i, around := row*grid.Side+column, 0.0
			for _, middle := range []int{i - grid.Side, i, i + grid.Side} {
				around = max(around, slices.Max(grid.Power[middle-1:middle+2]))
			}
			if grid.Power[i] == around && around > top/2 {
				found = append(found, grid.Slowness(i))
			}
		}
	}
	return found
}

func TestCaponResolvesTwoWavesThatConventionalFKMerges(t *testing.T) {
	g, o, random := rings(), options(), seeded(2)
	o.Samples, o.MaxSlownessSKm, o.StepSKm = 20*rateHz, 0.2, 0.005
	waves := []wave{{backazimuthDeg: 30, slownessSKm: 0.12, up: 1, shape: hum(random)}, {backazimuthDeg: 60, slownessSKm: 0.12, up: 1, shape: hum(random)}}
	traces := addNoise(record(g, o.Samples, waves...), random, 0.2)

	conventional := newFK(t, g, o)
	estimate(t, conventional, traces)
	if found := peaks(conventional.Grid()); len(found) != 1 || math.Abs(found[0].BackazimuthDeg()-45) > 8 {
		t.Errorf("conventional peaks: %v", found)
	}
	o.Capon = true
	capon := newFK(t, g, o)
	estimate(t, capon, traces)
	found := peaks(capon.Grid())
	for _, w := range waves {
		if len(found) != 2 || !slices.ContainsFunc(found, func(s array.Slowness) bool { return missSKm(array.Estimate{Slowness: s}, w) < 0.008 }) {
			t.Errorf("Capon's peaks %v lack the wave from %g°", found, w.backazimuthDeg)
		}
	}
}

func TestThreeComponentFKTellsTheMotion(t *testing.T) {
	g, random := rings(), seeded(3)
	fk := newFK(t, g, options())
	for _, backazimuthDeg := range []float64{40, 130, 220, 310} {
		for _, c := range []struct {
			want array.Motion
			wave
		}{
			{array.P, wave{slownessSKm: 0.06, up: 0.954, radial: 0.3}},
			{array.P, wave{slownessSKm: 0.125, up: 0.781, radial: 0.625}},
			{array.SV, wave{slownessSKm: 0.14, up: -0.406, radial: 0.914}},
			{array.SV, wave{slownessSKm: 0.27, up: -0.783, radial: 0.622}},
			{array.SH, wave{slownessSKm: 0.14, transverse: 1}},
			{array.SH, wave{slownessSKm: 0.27, transverse: -1}},
		} {
			c.backazimuthDeg, c.shape = backazimuthDeg, pulse
			e := estimate(t, fk, addNoise(record(g, options().Samples, c.wave), random, 0.05), array.P, array.SV, array.SH)
			if e.Motion != c.want || missSKm(e, c.wave) > 0.003 || e.Semblance < 0.95 {
				t.Errorf("%v from %g° at %g s/km: %+v", c.want, backazimuthDeg, c.slownessSKm, e)
			}
		}
	}
}

func TestNoiseDoesNotPassForSlowSV(t *testing.T) {
	g, random := rings(), seeded(7)
	fk, w := newFK(t, g, options()), wave{backazimuthDeg: 70, slownessSKm: 0.125, up: 0.781, radial: 0.625, shape: pulse}
	const trials = 60
	found := 0
	for range trials {
		if e := estimate(t, fk, addNoise(record(g, options().Samples, w), random, 1.5), array.P, array.SV, array.SH); e.Motion == array.P && missSKm(e, w) < 0.05 {
			found++
		}
	}
	if t.Logf("a weak P was found %d times in %d", found, trials); found < trials/2 {
		t.Fail()
	}
}

func TestGrazingPIsNotRefinedOutOfExistence(t *testing.T) {
	g := rings()
	w := wave{backazimuthDeg: 70, slownessSKm: 0.21, up: 0.01, radial: 1, shape: pulse}
	if s := estimate(t, newFK(t, g, options()), record(g, options().Samples, w), array.P).Slowness.SKm(); s < 0.19 || s >= 0.2 {
		t.Errorf("slowness %g s/km, want just under the surface rock's 0.2", s)
	}
}

func TestPeakAtZeroSlownessHasNoDirection(t *testing.T) {
	g, random := rings(), seeded(4)
	fk := newFK(t, g, options())
	for _, noiseRMS := range []float64{0, 0.1, 0.6} {
		const trials = 100
		directed := 0
		for range trials {
			if estimate(t, fk, addNoise(record(g, options().Samples, wave{up: 1, shape: pulse}), random, noiseRMS)).HasDirection() {
				directed++
			}
		}
		if directed > trials/10 {
			t.Errorf("in noise of %g, a pulse common to all channels had a direction %d times in %d", noiseRMS, directed, trials)
		}
	}
}

func TestLineOfSensorsGivesNoDirection(t *testing.T) {
	g := rings()
	for i := range g.Elements {
		g.Elements[i] = array.Position{EastKm: 0.3 * float64(i-4)}
	}
	w := wave{backazimuthDeg: 60, slownessSKm: 0.15, up: 1, shape: pulse}
	e := estimate(t, newFK(t, g, options()), addNoise(record(g, options().Samples, w), seeded(5), 0.1))
	if want := -0.15 * math.Sqrt(3) / 2; e.HasDirection() || math.Abs(e.Slowness.EastSKm-want) > 0.005 {
		t.Errorf("%+v, want no direction and %.3f s/km along the line", e, want)
	}
}

func TestMissingElementsAreLeftOutAndCounted(t *testing.T) {
	g, w := rings(), wave{backazimuthDeg: 200, slownessSKm: 0.1, up: 0.866, radial: 0.5, shape: pulse}
	fk, traces := newFK(t, g, options()), record(g, options().Samples, w)
	traces[1], traces[4][0][80], traces[6][2] = array.Components{}, math.NaN(), nil
	clear(traces[8][0])
	if e := estimate(t, fk, traces); e.Elements != 6 || missSKm(e, w) > 0.0005 || e.Semblance < 0.999 {
		t.Errorf("vertical: %+v", e)
	}
	if e := estimate(t, fk, traces, array.P); e.Elements != 5 || missSKm(e, w) > 0.0005 || e.Semblance < 0.999 {
		t.Errorf("P: %+v", e)
	}
	clear(traces[3:])
	if e, ok := fk.Estimate(traces); ok {
		t.Errorf("two elements gave %+v", e)
	}
}

func TestFStatIsOnePlusElementsTimesSNR(t *testing.T) {
	g, o, random := rings(), options(), seeded(6)
	o.Samples, o.MaxSlownessSKm = 100*rateHz, 0.1
	// White noise puts 3 Hz of its 20 in the band, so the power SNR there is 1.
	tone := func(seconds float64) float64 { return math.Sqrt2 * math.Sin(2*math.Pi*2.3*seconds) }
	traces := addNoise(record(g, o.Samples, wave{slownessSKm: 0.05, up: 1, shape: tone}), random, math.Sqrt(20.0/3))
	if f := estimate(t, newFK(t, g, o), traces).FStat(); math.Abs(f-10) > 0.7 {
		t.Errorf("F = %.2f, want 10", f)
	}
}

func TestNewFKRefusesWhatItCannotScan(t *testing.T) {
	for want, change := range map[string]func(*array.Geometry, *array.FKOptions){
		"at least 3 elements": func(g *array.Geometry, _ *array.FKOptions) { g.Elements = g.Elements[:2] },
		"surface velocities":  func(g *array.Geometry, _ *array.FKOptions) { g.SurfaceVsKmS = 0 },
		"has 3 samples":       func(_ *array.Geometry, o *array.FKOptions) { o.Samples = 3 },
		"must rise":           func(_ *array.Geometry, o *array.FKOptions) { o.BandHz = [2]float64{4, 1} },
		"Nyquist":             func(_ *array.Geometry, o *array.FKOptions) { o.BandHz = [2]float64{20, 30} },
		"must be positive":    func(_ *array.Geometry, o *array.FKOptions) { o.MaxSlownessSKm = math.NaN() },
		"8001 grid points":    func(_ *array.Geometry, o *array.FKOptions) { o.StepSKm = 0.0001 },
		"NaN grid points":     func(_ *array.Geometry, o *array.FKOptions) { o.StepSKm, o.MaxSlownessSKm = math.Inf(1), math.Inf(1) },
		"work allowed":        func(_ *array.Geometry, o *array.FKOptions) { o.StepSKm, o.Samples = 0.0005, 600*rateHz },
	} {
		g, o := rings(), options()
		change(&g, &o)
		if _, err := array.NewFK(g, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// BenchmarkFK scans 4 s of noise at 100 samples/s and 1-8 Hz, on 101 by 101 slownesses.
func BenchmarkFK(b *testing.B) {
	for _, elements := range []int{9, 25} {
		g, random := rings(), seeded(1)
		for len(g.Elements) < elements {
			g.Elements = append(g.Elements, array.Position{EastKm: 3*random.Float64() - 1.5, NorthKm: 3*random.Float64() - 1.5})
		}
		windows := make([][]array.Components, 16)
		for i := range windows {
			windows[i] = addNoise(record(g, 400), random, 1)
		}
		for _, method := range []string{"vertical", "three-component", "capon"} {
			b.Run(fmt.Sprint(method, "/", elements), func(b *testing.B) {
				fk := newFK(b, g, array.FKOptions{RateHz: 100, Samples: 400, BandHz: [2]float64{1, 8}, MaxSlownessSKm: 0.4, StepSKm: 0.008, Capon: method == "capon"})
				var motions []array.Motion
				if method == "three-component" {
					motions = []array.Motion{array.P, array.SV, array.SH}
				}
				for i := 0; b.Loop(); i++ {
					fk.Estimate(windows[i%len(windows)], motions...)
				}
			})
		}
	}
}
