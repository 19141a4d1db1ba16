package detect

import (
	"rayn/array"
	"rayn/internal/dsp"
)

// source gives the samples of some elements between two indices.
type source interface {
	slice(from, to int) []array.Components
}

// rawTape keeps the past of some elements as it came. Its streams are the first components of each element in turn.
type rawTape struct {
	*dsp.Reel
	components int
	// block holds the streams of the newest block, while that is being pushed.
	block   [][]float64 `snapshot:"-"`
	streams int
	missing []float64 // stands in for a stream that a block lacks
}

func newRawTape(elements, components, keep, step int) *rawTape {
	return &rawTape{
		Reel: dsp.NewReel(elements*components, keep, step), components: components, streams: elements * components,
		missing: dsp.Blank(make([]float64, step)),
	}
}

// push appends a block of every element, and returns its streams. An empty trace is missing throughout.
func (r *rawTape) push(block []array.Components) [][]float64 {
	if r.block == nil {
		r.block = make([][]float64, r.streams)
	}
	for e := range r.streams / r.components {
		for c, trace := range block[e][:r.components] {
			if len(trace) == 0 {
				trace = r.missing
			}
			r.block[e*r.components+c] = trace[:len(r.missing)]
		}
	}
	r.Push(r.block)
	return r.block
}

// slice returns a copy of the samples between two indices.
func (r *rawTape) slice(from, to int) []array.Components {
	traces := make([]array.Components, r.streams/r.components)
	for i := range r.streams {
		traces[i/r.components][i%r.components] = r.Read(make([]float64, to-from), i, from)
	}
	return traces
}

// tape keeps the recent samples of a rawTape's streams, through a band-pass.
type tape struct {
	histories  []*dsp.History
	filters    dsp.Bank
	keep       int
	components int
	grown      [][]float64
	view       []array.Components
}

func (r *rawTape) newTape(keep int, design *dsp.Filter) *tape {
	t := &tape{keep: keep, components: r.components, grown: make([][]float64, r.streams), view: make([]array.Components, r.streams/r.components)}
	for range r.streams {
		t.histories = append(t.histories, dsp.NewHistory(keep))
		t.filters.Add(design)
	}
	return t
}

// push appends n samples of every stream.
func (t *tape) push(streams [][]float64, n int) {
	for i, history := range t.histories {
		t.grown[i] = history.Grow(n)
	}
	t.filters.Apply(t.grown, streams)
}

// end returns the index after the newest sample.
func (t *tape) end() int { return t.histories[0].End() }

// slice returns the samples between two indices, valid until the next call on the tape.
func (t *tape) slice(from, to int) []array.Components {
	for e := range t.view {
		for c, history := range t.histories[e*t.components:][:t.components] {
			t.view[e][c] = history.Slice(from, to)
		}
	}
	return t.view
}
