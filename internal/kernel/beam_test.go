package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomBeams surrounds each buffer with NaN, so that a read outside it shows in the sums.
func randomBeams(r *rand.Rand, beams, elements, samples int) (b *Beams, buffers [3][]float32) {
	b = &Beams{Elements: elements, Samples: samples, BufferLength: samples + 50}
	for range beams {
		sin, cos := math.Sincos(r.Float64() * 2 * math.Pi)
		b.Headings = append(b.Headings, [2]float32{float32(sin), float32(cos)})
		for range elements {
			b.Offsets = append(b.Offsets, r.Int32N(51))
		}
	}
	for c := range buffers {
		buffers[c] = slices.Repeat([]float32{float32(math.NaN())}, b.BufferLength+2*Lanes)[Lanes:][:b.BufferLength]
		for i := range buffers[c] {
			buffers[c][i] = float32(r.NormFloat64())
		}
	}
	return b, buffers
}

func TestSumEqualsItsPlainTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		b, x := randomBeams(r, 1+r.IntN(9), 1+r.IntN(30), Lanes*(1+r.IntN(6)))
		if trial%2 == 0 {
			x[1], x[2] = nil, nil
		}
		got, want := make([]Moments, len(b.Headings)), make([]Moments, len(b.Headings))
		b.Sum(got, x[0], x[1], x[2])
		b.sumPlain(want, x[0], x[1], x[2])
		if !slices.Equal(got, want) {
			t.Fatalf("trial %d: got %v, want %v", trial, got, want)
		}
	}
}

func BenchmarkSum(b *testing.B) {
	beams, x := randomBeams(rand.New(rand.NewPCG(1, 2)), 2000, 9, 24)
	dst := make([]Moments, len(beams.Headings))
	for name, sum := range map[string]func([]Moments, []float32, []float32, []float32){"chosen": beams.Sum, "plain": beams.sumPlain} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				sum(dst, x[0], x[1], x[2])
			}
		})
	}
}
