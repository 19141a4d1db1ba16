package beam

import (
	"math"

	"rayn/array"
	"rayn/internal/dsp"
)

const (
	// lanes is the number of beam samples that are summed together.
	lanes = 8
	// powerOversampling is the rate, over the top of the band, at which a beam's power is sampled.
	powerOversampling = 2.5
	// fastestSSKm is the least slowness at which S beams are formed; only core phases are steeper.
	fastestSSKm = 0.1
)

// Bank measures the power of all beams of one band, step by step. It is not safe for concurrent use.
//
// Delays are rounded to samples, so the rate should be at least five times the top of the band.
type Bank struct {
	beams      []Steering
	points     []point
	elements   int
	reach      int
	step       int
	decimation int
	// work holds each component's samples for one step: by element, then by phase of the decimation, then in time.
	// A beam's samples from one element are thus side by side, whatever its delay.
	work     [3][]float32
	phaseN   int
	offsets  []int32 // into work, by point and then element
	powers   []float64
	leveller dsp.Leveller
}

// point is one slowness, which serves a run of beams.
type point struct {
	east, north float32 // the direction of travel
	weights     []moments
}

// moments holds the mean squares of the up, radial and transverse beams, and the mean of up times radial.
type moments [4]float32

// NewBank plans the beams of a band for steps of stepSamples, a multiple of 8. Without horizontals the beams are vertical only.
func NewBank(g array.Geometry, band Band, rateHz float64, stepSamples int, horizontals bool) *Bank {
	b := &Bank{elements: len(g.Elements), step: stepSamples, decimation: 1, powers: make([]float64, len(g.Elements))}
	for d := 2; d <= stepSamples/lanes; d++ {
		if stepSamples/lanes%d == 0 && rateHz/float64(d) >= powerOversampling*band.Hz[1] {
			b.decimation = d
		}
	}
	var delays []int
	for _, s := range band.Slownesses {
		for _, delayS := range g.DelaysS(s, array.Vertical) {
			delay := int(math.Round(delayS * rateHz))
			delays, b.reach = append(delays, delay), max(b.reach, delay, -delay)
		}
		b.addPoint(g, s, horizontals)
	}
	b.phaseN = (2*b.reach+b.step)/b.decimation + 1
	for i, delay := range delays {
		at := b.reach + delay
		b.offsets = append(b.offsets, int32((i%b.elements*b.decimation+at%b.decimation)*b.phaseN+at/b.decimation))
	}
	for c := range b.work {
		if c == 0 || horizontals {
			b.work[c] = make([]float32, b.elements*b.decimation*b.phaseN)
		}
	}
	return b
}

func (b *Bank) addPoint(g array.Geometry, s array.Slowness, horizontals bool) {
	transverse := g.Axes(s, array.SH)[0]
	p := point{east: float32(-transverse[1]), north: float32(transverse[2])}
	for m := array.Vertical; m <= array.SH; m++ {
		axes := g.Axes(s, m)
		if len(axes) == 0 || m != array.Vertical && !horizontals || m >= array.SV && s.SKm() < fastestSSKm {
			continue
		}
		var w moments
		for _, a := range axes {
			up := float32(a[0])
			radial, side := float32(a[1])*p.north+float32(a[2])*p.east, float32(a[2])*p.north-float32(a[1])*p.east
			w = moments{w[0] + up*up, w[1] + radial*radial, w[2] + side*side, w[3] + 2*up*radial}
		}
		p.weights, b.beams = append(p.weights, w), append(b.beams, Steering{s, m})
	}
	b.points = append(b.points, p)
}

// Beams lists the beams in the order of their powers.
func (b *Bank) Beams() []Steering { return b.beams }

// Reach returns the longest delay, in samples.
func (b *Bank) Reach() int { return b.reach }

// Power fills dst with each beam's mean square over one step. The traces are band-passed, and hold the step with Reach
// samples on each side. It returns how many verticals and how many pairs of horizontals had no sample missing.
//
// Sums are scaled so that independent noise gives the power of one element, however many are live.
// A beam's background therefore stays put when an element comes or goes.
func (b *Bank) Power(dst []float32, traces []array.Components) (verticals, horizontals int) {
	verticals = b.load(traces, 0, 1)
	if b.work[1] != nil {
		horizontals = b.load(traces, 1, 3)
	}
	samples := b.step / b.decimation
	for i, p := range b.points {
		offsets := b.offsets[i*b.elements:][:b.elements]
		var m moments
		for at := 0; at < samples; at += lanes {
			b.addMoments(&m, p, offsets, at)
		}
		for _, w := range p.weights {
			dst[0] = max(0, w[0]*m[0]+w[1]*m[1]+w[2]*m[2]+w[3]*m[3]) / float32(samples)
			dst = dst[1:]
		}
	}
	return verticals, horizontals
}

func (b *Bank) addMoments(m *moments, p point, offsets []int32, at int) {
	up := sumLanes(b.work[0][at:], offsets)
	for _, u := range up {
		m[0] += u * u
	}
	if b.work[1] == nil {
		return
	}
	north, east := sumLanes(b.work[1][at:], offsets), sumLanes(b.work[2][at:], offsets)
	var rr, tt, ur float32
	for i := range up {
		radial, side := north[i]*p.north+east[i]*p.east, east[i]*p.north-north[i]*p.east
		rr, tt, ur = rr+radial*radial, tt+side*side, ur+up[i]*radial
	}
	m[1], m[2], m[3] = m[1]+rr, m[2]+tt, m[3]+ur
}

// sumLanes adds the runs of samples that start at the offsets. The sums are named one by one to keep them in registers.
func sumLanes(work []float32, offsets []int32) [lanes]float32 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float32
	for _, offset := range offsets {
		x := (*[lanes]float32)(work[offset:])
		s0, s1, s2, s3, s4, s5, s6, s7 = s0+x[0], s1+x[1], s2+x[2], s3+x[3], s4+x[4], s5+x[5], s6+x[6], s7+x[7]
	}
	return [lanes]float32{s0, s1, s2, s3, s4, s5, s6, s7}
}

// load weights a range of components, which stand or fall together, into work, and returns how many elements are live.
func (b *Bank) load(traces []array.Components, from, to int) (live int) {
	for e, element := range traces {
		b.powers[e] = 0
		for _, trace := range element[from:to] {
			b.powers[e] += dsp.Power(trace)
		}
	}
	weights, live := b.leveller.Weights(b.powers)
	for c := from; c < to; c++ {
		for e, element := range traces {
			work := b.work[c][e*b.decimation*b.phaseN:][:b.decimation*b.phaseN]
			if weights[e] == 0 {
				clear(work)
				continue
			}
			scale := weights[e] / math.Sqrt(float64(live))
			for phase := range b.decimation {
				for i, j := phase, phase*b.phaseN; i < len(element[c]); i, j = i+b.decimation, j+1 {
					work[j] = float32(scale * element[c][i])
				}
			}
		}
	}
	return live
}
