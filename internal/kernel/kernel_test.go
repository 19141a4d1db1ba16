package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const padding = 2 * Lanes

// noise returns random samples that lie between NaN, so that a read outside them shows in the result, and a write in same.
func noise[T float32 | float64](r *rand.Rand, n int) []T {
	x := slices.Repeat([]T{T(math.NaN())}, n+2*padding)[padding:][:n]
	for i := range x {
		x[i] = T(r.NormFloat64())
	}
	return x
}

// same checks samples that came from noise, and the padding after them.
func same[T float32 | float64](t *testing.T, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	if after := got[len(got):][:padding]; slices.ContainsFunc(after, func(v T) bool { return !math.IsNaN(float64(v)) }) {
		t.Fatalf("%v was written past the end of %d samples", after, len(got))
	}
}

func TestConvolveEqualsItsPlainTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		n, taps, spacing := r.IntN(40), noise[float64](r, 1+r.IntN(20)), r.IntN(9)-4
		span := (len(taps) - 1) * spacing
		x, first := noise[float64](r, n+max(span, -span)), max(0, -span)
		got, want := noise[float64](r, n), make([]float64, n)
		Convolve(got, x, first, taps, spacing)
		convolvePlain(want, x, first, taps, spacing)
		same(t, got, want)
	}
}

func TestSquaresEqualTheirPlainTwinAndTheClosedForm(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var counting []float64
	for n := range 70 {
		x, y := noise[float64](r, n), noise[float32](r, n)
		if Squares(x) != squaresPlain(x) || Squares32(y) != squaresPlain(y) {
			t.Errorf("%d samples give %g and %g, want %g and %g", n, Squares(x), Squares32(y), squaresPlain(x), squaresPlain(y))
		}
		counting = append(counting, float64(n))
		if want := float64(n * (n + 1) * (2*n + 1) / 6); Squares(counting) != want {
			t.Errorf("the squares up to %d give %g, want %g", n, Squares(counting), want)
		}
	}
}

func TestNarrowEqualsItsPlainTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for n := range 40 {
		rows, stride := make([][]float64, 1+r.IntN(5)), n+r.IntN(3)
		for i := range rows {
			rows[i] = noise[float64](r, n)
		}
		got, gotSquares := noise[float32](r, (len(rows)-1)*stride+n), noise[float64](r, len(rows))
		want, wantSquares := slices.Clone(got), make([]float64, len(rows))
		Narrow(got, stride, rows, n, gotSquares)
		narrowPlain(want, stride, rows, wantSquares)
		same(t, got, want)
		same(t, gotSquares, wantSquares)
	}
}

func TestLevelsEqualTheirPlainTwins(t *testing.T) {
	const rows = 5
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		n := 1 + trial%23
		got := Levels{noise[float32](r, rows*n), noise[float64](r, 3*n), noise[float32](r, n)}
		got.Noise[r.IntN(n)] = 0
		want := Levels{got.Powers, slices.Clone(got.Sums), slices.Clone(got.Noise)}
		entering, leaving, rule := n*r.IntN(rows), [3]int{0, n * r.IntN(rows), n * (rows - 1)}, NoiseRule{r.Float32(), 2 * r.Float32(), r.Float64()}
		got.Advance(entering, &leaving, &rule)
		want.advancePlain(entering, &leaving, &rule, 0)
		same(t, got.Sums, want.Sums)
		same(t, got.Noise, want.Noise)

		from, window := r.IntN(n), r.IntN(3)
		for i := range got.Noise {
			got.Noise[i] = 1
		}
		if got, want := got.NextAbove(from, window, 3), from+firstAbovePlain(got.Sums[window*n:][from:n], got.Noise[from:], 3); got != want {
			t.Fatalf("the next trace above is %d, want %d", got, want)
		}
	}
}

// resonators returns stable sections.
func resonators(r *rand.Rand, n int) (sections []Biquad) {
	for range n {
		radius := 0.5 + 0.4*r.Float64()
		sections = append(sections, Biquad{r.Float64(), r.Float64(), r.Float64(), -2 * radius * math.Cos(3*r.Float64()), radius * radius})
	}
	return sections
}

func TestCascadesEqualTheirPlainTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		var chosen, plain Cascades
		lanes := 1 + trial%CascadeLanes
		for lane := range lanes {
			sections, offset := resonators(r, 1+r.IntN(1+trial%11)), r.NormFloat64()
			for _, c := range []*Cascades{&chosen, &plain} {
				c.Set(lane, sections)
				c.Clear(lane, offset)
			}
		}
		for range 3 {
			var got, src [][]float64
			n := r.IntN(20)
			for range lanes {
				got, src = append(got, noise[float64](r, n)), append(src, noise[float64](r, n))
			}
			chosen.Run(got, src)
			for lane, x := range src {
				plain.RunLane(lane, x, x)
				same(t, got[lane], x)
			}
		}
	}
}

func TestACascadeComesToRestInSilence(t *testing.T) {
	var chosen, plain Cascades
	sections := resonators(rand.New(rand.NewPCG(1, 2)), 4)
	chosen.Set(0, sections)
	plain.Set(0, sections)
	got, want := make([]float64, 50), make([]float64, 50)
	for block := range 200 {
		clear(want)
		if block == 0 {
			want[0] = 1
		}
		chosen.Run([][]float64{got}, [][]float64{want})
		plain.RunLane(0, want, want)
		if !slices.Equal(got, want) || slices.ContainsFunc(got, func(v float64) bool { return v != 0 && math.Abs(v) < 0x1p-1022 }) {
			t.Fatalf("block %d is %v, want %v with nothing denormal", block, got, want)
		}
	}
	if slices.ContainsFunc(got, func(v float64) bool { return v != 0 }) {
		t.Errorf("it still rings: %v", got)
	}
}

func BenchmarkCascades(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	var c Cascades
	var dst, src [][]float64
	for lane := range CascadeLanes {
		c.Set(lane, resonators(r, 4))
		dst, src = append(dst, make([]float64, 48)), append(src, noise[float64](r, 48))
	}
	b.Run("chosen", func(b *testing.B) {
		for b.Loop() {
			c.Run(dst, src)
		}
	})
	b.Run("plain", func(b *testing.B) {
		for b.Loop() {
			for lane := range src {
				c.RunLane(lane, dst[lane], src[lane])
			}
		}
	})
}
