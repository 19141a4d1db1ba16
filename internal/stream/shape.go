package stream

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// An impulse through an anti-alias filter has coreShare of its energy in coreSamples, and an area of leastArea times its peak.
// Through a causal one, the core's share may be as little as causalShare.
const coreSamples, coreShare, causalShare, leastArea = 4, 0.8, 0.6, 0.7

// mostBackswing is how far an impulse rings to the other side, as a share of its peak. That is through a causal filter.
const mostBackswing = 0.6

// fault is what some samples hold beyond the noise.
type fault struct {
	// filled is the samples without it, and jump the offset that it leaves, which is zero for a spike.
	filled []float64
	jump   float64
	// pulse is the spike, or the differences of the step, and height its peak or the jump.
	pulse  []float64
	height float64
	// twoSided is set for a spike that, as recorded, swings both ways.
	twoSided bool
}

// faultIn takes apart the samples that a hole hides.
func faultIn(gap hole, samples []float64) (f fault) {
	f.filled, f.jump = gap.fill(true)
	f.pulse = append(floats.SubTo(make([]float64, len(samples)), samples, f.filled), f.jump)
	if math.Abs(f.jump) >= peakOf(f.pulse)/2 {
		for i := len(samples); i > 0; i-- {
			f.pulse[i] -= f.pulse[i-1]
		}
		f.height = f.jump
		return f
	}
	f.filled, f.jump = gap.fill(false)
	f.pulse = floats.SubTo(f.pulse[:len(samples)], samples, f.filled)
	f.height = f.pulse[floats.MaxIdx(absolutes(f.pulse))]
	f.twoSided = swingsBothWays(gap, samples)
	return f
}

// shaped reports whether it has the shape of a spike or a step, given its sharpest bend and its height in the usual steps between samples.
func (f fault) shaped(sharpest, steps float64) bool {
	// Near the noise the fill's errors can give a wave's pulse the shape of an impulse.
	if sharpest < 0.5*math.Abs(f.height) || f.twoSided && steps < plainSteps {
		return false
	}
	x := f.pulse
	at, energy, core := floats.MaxIdx(absolutes(x)), floats.Dot(x, x), 0.0
	for from := max(0, at-coreSamples+1); from <= at; from++ {
		part := x[from:min(from+coreSamples, len(x))]
		core = max(core, floats.Dot(part, part))
	}
	// A taper keeps the ringing, and the errors of the fill, out of the area.
	area := 0.0
	for i, v := range x {
		area += v * min(1, max(0, 2-math.Abs(float64(i-at))/3))
	}
	impulse := core >= coreShare*energy && area/x[at] >= leastArea
	box := f.jump == 0 && len(x) <= widestBox && math.Abs(floats.Sum(x)) >= 0.9*floats.Norm(x, 1)
	// Whatever a filter's phase, an impulse's spectrum is flat up to the corner, so its energy over its squared area
	// is that corner's share of the Nyquist frequency.
	corner := energy / (area * area)
	causal := (f.jump != 0 || sharpest >= 0.8*math.Abs(f.height)) && steps >= 2*leastSteps &&
		core >= causalShare*energy && corner > 0.5 && corner < 1.2
	return impulse || box || causal
}

// swingsBothWays reports whether the samples in a hole go about as far to each side of the line that joins its two sides.
func swingsBothWays(gap hole, samples []float64) bool {
	before, after := stat.Mean(gap.before, nil), stat.Mean(gap.after, nil)
	slope, up, down := (after-before)/float64(len(samples)+contextSamples), 0.0, 0.0
	for i, x := range samples {
		x -= before + slope*(float64(i)+(contextSamples+1)/2.0)
		up, down = max(up, x), max(down, -x)
	}
	return min(up, down) > mostBackswing*max(up, down)
}

func absolutes(x []float64) []float64 {
	sizes := make([]float64, len(x))
	for i, v := range x {
		sizes[i] = math.Abs(v)
	}
	return sizes
}
