package dsp

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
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
		kernel := p.kernel(phase)
		for i := range kernel {
			if u := (float64(i-p.reach+1) - float64(phase)/float64(phases)) / stretch; math.Abs(u) < float64(lobes) {
				kernel[i] = sinc(u) * sinc(u/float64(lobes))
			}
		}
		floats.Scale(1/floats.Sum(kernel), kernel)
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
	fine := int64(math.Round(position*float64(p.phases))) - first*p.phases
	i, phase := int(fine/p.phases), int(fine%p.phases)
	switch {
	case fine < 0 || i >= len(x):
		return math.NaN()
	case phase == 0 && p.stretch == 1:
		return x[i]
	case i+1 < p.reach || i+p.reach >= len(x):
		return math.NaN()
	}
	return floats.Dot(p.kernel(phase), x[i+1-p.reach:i+1+p.reach])
}
