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

// slopeBefore returns the mean step between the samples before the hole.
func (h hole) slopeBefore() float64 {
	return (h.before[contextSamples-1] - h.before[0]) / (contextSamples - 1)
}

// fill returns the samples that the model predicts best from both sides. If stepped, it also finds the jump between the sides.
func (h hole) fill(stepped bool) (samples []float64, jump float64) {
	const n = contextSamples
	// The model is given what a line leaves, since it knows little of waves longer than its past.
	last := h.before[n-1]
	slope := (h.after[0] - last) / float64(h.hidden+1)
	unknowns := h.hidden
	if stepped {
		slope, unknowns = (h.slopeBefore()+(h.after[n-1]-h.after[0])/(n-1))/2, unknowns+1
	}
	line := func(i int) float64 { return last + slope*float64(i+1) }
	design, target := mat.NewDense(h.hidden+n, unknowns, nil), mat.NewVecDense(h.hidden+n, nil)
	for row := range h.hidden + n {
		for lag, weight := range h.errors {
			switch i := row - lag; {
			case i < 0:
				target.SetVec(row, target.AtVec(row)-weight*(h.before[n+i]-line(i)))
			case i < h.hidden:
				design.Set(row, i, weight)
			default:
				target.SetVec(row, target.AtVec(row)-weight*(h.after[i-h.hidden]-line(i)))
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
		samples = append(samples, line(i)+solution.AtVec(i))
	}
	if stepped {
		jump = solution.AtVec(h.hidden)
	}
	return samples, jump
}
