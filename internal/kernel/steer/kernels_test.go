package steer

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// guarded returns n values between runs of poison. A kernel that reads those spoils its result,
// and one that writes to them fails the test.
func guarded[T any](t *testing.T, n int, poison T, poisoned func(T) bool, next func() T) []T {
	const guard = 16
	all := slices.Repeat([]T{poison}, n+2*guard)
	t.Cleanup(func() {
		if slices.ContainsFunc(slices.Concat(all[:guard], all[guard+n:]), func(v T) bool { return !poisoned(v) }) {
			t.Errorf("a kernel wrote beyond %d values of %T", n, poison)
		}
	})
	for i := range n {
		all[guard+i] = next()
	}
	return all[guard : guard+n : guard+n]
}

// maker makes guarded random inputs.
type maker struct {
	t *testing.T
	*rand.Rand
}

func (m maker) complex() complex128 { return cmplx.Rect(1, 2*math.Pi*m.Float64()) }

func (m maker) complexes(n int) []complex128 {
	return guarded(m.t, n, cmplx.NaN(), cmplx.IsNaN, m.complex)
}

func (m maker) terms(n int) Terms {
	return guarded(m.t, n, complex64(cmplx.NaN()), func(v complex64) bool { return cmplx.IsNaN(complex128(v)) }, func() complex64 { return complex64(m.complex()) })
}

func (m maker) quads(n int) []quad {
	nans := [quadLanes]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	return guarded(m.t, n, quad{nans, nans}, func(q quad) bool { return math.IsNaN(q.re[0]) && math.IsNaN(q.im[3]) }, func() (q quad) {
		for lane := range quadLanes {
			q.set(lane, m.complex())
		}
		return q
	})
}

func (m maker) matrix(rows, width int) matrix {
	return matrix{guarded(m.t, rows*width, float32(math.NaN()), func(v float32) bool { return math.IsNaN(float64(v)) }, m.Float32), rows, width}
}

func (m matrix) clone() matrix { return matrix{slices.Clone(m.values), m.rows, m.width} }

// wantClose allows for the kernels' fused products.
func wantClose(t *testing.T, what string, got, want []float32) {
	t.Helper()
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= 1e-5*(1+math.Abs(float64(want[i])))) {
			t.Fatalf("%s: value %d is %g, and the twin's %g", what, i, got[i], want[i])
		}
	}
}

func TestDoubleKernelsEqualTheirTwinsToTheBit(t *testing.T) {
	m := maker{t, seeded(1)}
	for trial := range 40 {
		work := m.quads(2 << (trial % 9))
		twin, twiddles := slices.Clone(work), m.complexes(len(work))
		combine(work, twiddles)
		if combinePlain(twin, twiddles); !slices.Equal(work, twin) {
			t.Fatalf("the FFTs of %d values differ", len(work))
		}

		order, rows := NewFFT(2*len(work)).reversed, m.traces(1, 2*quadLanes*len(work))[0]
		pack(work, rows, order)
		if packPlain(twin, rows, order); !slices.Equal(work, twin) {
			t.Fatalf("the packings of %d values differ", len(work))
		}
		input, factors := m.quads(len(work)), make([][2]complex128, len(work))
		for k := range factors {
			factors[k] = [2]complex128{m.complex(), m.complex()}
		}
		respond(work, input, factors, order)
		if respondPlain(twin, input, factors, order); !slices.Equal(work, twin) {
			t.Fatalf("the responses of %d values differ", len(work))
		}
		trace, window, tapered, twinTapered := m.traces(1, trial)[0], m.traces(1, trial)[0], m.traces(1, trial)[0], make([]float64, trial)
		taper(tapered, trace, window, 0.4)
		if taperPlain(twinTapered, trace, window, 0.4); !slices.Equal(tapered, twinTapered) {
			t.Fatalf("the tapers of %d samples differ", trial)
		}

		groups, bins, first := 1+m.IntN(7), 1+m.IntN(40), 1+m.IntN(1+trial*trial)
		turns := guarded(t, groups*quadLanes, math.NaN(), math.IsNaN, func() float64 { return float64(trial) * m.NormFloat64() })
		ratios, twin := m.quads(groups), make([]quad, groups)
		phasors(ratios, turns)
		if phasorsPlain(twin, turns); !slices.Equal(ratios, twin) {
			t.Fatalf("the phasors of %v differ", turns)
		}

		spectra, sums, beam, twinBeam := m.quads(groups*bins), m.quads(bins), m.complexes(bins), make([]complex128, bins)
		sumBeamPlain(twinBeam, slices.Clone(sums), spectra, ratios, first)
		if sumBeam(beam, sums, spectra, ratios, first); !slices.Equal(beam, twinBeam) {
			t.Fatalf("the beams of %d groups and %d bins from %d differ", groups, bins, first)
		}
	}
}

func TestSingleKernelsMatchTheirTwins(t *testing.T) {
	m := maker{t, seeded(2)}
	for range 40 {
		rows, width, inner, stride := tileRows*(1+m.IntN(5)), lanes*(1+m.IntN(8)), 1+m.IntN(20), 1+m.IntN(2)
		dst, a, b, first := m.matrix(rows, width), m.matrix(rows, inner*stride), m.matrix(inner, width), m.IntN(stride)
		twin := dst.clone()
		product(dst, a, first, stride, b)
		productPlain(twin, a, first, stride, b)
		wantClose(t, "product", dst.values, twin.values)

		other := m.matrix(rows, width)
		twin, otherTwin := dst.clone(), other.clone()
		butterfly(dst.values, other.values)
		butterflyPlain(twin.values, otherTwin.values)
		wantClose(t, "butterfly", slices.Concat(dst.values, other.values), slices.Concat(twin.values, otherTwin.values))

		peaks, twinPeaks := m.matrix(1, rows-1).values, make([]float32, rows-1)
		rowPeaks(peaks, dst)
		rowPeaksPlain(twinPeaks, dst)
		wantClose(t, "row peaks", peaks, twinPeaks)

		// Random places alias, and so reach every cell that the lattice is sized for.
		n, period := 2+m.IntN(30), 4*(1+m.IntN(4))
		lattice, places, x, y := m.matrix(period+2*taps-1, padded(2*(period+taps))), make([]place, n), m.terms(n), m.terms(n)
		for i := range places {
			places[i] = place{m.Uint32(), m.Uint32()}
		}
		twin, origin := lattice.clone(), (period/2+taps-2)*lattice.width
		spread(lattice, origin, period, places, x, y)
		spreadPlain(twin, origin, period, places, x, y)
		wantClose(t, "spread", lattice.values, twin.values)

		basis, factors, sides := make([]caponTerms, n), m.matrix(2*n, width), m.matrix(2, width)
		for e := range basis {
			basis[e] = caponTerms(m.terms(len(caponTerms{})))
		}
		terms, twin := [3]float32{100, float32(4 * n), float32(2 * n)}, sides.clone()
		caponRow(sides.row(0), sides.row(1), factors, basis, make([]caponTerms, n), x, &terms)
		caponRowPlain(twin.row(0), twin.row(1), factors, basis, make([]caponTerms, n), x, &terms)
		wantClose(t, "Capon", sides.values, twin.values)
	}
}
