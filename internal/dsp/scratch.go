package dsp

import "sync"

// Scratch lends room for the steps of one calculation, so that a swarm's many picks leave little to collect.
// A nil one allocates.
type Scratch struct {
	room []float64
	used int
}

var scratches = sync.Pool{New: func() any { return new(Scratch) }}

// Borrow returns a scratch for the caller to Return.
func Borrow() *Scratch { return scratches.Get().(*Scratch) }

// Return ends the life of everything that was taken from the scratch.
func (s *Scratch) Return() {
	s.used = 0
	scratches.Put(s)
}

// Take returns room for n samples, which holds rubbish.
func (s *Scratch) Take(n int) []float64 {
	if s == nil {
		return make([]float64, n)
	}
	if s.used += n; s.used > len(s.room) {
		// What was taken before stays in the old room. The new one will hold it all next time.
		s.room = make([]float64, 2*s.used)
	}
	return s.room[s.used-n : s.used : s.used]
}

// Copy returns a copy of a trace.
func (s *Scratch) Copy(x []float64) []float64 { return append(s.Take(len(x))[:0], x...) }

// Filtered is the function of that name, with the copies in the scratch.
func (s *Scratch) Filtered(traces [][]float64, filter *Filter) [][]float64 {
	out := make([][]float64, len(traces))
	for i, trace := range traces {
		out[i] = s.Copy(trace)
		filter.Forward(out[i])
	}
	return out
}
