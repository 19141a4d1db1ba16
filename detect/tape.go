package detect

import (
	"rayn/array"
	"rayn/internal/dsp"
)

// tape keeps the recent samples of some elements, either as they come or through a band-pass.
type tape struct {
	histories [][3]*dsp.History // nil for a component that is not kept
	filters   [][3]*dsp.Filter
	view      []array.Components
	keep      int
}

// newTape keeps the first components of each element. A nil design leaves the samples unfiltered.
func newTape(elements, components, keep int, design func() *dsp.Filter) *tape {
	t := &tape{histories: make([][3]*dsp.History, elements), filters: make([][3]*dsp.Filter, elements), view: make([]array.Components, elements), keep: keep}
	for e := range elements {
		for c := range components {
			t.histories[e][c] = dsp.NewHistory(keep)
			if design != nil {
				t.filters[e][c] = design()
			}
		}
	}
	return t
}

// push appends n samples of every element. A nil trace is missing throughout.
func (t *tape) push(block []array.Components, n int) {
	for e, histories := range t.histories {
		for c, history := range histories {
			if history == nil {
				continue
			}
			dst := history.Grow(n)
			if copy(dst, block[e][c]) == 0 {
				dsp.Blank(dst)
			}
			if filter := t.filters[e][c]; filter != nil {
				filter.Apply(dst, dst)
			}
		}
	}
}

// end returns the index after the newest sample.
func (t *tape) end() int { return t.histories[0][0].End() }

// slice returns the samples between two indices, valid until the next call on the tape.
func (t *tape) slice(from, to int) []array.Components {
	for e, histories := range t.histories {
		for c, history := range histories {
			if history != nil {
				t.view[e][c] = history.Slice(from, to)
			}
		}
	}
	return t.view
}
