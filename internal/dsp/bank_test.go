package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func sameSamples(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

// brokenNoise returns n samples about an offset. Now and then some are missing, or the whole is nil.
func brokenNoise(rng *rand.Rand, n int) []float64 {
	if rng.IntN(40) == 0 {
		return nil
	}
	x := make([]float64, n)
	for i := range x {
		if x[i] = 1000 + rng.NormFloat64(); rng.IntN(300) == 0 {
			x[i] = math.NaN()
		}
	}
	return x
}

func TestABankGivesWhatItsFiltersDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var bank Bank
	filters := []*Filter{HighPass(2, 5, 100), WoodAnderson(20), BandPass(4, [2]float64{8, 20}, 100).Twice()}
	for order := 1; order <= 6; order++ {
		filters = append(filters, BandPass(order, [2]float64{10, 30}, 100))
	}
	for _, f := range filters {
		bank.Add(f)
	}
	whole := 0
	for block := range 2000 {
		var got, src [][]float64
		n := 1 + rng.IntN(30)
		for range filters {
			got, src = append(got, make([]float64, n)), append(src, brokenNoise(rng, n))
		}
		bank.Apply(got, src)
		for i, f := range filters {
			want := Blank(make([]float64, n))
			copy(want, src[i])
			if f.Apply(want, want); !sameSamples(got[i], want) {
				t.Fatalf("block %d of filter %d is %v, want %v", block, i, got[i], want)
			}
			if Whole(want) {
				whole++
			}
		}
	}
	if whole < 5000 {
		t.Errorf("only %d blocks were whole", whole)
	}
}

func TestAReelGivesBackWhatItKeeps(t *testing.T) {
	const keep, block = 45, 10
	rng, reel := rand.New(rand.NewPCG(1, 2)), NewReel(2, keep, block)
	all := [2][]float64{Blank(make([]float64, keep)), Blank(make([]float64, keep))}
	for range 500 {
		blocks := [][]float64{brokenNoise(rng, block), brokenNoise(rng, block)}
		for i := range blocks {
			if blocks[i] == nil {
				blocks[i] = Blank(make([]float64, block))
			}
		}
		reel.Push(blocks)
		for stream := range all {
			kept := Blank(make([]float64, block))
			for i, v := range blocks[stream] {
				kept[i] = float64(float32(v))
			}
			all[stream] = append(all[stream], kept...)
			from := reel.Oldest() + rng.IntN(keep+1)
			want := all[stream][keep+from:][:rng.IntN(reel.End()-from+1)]
			if got := reel.Read(make([]float64, len(want)), stream, from); !sameSamples(got, want) {
				t.Fatalf("from %d it holds %v, want %v", from, got, want)
			}
			if got := reel.Power(stream, from, from+len(want)); math.IsNaN(got) == Whole(want) || math.Abs(got/Power(want)-1) > 1e-14 {
				t.Fatalf("the power from %d is %g, want %g", from, got, Power(want))
			}
		}
	}
}
