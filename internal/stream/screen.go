package stream

import "math"

const (
	// A channel that repeats one value for flatS, and for flatSamples, is dead or filled in, and counts as missing.
	flatS       = 1
	flatSamples = 30
	// Noise of under a count rests on one value for long. So a channel that moves by under coarseQuanta of its least step may repeat for coarseFlatS.
	coarseQuanta, coarseFlatS = 1.5, 20
	// After restSamples of one value it has lost the noise of its own rounding.
	restSamples = 8
	// maxSample is far beyond any count or velocity; a float record can hold anything.
	maxSample = 1e15
	// fillSteps is the jump to exactly zero, in usual steps between samples, that marks the start of zero fill.
	fillSteps = 12
	// stepMemory is the number of steps over which the usual one is averaged.
	stepMemory = 32
)

// screen turns samples that are no ground motion into missing ones. It looks ahead only at a jump to zero.
type screen struct {
	// flatLimit is how often the last value may repeat: one of the other two.
	flatLimit, fineLimit, coarseLimit int
	coarse                            bool

	last      float64
	repeats   int
	usualStep float64
	steps     int // in usualStep, up to stepMemory

	// These are of the next sample, if it is a jump to zero.
	judged, crossing bool
}

func newScreen(rateHz float64) screen {
	fine := max(flatSamples, int(flatS*rateHz))
	return screen{flatLimit: fine, fineLimit: fine, coarseLimit: max(fine, int(coarseFlatS*rateHz))}
}

// impossible reports whether a value is no sample. Some servers fill gaps with the extremes of a 32-bit integer.
func impossible(x float64) bool {
	return !(math.Abs(x) <= maxSample) || x == math.MinInt32 || x == math.MaxInt32
}

// fills reports whether a sample would begin a fill of zeros.
func (s *screen) fills(x float64) bool {
	return x == 0 && s.steps == stepMemory && math.Abs(s.last) > fillSteps*s.usualStep && !s.crossing
}

// doubts reports whether a sample is a jump to zero that has yet to be judged.
func (s *screen) doubts(x float64) bool { return s.fills(x) && !s.judged }

// judge settles that, given the samples from it on. An onset may hit zero in passing, and then neither stays there nor comes back.
func (s *screen) judge(ahead []float64) {
	s.judged, s.crossing = true, len(ahead) > 1 && ahead[1] != 0 && math.Abs(ahead[1]-s.last) > math.Abs(s.last)/2
}

// rests reports whether the ground's motion is for now too small to change the last sample.
func (s *screen) rests() bool { return s.coarse && s.repeats >= restSamples }

// refuse makes the next sample, and its repeats, count as missing.
func (s *screen) refuse(x float64) { s.last, s.repeats = x, s.flatLimit }

// step returns a sample, or NaN in its place. Quantum is the digitizer's least step.
func (s *screen) step(x, quantum float64) float64 {
	if impossible(x) {
		return math.NaN()
	}
	jump := math.Abs(x - s.last)
	switch {
	case jump == 0:
		s.repeats = min(s.repeats+1, s.flatLimit)
	case s.fills(x):
		// Waiting for the run to prove itself flat would let the step from the channel's offset through.
		s.repeats = s.flatLimit
	default:
		if s.repeats < s.flatLimit && s.steps == stepMemory {
			s.usualStep += (jump - s.usualStep) / stepMemory // the constant spares each sample a division
		} else if s.repeats < s.flatLimit && s.steps > 0 {
			s.usualStep += (jump - s.usualStep) / float64(s.steps)
		}
		s.repeats, s.steps = 0, min(s.steps+1, stepMemory)
		s.flatLimit = s.fineLimit
		if s.coarse = s.usualStep < coarseQuanta*quantum && s.usualStep > 0 && jump < coarseQuanta*quantum; s.coarse {
			s.flatLimit = s.coarseLimit
		}
	}
	s.last, s.judged, s.crossing = x, false, false
	if s.repeats == s.flatLimit {
		return math.NaN()
	}
	return x
}
