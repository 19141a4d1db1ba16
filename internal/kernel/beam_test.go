package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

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
		buffers[c] = noise[float32](r, b.BufferLength)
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

func TestMixesEqualTheirPlainTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for n := range 40 {
		moments := make([]Moments, 1+r.IntN(20))
		for i := range moments {
			moments[i] = Moments(noise[float32](r, 4))
		}
		var m Mixes
		for range n {
			m.Add(r.IntN(len(moments)), Moments(noise[float32](r, 4)))
		}
		got, want := noise[float32](r, n), make([]float32, n)
		m.Apply(got, moments)
		m.applyPlain(want, moments, 0)
		same(t, got, want)
	}
}

func TestDealGivesEachHandItsTurn(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		src, hands := noise[float64](r, r.IntN(60)), 1+r.IntN(6)
		length := (len(src)+hands-1)/hands + r.IntN(2)
		got := noise[float32](r, hands*length)
		want, plain := slices.Clone(got), slices.Clone(got)
		for i, x := range src {
			want[i%hands*length+i/hands] = float32(0.3 * x)
		}
		Deal(got, src, 0.3, hands, length)
		dealPlain(plain, src, 0.3, hands, length)
		same(t, got, want)
		if !slices.Equal(plain, want) {
			t.Fatalf("the twin gives %v, want %v", plain, want)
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
