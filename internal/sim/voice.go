package sim

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// transfer is the analogue filter factor · s^zeros / Π(s - pole). Its poles are distinct.
type transfer struct {
	factor float64
	zeros  int
	poles  []complex128
}

var flat = transfer{factor: 1}

// bandPass returns the two-pole Butterworth band-pass. Its impulse response, the pulse that
// all signals are made of, starts with a positive ramp.
func bandPass(band Band) transfer {
	centre, width := complex(band.centreRadS(), 0), complex(2*math.Pi*(band[1]-band[0]), 0)
	half := cmplx.Rect(0.5, 0.75*math.Pi) * width
	root := cmplx.Sqrt(half*half - centre*centre)
	a, b := half+root, half-root
	return transfer{real(width), 2, []complex128{a, cmplx.Conj(a), b, cmplx.Conj(b)}}
}

func (b Band) centreRadS() float64 { return 2 * math.Pi * math.Sqrt(b[0]*b[1]) }

func (t transfer) at(hz float64) complex128 { return t.without(-1, complex(0, 2*math.Pi*hz)) }

// without evaluates the filter at s, leaving out one pole. At that pole this is its residue.
func (t transfer) without(skipped int, s complex128) complex128 {
	h := complex(t.factor, 0)
	for range t.zeros {
		h *= s
	}
	for i, pole := range t.poles {
		if i != skipped {
			h /= s - pole
		}
	}
	return h
}

func (t transfer) normalized(hz float64) transfer {
	t.factor /= cmplx.Abs(t.at(hz))
	return t
}

func (t transfer) then(next transfer) transfer {
	return transfer{t.factor * next.factor, t.zeros + next.zeros, slices.Concat(t.poles, next.poles)}
}

// kick starts one pulse at an exact time, with an amplitude on each of up to three channels.
type kick struct {
	atS float64
	// lagged is the amplitude of the pulse's integral: the same wave a quarter cycle later, yet causal.
	plain, lagged vector
}

// mode is one term, residue · exp(pole · t), of an impulse response.
type mode struct {
	pole, residue, laggedResidue complex128
	state                        [3]complex128
}

// voice is one wave train at one sensor. It sums the impulse response in closed form, term
// by term, so a pulse starts between samples exactly and nothing precedes it.
type voice struct {
	modes []mode
	// kicks are those still to come, in order. Their times count from the sensor's first sample.
	kicks []kick
	endS  float64
}

func newVoice(band Band, sensor transfer, kicks []kick) *voice {
	slices.SortStableFunc(kicks, func(a, b kick) int { return cmp.Compare(a.atS, b.atS) })
	pulse := bandPass(band)
	slowestDecay := min(-real(pulse.poles[0]), -real(pulse.poles[2]), 4)
	v := &voice{kicks: kicks, endS: kicks[len(kicks)-1].atS + 20/slowestDecay}
	chain := pulse.then(sensor)
	for i, pole := range chain.poles {
		if imag(pole) < 0 {
			continue
		}
		residue := chain.without(i, pole)
		if imag(pole) > 0 {
			residue *= 2 // It stands for its conjugate too.
		}
		v.modes = append(v.modes, mode{pole: pole, residue: residue, laggedResidue: residue * complex(band.centreRadS(), 0) / pole})
	}
	return v
}

// addTo adds the voice to a block of each channel that starts at sample first.
// Blocks must follow each other without a gap.
func (v *voice) addTo(blocks [][]float64, first int64) {
	due := 0
	for due < len(v.kicks) && v.kicks[due].sample() < first+int64(len(blocks[0])) {
		due++
	}
	for i := range v.modes {
		v.modes[i].addTo(blocks, first, v.kicks[:due])
	}
	v.kicks = v.kicks[due:]
}

// sample returns the number of the first sample that the kick reaches.
func (k *kick) sample() int64 { return int64(math.Ceil(k.atS * RateHz)) }

func (m *mode) addTo(blocks [][]float64, first int64, kicks []kick) {
	step := cmplx.Exp(m.pole / RateHz)
	done := 0
	for i := range kicks {
		k := &kicks[i]
		n := int(max(k.sample()-first, 0))
		m.ring(blocks, done, n, step)
		done = n
		decay := cmplx.Exp(m.pole * complex(float64(first+int64(n))/RateHz-k.atS, 0))
		for c := range blocks {
			m.state[c] += decay * (m.residue*complex(k.plain[c], 0) + m.laggedResidue*complex(k.lagged[c], 0))
		}
	}
	m.ring(blocks, done, len(blocks[0]), step)
}

// ring lets the mode decay freely over samples from to to.
func (m *mode) ring(blocks [][]float64, from, to int, step complex128) {
	// Stopping here keeps the arithmetic out of subnormal numbers, which are very slow.
	const silent = 1e-30
	for c, block := range blocks {
		state := m.state[c]
		for n := from; n < to; n++ {
			if math.Abs(real(state))+math.Abs(imag(state)) < silent {
				state = 0
				break
			}
			block[n] += real(state)
			state *= step
		}
		m.state[c] = state
	}
}

// render returns the first lengthS of three channels, for measuring a wave before it is scaled.
func render(band Band, sensor transfer, kicks []kick, lengthS float64) [][]float64 {
	blocks := make([][]float64, 3)
	for c := range blocks {
		blocks[c] = make([]float64, int(lengthS*RateHz))
	}
	newVoice(band, sensor, kicks).addTo(blocks, 0)
	return blocks
}
