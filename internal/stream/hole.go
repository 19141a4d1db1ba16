package stream

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rayn/internal/dsp"
)

// hole is a few hidden samples, with those on either side and a model of the noise.
type hole struct {
	before, after []float64
	hidden        int
	// errors holds the weights that give the error of a prediction, from the newest sample back.
	errors []float64
}

func newHole(past, after []float64, hidden int) hole {
	noise := slices.Clone(past)
	floats.AddConst(-stat.Mean(noise, nil), noise)
	errors := []float64{1}
	for _, weight := range dsp.NewWhitener(noise, [2]float64{0.3, 0.4}, 1) {
		errors = append(errors, -weight)
	}
	if len(errors) == 1 {
		errors = append(errors, -1) // with too short a past, a straight line
	}
	return hole{past[len(past)-contextSamples:], after, hidden, errors[:min(len(errors), contextSamples+1)]}
}

// fill returns the samples that the model predicts best from both sides. If stepped, it also finds the jump between the sides.
func (h hole) fill(stepped bool) (samples []float64, jump float64) {
	const n = contextSamples
	// The model is given what a parabola leaves, since it knows little of waves longer than its past.
	trend, unknowns := h.trend(stepped), h.hidden
	if stepped {
		unknowns++
	}
	design, target := mat.NewDense(h.hidden+n, unknowns, nil), mat.NewVecDense(h.hidden+n, nil)
	for row := range h.hidden + n {
		for lag, weight := range h.errors {
			switch i := row - lag; {
			case i < 0:
				target.SetVec(row, target.AtVec(row)-weight*(h.before[n+i]-trend(i)))
			case i < h.hidden:
				design.Set(row, i, weight)
			default:
				target.SetVec(row, target.AtVec(row)-weight*(h.after[i-h.hidden]-trend(i)))
				if stepped {
					design.Set(row, h.hidden, design.At(row, h.hidden)-weight)
				}
			}
		}
	}
	solution := mat.NewVecDense(unknowns, nil)
	if solution.SolveVec(design, target) != nil {
		solution.Zero()
	}
	for i := range h.hidden {
		samples = append(samples, trend(i)+solution.AtVec(i))
	}
	if stepped {
		jump = solution.AtVec(h.hidden)
	}
	return samples, jump
}

// trend returns a parabola that has the slopes of the two sides, by the number of the sample from the hole's first.
// It starts from the last sample before the hole and, unless stepped, meets the first after it.
func (h hole) trend(stepped bool) func(i int) float64 {
	const n = contextSamples
	last, span := h.before[n-1], float64(h.hidden+1)
	before, after := slopeOf(h.before), slopeOf(h.after)
	curve, slope := (after-before)/(2*(span+n-1)), (h.after[0]-last)/span
	if stepped {
		slope = (before + after) / 2
	}
	return func(i int) float64 {
		t := float64(i + 1)
		return last + slope*t + curve*t*(t-span)
	}
}

// shift returns how far the samples after the hole lie above those before it, beyond what their slopes explain.
func (h hole) shift() float64 {
	slope := (slopeOf(h.before) + slopeOf(h.after)) / 2
	return stat.Mean(h.after, nil) - stat.Mean(h.before, nil) - slope*float64(h.hidden+contextSamples)
}

// slopeOf returns the slope of the line that fits some samples best.
func slopeOf(x []float64) float64 {
	_, slope := stat.LinearRegression(floats.Span(make([]float64, len(x)), 0, float64(len(x)-1)), x, nil, false)
	return slope
}
