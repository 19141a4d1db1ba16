// Package beam forms delay-and-sum and polarized beams, and designs and runs the set of beams that watches an array.
//
// Traces follow the conventions of package array.
package beam

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"rayn/array"
	"rayn/internal/dsp"
)

// Margin is how many samples Align needs on each side of its window, beyond the delays.
const Margin = 4

// Steering is the wave that a beam listens for.
type Steering struct {
	Slowness array.Slowness
	Motion   array.Motion
}

// String names the beam by motion, back-azimuth and slowness, as in P-029-0.125.
func (s Steering) String() string {
	return fmt.Sprintf("%s-%03.0f-%.3f", s.Motion, math.Mod(math.Round(s.Slowness.BackazimuthDeg()), 360), s.Slowness.SKm())
}

// Align returns n samples of every trace from index from, timed as at the array's reference point: an element that
// the wave reaches later is advanced. Fractional delays are interpolated, which is accurate up to a quarter of the rate.
func Align(g array.Geometry, traces []array.Components, rateHz float64, s Steering, from, n int) []array.Components {
	interpolator := dsp.NewInterpolator(Margin, 1)
	aligned := make([]array.Components, len(traces))
	for e, delayS := range g.DelaysS(s.Slowness, s.Motion) {
		for c, trace := range traces[e] {
			if trace == nil {
				continue
			}
			aligned[e][c] = make([]float64, n)
			interpolator.Run(aligned[e][c], trace, 0, float64(from)+delayS*rateHz)
		}
	}
	return aligned
}

// Project returns each element's motion along a unit vector (up, north, east), as given by Geometry.Axes.
// An element that lacks a component that is needed gives nil.
func Project(traces []array.Components, axis [3]float64) [][]float64 {
	projected := make([][]float64, len(traces))
	for e, element := range traces {
		for c, weight := range axis {
			if weight == 0 {
				continue
			}
			if element[c] == nil {
				projected[e] = nil
				break
			}
			if projected[e] == nil {
				projected[e] = make([]float64, len(element[c]))
			}
			floats.AddScaled(projected[e], weight, element[c])
		}
	}
	return projected
}

// Stack returns the mean of aligned traces of one length, and how many gave any sample.
// Each sample is the mean of the traces that have it, and is missing if none has.
func Stack(traces [][]float64) (mean []float64, used int) {
	var counts []float64
	for _, trace := range traces {
		if mean == nil && trace != nil {
			mean, counts = make([]float64, len(trace)), make([]float64, len(trace))
		}
		gave := 0
		for i, v := range trace {
			if !math.IsNaN(v) {
				mean[i], counts[i], gave = mean[i]+v, counts[i]+1, 1
			}
		}
		used += gave
	}
	floats.Div(mean, counts)
	return mean, used
}
