package forward

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"rayn/internal/fixture"
	"rayn/internal/model"
)

var (
	crust = Medium{{40, 6.5, 3.75, 2.8}, {0, 8.1, 4.6, 3.35}}
	// craton has P evanescent under 200 km from 0.116 s/km on, and in its lid from 0.121.
	craton = Medium{{2, 4.5, 2.5, 2.4}, {36, 6.4, 3.7, 2.8}, {50, 8.3, 4.7, 3.35}, {112, 7.9, 4.3, 3.33}, {150, 8.65, 4.7, 3.45}, {0, 9.1, 4.95, 3.6}}

	referenceModels = []string{"crust40", "shield", "platform"}
)

func load(tb testing.TB, name string) Medium {
	tb.Helper()
	m, err := model.Load(fixture.Path(tb, "forward", name+"_model.csv"))
	if err != nil {
		tb.Fatal(err)
	}
	return FromModel(m)
}

func columns(tb testing.TB, file string) map[string][]float64 {
	tb.Helper()
	heading, rows := fixture.CSV(tb, "forward", file)
	byName := map[string][]float64{}
	for _, row := range rows {
		for i, cell := range row {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				tb.Fatal(err)
			}
			byName[heading[i]] = append(byName[heading[i]], v)
		}
	}
	return byName
}

// must panics on an error, which fails the test.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.9g, want %.9g ± %.2g", what, got, want, tolerance)
	}
}

// nudged returns a medium with one layer changed.
func nudged(m Medium, layer int, by float64, direction Partial) Medium {
	m = slices.Clone(m)
	m[layer].VpKmS += by * direction.ByVp
	m[layer].VsKmS += by * direction.ByVs
	m[layer].RhoGCm3 += by * direction.ByRho
	return m
}

// sliced cuts every layer into equal parts, which changes nothing.
func sliced(m Medium, parts int) (thin Medium) {
	for _, l := range m[:len(m)-1] {
		l.ThicknessKm /= float64(parts)
		thin = append(thin, slices.Repeat(Medium{l}, parts)...)
	}
	return append(thin, m.halfSpace())
}

func logUniform(r *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, r.Float64())
}

// jumbled returns slow and fast layers in any order, over a half-space that is faster than all.
func jumbled(r *rand.Rand) (m Medium) {
	for range 1 + r.IntN(7) {
		vs := logUniform(r, 0.3, 4.5)
		m = append(m, Layer{logUniform(r, 0.05, 30), vs * logUniform(r, 1.5, 3), vs, 1.5 + 2*r.Float64()})
	}
	return append(m, Layer{0, 8.5, 4.8, 3.4})
}

// bisect returns the root of f between two places at which its signs differ.
func bisect(f func(float64) float64, low, high float64) float64 {
	for negative := f(low) < 0; high-low > 1e-13*high; {
		if mid := (low + high) / 2; (f(mid) < 0) == negative {
			low = mid
		} else {
			high = mid
		}
	}
	return low
}

// timed reports processor time too, which the machine's load does not change.
func timed(b *testing.B, job func()) {
	b.ReportAllocs()
	start := fixture.CPUTime()
	for b.Loop() {
		job()
	}
	b.ReportMetric((fixture.CPUTime()-start).Seconds()*1000/float64(b.N), "cpu-ms/op")
}
