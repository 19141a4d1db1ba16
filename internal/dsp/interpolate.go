package dsp

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/kernel"
)

const (
	// finestPhases is the number of positions tabulated within one lobe of the kernel.
	finestPhases = 512
	// stretchesPerOctave keeps the tables few, whatever rates the records claim.
	stretchesPerOctave = 16
)

// Interpolator evaluates a sampled signal between its samples with a Lanczos kernel.
// It has no state, and is safe for concurrent use.
type Interpolator struct {
	reach   int
	phases  int64 // positions between two samples
	stretch float64
	kernels []float64 // phases rows of 2*reach weights
}

var interpolators sync.Map // by lobes and stretch, since every channel of an array wants the same table

// NewInterpolator returns an interpolator with the given lobes on each side. A stretch above 1 also removes
// what would alias if only every stretch-th position were kept. More lobes pass more of the band up to the
// Nyquist frequency: 4 lobes are good to half of it, 10 to 0.8.
func NewInterpolator(lobes int, stretch float64) *Interpolator {
	stretch = math.Exp2(math.Round(math.Log2(max(stretch, 1))*stretchesPerOctave) / stretchesPerOctave)
	key := [2]float64{float64(lobes), stretch}
	if known, ok := interpolators.Load(key); ok {
		return known.(*Interpolator)
	}
	phases := int(math.Ceil(finestPhases / stretch))
	p := &Interpolator{reach: int(math.Ceil(float64(lobes) * stretch)), phases: int64(phases), stretch: stretch}
	p.kernels = make([]float64, phases*2*p.reach)
	for phase := range phases {
		taps := p.kernel(phase)
		for i := range taps {
			if u := (float64(i-p.reach+1) - float64(phase)/float64(phases)) / stretch; math.Abs(u) < float64(lobes) {
				taps[i] = sinc(u) * sinc(u/float64(lobes))
			}
		}
		floats.Scale(1/floats.Sum(taps), taps)
	}
	interpolators.Store(key, p)
	return p
}

func sinc(u float64) float64 {
	if u == 0 {
		return 1
	}
	return math.Sin(math.Pi*u) / (math.Pi * u)
}

func (p *Interpolator) kernel(phase int) []float64 {
	return p.kernels[phase*2*p.reach : (phase+1)*2*p.reach]
}

// Reach returns how many samples the interpolator needs on each side of a position.
func (p *Interpolator) Reach() int { return p.reach }

// At returns the signal at a position counted in samples, where x[0] is at first.
// The result is missing if any sample that it needs is missing or outside x.
func (p *Interpolator) At(x []float64, first int64, position float64) float64 {
	var value [1]float64
	p.Run(value[:], x, first, position)
	return value[0]
}

// Run fills dst with what At gives from a position on, in steps of one sample.
func (p *Interpolator) Run(dst, x []float64, first int64, position float64) {
	fine := Nearest(position*float64(p.phases)) - first*p.phases
	at := int(fine / p.phases)
	phase := int(fine - int64(at)*p.phases)
	if phase < 0 {
		at, phase = at-1, phase+int(p.phases)
	}
	exact, before, after := phase == 0 && p.stretch == 1, p.reach-1, p.reach
	if exact {
		before, after = 0, 0
	}
	from := min(max(before-at, 0), len(dst))
	to := min(max(len(x)-after-at, from), len(dst))
	Blank(dst[:from])
	Blank(dst[to:])
	if exact && from < to {
		copy(dst[from:to], x[at+from:])
		return
	}
	kernel.Convolve(dst[from:to], x, at+from-before, p.kernel(phase), 1)
}
