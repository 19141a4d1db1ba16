package steer

import (
	"math/cmplx"
	"slices"
)

// Convolver applies one frequency response to real traces, four at a time.
type Convolver struct {
	fft *FFT
	// Bin k of the packed product is factors[k][0] times bin k of the packed trace, plus factors[k][1] times the
	// conjugate of its mirror image. That is untangling, the response and tangling again in one step.
	factors [][2]complex128
	product []quad
}

// NewConvolver takes the response at each bin of a transform, from zero to the Nyquist frequency.
// The transform's length must suit NewFFT.
func NewConvolver(gains []complex128) *Convolver {
	n := len(gains) - 1
	c := &Convolver{fft: NewFFT(2 * n), factors: make([][2]complex128, n), product: make([]quad, n)}
	for k, w := range c.fft.twiddles {
		low, high := gains[k], cmplx.Conj(gains[n-k])
		if k == 0 {
			low, high = complex(real(low), 0), complex(real(high), 0)
		}
		mean, half := (low+high)/complex(float64(2*n), 0), (low-high)/complex(float64(2*n), 0)
		c.factors[k] = [2]complex128{mean + half*complex(imag(w), 0), half * complex(0, real(w))}
	}
	return c
}

// Apply filters traces in place. They are padded with zeros to the transform's length, and the convolution is circular.
func (c *Convolver) Apply(traces [][]float64) {
	for group := range slices.Chunk(traces, quadLanes) {
		c.fft.forward(group, nil)
		respond(c.product, c.fft.work, c.factors, c.fft.reversed)
		combine(c.product, c.fft.twiddles)
		// A forward transform with the real and imaginary parts swapped, before and after, is an inverse one.
		for lane, trace := range group {
			lane &= quadLanes - 1
			for pair := range c.product[:len(trace)/2] {
				q := &c.product[pair]
				*(*[2]float64)(trace[2*pair:]) = [2]float64{q.im[lane], q.re[lane]}
			}
			if len(trace)%2 == 1 {
				trace[len(trace)-1] = c.product[len(trace)/2].im[lane]
			}
		}
	}
}

// respondPlain puts each bin of the product, with its parts swapped, where order says.
func respondPlain(dst, bins []quad, factors [][2]complex128, order []int32) {
	for k, to := range order {
		up, down := &bins[k], &bins[(len(bins)-k)&(len(bins)-1)]
		for lane := range quadLanes {
			v := times(up.at(lane), factors[k][0]) + times(cmplx.Conj(down.at(lane)), factors[k][1])
			dst[to].set(lane, complex(imag(v), real(v)))
		}
	}
}
