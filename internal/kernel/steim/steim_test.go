package steim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Random frames and layouts reach every word, width and ending. Real records are tested with the package that reads them.
func TestKernelMatchesItsTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	endings := map[[2]bool]int{}
	for trial := range 3000 {
		var layouts Layouts
		for i := range layouts {
			count := random.IntN(MaxWordSamples + 1)
			layouts[i] = Divide(count, 1+random.Uint32N(32/uint32(max(count, 1))))
		}
		if trial%3 == 0 {
			layouts[random.IntN(len(layouts))] = Undefined
		}
		frames := make([]byte, FrameBytes*(1+random.IntN(8)))
		for i := range frames {
			frames[i] = byte(random.Uint32())
		}
		count, x := 1+random.IntN(len(frames)), int32(random.Uint32())
		got := slices.Repeat([]float64{math.NaN()}, count+2*Spare)
		want := make([]float64, count)
		n, defined := decode(got[:count+Spare], count, frames, &layouts, x)
		wantN, wantDefined := decodePlain(want, count, frames, &layouts, x)
		if n, wantN = min(n, count), min(wantN, count); n != wantN || defined != wantDefined || !slices.Equal(got[:n], want[:n]) {
			t.Fatalf("trial %d: %d samples, %v; the twin has %d, %v", trial, n, defined, wantN, wantDefined)
		}
		if slices.ContainsFunc(got[count+Spare:], func(v float64) bool { return !math.IsNaN(v) }) {
			t.Fatalf("trial %d wrote beyond the spare room", trial)
		}
		endings[[2]bool{n == count, defined}]++
	}
	if len(endings) != 3 {
		t.Errorf("endings, by whether they were full and defined: %v", endings)
	}
}
