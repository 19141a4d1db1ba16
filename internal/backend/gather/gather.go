// Package gather readies one station's receiver functions to be stacked.
package gather

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"rayn/internal/backend/rf"
)

// Of returns the traces that can be stacked, by slowness, in an order that does not depend on the one given.
// It leaves out those that are flat or not finite, and those whose slowness is not from 0 to mostSKm.
// It refuses a mixture of phases or widths.
func Of(traces []rf.Trace, mostSKm float64) ([]rf.Trace, error) {
	// A sample of this size is a fault, and its square still adds up to a finite sum.
	const mostAmplitude = 1e30
	wild := func(v float64) bool { return !(math.Abs(v) < mostAmplitude) }
	kept := make([]rf.Trace, 0, len(traces))
	for _, t := range traces {
		if !(t.SlownessSKm > 0 && t.SlownessSKm < mostSKm && t.StepS > 0 && t.Gauss > 0) || wild(t.StartS+t.StepS+t.Gauss) ||
			len(t.Samples) < 2 || slices.ContainsFunc(t.Samples, wild) || slices.Min(t.Samples) == slices.Max(t.Samples) {
			continue
		}
		kept = append(kept, t)
		if first := kept[0]; t.Phase != first.Phase || math.Abs(t.Gauss/first.Gauss-1) > 0.01 {
			return nil, fmt.Errorf("%s receiver functions of width %g cannot be stacked with %s ones of width %g", first.Phase, first.Gauss, t.Phase, t.Gauss)
		}
	}
	slices.SortFunc(kept, func(a, b rf.Trace) int {
		if order := cmp.Or(cmp.Compare(a.SlownessSKm, b.SlownessSKm), cmp.Compare(a.StartS, b.StartS), cmp.Compare(a.StepS, b.StepS)); order != 0 {
			return order
		}
		return slices.Compare(a.Samples, b.Samples)
	})
	return kept, nil
}

// PulseS returns the time from a pulse's peak at which it has fallen to 2%, for the filter exp(-w²/4a²) of width a.
func PulseS(gauss float64) float64 { return 2 / gauss }

// Vertical returns the vertical slowness of a wave, or NaN if it does not propagate.
func Vertical(speedKmS, slownessSKm float64) float64 {
	return math.Sqrt(1/(speedKmS*speedKmS) - slownessSKm*slownessSKm)
}
