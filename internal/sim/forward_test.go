package sim

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"rayn/internal/backend/forward"
	"rayn/internal/earth"
)

// The simulator sums rays, and the back end propagates matrices.
func TestRaysGiveTheBackEndsReceiverFunctions(t *testing.T) {
	for _, under := range (Scenario{Sites: ArRayn | Lunayyir, Only: []string{"XX.AR00", "XX.UMJS"}}).Structures() {
		var medium forward.Medium
		for _, layer := range under.Layers {
			medium = append(medium, forward.Layer(layer))
		}
		for slownessSKm, w := range map[float64]wave{0.045: waveP, 0.078: waveP, 0.09: waveS, 0.115: waveS} {
			ray := forward.Ray{Phase: earth.Phase(w.String()), SlownessSKm: slownessSKm, Gauss: 2.5, StartS: -10, StepS: 0.1, Count: 500}
			want, err := forward.Receiver(medium, ray)
			if err != nil {
				t.Fatal(err)
			}
			got, worst := receiverFunction(echoes(under.Layers, w, slownessSKm), ray), 0.0
			for i := range want {
				worst = max(worst, math.Abs(got[i]-want[i]))
			}
			if worst > 0.001 || correlation(got, want) < 0.9999 {
				t.Errorf("%s, %v at %g s/km: off by up to %.4f, correlation %.5f", under.Station, w, slownessSKm, worst, correlation(got, want))
			}
		}
	}
}

// receiverFunction divides spectra. For S it turns the axes until L has nothing at time zero.
func receiverFunction(arrivals []echo, ray forward.Ray) []float64 {
	const count = 2048
	radial, up := make([]complex128, count/2+1), make([]complex128, count/2+1)
	radS := func(k int) float64 { return 2 * math.Pi * float64(k) / (count * ray.StepS) }
	for k := range radial {
		for _, e := range arrivals {
			delay := cmplx.Rect(1, -radS(k)*e.atS)
			radial[k], up[k] = radial[k]+complex(e.radial, 0)*delay, up[k]+complex(e.up, 0)*delay
		}
	}
	fft := fourier.NewFFT(count)
	trace := func(ratio func(r, z complex128) complex128) []float64 {
		spectrum := make([]complex128, len(radial))
		for k := range spectrum {
			gain := math.Exp(-math.Pow(radS(k)/(2*ray.Gauss), 2)) / (count * ray.StepS)
			spectrum[k] = ratio(radial[k], up[k]) * cmplx.Rect(gain, radS(k)*ray.StartS)
		}
		return fft.Sequence(nil, spectrum)[:ray.Count]
	}
	if ray.Phase == earth.P {
		return trace(func(r, z complex128) complex128 { return r / z })
	}
	var turned []float64
	incidence := complex(0.4, 0)
	for range 10 {
		sin, cos := cmplx.Sin(incidence), cmplx.Cos(incidence)
		turned = trace(func(r, z complex128) complex128 { return -cmplx.Conj((z*cos + r*sin) / (r*cos - z*sin)) })
		incidence += complex(turned[int(math.Round(-ray.StartS/ray.StepS))]*math.SqrtPi/ray.Gauss, 0)
	}
	return turned
}
