package steer

import (
	"slices"
	"testing"
)

// On a processor without AVX-512 both sides are the AVX2 kernels.
func TestWideKernelsEqualTheNarrowOnesToTheBit(t *testing.T) {
	chosen := wide
	t.Cleanup(func() { wide = chosen })
	t.Log("AVX-512:", chosen)
	m := maker{t, seeded(3)}
	for vectors := 1; vectors <= 20; vectors++ {
		rows, width, inner, n := tileRows*(1+m.IntN(3)), lanes*vectors, 1+m.IntN(20), 1+m.IntN(30)
		a, b, factors, north := m.matrix(rows, 2*inner), m.matrix(inner, width), m.matrix(2*n, width), m.terms(n)
		basis, terms, start := make([]caponTerms, n), [3]float32{100, float32(4 * n), float32(2 * n)}, m.matrix(2, width)
		for e := range basis {
			basis[e] = caponTerms(m.terms(len(caponTerms{})))
		}
		results := func(useWide bool) []float32 {
			wide = useWide
			dst, sides := m.matrix(rows, width), m.matrix(2, width)
			copy(sides.values, start.values)
			product(dst, a, 1, 2, b)
			caponRow(sides.row(0), sides.row(1), factors, basis, make([]caponTerms, n), north, &terms)
			return slices.Concat(dst.values, sides.values)
		}
		if !slices.Equal(results(chosen), results(false)) {
			t.Fatalf("rows of %d values differ", width)
		}
	}
}
