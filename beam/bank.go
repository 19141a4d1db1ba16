package beam

import (
	"math"

	"rayn/array"
	"rayn/internal/dsp"
	"rayn/internal/kernel"
)

const (
	// StepUnit divides the length of a bank's step.
	StepUnit = kernel.Lanes
	// powerOversampling is the rate, over the top of the band, at which a beam's power is sampled.
	powerOversampling = 2.5
	// fastestSSKm is the least slowness at which S beams are formed; only core phases are steeper.
	fastestSSKm = 0.1
)

// Bank measures the power of all beams of one band, step by step. It is not safe for concurrent use.
//
// Delays are rounded to samples, so the rate should be at least five times the top of the band.
type Bank struct {
	vertical, polarized []Steering
	mixes               kernel.Mixes // by polarized beam
	sums                kernel.Beams
	moments             []kernel.Moments // by slowness
	reach               int
	decimation          int
	// work holds each component's samples for one step: by element, then by phase of the decimation, then in time.
	// A beam's samples from one element are thus side by side, whatever its delay.
	work        [3][]float32
	phaseLength int
	powers      []float64
	leveller    dsp.Leveller
}

// NewBank plans the beams of a band for steps of stepSamples, a multiple of StepUnit.
func NewBank(g array.Geometry, band Band, rateHz float64, stepSamples int) *Bank {
	if stepSamples <= 0 || stepSamples%StepUnit != 0 {
		panic("beam: the step is no multiple of StepUnit")
	}
	n := len(g.Elements)
	b := &Bank{decimation: 1, powers: make([]float64, n), moments: make([]kernel.Moments, len(band.Slownesses))}
	for d := 2; d <= stepSamples/StepUnit; d++ {
		if stepSamples/StepUnit%d == 0 && rateHz/float64(d) >= powerOversampling*band.Hz[1] {
			b.decimation = d
		}
	}
	b.sums = kernel.Beams{Elements: n, Samples: stepSamples / b.decimation}
	var delays []int
	for _, s := range band.Slownesses {
		for _, delayS := range g.DelaysS(s, array.Vertical) {
			delay := int(math.Round(delayS * rateHz))
			delays, b.reach = append(delays, delay), max(b.reach, delay, -delay)
		}
		b.addSlowness(g, s)
	}
	b.phaseLength = (2*b.reach+stepSamples)/b.decimation + 1
	for i, delay := range delays {
		at := b.reach + delay
		b.sums.Offsets = append(b.sums.Offsets, int32((i%n*b.decimation+at%b.decimation)*b.phaseLength+at/b.decimation))
	}
	b.sums.BufferLength = n * b.decimation * b.phaseLength
	for c := range b.work {
		b.work[c] = make([]float32, b.sums.BufferLength)
	}
	return b
}

func (b *Bank) addSlowness(g array.Geometry, s array.Slowness) {
	transverse := g.Axes(s, array.SH)[0]
	east, north := -transverse[1], transverse[2]
	for m := array.P; m <= array.SH; m++ {
		axes := g.Axes(s, m)
		if len(axes) == 0 || m != array.P && s.SKm() < fastestSSKm {
			continue
		}
		var weights kernel.Moments
		for _, a := range axes {
			up, radial, side := a[0], a[1]*north+a[2]*east, a[2]*north-a[1]*east
			for i, w := range [...]float64{up * up, radial * radial, side * side, 2 * up * radial} {
				weights[i] += float32(w / float64(b.sums.Samples))
			}
		}
		b.mixes.Add(len(b.vertical), weights)
		b.polarized = append(b.polarized, Steering{s, m})
	}
	b.vertical = append(b.vertical, Steering{s, array.Vertical})
	b.sums.Headings = append(b.sums.Headings, [2]float32{float32(east), float32(north)})
}

// Beams lists the vertical beams, and the P, SV and SH beams, in the order of their powers.
func (b *Bank) Beams() (vertical, polarized []Steering) { return b.vertical, b.polarized }

// Reach returns the longest delay, in samples.
func (b *Bank) Reach() int { return b.reach }

// Power measures each beam's mean square over one step. The traces are band-passed, and hold the step with Reach
// samples on each side. Each kind of beam is filled in only if enough elements lack no sample, which the results report.
//
// Sums are scaled so that independent noise gives the power of one element on each axis, however many are live.
// A beam's background therefore stays put when an element comes or goes.
func (b *Bank) Power(vertical, polarized []float32, traces []array.Components) (verticalOK, polarizedOK bool) {
	if !b.load(traces, 0, 1) {
		return false, false
	}
	if polarizedOK = polarized != nil && b.load(traces, 1, 3); polarizedOK {
		b.sums.Sum(b.moments, b.work[0], b.work[1], b.work[2])
		b.mixes.Apply(polarized[:len(b.polarized)], b.moments)
	} else {
		b.sums.Sum(b.moments, b.work[0], nil, nil)
	}
	scale := 1 / float32(b.sums.Samples)
	for i := range b.moments {
		vertical[i] = b.moments[i][0] * scale
	}
	return true, polarizedOK
}

// load weights a range of components, which stand or fall together, into work, if enough elements are live.
func (b *Bank) load(traces []array.Components, from, to int) bool {
	for e, element := range traces {
		b.powers[e] = 0
		for _, trace := range element[from:to] {
			b.powers[e] += dsp.Power(trace)
		}
	}
	weights, live := b.leveller.Weights(b.powers)
	if live < array.MinElements {
		return false
	}
	length := b.decimation * b.phaseLength
	for c := from; c < to; c++ {
		for e, element := range traces {
			work := b.work[c][e*length:][:length]
			if weights[e] == 0 {
				clear(work)
				continue
			}
			kernel.Deal(work, element[c], weights[e]/math.Sqrt(float64(live)), b.decimation, b.phaseLength)
		}
	}
	return true
}
