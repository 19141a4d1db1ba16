package aic

import (
	"math"
	"slices"

	"rayn/internal/dsp"
)

// Curve is the criterion from which Find takes its final time. Its places are in samples of the search's traces.
type Curve struct {
	// Values are a sample apart, and are counted from the value of no change at all.
	// A split into a louder and a quieter part is no onset, and has that value too.
	Values []float64
	// First is the place of the first value, and Lowest that of the lowest.
	First, Lowest float64
	// Earlier is the place of a still lower value, which is further back than Find would move an onset, or NaN.
	// The values then begin at the ridge between the two.
	Earlier float64
}

// Curve returns the curve for an onset near a place. The result is false if the window has too few samples about it.
func (s Search) Curve(near float64) (Curve, bool) {
	from, to := s.about(near)
	edge := max(int(s.period()/4), 2)
	if to-from <= 2*edge || s.earliest(near) > to-edge {
		return Curve{}, false
	}
	shaped := s.shaped(s.whitened(nil))
	c := newCriterion(nil, shaped, from, to)
	unchanged := float64(to-from-1) * math.Log(dsp.SummedPower(shaped, from, to)+c.floor)
	var values []float64
	for k := edge; k <= to-from-edge; k++ {
		value, rises := c.at(k)
		if !rises {
			value = unchanged
		}
		values = append(values, value-unchanged)
	}
	if !dsp.Whole(values) {
		return Curve{}, false
	}

	placeOf := func(i int) float64 { return s.placeOf(from + edge + i) }
	within := max(0, s.earliest(near)-from-edge)
	lowest := within + slices.Index(values[within:], slices.Min(values[within:]))
	first, earlier := 0, math.NaN()
	if i := slices.Index(values, slices.Min(values)); values[i] < values[lowest] {
		first = i + slices.Index(values[i:], slices.Max(values[i:lowest+1]))
		for values[lowest] > slices.Min(values[first:]) {
			first++
		}
		earlier = placeOf(i)
	}
	return Curve{values[first:], placeOf(first), placeOf(lowest), earlier}, true
}
