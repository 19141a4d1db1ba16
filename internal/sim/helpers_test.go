package sim

import (
	"math"
	"math/cmplx"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"

	"rayn/internal/earth"
	"rayn/internal/inventory"
)

// The tests measure the output from its records and inventory alone, as a user would.

var (
	start   = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	silence = Noise{NoMicroseism: true, NoIndependent: true}
)

func after(s float64) time.Time { return start.Add(seconds(s)) }

type trace struct {
	*inventory.Channel
	start   time.Time
	samples []float64
}

func play(t testing.TB, s Scenario) map[string]*trace {
	t.Helper()
	inv, traces := s.Inventory(), map[string]*trace{}
	for rec, err := range s.Records() {
		if err != nil {
			t.Fatal(err)
		}
		if traces[rec.ID] == nil {
			c, ok := inv.Channel(rec.ID, rec.Start)
			if !ok {
				t.Fatalf("%s is not in the inventory", rec.ID)
			}
			traces[rec.ID] = &trace{Channel: c, start: rec.Start}
		}
		traces[rec.ID].samples = append(traces[rec.ID].samples, rec.Samples...)
	}
	return traces
}

// spectrum returns the ground velocity's transform within a band, with its phase counted from start.
func (tr *trace) spectrum(band Band) []complex128 {
	spectrum := fourier.NewFFT(len(tr.samples)).Coefficients(nil, tr.samples)
	for k := range spectrum {
		if hz := tr.hz(k); within(hz, band[0], band[1]) {
			spectrum[k] *= cmplx.Rect(1, -2*math.Pi*hz*tr.start.Sub(start).Seconds()) / tr.Response.At(hz)
		} else {
			spectrum[k] = 0
		}
	}
	return spectrum
}

func (tr *trace) hz(bin int) float64 { return float64(bin) * RateHz / float64(len(tr.samples)) }

// velocity returns the ground velocity within a band, times a further response if there is one.
func (tr *trace) velocity(band Band, further func(s complex128) complex128) []float64 {
	spectrum := tr.spectrum(band)
	for k := range spectrum {
		spectrum[k] /= complex(float64(len(tr.samples)), 0)
		if further != nil {
			spectrum[k] *= further(complex(0, 2*math.Pi*tr.hz(k)))
		}
	}
	return fourier.NewFFT(len(tr.samples)).Sequence(nil, spectrum)
}

// firstMotion returns the time and value of the first sample that is not zero.
func (tr *trace) firstMotion() (time.Time, float64) {
	for n, x := range tr.samples {
		if x != 0 {
			return tr.start.Add(time.Duration(n) * sampleInterval), x
		}
	}
	return time.Time{}, 0
}

// planeDelayS is the delay of a plane wave at a channel, by the detector's geodesy.
func (tr *trace) planeDelayS(array *TrueArray, a Arrival, velocityKmS float64) float64 {
	east, north := earth.Point(array.Place).OffsetKm(earth.Point{LatitudeDeg: tr.LatitudeDeg, LongitudeDeg: tr.LongitudeDeg})
	sin, cos := math.Sincos(a.BackazimuthDeg * math.Pi / 180)
	towardSourceKm := east*sin + north*cos
	upSKm := math.Sqrt(1/(velocityKmS*velocityKmS) - a.SlownessSKm*a.SlownessSKm)
	return -a.SlownessSKm*towardSourceKm + upSKm*(tr.ElevationM-array.ElevationM)/1000
}

func rms(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(x)))
}

func correlation(a, b []float64) float64 {
	sum := 0.0
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum / float64(len(a)) / rms(a) / rms(b)
}

func checkNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g within %g", what, got, want, tolerance)
	}
}
