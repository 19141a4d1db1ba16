// Package dsp holds the signal processing that the methods share: filters, equalizers, resampling,
// wavelets and buffers.
//
// A missing sample is NaN throughout. Values that keep state are not safe for concurrent use.
package dsp

import (
	"math"
	"math/cmplx"
	"slices"
)

// settledDecay is the factor by which a filter's start-up transient must have fallen before its output counts.
const settledDecay = 100

// section is one second-order stage, run in transposed direct form II.
type section struct {
	b0, b1, b2, a1, a2 float64
	s1, s2             float64
}

func (s *section) step(x float64) float64 {
	y := s.b0*x + s.s1
	s.s1 = s.b1*x - s.a1*y + s.s2
	s.s2 = s.b2*x - s.a2*y
	return y
}

// Filter is a causal recursive filter that blocks zero frequency.
type Filter struct {
	sections []section
	rateHz   float64
	settle   int
	age      int     // samples since the last missing one, up to settle
	offset   float64 // the first sample after a restart, taken off so that it makes no step
}

// HighPass designs a Butterworth high-pass. The order must be even.
func HighPass(order int, cornerHz, rateHz float64) *Filter {
	f := &Filter{rateHz: rateHz}
	w := complex(prewarp(cornerHz, rateHz), 0)
	for k := range order / 2 {
		p := w / prototypePole(k, order)
		f.add([3]float64{1, -2, 1}, p, cmplx.Conj(p))
	}
	f.normalize(rateHz / 2)
	return f
}

// BandPass designs a Butterworth band-pass with order poles on each flank.
// An upper corner at or beyond the Nyquist frequency gives a high-pass.
func BandPass(order int, bandHz [2]float64, rateHz float64) *Filter {
	if bandHz[1] >= 0.499*rateHz {
		return HighPass(order+order%2, bandHz[0], rateHz)
	}
	f := &Filter{rateHz: rateHz}
	low, high := prewarp(bandHz[0], rateHz), prewarp(bandHz[1], rateHz)
	numerator := [3]float64{1, 0, -1}
	for k := range (order + 1) / 2 {
		half := prototypePole(k, order) * complex((high-low)/2, 0)
		root := cmplx.Sqrt(half*half - complex(low*high, 0))
		if 2*k+1 == order {
			f.add(numerator, half+root, half-root)
			continue
		}
		f.add(numerator, half+root, cmplx.Conj(half+root))
		f.add(numerator, half-root, cmplx.Conj(half-root))
	}
	f.normalize(math.Atan(math.Sqrt(low*high)) * rateHz / math.Pi)
	return f
}

// Twice returns a new filter that has the effect of two passes through this one.
func (f *Filter) Twice() *Filter {
	// The transient of a double pole falls as t exp(-t), which takes half as long again.
	return &Filter{sections: slices.Concat(f.sections, f.sections), rateHz: f.rateHz, settle: f.settle * 3 / 2}
}

func prewarp(hz, rateHz float64) float64 { return math.Tan(math.Pi * hz / rateHz) }

func prototypePole(k, order int) complex128 {
	return cmplx.Rect(1, math.Pi/2+math.Pi*float64(2*k+1)/float64(2*order))
}

// add appends a section with two analogue poles, mapped by the bilinear transform.
func (f *Filter) add(b [3]float64, p, q complex128) {
	p, q = (1+p)/(1-p), (1+q)/(1-q)
	f.sections = append(f.sections, section{b0: b[0], b1: b[1], b2: b[2], a1: -real(p + q), a2: real(p * q)})
	slowest := max(cmplx.Abs(p), cmplx.Abs(q))
	f.settle = max(f.settle, int(math.Ceil(-math.Log(settledDecay)/math.Log(slowest))))
}

func (f *Filter) normalize(hz float64) {
	gain := 1 / cmplx.Abs(f.Response(hz))
	s := &f.sections[0]
	s.b0, s.b1, s.b2 = s.b0*gain, s.b1*gain, s.b2*gain
}

// Response returns the complex gain at a frequency.
func (f *Filter) Response(hz float64) complex128 {
	z := cmplx.Rect(1, -2*math.Pi*hz/f.rateHz)
	h := complex(1, 0)
	for _, s := range f.sections {
		h *= (complex(s.b0, 0) + z*(complex(s.b1, 0)+z*complex(s.b2, 0))) / (1 + z*(complex(s.a1, 0)+z*complex(s.a2, 0)))
	}
	return h
}

// DelayS returns the group delay at a frequency.
func (f *Filter) DelayS(hz float64) float64 { return groupDelayS(f.Response, hz) }

func groupDelayS(response func(hz float64) complex128, hz float64) float64 {
	step := hz * 1e-3
	return -cmplx.Phase(response(hz+step)/response(hz-step)) / (4 * math.Pi * step)
}

// SettleSamples returns how many samples Apply withholds after a start or a gap.
func (f *Filter) SettleSamples() int { return f.settle }

// Restart forgets the samples seen so far.
func (f *Filter) Restart() { f.age = 0 }

// Apply filters the next samples of a stream into dst, which may be src. A missing sample restarts the
// filter, and the output stays missing until it has settled, so the edge of a gap never looks like a signal.
func (f *Filter) Apply(dst, src []float64) {
	for i, x := range src {
		if math.IsNaN(x) {
			f.age, dst[i] = 0, x
			continue
		}
		if f.age == 0 {
			f.clear(x)
		}
		dst[i] = f.step(x)
		if f.age < f.settle {
			f.age++
			dst[i] = math.NaN()
		}
	}
}

func (f *Filter) clear(offset float64) {
	f.offset = offset
	for i := range f.sections {
		f.sections[i].s1, f.sections[i].s2 = 0, 0
	}
}

func (f *Filter) step(x float64) float64 {
	x -= f.offset
	for i := range f.sections {
		x = f.sections[i].step(x)
	}
	return x
}

// Forward filters a finished trace in place, each unbroken run by itself. Unlike Apply it keeps the
// samples at the start of a run, so the caller should supply a margin.
func (f *Filter) Forward(x []float64) {
	for run := range Runs(x) {
		f.clear(run[0])
		for i, v := range run {
			run[i] = f.step(v)
		}
	}
	f.Restart()
}

// ZeroPhase filters a finished trace in place, forward and then backward.
func (f *Filter) ZeroPhase(x []float64) {
	for range 2 {
		f.Forward(x)
		slices.Reverse(x)
	}
}
