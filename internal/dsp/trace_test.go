package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestRunsSplitAtMissingSamples(t *testing.T) {
	nan := math.NaN()
	got := slices.Collect(Runs([]float64{nan, 1, 2, nan, nan, 3}))
	if !slices.EqualFunc(got, [][]float64{{1, 2}, {3}}, slices.Equal) {
		t.Errorf("got %v", got)
	}
}

func TestStatisticsOfNothingAreMissing(t *testing.T) {
	for _, got := range []float64{Power(nil), Power([]float64{1, math.NaN()}), Median(nil)} {
		if !math.IsNaN(got) {
			t.Errorf("got %g", got)
		}
	}
	if Whole(nil) || math.Abs(Power(sine(100, 0.1))-0.5) > 1e-12 || Median([]float64{9, 1, 2}) != 2 || Median([]float64{9, 1, 2, 4}) != 3 {
		t.Error("a plain case is wrong")
	}
}

func TestHistoryKeepsTheNewestSamplesByIndex(t *testing.T) {
	const keep = 50
	h, rng := NewHistory(keep), rand.New(rand.NewPCG(1, 2))
	for range 200 {
		fresh := h.Grow(rng.IntN(keep + 1))
		for i := range fresh {
			fresh[i] = float64(h.End() - len(fresh) + i)
		}
		for i, v := range h.Slice(h.End()-keep, h.End()) {
			if index := h.End() - keep + i; index >= 0 && v != float64(index) || index < 0 && !math.IsNaN(v) {
				t.Fatalf("sample %d is %g", index, v)
			}
		}
	}
	defer func() {
		if recover() == nil {
			t.Error("a forgotten sample was handed out")
		}
	}()
	h.Slice(h.End()-keep-1, h.End())
}

func TestLevellerCostsABadTraceOnly(t *testing.T) {
	var l Leveller
	nan, inf := math.NaN(), math.Inf(1)
	for name, c := range map[string]struct {
		powers, weights []float64
		live            int
	}{
		"alike":    {[]float64{1, 2, 3}, []float64{1, 1, 1}, 3},
		"spike":    {[]float64{1, 1, 300}, []float64{1, 1, 0.1}, 3},
		"dead":     {[]float64{1, 0, nan, 1e-4, 1}, []float64{1, 0, 0, 0, 1}, 2},
		"overflow": {[]float64{1, inf}, []float64{1, 0}, 1},
		"none":     {[]float64{0, nan}, []float64{0, 0}, 0},
	} {
		if weights, live := l.Weights(c.powers); !floats.EqualApprox(weights, c.weights, 1e-12) || live != c.live {
			t.Errorf("%s: %v and %d live, want %+v", name, weights, live, c)
		}
	}
}
