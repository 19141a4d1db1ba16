package calibration

import (
	"math"
	"slices"

	"rayn/array"
)

// Trial is a match as corrected by a table learnt without its event.
type Trial struct {
	Match
	Corrected array.Slowness
	// Covered is false if no other event is near enough to give a correction.
	Covered bool
}

// Misfit is how far a slowness lies from its prediction.
type Misfit struct {
	BackazimuthDeg float64
	// VectorSKm is the length of the difference of the vectors. Where only the direction is known, both are given
	// the measured length.
	VectorSKm float64
}

// Misfit compares a slowness with the match's prediction. A direction clockwise of it is positive.
func (m *Match) Misfit(s array.Slowness) Misfit {
	if m.DirectionOnly {
		s = array.From(s.BackazimuthDeg(), m.Predicted.SKm())
	}
	return Misfit{math.Remainder(s.BackazimuthDeg()-m.Predicted.BackazimuthDeg(), 360), s.Minus(m.Predicted).SKm()}
}

// Score returns the median size of the misfits before and after correction, over the trials that are covered,
// and how many those are.
func Score(trials []Trial) (before, after Misfit, covered int) {
	var sizes [4][]float64
	for _, t := range trials {
		if t.Covered {
			raw, corrected := t.Misfit(t.Measured), t.Misfit(t.Corrected)
			for i, x := range [4]float64{raw.BackazimuthDeg, raw.VectorSKm, corrected.BackazimuthDeg, corrected.VectorSKm} {
				sizes[i] = append(sizes[i], math.Abs(x))
			}
		}
	}
	if covered = len(sizes[0]); covered == 0 {
		return Misfit{}, Misfit{}, 0
	}
	median := func(i int) float64 {
		slices.Sort(sizes[i])
		return (sizes[i][(covered-1)/2] + sizes[i][covered/2]) / 2
	}
	return Misfit{median(0), median(1)}, Misfit{median(2), median(3)}, covered
}
