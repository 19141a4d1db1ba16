package forward

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"rayn/internal/earth"
)

// A transform's period is doubled until the trace has died away within it. Damping by a complex frequency would be cheaper,
// but it holds only for a causal ratio, which that of S never is, nor always that of P on sediments.
const (
	// gaussReach is where the filter has fallen to 1e-6, in units of its width a. pulseReach is the same for its pulse, in 1/a.
	gaussReach, pulseReach = 7.4, 3.7
	// The largest arrival that may be left to wrap around, as a share of a unit spike. Partials only steer an inversion.
	quietTrace, quietPartials = 1e-4, 2e-3
	// The limits of a transform's length, of frequencies times layers, and of the same for partials, which are all held at once.
	maxLength, maxWork, maxPartialsWork = 1 << 21, 1 << 27, 1 << 18
	maxDoublings                        = 6
)

// synthesis turns a response into samples.
type synthesis struct {
	ray      Ray
	response *response
	// length is the period in samples, and motions holds the response at its harmonics.
	length  int
	motions []motion
	// partialsLength is the period that is long enough for partials.
	partialsLength int
	// L is the vertical turned towards the radial by the angle of this sine and cosine.
	sin, cos float64

	fft                               fourier.FFT
	filter, spectrum, spectra, folded []complex128
	gains, period                     []float64
}

var syntheses = sync.Pool{New: func() any { return new(synthesis) }}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (s *synthesis) omegaStep(length int) float64 {
	return 2 * math.Pi / (float64(length) * s.ray.StepS)
}

// harmonics counts the frequencies that the filter passes. It is a float, so that it cannot overflow.
func (s *synthesis) harmonics(length int) float64 {
	return math.Floor(gaussReach*s.ray.Gauss/s.omegaStep(length)) + 1
}

func (s *synthesis) affordable(length int, work float64) bool {
	return length <= maxLength && s.harmonics(length) <= maxLength/2 && s.harmonics(length)*float64(len(s.response.slabs)) <= work
}

// busy returns the times that hold the wanted samples and the first-order arrivals.
func (s *synthesis) busy() (fromS, toS float64) {
	delayS, pulseS := s.response.delayS(), pulseReach/s.ray.Gauss
	if fromS, toS = 0, delayS; s.ray.Phase == earth.S {
		// Reversed in time, the multiples come first. No conversion leads S by more than its one-way time.
		fromS, toS = -delayS, delayS/2
	}
	return min(fromS-pulseS, s.ray.StartS), max(toS+pulseS, s.ray.StartS+float64(s.ray.Count)*s.ray.StepS)
}

func (s *synthesis) trace() ([]float64, error) {
	fromS, toS := s.busy()
	s.length = fastLength(min(1.25*(toS-fromS)/s.ray.StepS, 2*maxLength))
	if !s.affordable(s.length, maxWork) {
		return nil, fmt.Errorf("%.4g s of arrivals in steps of %g s, with a Gaussian of %g and %d layers, are past the limit of size: "+
			"take a longer step, a smaller Gaussian or a shorter time", toS-fromS, s.ray.StepS, s.ray.Gauss, len(s.response.slabs))
	}
	s.motions = resized(s.motions, int(s.harmonics(s.length)))
	s.fill(0, 1)
	s.partialsLength = s.length
	for doublings := 0; ; doublings++ {
		s.prepare(s.length)
		if s.ray.Phase == earth.S {
			s.rotate(doublings == 0)
		}
		for i, m := range s.motions {
			ratio, _ := s.divide(m)
			s.spectrum[i] = ratio * s.filter[i]
		}
		s.invert(s.spectrum)
		left := s.leftOver(fromS, toS)
		if math.IsNaN(left) || math.IsInf(left, 0) {
			return nil, errors.New("the model has no finite receiver function at this slowness")
		}
		if left < quietTrace || doublings == maxDoublings || !s.affordable(2*s.length, maxWork) {
			return slices.Clone(s.period[:s.ray.Count]), nil
		}
		if s.double(); left > quietPartials && s.affordable(s.length, maxPartialsWork) {
			s.partialsLength = s.length
		}
	}
}

// fastLength returns the least of 16, 20, 24, 32, 40, 48 and so on that holds some samples.
func fastLength(samples float64) int {
	for unit := 4; ; unit *= 2 {
		for factor := 4; factor <= 6; factor++ {
			if float64(factor*unit) >= samples {
				return factor * unit
			}
		}
	}
}

func (s *synthesis) fill(first, stride int) {
	step := s.omegaStep(s.length)
	s.response.tune(float64(first)*step, float64(stride)*step)
	for i := first; i < len(s.motions); i += stride {
		s.motions[i] = s.response.next()
	}
}

// double keeps the harmonics that are known, and finds those between them.
func (s *synthesis) double() {
	s.length *= 2
	known := s.motions
	s.motions = resized(known, int(s.harmonics(s.length)))
	for i := (len(s.motions) - 1) / 2; i >= 0; i-- {
		s.motions[2*i] = known[i]
	}
	s.fill(1, 2)
}

// prepare sets up the transform of a period, and the filter, which also moves the first wanted sample to its start.
func (s *synthesis) prepare(length int) {
	if s.fft.Len() != length {
		s.fft.Reset(length)
	}
	n, step, startS := int(s.harmonics(length)), s.omegaStep(length), s.ray.StartS
	if s.ray.Phase == earth.P {
		startS = -startS
	}
	s.gains, s.filter, s.spectrum = resized(s.gains, n), resized(s.filter, n), resized(s.spectrum, n)
	s.folded, s.period = resized(s.folded, length/2+1), resized(s.period, length)
	shift, turn := complex(step/(2*math.Pi), 0), cmplx.Rect(1, step*startS)
	for i := range s.filter {
		x := float64(i) * step / (2 * s.ray.Gauss)
		s.gains[i] = math.Exp(-x * x)
		s.filter[i] = shift * complex(s.gains[i], 0)
		shift *= turn
	}
}

// invert leaves in s.period the time series of a filtered spectrum. Harmonics past the Nyquist frequency are folded back,
// so that a coarse step gives the same values as a fine one.
func (s *synthesis) invert(spectrum []complex128) {
	clear(s.folded)
	length := len(s.period)
	for i, at := 0, 0; i < len(spectrum); i, at = i+1, at+1 {
		v := spectrum[i]
		// The transform's time runs against that of exp(-iωt), which is the reversal that S needs.
		if s.ray.Phase == earth.P {
			v = cmplx.Conj(v)
		}
		if at == length {
			at = 0
		}
		switch {
		case i > 0 && (at == 0 || 2*at == length):
			s.folded[at] += v + cmplx.Conj(v)
		case 2*at > length:
			s.folded[length-at] += cmplx.Conj(v)
		default:
			s.folded[at] += v
		}
	}
	s.fft.Sequence(s.period, s.folded)
}

// leftOver returns the largest arrival, as the size of a spike, in the half of the quiet time that is farthest from the busy one.
func (s *synthesis) leftOver(fromS, toS float64) float64 {
	first, last := (toS-s.ray.StartS)/s.ray.StepS, float64(s.length)+(fromS-s.ray.StartS)/s.ray.StepS
	margin := (last - first) / 4
	quiet := s.period[min(int(first+margin), s.length-1):min(int(last-margin)+1, s.length)]
	return floats.Norm(quiet, math.Inf(1)) * math.SqrtPi / s.ray.Gauss
}

// partials must follow trace.
func (s *synthesis) partials() [][]float64 {
	s.prepare(s.partialsLength)
	slabs, n := s.response.slabs, len(s.filter)
	s.spectra = resized(s.spectra, len(slabs)*n)
	s.response.tune(0, s.omegaStep(s.partialsLength))
	for i, filter := range s.filter {
		m := s.response.next()
		ratio, inverse := s.divide(m)
		s.response.turns(m, -inverse*inverse*filter, s.spectra[i:], n)
		s.spectrum[i] = (1 + ratio*ratio) * filter
	}
	// A change of the model also changes the angle that leaves nothing at time zero. s.spectrum is what a turn does.
	turnAtZero := s.atZero(s.spectrum)
	partials, room := make([][]float64, len(slabs)), make([]float64, len(slabs)*s.ray.Count)
	for layer := range slabs {
		if !slabs[layer].varied {
			continue
		}
		spectrum := s.spectra[layer*n:][:n]
		if s.ray.Phase == earth.S {
			turn := complex(s.atZero(spectrum)/turnAtZero, 0)
			for i, v := range s.spectrum {
				spectrum[i] -= turn * v
			}
		}
		s.invert(spectrum)
		partials[layer] = append(room[layer*s.ray.Count:][:0:s.ray.Count], s.period[:s.ray.Count]...)
	}
	return partials
}
