package dsp

import (
	"math"
	"slices"

	"rayn/internal/kernel"
)

// Reel keeps a long past of several streams in little memory. It is a ring in single precision, which has the 24 bits of
// a digitizer. Samples are addressed by their index since the streams began, and those before index 0 are missing.
type Reel struct {
	samples     []float32 // by stream
	length      int       // of a stream's ring, in whole blocks
	block, keep int
	head, end   int // the place in a ring, and the index, after the newest sample
	squares     []float64
}

// NewReel returns a reel that holds keep samples of each stream, and takes them in blocks of one length.
func NewReel(streams, keep, block int) *Reel {
	length := (keep/block + 1) * block
	return &Reel{
		samples: slices.Repeat([]float32{float32(math.NaN())}, streams*length), squares: make([]float64, streams),
		length: length, block: block, keep: keep,
	}
}

// Push appends a block of each stream, and returns the sums of their squares, which are valid until the next.
func (r *Reel) Push(blocks [][]float64) (squares []float64) {
	if r.head == r.length {
		r.head = 0
	}
	kernel.Narrow(r.samples[r.head:], r.length, blocks, r.block, r.squares)
	r.head, r.end = r.head+r.block, r.end+r.block
	return r.squares
}

// End returns the index after the newest sample.
func (r *Reel) End() int { return r.end }

// Oldest returns the index of the first sample that is still held.
func (r *Reel) Oldest() int { return r.end - r.keep }

// parts returns a stream's samples between two indices. The second part is empty unless they go round the ring's end.
func (r *Reel) parts(stream, from, to int) (first, second []float32) {
	if from < r.Oldest() || to > r.end {
		panic("dsp: samples outside the reel")
	}
	ring, place := r.samples[stream*r.length:][:r.length], r.head-(r.end-from)
	if place < 0 {
		place += r.length
	}
	n := min(to-from, r.length-place)
	return ring[place : place+n], ring[:to-from-n]
}

// Read fills dst with a stream's samples from an index on, and returns it. It panics if the reel does not hold them.
func (r *Reel) Read(dst []float64, stream, from int) []float64 {
	first, second := r.parts(stream, from, from+len(dst))
	for i, v := range first {
		dst[i] = float64(v)
	}
	for i, v := range second {
		dst[len(first)+i] = float64(v)
	}
	return dst
}

// Power returns a stream's mean square between two indices: NaN if there is no sample, or one is missing.
func (r *Reel) Power(stream, from, to int) float64 {
	first, second := r.parts(stream, from, to)
	sum := kernel.Squares32(first)
	if len(second) > 0 {
		sum += kernel.Squares32(second)
	}
	return sum / float64(to-from)
}
