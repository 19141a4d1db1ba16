package telemetry

import (
	"math"
	"math/bits"
	"math/cmplx"
)

// sparseFFT gives some of the Fourier coefficients of a real window whose length is a power of two.
//
// A spectrum keeps one coefficient in eight, so neither are the others put in order nor are they separated.
// That and the fixed radix make it several times as fast as gonum's, on which the noise would spend most of its time.
type sparseFFT struct {
	// pairs holds the even samples as its real parts, and the odd ones as its imaginary parts.
	pairs []complex128
	// turns holds exp(-2πijk/n) for j of 1 to 3 and each k under n/4, for each length n that transform passes through.
	turns [][][3]complex128
}

func newSparseFFT(samples int) *sparseFFT {
	f := &sparseFFT{pairs: make([]complex128, samples/2)}
	for n := samples / 2; n > 4; n /= 4 {
		turns := make([][3]complex128, n/4)
		for k := range turns {
			turns[k] = [3]complex128{turn(k, n), turn(2*k, n), turn(3*k, n)}
		}
		f.turns = append(f.turns, turns)
	}
	return f
}

func turn(k, n int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n)) }

// run transforms the pairs in place.
func (f *sparseFFT) run() { transform(f.pairs, f.turns) }

// transform decimates in frequency by four, which leaves the coefficients in bit-reversed order.
func transform(z []complex128, turns [][][3]complex128) {
	w := turns[0]
	n := len(w)
	a, b, c, d := z[:n], z[n:][:n], z[2*n:][:n], z[3*n:][:n]
	for k := range w {
		p, q, r, s := butterfly(a[k], b[k], c[k], d[k])
		a[k], b[k], c[k], d[k] = p, q*w[k][1], r*w[k][0], s*w[k][2]
	}
	switch n {
	case 2:
		for ; len(z) >= 2; z = z[2:] {
			z[0], z[1] = z[0]+z[1], z[0]-z[1]
		}
	case 4:
		for ; len(z) >= 4; z = z[4:] {
			z[0], z[1], z[2], z[3] = butterfly(z[0], z[1], z[2], z[3])
		}
	default:
		for _, quarter := range [...][]complex128{a, b, c, d} {
			transform(quarter, turns[1:])
		}
	}
}

// butterfly returns the coefficients 0, 2, 1 and 3 of four values.
func butterfly(a, b, c, d complex128) (_, _, _, _ complex128) {
	a, b, c, d = a+c, b+d, a-c, b-d
	d = complex(imag(d), -real(d))
	return a + b, a - b, c + d, c - d
}

// coefficient returns that of Fourier frequency k after a run. Shift is turn(k, samples).
func (f *sparseFFT) coefficient(k int, shift complex128) complex128 {
	unused := bits.LeadingZeros32(uint32(len(f.pairs))) + 1
	// Reversal drops the high bits, which takes each index modulo the length.
	z, twin := f.pairs[bits.Reverse32(uint32(k))>>unused], cmplx.Conj(f.pairs[bits.Reverse32(uint32(-k))>>unused])
	odd := (z - twin) * shift
	return (z + twin + complex(imag(odd), -real(odd))) * 0.5
}
