package dsp

import (
	"math"

	"rayn/internal/kernel"
)

// Bank runs many filters side by side, each on its own stream, with the results of their Apply. The zero value has none.
type Bank struct {
	groups []kernel.Cascades
	lanes  []startUp
}

// Add appends a filter of the same design as f.
func (b *Bank) Add(f *Filter) {
	lane := len(b.lanes) % kernel.CascadeLanes
	if lane == 0 {
		b.groups = append(b.groups, kernel.Cascades{})
	}
	b.groups[len(b.groups)-1].Set(lane, f.sections)
	b.lanes = append(b.lanes, startUp{settle: f.settle})
}

// Apply filters the next samples of each stream into dst, whose traces have one length and lie apart from those of src.
// A nil trace of src is missing throughout.
func (b *Bank) Apply(dst, src [][]float64) {
	for g := range b.groups {
		from := g * kernel.CascadeLanes
		to := min(from+kernel.CascadeLanes, len(b.lanes))
		applyGroup(&b.groups[g], b.lanes[from:to], dst[from:to], src[from:to])
	}
}

func applyGroup(group *kernel.Cascades, lanes []startUp, dst, src [][]float64) {
	var inputs [kernel.CascadeLanes][]float64
	live := false
	for i, x := range src {
		if x == nil {
			x = Blank(dst[i])
		}
		if inputs[i] = x; math.IsNaN(x[0]) {
			continue
		}
		if live = true; lanes[i].age == 0 {
			group.Clear(i, x[0])
		}
	}
	if live {
		group.Run(dst, inputs[:len(src)])
	}
	for i, y := range dst {
		// A missing sample spoils all that follow it, so the last one tells.
		if live && !math.IsNaN(y[len(y)-1]) {
			lanes[i].withhold(y)
		} else {
			mend(group, i, &lanes[i], y, inputs[i])
		}
	}
}

// mend does a lane again by itself, from its first missing sample on.
func mend(group *kernel.Cascades, i int, lane *startUp, dst, src []float64) {
	whole := wholeLength(src)
	lane.withhold(dst[:whole])
	lane.apply(dst[whole:], src[whole:], func(offset float64) { group.Clear(i, offset) }, func(dst, src []float64) { group.RunLane(i, dst, src) })
}
