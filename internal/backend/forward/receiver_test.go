package forward

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rayn/internal/earth"
)

func usual(phase earth.Phase, slownessSKm, gauss float64) Ray {
	return Ray{Phase: phase, SlownessSKm: slownessSKm, Gauss: gauss, StartS: -10, StepS: 0.05, Count: 2401}
}

// spikeAt returns the size of the spike whose pulse peaks at a time.
func spikeAt(m Medium, ray Ray, timeS float64) float64 {
	ray.StartS, ray.Count = timeS, 1
	return must(Receiver(m, ray))[0] * math.SqrtPi / ray.Gauss
}

func verticalSlowness(velocityKmS, p float64) float64 {
	return math.Sqrt(1/(velocityKmS*velocityKmS) - p*p)
}

func worstDifference(a, b []float64) float64 { return floats.Distance(a, b, math.Inf(1)) }

func TestPReceiverFunctionsMatchOtherPrograms(t *testing.T) {
	for _, name := range referenceModels {
		want := columns(t, name+"_rf.csv")
		for _, gauss := range []float64{2.5, 1} {
			got := must(Receiver(load(t, name), usual(earth.P, 0.06, gauss)))
			// rfmini's pulses have unit height. hrftn96's own source pulse and damping lower its peaks.
			floats.Scale(gauss/math.SqrtPi, want[fmt.Sprintf("rfmini_a%.1f", gauss)])
			for program, tolerance := range map[string]float64{"rfmini": 1e-4, "hrftn96": 0.003} {
				column := fmt.Sprintf("%s_a%.1f", program, gauss)
				correlation, worst := stat.Correlation(got, want[column], nil), worstDifference(got, want[column])
				t.Logf("%s, %s: correlation %.6f, largest difference %.5f", name, column, correlation, worst)
				near(t, name+" "+column+": correlation", correlation, 1, 1e-4)
				near(t, name+" "+column+": largest difference", worst, 0, tolerance)
			}
		}
	}
}

func TestHalfSpaceGivesOnlyTheDirectWave(t *testing.T) {
	half := crust[:1]
	ray := usual(earth.P, 0.06, 2.5)
	for i, got := range must(Receiver(half, ray)) {
		x := ray.Gauss * (ray.StartS + float64(i)*ray.StepS)
		near(t, "P", got, math.Tan(2*math.Asin(0.06*3.75))*ray.Gauss/math.SqrtPi*math.Exp(-x*x), 1e-6)
	}
	near(t, "the largest of S", floats.Norm(must(Receiver(half, usual(earth.S, 0.11, 1))), math.Inf(1)), 0, 1e-9)
}

func TestSReceiverFunctionHasTheMohoAtItsTimeSignAndSize(t *testing.T) {
	top, half := crust[0], crust[1]
	for _, p := range []float64{0.09, 0.105, 0.12} {
		ray := usual(earth.S, p, 2.5)
		ray.StepS, ray.Count = 0.005, 6000
		qp, qs := verticalSlowness(top.VpKmS, p), verticalSlowness(top.VsKmS, p)
		near(t, "the time of Sp", ray.StartS+ray.StepS*float64(floats.MaxIdx(must(Receiver(crust, ray)))), 40*(qs-qp), 0.005)
		near(t, "time zero", spikeAt(crust, ray, 0), 0, 1e-8)
		if multiple := spikeAt(crust, ray, -80*qp); math.Abs(multiple) < 0.01 {
			t.Errorf("the multiple at a negative time is %g", multiple)
		}

		// Sp over direct S under the surface, from the transmission coefficients of Aki and Richards (2002, chapter 5).
		qp2 := verticalSlowness(half.VpKmS, p)
		d := 2 * (half.rigidity() - top.rigidity())
		b, c := half.RhoGCm3-d*p*p, top.RhoGCm3+d*p*p
		e, h := b*qp+c*qp2, half.RhoGCm3-top.RhoGCm3-d*p*p-d*qp2*qs
		converted := math.Abs(h * p * top.VsKmS / (e * top.VpKmS))
		// The free surface turns each into radial and vertical motion, but for one common factor.
		bend := 1/(top.VsKmS*top.VsKmS) - 2*p*p
		pRadial, pUp := top.VpKmS*qp*2*p*qs, top.VpKmS*qp*bend
		sRadial, sUp := top.VsKmS*qs*bend, -top.VsKmS*qs*2*p*qp
		want := converted * (pUp*sRadial - pRadial*sUp) / (sRadial*sRadial + sUp*sUp)
		near(t, fmt.Sprint("the size of Sp at ", p), spikeAt(crust, ray, 40*(qs-qp)), want, 0.02*want)
	}
}

func TestTheLidsBaseIsNegative(t *testing.T) {
	const p = 0.105
	timeS := 0.0
	for _, l := range craton[:3] {
		timeS += l.ThicknessKm * (verticalSlowness(l.VsKmS, p) - verticalSlowness(l.VpKmS, p))
	}
	ray := usual(earth.S, p, 1)
	trace := must(Receiver(craton, ray))[200:]
	near(t, "the time of the deepest trough", ray.StepS*float64(floats.MinIdx(trace)), timeS, 0.1)
}

// Haskell's product would lose all its digits here: P grows by e^160 through the deep layers at the highest frequency.
func TestEvanescentPIsStable(t *testing.T) {
	ray := usual(earth.S, 0.125, 2.5)
	deep := slices.Clone(craton)
	deep[4].ThicknessKm, deep[5] = 600, deep[4]
	shallow := deep[:5]
	want := must(Receiver(shallow, ray))
	near(t, "the change on cutting a layer from the half-space", worstDifference(must(Receiver(deep, ray)), want), 0, 5e-4)
	near(t, "the change on slicing", worstDifference(must(Receiver(sliced(shallow, 9), ray)), want), 0, 1e-8)
	if peak := floats.Norm(want, math.Inf(1)); !(peak > 0.05 && peak < 1) {
		t.Errorf("peak of %g", peak)
	}
}

func TestGrazingPLiesBetweenItsNeighbours(t *testing.T) {
	m := Medium{crust[0], {20, 8, 4.5, 3.3}, {0, 7.7, 4.3, 3.3}}
	directions := slices.Repeat([]Partial{{1.8, 1, 0.6}}, len(m))
	trace, partials, err := ReceiverPartials(m, usual(earth.S, 0.125, 1), directions)
	wantTrace, wantPartials, _ := ReceiverPartials(m, usual(earth.S, 0.124999, 1), directions)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the trace's change", worstDifference(trace, wantTrace), 0, 1e-4)
	near(t, "the partial's change", worstDifference(partials[1], wantPartials[1]), 0, 1e-3)
}

func TestRingingSedimentsDoNotWrapAround(t *testing.T) {
	basin := append(Medium{{1, 1.8, 0.3, 1.9}}, crust...)
	for _, ray := range []Ray{usual(earth.P, 0.06, 2.5), usual(earth.S, 0.11, 1)} {
		ray.Count = 600
		short := must(Receiver(basin, ray))
		ray.Count = 100000
		long := must(Receiver(basin, ray))
		near(t, string(ray.Phase)+": the difference from a long trace", worstDifference(short, long[:600]), 0, 2e-4)
	}
}

func TestCoarseStepsSampleTheSameTrace(t *testing.T) {
	for _, ray := range []Ray{usual(earth.P, 0.06, 2.5), usual(earth.S, 0.1, 2.5)} {
		fine := must(Receiver(crust, ray))
		ray.StepS, ray.Count = 1, 121
		for i, got := range must(Receiver(crust, ray)) {
			near(t, fmt.Sprint(ray.Phase, " sample ", i), got, fine[20*i], 2e-4)
		}
	}
}

func TestReceiverPartialsMatchDifferences(t *testing.T) {
	const step = 1e-5
	directions := []Partial{{1.8, 1, 0.6}, {ByVs: 1}, {ByVp: 1}, {}, {1.8, 1, 0.6}, {1, 0.5, 2}}
	for _, ray := range []Ray{usual(earth.P, 0.07, 2.5), usual(earth.S, 0.1, 1), usual(earth.S, 0.118, 1)} {
		for _, ray.Spherical = range []bool{false, true} {
			ray.StepS, ray.Count = 0.2, 300
			_, partials, err := ReceiverPartials(craton, ray, directions)
			if err != nil || partials[3] != nil {
				t.Fatalf("error %v, or a row for a fixed layer", err)
			}
			for layer, got := range partials {
				if got == nil {
					continue
				}
				want := must(Receiver(nudged(craton, layer, step, directions[layer]), ray))
				floats.Sub(want, must(Receiver(nudged(craton, layer, -step, directions[layer]), ray)))
				floats.Scale(1/(2*step), want)
				near(t, fmt.Sprintf("%+v, layer %d: the error", ray, layer), worstDifference(got, want), 0, 1e-4*floats.Norm(want, math.Inf(1)))
			}
		}
	}
}

func TestReceiverRefusesNonsense(t *testing.T) {
	for want, ray := range map[string]Ray{
		"must be P or S":   usual(earth.Pn, 0.06, 1),
		"under 0.1235":     usual(earth.P, 6.7, 1),
		"under 0.2174":     usual(earth.S, 0.22, 1),
		"cannot be NaN":    usual(earth.P, math.NaN(), 1),
		"must be positive": usual(earth.P, 0.06, 0),
		"limit of size":    usual(earth.P, 0.06, 1e300),
		"make no trace":    {Phase: earth.P, Gauss: 1},
	} {
		if _, err := Receiver(crust, ray); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func BenchmarkReceiver(b *testing.B) {
	m := load(b, "timing50")
	directions := slices.Repeat([]Partial{{1.76, 1, 0.56}}, len(m))
	for _, ray := range []Ray{usual(earth.P, 0.06, 2.5), usual(earth.P, 0.06, 1), usual(earth.S, 0.1, 1), usual(earth.S, 0.12, 1)} {
		name := fmt.Sprintf("%s p=%g a=%g", ray.Phase, ray.SlownessSKm, ray.Gauss)
		ray.StepS, ray.Count = 0.1, 2048
		b.Run(name, func(b *testing.B) { timed(b, func() { must(Receiver(m, ray)) }) })
		short := ray
		short.Count = 400
		b.Run(name+" partials", func(b *testing.B) {
			timed(b, func() {
				if _, _, err := ReceiverPartials(m, short, directions); err != nil {
					b.Fatal(err)
				}
			})
		})
	}
}
