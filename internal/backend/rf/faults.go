package rf

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/dsp"
)

// sharpSteps is a step, in the digitizer's smallest, by which no smooth wave comes to rest.
const sharpSteps = 8

// sound returns the stretch around the onset that is free of faults. None may lie within windowS, and it must hold neededS.
func (r recording) sound(windowS, neededS [2]float64) (recording, error) {
	// A synthetic without noise may rest anywhere, and start as sharply as it likes.
	noisy, filled := r.noisy(windowS), ""
	if noisy {
		filled = r.blankFills(windowS)
	}
	r, err := r.unbroken(windowS, neededS)
	if err != nil {
		return r, fmt.Errorf("%w%s", err, filled)
	}
	if noisy {
		if r, err = r.betweenGlitches(windowS); err != nil {
			return r, err
		}
	}
	if r.clipped(windowS) {
		return r, fmt.Errorf("%s is clipped", r.code)
	}
	return r, nil
}

func (r recording) part(spanS [2]float64) []float64 {
	return r.samples[r.index(spanS[0]) : r.index(spanS[1])+1]
}

// noisy reports whether most samples of the window before the onset differ from the last.
func (r recording) noisy(windowS [2]float64) bool {
	x, lead := r.part([2]float64{windowS[0], 0}), 0
	for i := 1; i < len(x); i++ {
		switch step := x[i] - x[i-1]; {
		case step == 0:
			lead--
		case present(step):
			lead++
		}
	}
	return lead > 0
}

// levels returns the extremes of a trace, and its smallest step. It passes over missing samples.
func levels(x []float64) (low, high, step float64) {
	low, high, step = math.Inf(1), math.Inf(-1), math.Inf(1)
	for i, v := range x {
		if present(v) {
			low, high = min(low, v), max(high, v)
		}
		if d := math.Abs(v - x[max(i-1, 0)]); d > 0 {
			step = min(step, d)
		}
	}
	return low, high, step
}

// blankFills makes gaps of those that a program has filled with one value: the trace is lively, stands still for a second or
// more, and is lively again. It returns a remark on the first that reaches into the window.
func (r recording) blankFills(windowS [2]float64) (remark string) {
	const leastSamples, sideSamples = 10, 4
	low, high, step := levels(r.samples)
	// A side with no samples, at a gap or an end, says nothing against a fill.
	lively := func(from, to int) bool {
		least, most, _ := levels(r.samples[max(from, 0):min(to, len(r.samples))])
		return most < least || most-least > max(sharpSteps*step, 1e-4*(high-low))
	}
	for from, to := 0, 1; from < len(r.samples); from, to = to, to+1 {
		value := r.samples[from]
		for to < len(r.samples) && r.samples[to] == value {
			to++
		}
		railed := value != 0 && (value == low || value == high)
		if to-from < max(leastSamples, int(r.rateHz)) || railed || !lively(from-sideSamples, from) || !lively(to, to+sideSamples) {
			continue
		}
		dsp.Blank(r.samples[from:to])
		if remark == "" && to > r.index(windowS[0]) && from <= r.index(windowS[1]) {
			remark = fmt.Sprintf(" (every sample from %+.1f to %+.1f s is %g)", r.timeS(from), r.timeS(to-1), value)
		}
	}
	return remark
}

// A glitch is a spike or a jump: a few steps that dwarf those on both sides, as nothing does that came through an anti-alias filter.
type glitch struct {
	// from and to are the last sample before it and the first after it.
	from, to     int
	height, jump float64
}

// glitches returns those that are higher than all the rest of a trace. A lesser one is too brief to matter.
func glitches(x []float64) (found []glitch) {
	const widestSteps, sideSteps, contrast = 4, 8, 8
	steps := make([]float64, len(x)-1)
	floats.SubTo(steps, x[1:], x[:len(steps)])
	peak := func(from, to int) float64 {
		return floats.Norm(steps[max(from, 0):min(to, len(steps))], math.Inf(1))
	}
	for i := 1; i+widestSteps < len(steps); i++ {
		size := math.Abs(steps[i]) / contrast
		if size <= math.Abs(steps[i-1]) || size <= max(peak(i-sideSteps, i), peak(i+widestSteps, i+widestSteps+sideSteps)) {
			continue
		}
		g := glitch{from: i, to: i + widestSteps, jump: x[i+widestSteps] - x[i]}
		g.height = floats.Max(x[g.from:g.to+1]) - floats.Min(x[g.from:g.to+1])
		clear(steps[g.from:g.to])
		found = append(found, g)
	}
	if found == nil {
		return nil
	}
	low, high, _ := levels(floats.CumSum(steps, steps))
	return slices.DeleteFunc(found, func(g glitch) bool { return g.height <= high-low })
}

// betweenGlitches cuts an unbroken recording short of the glitches in its margins, since the filters would spread them.
func (r recording) betweenGlitches(windowS [2]float64) (recording, error) {
	from, to := 0, len(r.samples)
	for _, g := range glitches(r.samples) {
		switch {
		case g.to <= r.index(windowS[0]):
			from = g.to
		case g.from >= r.index(windowS[1]):
			to = min(to, g.from+1)
		case math.Abs(g.jump) > g.height/2:
			return r, fmt.Errorf("%s jumps by %.3g at %+.1f s", r.code, g.jump, r.timeS(g.from+1))
		default:
			return r, fmt.Errorf("%s has a spike of %.3g at %+.1f s", r.code, g.height, r.timeS(g.from+1))
		}
	}
	r.startS, r.samples = r.timeS(from), r.samples[from:to]
	return r, nil
}

// clipped reports whether several samples within a window share an extreme that the signal runs into. The top of a
// smooth wave can also repeat, but is reached by the digitizer's smallest steps.
func (r recording) clipped(windowS [2]float64) bool {
	const repeats, leastLevels = 4, 200
	x := r.part(windowS)
	low, high, step := levels(x)
	if high-low < leastLevels*step {
		return false
	}
	for _, extreme := range []float64{low, high} {
		count, approach := 0, 0.0
		for i := 1; i < len(x); i++ {
			if x[i] == extreme {
				count, approach = count+1, max(approach, math.Abs(x[i]-x[i-1]))
			}
		}
		// A value that fills half the window is the resting level of a synthetic without noise.
		if count >= repeats && count < len(x)/2 && approach > max(sharpSteps*step, 1e-4*(high-low)) {
			return true
		}
	}
	return false
}
