package bootstrap

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestErrorsOfAMeanAreItsStandardError(t *testing.T) {
	random, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 100)
	for i := range values {
		values[i] = 5 + 3*random.NormFloat64()
	}
	want := stat.StdErr(stat.StdDev(values, nil), float64(len(values)))

	means, err := NewMeans(len(values), 1000, 1).Of(func(item int, series []float64) error {
		series[0] = values[item]
		return nil
	})
	if err != nil || math.Abs(means[0][0]-stat.Mean(values, nil)) > 1e-12 {
		t.Fatalf("mean %v, error %v", means[0][0], err)
	}
	if got := Error(means[0][1:]); math.Abs(got/want-1) > 0.1 {
		t.Errorf("bootstrap: %v, want %v", got, want)
	}

	var estimates []float64
	for i := range values {
		estimates = append(estimates, stat.Mean(slices.Concat(values[:i], values[i+1:]), nil))
	}
	if got := JackknifeError(estimates); math.Abs(got-want) > 1e-12 {
		t.Errorf("jackknife: %v, want %v", got, want)
	}
	if !math.IsNaN(Error(values[:1])) || !math.IsNaN(JackknifeError(values[:1])) {
		t.Error("one estimate has an error")
	}
}

func TestMeansLeaveOutWhatIsMissing(t *testing.T) {
	nan := math.NaN()
	data, m := [][]float64{{7, 7, nan}, {7, nan, nan}, {7, nan, nan}}, NewMeans(3, 50, 3)
	for range 2 {
		means, _ := m.Of(func(item int, series []float64) error {
			copy(series, data[item])
			return nil
		})
		for draw, count := range append([]uint16{1}, m.counts[0]...) {
			all, one, none := means[0][draw], means[1][draw], means[2][draw]
			if all != 7 || (one == 7) != (count > 0) || math.IsNaN(one) != (count == 0) || !math.IsNaN(none) {
				t.Fatalf("draw %d has the first item %d times, and means %v, %v and %v", draw, count, all, one, none)
			}
		}
	}
	stop := errors.New("stop")
	if _, err := m.Of(func(int, []float64) error { return stop }); !errors.Is(err, stop) {
		t.Errorf("error %v", err)
	}
}
