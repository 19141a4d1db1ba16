package dsp

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/sim"
)

const cornerHz = 0.25

type response = func(hz float64) complex128

func butterworth(hz float64) complex128 {
	s := complex(0, hz/cornerHz)
	return s * s * s * s / ((s*s + 0.765367*s + 1) * (s*s + 1.847759*s + 1))
}

// steepSensor has five zeros at the origin: a 1 Hz geophone behind the filters of an old analogue recorder.
func steepSensor(hz float64) complex128 {
	s := complex(0, 2*math.Pi*hz)
	return cmplx.Pow(s, 5) / ((s*s + 9*s + 42) * (s + 1.9) * cmplx.Pow((s+31)*(s+63), 2))
}

func equalizer(t *testing.T, h response, topHz, rateHz float64) *Equalizer {
	t.Helper()
	e, err := NewEqualizer(h, cornerHz, topHz, rateHz)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// measuredGain returns the gain that Step applies, from its impulse response, with the lag taken off.
func measuredGain(e *Equalizer, rateHz float64) response {
	impulse := make([]float64, int(60*rateHz))
	e.Restart()
	step(e, 0)
	impulse[0] = 1
	for i, x := range impulse {
		impulse[i] = step(e, x)
	}
	return func(hz float64) (sum complex128) {
		turn := cmplx.Rect(1, -2*math.Pi*hz/rateHz)
		for _, v := range slices.Backward(impulse) {
			sum = sum*turn + complex(v, 0)
		}
		return sum * cmplx.Rect(1, 2*math.Pi*hz/rateHz*float64(e.LagSamples))
	}
}

// worstError returns the largest relative error, in amplitude and phase together, of the equalized response over a band.
func worstError(h, gain response, bandHz [2]float64) (worst float64) {
	for _, hz := range floats.LogSpan(make([]float64, 12), bandHz[0], bandHz[1]) {
		worst = max(worst, cmplx.Abs(gain(hz)*h(hz)/butterworth(hz)-1))
	}
	return worst
}

// precursor records a sharp 5 Hz onset through the instrument and equalizes it. It returns how much more the result
// moves before the onset, in the working band, than a perfect instrument with the same band limit does, as a share of the peak.
func precursor(e *Equalizer, h response, topHz, rateHz float64) float64 {
	n := 1 << int(math.Ceil(math.Log2(40*rateHz)))
	fft := fourier.NewFFT(n)
	recorded, ideal := make([]complex128, n/2+1), make([]complex128, n/2+1)
	for k := 1; k < n*2/5; k++ {
		hz := float64(k) * rateHz / float64(n)
		s, w := complex(0, 2*math.Pi*hz), complex(2*math.Pi*min(5, rateHz/8), 0)
		taper := math.Pow(math.Sin(math.Pi/2*min(1, (0.4-hz/rateHz)/0.15)), 2)
		ground := cmplx.Rect(taper, -math.Pi*float64(k)/2) / ((s+w/4)*(s+w/4) + w*w)
		recorded[k], ideal[k] = ground*h(hz), ground*butterworth(hz)
	}
	got, want := fft.Sequence(nil, recorded), fft.Sequence(nil, ideal)
	e.Restart()
	for i, x := range got {
		got[i] = step(e, x)
	}
	band := BandPass(4, [2]float64{2 * cornerHz, topHz}, rateHz)
	band.Forward(got)
	band.Forward(want)
	from, onset := n/4-int(rateHz), n/4
	return (floats.Norm(got[from+e.LagSamples:onset+e.LagSamples], math.Inf(1)) - floats.Norm(want[from:onset], math.Inf(1))) / floats.Max(want)
}

// checkEqualized tries an instrument in an array's band, and in a single station's, which reaches the Nyquist frequency.
func checkEqualized(t *testing.T, name string, h response, rateHz float64) {
	t.Helper()
	arrayHz := min(5, rateHz/5)
	for _, c := range []struct{ topHz, rightToHz, tolerance float64 }{{arrayHz, arrayHz, 0.04}, {rateHz / 2, min(20, rateHz/5), 0.05}} {
		e := equalizer(t, h, c.topHz, rateHz)
		worst, early := worstError(h, measuredGain(e, rateHz), [2]float64{2 * cornerHz, c.rightToHz}), precursor(e, h, c.topHz, rateHz)
		t.Logf("%s up to %g Hz: lag %d, worst error %.4f, precursor %.4f", name, c.topHz, e.LagSamples, worst, early)
		if !(worst < c.tolerance && e.Misfit < c.tolerance && early < 0.02) {
			t.Errorf("%s up to %g Hz: error %.3f, stated misfit %.3f, %.3f of an onset ahead of it", name, c.topHz, worst, e.Misfit, early)
		}
	}
}

// checkInventories tries each distinct full response of ground motion, and returns how many there were.
func checkInventories(t *testing.T, inventories ...*inventory.Inventory) int {
	t.Helper()
	seen := map[string]bool{}
	for _, inv := range inventories {
		for _, c := range inv.Channels() {
			if r := c.Response; r.HasStages() && r.IsGroundMotion() && c.RateHz >= 4 {
				if shape := fmt.Sprintf("%g %.3g %.3g", c.RateHz, r.At(0.5)/r.At(1), r.At(c.RateHz/4)/r.At(1)); !seen[shape] {
					seen[shape] = true
					checkEqualized(t, c.ID, r.At, c.RateHz)
				}
			}
		}
	}
	return len(seen)
}

func TestEqualizerGivesTheSimulatedSensorsOneResponse(t *testing.T) {
	if n := checkInventories(t, sim.Scenario{}.Inventory()); n != 2 {
		t.Errorf("%d kinds of sensor, want the STS-2 and the SS-1", n)
	}
}

func TestEqualizerGivesRealInstrumentsOneResponse(t *testing.T) {
	var inventories []*inventory.Inventory
	for _, pattern := range []string{"stationxml/*xml", "array-*/stations.xml"} {
		paths, _ := filepath.Glob(fixture.Path(t, pattern))
		for _, path := range paths {
			inv, err := inventory.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			inventories = append(inventories, inv)
		}
	}
	if n := checkInventories(t, inventories...); n < 20 {
		t.Errorf("only %d responses were tried", n)
	}
}

func TestEqualizerInvertsClosedForms(t *testing.T) {
	for name, h := range map[string]response{
		"flat":          func(float64) complex128 { return 3 },
		"reversed":      func(float64) complex128 { return -1e9 },
		"accelerometer": func(hz float64) complex128 { return complex(0, 2*math.Pi*hz) },
		"delay":         func(hz float64) complex128 { return cmplx.Rect(1, -2*math.Pi*hz*0.033) },
		"five zeros":    steepSensor,
		"4.5 Hz geophone": func(hz float64) complex128 {
			s := complex(0, hz/4.5)
			return s * s / (s*s + 1.4*s + 1)
		},
	} {
		for _, rateHz := range []float64{40, 100, 250} {
			checkEqualized(t, fmt.Sprint(name, " at ", rateHz), h, rateHz)
		}
	}
}

func TestEqualizerBlocksOffsetsAndForgetsSteps(t *testing.T) {
	e := equalizer(t, steepSensor, 20, 50)
	for range 100 {
		if y := step(e, 1e7); y != 0 {
			t.Fatalf("an offset gives %g", y)
		}
	}
	after := make([]float64, 60*50)
	for i := range after {
		after[i] = math.Abs(step(e, 1e7+1000))
	}
	if left := floats.Max(after[30*50:]) / floats.Max(after); !(left < 1e-5) {
		t.Errorf("%g of a step is left after 30 s", left)
	}
	if y := step(e, math.NaN()); !math.IsNaN(y) || step(e, -5e6) != 0 {
		t.Error("a missing sample must stay missing, and the offset after it make no step")
	}
}

// The recorder's own noise is white. What the equalizer makes of it under the band must not drown the lowest band.
func TestEqualizerKeepsASteepSensorsNoiseOutOfTheBand(t *testing.T) {
	e, band := equalizer(t, steepSensor, 20, 50), BandPass(4, [2]float64{0.5, 1.25}, 50)
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 1<<16)
	for i := range x {
		x[i] = step(e, rng.NormFloat64())
	}
	band.Forward(x)
	exact := 0.0
	for hz := 0.35; hz < 5; hz += 0.001 {
		exact += math.Pow(cmplx.Abs(band.Response(hz)/steepSensor(hz)), 2) * 0.001 / 25
	}
	if ratio := math.Sqrt(Power(x) / exact); !(ratio < 1.2) {
		t.Errorf("the band's noise is %.2f times what it holds by itself", ratio)
	}
}

func TestEqualizerRefusesAResponseWithoutInverse(t *testing.T) {
	for _, value := range []complex128{0, cmplx.NaN(), cmplx.Inf()} {
		if _, err := NewEqualizer(func(float64) complex128 { return value }, cornerHz, 10, 100); err == nil {
			t.Errorf("a response of %v was accepted", value)
		}
	}
}

func TestFlatResponseHasAnEqualizerAtAnyRate(t *testing.T) {
	for _, rateHz := range []float64{0.1, 1, 4, 100, 20000} {
		for _, bandHz := range [][2]float64{{0.001, 0.01}, {0.25, 0.6}, {0.25, 125}, {10, 40}} {
			e, err := NewEqualizer(func(float64) complex128 { return 1 }, bandHz[0], bandHz[1], rateHz)
			if err != nil || e.Misfit > goodMisfit {
				t.Errorf("%v Hz at %g samples/s: %+v, %v", bandHz, rateHz, e, err)
			}
		}
	}
}

func step(e *Equalizer, x float64) float64 {
	samples := []float64{x}
	e.Apply(samples)
	return samples[0]
}
