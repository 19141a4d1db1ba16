// Package steer holds the inner loops of FK analysis: the elements' spectra, their beam for one slowness, and maps
// of power over a grid of slownesses. Each vector kernel has a plain twin that serves other processors.
//
// Spectra and beams are float64, with every product rounded by itself, so kernel and twin agree to the bit.
// Maps are float32 and only say where to look. Nothing here is safe for concurrent use.
package steer

import (
	"math"
	"math/bits"
	"math/cmplx"
)

//go:generate go run ./gen -out kernels_amd64.s -stubs stubs_amd64.go -pkg steer

// quadLanes elements share a vector of float64.
const quadLanes = 4

// quad holds one complex number for each of four elements.
type quad struct{ re, im [quadLanes]float64 }

func (q *quad) at(lane int) complex128 { return complex(q.re[lane], q.im[lane]) }

func (q *quad) set(lane int, v complex128) { q.re[lane], q.im[lane] = real(v), imag(v) }

// Band is a run of the bins of a Fourier transform.
type Band struct{ First, Bins int }

// Spectra holds a band of each element's spectrum.
type Spectra struct {
	Band
	quads []quad // by four elements, then bin
}

// NewSpectra returns spectra that are all zero.
func NewSpectra(elements int, band Band) *Spectra {
	return &Spectra{band, make([]quad, quadsFor(elements)*band.Bins)}
}

func quadsFor(elements int) int { return (elements + quadLanes - 1) / quadLanes }

// At returns an element's value in a bin, which is counted from the band's first.
func (s *Spectra) At(element, bin int) complex128 {
	return s.quads[element/quadLanes*s.Bins+bin].at(element % quadLanes)
}

// Set changes what At returns.
func (s *Spectra) Set(element, bin int, v complex128) {
	s.quads[element/quadLanes*s.Bins+bin].set(element%quadLanes, v)
}

// Dot returns the real part of the sum over the elements of s times the conjugate of t, in one bin.
func (s *Spectra) Dot(t *Spectra, bin int) (sum float64) {
	for i := bin; i < len(s.quads); i += s.Bins {
		a, b := &s.quads[i], &t.quads[i]
		sum += (a.re[0]*b.re[0] + a.im[0]*b.im[0]) + (a.re[1]*b.re[1] + a.im[1]*b.im[1]) +
			((a.re[2]*b.re[2] + a.im[2]*b.im[2]) + (a.re[3]*b.re[3] + a.im[3]*b.im[3]))
	}
	return sum
}

// FFT transforms four real traces at a time. The transform is the plain sum of x[t] exp(-2 pi i k t / length).
type FFT struct {
	twiddles []complex128 // exp(-2 pi i k / length), for half a turn
	reversed []int32      // each index of work with its bits reversed
	rows     []float64    // four padded traces
	work     []quad       // even samples as real parts and odd ones as imaginary parts
}

// NewFFT plans for a length that is a power of two, and at least 4.
func NewFFT(length int) *FFT {
	f := &FFT{twiddles: make([]complex128, length/2), reversed: make([]int32, length/2), rows: make([]float64, quadLanes*length), work: make([]quad, length/2)}
	for i := range f.reversed {
		f.reversed[i] = int32(bits.Reverse32(uint32(i)) >> bits.LeadingZeros32(uint32(length/2-1)))
	}
	for k := range length / 4 {
		w := cmplx.Rect(1, -2*math.Pi*float64(k)/float64(length))
		f.twiddles[k], f.twiddles[k+length/4] = w, complex(imag(w), -real(w))
	}
	return f
}

// Transform fills dst, whose band lies between zero and the Nyquist frequency. Each element's trace has its mean
// taken off, is multiplied by its taper, and is padded with zeros. An element with no trace gets zeros.
func (f *FFT) Transform(dst *Spectra, traces, tapers [][]float64) {
	for first := 0; first < len(traces); first += quadLanes {
		f.forward(traces[first:min(first+quadLanes, len(traces))], tapers[first:])
		untangle(dst.quads[first/quadLanes*dst.Bins:][:dst.Bins], f.work, f.twiddles, dst.First)
	}
}

// forward leaves the transform of up to four packed traces in work. With no tapers it takes them as they are.
func (f *FFT) forward(traces, tapers [][]float64) {
	length := 2 * len(f.work)
	for lane := range quadLanes {
		row, n := f.rows[lane*length:][:length], 0
		switch {
		case lane >= len(traces) || len(traces[lane]) == 0:
		case tapers == nil:
			n = copy(row, traces[lane])
		default:
			trace := traces[lane]
			n = len(trace)
			taper(row[:n], trace, tapers[lane][:n], sum(trace)/float64(n))
		}
		clear(row[n:])
	}
	pack(f.work, f.rows, f.reversed)
	combine(f.work, f.twiddles)
}

func taperPlain(dst, trace, weights []float64, mean float64) {
	for t, v := range trace {
		dst[t] = (v - mean) * weights[t]
	}
}

// packPlain turns four rows into lanes, and puts each pair of samples where order says.
func packPlain(dst []quad, rows []float64, order []int32) {
	for lane := range quadLanes {
		row := rows[lane*2*len(dst):]
		for pair, to := range order {
			dst[to].set(lane, complex(row[2*pair], row[2*pair+1]))
		}
	}
}

func sum(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, v := range x {
		a += v
	}
	return (a + b) + (c + d)
}

// times multiplies without fusing, which the conversions forbid.
func times(a, b complex128) complex128 {
	return complex(float64(real(a)*real(b))-float64(imag(a)*imag(b)), float64(real(a)*imag(b))+float64(imag(a)*real(b)))
}

// combinePlain runs the radix-2 passes of a complex FFT over values in bit-reversed order.
func combinePlain(work []quad, twiddles []complex128) {
	for half := 1; half < len(work); half *= 2 {
		stride := len(work) / half
		for block := 0; block < len(work); block += 2 * half {
			for j := range half {
				low, high, w := &work[block+j], &work[block+j+half], twiddles[j*stride]
				for lane := range quadLanes {
					a, b := low.at(lane), times(high.at(lane), w)
					low.set(lane, a+b)
					high.set(lane, a-b)
				}
			}
		}
	}
}

// untangle parts the transforms of the even and the odd samples, and joins them into that of the trace.
func untangle(dst, work []quad, twiddles []complex128, first int) {
	for i := range dst {
		k := first + i
		up, down, w := &work[k], &work[len(work)-k], twiddles[k]
		for lane := range quadLanes {
			a, b := up.at(lane), cmplx.Conj(down.at(lane))
			v := a + b + times(complex(imag(a-b), -real(a-b)), w)
			dst[i].re[lane], dst[i].im[lane] = real(v)/2, imag(v)/2
		}
	}
}
