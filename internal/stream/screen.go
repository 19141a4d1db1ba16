package stream

import "math"

const (
	// A channel that repeats one value for flatS, and for flatSamples, is dead or filled in, and counts as missing.
	flatS       = 1
	flatSamples = 30
	// maxSample is far beyond any count or velocity; a float record can hold anything.
	maxSample = 1e15
	// fillSteps is the jump to exactly zero, in usual steps between samples, that marks the start of zero fill.
	fillSteps = 12
	// stepMemory is the number of steps over which the usual one is averaged.
	stepMemory = 32
)

// screen turns samples that are no ground motion into missing ones. It looks at no later sample, so it adds no delay.
type screen struct {
	flatLimit int

	last      float64
	repeats   int
	usualStep float64
	steps     int // in usualStep, up to stepMemory
}

// impossible reports whether a value is no sample. Some servers fill gaps with the extremes of a 32-bit integer.
func impossible(x float64) bool {
	return !(math.Abs(x) <= maxSample) || x == math.MinInt32 || x == math.MaxInt32
}

// fills reports whether a sample would begin a fill of zeros.
func (s *screen) fills(x float64) bool {
	return x == 0 && s.steps == stepMemory && math.Abs(s.last) > fillSteps*s.usualStep
}

// refuse makes the next sample, and its repeats, count as missing.
func (s *screen) refuse(x float64) { s.last, s.repeats = x, s.flatLimit }

func (s *screen) step(x float64) float64 {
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
		if s.repeats < s.flatLimit && s.steps > 0 {
			s.usualStep += (jump - s.usualStep) / float64(s.steps)
		}
		s.repeats, s.steps = 0, min(s.steps+1, stepMemory)
	}
	if s.last = x; s.repeats == s.flatLimit {
		return math.NaN()
	}
	return x
}
