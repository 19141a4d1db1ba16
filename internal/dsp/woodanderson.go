package dsp

import (
	"math"
	"math/cmplx"

	"rayn/internal/kernel"
)

// The standard Wood-Anderson seismometer, as Uhrhammer and Collins measured it and IASPEI's ML takes it.
const woodAndersonPeriodS, woodAndersonDamping = 0.8, 0.7

// WoodAnderson designs the filter that turns ground velocity into the trace of a Wood-Anderson seismometer
// with a magnification of 1, so nm/s into nm.
//
// The bilinear transform would lose a fifth of the amplitude at a quarter of the rate. So the poles are
// mapped exactly, and the numerator matches the gain near zero frequency and at 0.3 of the rate.
func WoodAnderson(rateHz float64) *Filter {
	const naturalRadS = 2 * math.Pi / woodAndersonPeriodS
	pole := cmplx.Rect(naturalRadS, math.Acos(-woodAndersonDamping))
	z := cmplx.Exp(pole / complex(rateHz, 0))
	f := &Filter{
		sections: []kernel.Biquad{{B0: 1, B1: -1, A1: -2 * real(z), A2: real(z * cmplx.Conj(z))}, unchanged},
		rateHz:   rateHz, startUp: startUp{settle: int(math.Ceil(math.Log(settledDecay) / -real(pole) * rateHz))},
	}
	lacking := func(hz float64) float64 {
		s := complex(0, 2*math.Pi*hz)
		return cmplx.Abs(s / ((s - pole) * (s - cmplx.Conj(pole))) / f.Response(hz))
	}
	// A further factor a + b/z has the squared gain (a+b)² cos² + (a-b)² sin², of half the angle.
	const matchOfRate = 0.3
	sin, cos := math.Sincos(math.Pi * matchOfRate)
	sum, top := lacking(0.01), lacking(matchOfRate*rateHz)
	difference := math.Sqrt(max(0, top*top-sum*sum*cos*cos)) / sin
	s := &f.sections[0]
	s.B0, s.B1, s.B2 = (sum+difference)/2, -difference, (difference-sum)/2
	return f
}
