package dsp

import (
	"slices"

	"rayn/internal/kernel"
)

// ZeroPhaseAll is ZeroPhase for each of some traces. Those that lack no sample are filtered side by side.
func (f *Filter) ZeroPhaseAll(traces [][]float64) {
	var side kernel.Cascades
	for lane := range kernel.CascadeLanes {
		side.Set(lane, f.sections)
	}
	group := make([][]float64, 0, kernel.CascadeLanes)
	for i, x := range traces {
		if Whole(x) && (len(group) == 0 || len(x) == len(group[0])) {
			group = append(group, x)
		} else {
			f.ZeroPhase(x)
		}
		if len(group) == 0 || len(group) < cap(group) && i < len(traces)-1 {
			continue
		}
		for range 2 {
			for lane, y := range group {
				side.Clear(lane, y[0])
			}
			side.Run(group, group)
			for _, y := range group {
				slices.Reverse(y)
			}
		}
		group = group[:0]
	}
}
