// Package dsp holds the signal processing that the methods share: filters, equalizers, resampling,
// wavelets and buffers.
//
// A missing sample is NaN throughout. Values that keep state are not safe for concurrent use.
package dsp

import (
	"math"
	"math/cmplx"
	"slices"

	"rayn/internal/kernel"
)

// settledDecay is the factor by which a filter's start-up transient must have fallen before its output counts.
const settledDecay = 100

// unchanged is the section that does nothing.
var unchanged = kernel.Biquad{B0: 1}

// Filter is a causal recursive filter that blocks zero frequency.
type Filter struct {
	sections []kernel.Biquad // an even number, as they run in pairs
	states   [][2]float64
	rateHz   float64
	startUp
	offset float64 // the first sample after a restart, taken off so that it makes no step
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
	return &Filter{sections: slices.Concat(f.sections, f.sections), rateHz: f.rateHz, startUp: startUp{settle: f.settle * 3 / 2}}
}

func prewarp(hz, rateHz float64) float64 { return math.Tan(math.Pi * hz / rateHz) }

func prototypePole(k, order int) complex128 {
	return cmplx.Rect(1, math.Pi/2+math.Pi*float64(2*k+1)/float64(2*order))
}

// add appends a section with two analogue poles, mapped by the bilinear transform.
func (f *Filter) add(b [3]float64, p, q complex128) {
	p, q = (1+p)/(1-p), (1+q)/(1-q)
	f.sections = append(f.sections, kernel.Biquad{B0: b[0], B1: b[1], B2: b[2], A1: -real(p + q), A2: real(p * q)})
	slowest := max(cmplx.Abs(p), cmplx.Abs(q))
	f.settle = max(f.settle, int(math.Ceil(-math.Log(settledDecay)/math.Log(slowest))))
}

func (f *Filter) normalize(hz float64) {
	gain := 1 / cmplx.Abs(f.Response(hz))
	s := &f.sections[0]
	s.B0, s.B1, s.B2 = s.B0*gain, s.B1*gain, s.B2*gain
	if len(f.sections)%2 != 0 {
		f.sections = append(f.sections, unchanged)
	}
}

// Response returns the complex gain at a frequency.
func (f *Filter) Response(hz float64) complex128 {
	z := cmplx.Rect(1, -2*math.Pi*hz/f.rateHz)
	h := complex(1, 0)
	for _, s := range f.sections {
		h *= (complex(s.B0, 0) + z*(complex(s.B1, 0)+z*complex(s.B2, 0))) / (1 + z*(complex(s.A1, 0)+z*complex(s.A2, 0)))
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
func (f *Filter) Apply(dst, src []float64) { f.apply(dst, src, f.clear, f.run) }

func (f *Filter) clear(offset float64) {
	f.offset, f.states = offset, slices.Grow(f.states[:0], len(f.sections))[:len(f.sections)]
	clear(f.states)
}

func (f *Filter) run(dst, src []float64) {
	for k, offset := 0, f.offset; k < len(f.sections); k, offset, src = k+2, 0, dst[:len(src)] {
		kernel.RunPair(dst, src, offset, (*[2]kernel.Biquad)(f.sections[k:]), (*[2][2]float64)(f.states[k:]))
	}
}

// Forward filters a finished trace in place, each unbroken run by itself. Unlike Apply it keeps the
// samples at the start of a run, so the caller should supply a margin.
func (f *Filter) Forward(x []float64) {
	for run := range Runs(x) {
		f.clear(run[0])
		f.run(run, run)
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

// startUp restarts a filter after each gap, and withholds its output until it has settled.
type startUp struct {
	settle int
	age    int // samples since the last missing one, up to settle
}

// apply has each unbroken run of src filtered into dst.
func (s *startUp) apply(dst, src []float64, restart func(offset float64), run func(dst, src []float64)) {
	for i := 0; i < len(src); {
		if math.IsNaN(src[i]) {
			s.age, dst[i] = 0, src[i]
			i++
			continue
		}
		if s.age == 0 {
			restart(src[i])
		}
		end := i + wholeLength(src[i:])
		run(dst[i:end], src[i:end])
		s.withhold(dst[i:end])
		i = end
	}
}

func (s *startUp) withhold(filtered []float64) {
	if s.age < s.settle {
		s.age += len(Blank(filtered[:min(s.settle-s.age, len(filtered))]))
	}
}
