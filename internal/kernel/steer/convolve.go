package steer

import "math/cmplx"

// Convolver applies one frequency response to real traces, four at a time.
type Convolver struct {
	fft *FFT
	// Bin k of the packed product is direct[k] times bin k of the packed trace, plus mirrored[k] times the conjugate
	// of its mirror image. That is untangling, the response and tangling again in one step.
	direct, mirrored []complex128
	product          []quad
}

// NewConvolver takes the response at each bin of a transform, from zero to the Nyquist frequency.
// The transform's length must suit NewFFT.
func NewConvolver(gains []complex128) *Convolver {
	n := len(gains) - 1
	c := &Convolver{fft: NewFFT(2 * n), direct: make([]complex128, n), mirrored: make([]complex128, n), product: make([]quad, n)}
	for k, w := range c.fft.twiddles {
		low, high := gains[k], cmplx.Conj(gains[n-k])
		if k == 0 {
			low, high = complex(real(low), 0), complex(real(high), 0)
		}
		mean, half := (low+high)/complex(float64(2*n), 0), (low-high)/complex(float64(2*n), 0)
		c.direct[k], c.mirrored[k] = mean+half*complex(imag(w), 0), half*complex(0, real(w))
	}
	return c
}

// Apply filters traces in place. They are padded with zeros to the transform's length, and the convolution is circular.
func (c *Convolver) Apply(traces [][]float64) {
	f, n := c.fft, len(c.product)
	for ; len(traces) > 0; traces = traces[min(quadLanes, len(traces)):] {
		group := traces[:min(quadLanes, len(traces))]
		clear(f.work)
		for lane, trace := range group {
			for t := 0; t < len(trace); t += 2 {
				q := &f.work[f.reversed[t/2]]
				if q.re[lane] = trace[t]; t+1 < len(trace) {
					q.im[lane] = trace[t+1]
				}
			}
		}
		combine(f.work, f.twiddles)
		// The forward transform of the conjugate is the conjugate of the inverse.
		for k := range n {
			up, down, to := &f.work[k], &f.work[(n-k)&(n-1)], &c.product[f.reversed[k]]
			for lane := range group {
				to.set(lane, cmplx.Conj(times(up.at(lane), c.direct[k])+times(cmplx.Conj(down.at(lane)), c.mirrored[k])))
			}
		}
		combine(c.product, f.twiddles)
		for lane, trace := range group {
			for t := 0; t < len(trace); t += 2 {
				if trace[t] = c.product[t/2].re[lane]; t+1 < len(trace) {
					trace[t+1] = -c.product[t/2].im[lane]
				}
			}
		}
	}
}
