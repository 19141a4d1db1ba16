package forward

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"rayn/internal/earth"
)

// Spectra are taken at ω + iσ, which damps the trace by exp(-σt) until that is undone at the end. Late multiples then cannot
// wrap around. Nor can they leak to early times through the division, as they do at real frequencies when P is totally
// reflected at depth; a recording's window ends before them. But damping lifts what comes early, so S gets only a little,
// and the period is doubled until the trace is seen to die away within it.
const (
	// gaussReach is where the filter has fallen to 1e-8, in units of its width a. pulseReach is the same for its pulse, in 1/a.
	gaussReach, pulseReach = 8.6, 4.3
	// The damping over one period, in nepers, and the greatest σ, in 1/s.
	periodNepersP, maxSigmaP = 9, 0.15
	periodNepersS, maxSigmaS = 7, 0.03
	// The most that damping may lift the earliest conversion of S, and lower the latest multiple that is wanted, in nepers.
	leadNepers, lagNepers = 2, 4
	// quiet is the largest arrival, as a share of a unit spike, that may be left half a period away. What wraps around from a
	// whole period away is of the order of its square.
	quiet        = 5e-3
	maxDoublings = 4
	// The limits of a transform's length, of frequencies times layers, and of the same for partials, which are all held at once.
	maxLength, maxWork, maxPartialsWork = 1 << 22, 1 << 27, 1 << 20
)

// synthesis turns a response into samples.
type synthesis struct {
	ray      Ray
	flat     flattened
	response response
	sigma    float64
	// angle turns the vertical towards the radial, to make L.
	angle, sin, cos float64

	// These are by harmonic of the period. shifts move the first wanted sample to its start.
	motions                  []motion
	filter, shifts, spectrum []complex128
	// spectra are the partials', layer after layer.
	spectra []complex128

	fft    fourier.FFT
	folded []complex128
	// period is the damped trace, and undamping the factors for the wanted samples.
	period, undamping []float64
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

func (s *synthesis) affordable(length, work int) bool {
	return length <= maxLength && s.harmonics(length) <= maxLength/2 && s.harmonics(length)*float64(len(s.response.slabs)) <= float64(work)
}

// plan sets the damping, and returns the shortest period and the part of it that holds the wanted samples and all before them.
func (s *synthesis) plan() (periodS, fromS, toS float64) {
	pulseS := pulseReach / s.ray.Gauss
	fromS, toS = min(-pulseS, s.ray.StartS), max(pulseS, s.ray.StartS+float64(s.ray.Count)*s.ray.StepS)
	if s.ray.Phase == earth.P {
		s.sigma = min(maxSigmaP, periodNepersP/(2*(toS-fromS)))
		return periodNepersP / s.sigma, fromS, toS
	}
	leadS := s.response.leadS()
	s.sigma, toS = min(maxSigmaS, leadNepers/leadS, lagNepers/-fromS), max(toS, leadS+pulseS)
	return max(periodNepersS/s.sigma, 2*(toS-fromS)), fromS, toS
}

func (s *synthesis) trace(work int) ([]float64, error) {
	periodS, fromS, toS := s.plan()
	length := fastLength(min(periodS/s.ray.StepS, 2*maxLength))
	if !s.affordable(length, work) {
		return nil, fmt.Errorf("%.4g s of arrivals in steps of %g s, with a Gaussian of %g and %d layers, are past the limit of size: "+
			"change the times, the step or the Gaussian", periodS, s.ray.StepS, s.ray.Gauss, len(s.response.slabs))
	}
	s.undamping = resized(s.undamping, s.ray.Count)
	for i := range s.undamping {
		s.undamping[i] = math.Exp(s.sigma * s.forwards() * (s.ray.StartS + float64(i)*s.ray.StepS))
	}
	for doublings := 0; ; doublings, length = doublings+1, 2*length {
		s.prepare(length)
		if s.ray.Phase == earth.S {
			s.rotate()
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
		if left < quiet || doublings == maxDoublings || !s.affordable(2*length, work) {
			return s.samples(make([]float64, s.ray.Count)), nil
		}
	}
}

// forwards is -1 if the trace's time is reversed, and otherwise 1.
func (s *synthesis) forwards() float64 {
	if s.ray.Phase == earth.S {
		return -1
	}
	return 1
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

// prepare finds the response and the filter at the harmonics of a period.
func (s *synthesis) prepare(length int) {
	if s.fft.Len() != length {
		s.fft.Reset(length)
	}
	n, step := int(s.harmonics(length)), s.omegaStep(length)
	s.motions, s.filter, s.shifts, s.spectrum = resized(s.motions, n), resized(s.filter, n), resized(s.shifts, n), resized(s.spectrum, n)
	s.folded, s.period = resized(s.folded, length/2+1), resized(s.period, length)
	s.response.tune(complex(0, s.sigma), step)
	shift, turn := complex(step/(2*math.Pi), 0), cmplx.Rect(1, -s.forwards()*step*s.ray.StartS)
	for i := range n {
		x := complex(float64(i)*step/(2*s.ray.Gauss), s.sigma/(2*s.ray.Gauss))
		s.motions[i], s.filter[i], s.shifts[i] = s.response.next(), cmplx.Exp(-x*x), shift
		shift *= turn
	}
	// The others stand for a negative frequency too.
	s.filter[0] /= 2
}

// invert leaves in s.period the time series of a filtered spectrum. Harmonics past the Nyquist frequency are folded back,
// so that a coarse step gives the same values as a fine one.
func (s *synthesis) invert(spectrum []complex128) {
	clear(s.folded)
	// The transform's time runs against that of exp(-iωt).
	length, sign := len(s.period), -s.forwards()
	for i, at := 0, 0; i < len(spectrum); i, at = i+1, at+1 {
		if at == length {
			at = 0
		}
		switch v := spectrum[i] * s.shifts[i]; {
		case at == 0 || 2*at == length:
			s.folded[at] += complex(2*real(v), 0)
		case 2*at > length:
			s.folded[length-at] += complex(real(v), -sign*imag(v))
		default:
			s.folded[at] += complex(real(v), sign*imag(v))
		}
	}
	s.fft.Sequence(s.period, s.folded)
}

func (s *synthesis) samples(into []float64) []float64 {
	for i, factor := range s.undamping {
		into[i] = factor * s.period[i]
	}
	return into
}

// leftOver returns the largest arrival, as the size of a spike, that would wrap into a span of time if the period were half
// as long. It takes differences, which pass over the harmless slow tail of a total reflection.
func (s *synthesis) leftOver(fromS, toS float64) (largest float64) {
	length, rate := len(s.period), s.sigma*s.forwards()
	lag := int(s.forwards()) * (int(2/(s.ray.Gauss*s.ray.StepS)) + 1)
	at := length + length/2 + int((fromS-s.ray.StartS)/s.ray.StepS)
	factor, growth := math.Exp(rate*fromS)*math.SqrtPi/s.ray.Gauss, math.Exp(rate*s.ray.StepS)
	for range int((toS-fromS)/s.ray.StepS) + 1 {
		largest = max(largest, factor*math.Abs(s.period[at%length]-s.period[(at-lag)%length]))
		at, factor = at+1, factor*growth
	}
	return largest
}

// partials must follow trace.
func (s *synthesis) partials() [][]float64 {
	slabs, n := s.response.slabs, len(s.filter)
	s.spectra = resized(s.spectra, len(slabs)*n)
	s.response.tune(complex(0, s.sigma), s.response.omegaStep)
	for i, filter := range s.filter {
		m := s.response.next()
		ratio, inverse := s.divide(m)
		s.response.turns(m, -inverse*inverse*filter, s.spectra[i:], n)
		s.spectrum[i] = (1 + ratio*ratio) * filter
	}
	// A change of the model also changes the angle that leaves nothing at time zero. s.spectrum is what a turn does.
	turnAtZero := atZero(s.spectrum)
	partials, room := make([][]float64, len(slabs)), make([]float64, len(slabs)*s.ray.Count)
	for layer := range slabs {
		if !slabs[layer].varied {
			continue
		}
		spectrum := s.spectra[layer*n:][:n]
		if s.ray.Phase == earth.S {
			turn := atZero(spectrum) / turnAtZero
			for i, v := range s.spectrum {
				spectrum[i] = mix(1, spectrum[i], -turn, v)
			}
		}
		s.invert(spectrum)
		partials[layer] = s.samples(room[layer*s.ray.Count:][:s.ray.Count:s.ray.Count])
	}
	return partials
}
