package stream

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/dsp"
)

// A suspect is a fault if the trace is as before within a few samples, and what lies between has a shape that the
// ground cannot give. An onset has a coda, and its swings go both ways, since the ground comes back to where it was.
const (
	// A suspect is judged on firstLook samples, and on quietSamples more at a time while it may still be a fault.
	firstLook, longestLook = 16, 100
	// The trace is as before once quietSamples have bends of under quietMean usual ones, with no suspect among them.
	// Few bends of the noise are over quietMost.
	quietSamples, quietMean, quietMost = 12, 2, 4.5
	// abruptBends is a bend, in usual ones, that nothing can end with that has come through an anti-alias filter.
	abruptBends = 20
	// A fault has a bend of leastContrast times those about it, and a height of leastSteps times the steps between samples.
	// From plainSteps it is reported.
	leastContrast, leastSteps, plainSteps = 8, 5, 20
	// Where the usual bend is codaBends times the calm one, it takes codaContrast: in a borehole an S can be one sharp pulse.
	codaBends, codaContrast = 2, 50
	// Steps that have grown slowGrowth times with no more bends are those of a slow wave, which began with the suspect.
	slowGrowth = 3
	// widestBox is the most samples that may all stand off to one side, and widestBurst the most that may do anything between abrupt ends.
	widestBox, widestBurst = 8, 32
	// widestFill is the most samples that are filled in. Over more, the error could itself be picked, so they are left missing.
	widestFill = 40
	// stepRestSamples must lie between two steps that do not cancel, or they are the flanks of a clipped wave.
	stepRestSamples = 400
)

// verdict is what became of a suspect.
type verdict struct {
	// undecided asks for more samples.
	undecided bool
	// filled says that the suspect and its repeats are missing samples.
	filled bool
	// A fault that was removed has a height in counts, and lasts some samples.
	height  float64
	samples int
	// plain is set if it stood so far out of the noise that it can be blamed on the channel.
	plain bool
}

// judge settles what to do with a suspect, given the samples from it on, which it may change. Cut says that a gap follows them.
func (d *despiker) judge(ahead []float64, cut bool, quantum float64) verdict {
	usual := max(d.usualBend, quantum)
	if d.unbroken < contextSamples {
		// At the edge of a gap nothing can be told, and a longer gap costs nothing. If the trace has become louder, this soon ends.
		d.patch, d.usualBend = append(d.patch, math.NaN()), 1.5*usual
		return verdict{}
	}
	floats.AddConst(-d.offset, ahead)
	d.bends = d.bends[:0]
	last, step := d.last, d.step
	for _, x := range ahead {
		d.bends, last, step = append(d.bends, x-last-step), x, x-last
	}
	if v := filling(ahead, d.bends, cut, usual); v.undecided || v.filled {
		if v.filled {
			d.trusted = 1
		}
		return v
	}
	switch loud := loudLength(d.bends, usual); {
	case loud > 0:
		if v := d.repair(ahead, loud, usual); v.samples > 0 {
			return v
		}
	case cut:
		d.patch = dsp.Blank(slices.Clone(ahead))
		return verdict{}
	case len(ahead) < longestLook && mayEnd(d.bends, usual):
		return verdict{undecided: true}
	}
	d.trusted, d.usualBend = len(ahead), max(d.usualBend, dsp.Median(absolutes(d.bends)))
	return verdict{}
}

// filling finds a gap that has been filled with one value: the trace jumps there, and stays or comes back to its noise.
// A wave that runs into a rail goes on when it leaves it.
func filling(ahead, bends []float64, cut bool, usual float64) verdict {
	flat := slices.IndexFunc(ahead, func(x float64) bool { return x != ahead[0] })
	switch after := bends[min(max(0, flat)+2, len(bends)):]; {
	case flat >= 0 && flat <= widestBox || len(ahead) <= widestBox:
		return verdict{}
	case flat < 0:
		ends := cut || len(ahead) >= longestLook
		return verdict{filled: ends, undecided: !ends}
	case len(after) < quietSamples:
		return verdict{filled: cut, undecided: !cut}
	default:
		after = after[:quietSamples]
		return verdict{filled: quiet(after, usual) && dsp.Median(absolutes(after)) > 0}
	}
}

func quiet(bends []float64, usual float64) bool {
	return floats.Norm(bends, 1) <= quietMean*usual*float64(len(bends)) && peakOf(bends) <= suspectBends*usual
}

// loudLength returns how many bends come before the first quiet stretch, or 0 if there is none.
func loudLength(bends []float64, usual float64) int {
	for n := 1; n+quietSamples <= len(bends); n++ {
		if quiet(bends[n:n+quietSamples], usual) {
			return n
		}
	}
	return 0
}

// mayEnd reports whether bends with no quiet stretch may yet have one soon: they are mostly quiet already, or are dying
// away, or have lately been the ringing of an anti-alias filter.
func mayEnd(bends []float64, usual float64) bool {
	n, small := len(bends), 0
	for _, b := range bends {
		if math.Abs(b) <= quietMost*usual {
			small++
		}
	}
	const span = 8
	settling := peakOf(bends[n-4:]) <= max(quietMost*usual, min(peakOf(bends)/3, 0.7*peakOf(bends[n-quietSamples:n-4])))
	// The peak of an impulse does not ring, so it may be a while since the trace did.
	ringing := rings(bends[n-span:]) || rings(bends[n-span-4:][:span]) || rings(bends[n-2*span:][:span])
	return 2*small > n && peakOf(bends) > abruptBends*usual || settling || ringing
}

// rings reports whether a trace lies near the Nyquist frequency. Smoothing leaves 0.38 of a tone at 0.8 of it.
func rings(x []float64) bool {
	var smooth, whole float64
	for i := 1; i < len(x)-1; i++ {
		smooth, whole = smooth+math.Abs(x[i-1]+2*x[i]+x[i+1]), whole+math.Abs(x[i])
	}
	return smooth < 0.7*whole
}

func peakOf(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }

// standsOut reports whether the first loud bends are far above those on either side, and leave the slope as it was.
func (d *despiker) standsOut(loud int, usual float64) bool {
	bends, contrast := d.bends[:loud], float64(leastContrast)
	if d.usualBend > codaBends*d.calmBend && d.calmBend > 0 {
		contrast = codaContrast
	}
	sharpest, after := peakOf(bends), d.bends[loud:loud+quietSamples]
	return sharpest >= contrast*max(usual, floats.Norm(after, 1)/quietSamples) &&
		d.lastBend <= max(quietMean*usual, sharpest/3) && // or it began before the suspect, and is out of reach
		(dsp.Median(absolutes(after)) >= 0.15*usual || d.usualBend < usual) && // or the trace has run into a rail
		math.Abs(floats.Sum(bends)) <= sharpest/4+usual*math.Sqrt(float64(loud)) // or it is the onset of a slow wave
}

// repair removes what the first loud bends belong to, if it is a spike or a step.
func (d *despiker) repair(ahead []float64, loud int, usual float64) verdict {
	if loud < 2 || !d.standsOut(loud, usual) {
		return verdict{}
	}
	hidden := loud - 2
	gap := newHole(d.recent(), ahead[hidden:hidden+contextSamples], hidden)
	f := faultIn(gap, ahead[:hidden])
	if f.jump != 0 && !d.stepHolds(gap, f.jump, usual) {
		return verdict{}
	}
	// It must dwarf the motion on both sides, and that must not have grown.
	bends, motion := d.bends[:loud], max(meanStep(gap.before), meanStep(gap.after))
	sharpest, steps := peakOf(bends), math.Abs(f.height)/motion
	sharp := sharpest >= abruptBends*usual
	if motion > 2*d.usualStep+quietMost*usual || steps < leastSteps && (f.jump != 0 || !sharp) || f.jump != 0 && !sharp && steps < 3*leastSteps {
		return verdict{}
	}
	if steps < plainSteps && meanStep(gap.after) > slowGrowth*max(meanStep(gap.before), d.usualStep, usual/2) {
		return verdict{}
	}
	abrupt := hidden <= widestBurst && min(math.Abs(bends[0]), math.Abs(bends[loud-1])) >= abruptBends*usual ||
		hidden <= widestBox && sharpest >= 2*abruptBends*max(usual, d.usualStep)
	shaped := f.shaped(sharpest, steps)
	if !abrupt && !shaped {
		return verdict{}
	}
	if f.jump != 0 {
		d.lastJump, d.lastJumpAt = f.jump, d.count
	}
	// The sample after the hole is patched too, as it is the first to which the new offset applies.
	d.patch, d.offset, d.lastBend = slices.Concat(f.filled, []float64{ahead[hidden] - f.jump}), d.offset+f.jump, 0
	if hidden > widestFill {
		dsp.Blank(d.patch)
	}
	plain := math.Abs(f.height) >= plainSteps*max(usual, d.usualStep) && (shaped || hidden <= widestBox)
	return verdict{height: f.height, samples: max(1, hidden), plain: plain}
}

// stepHolds reports whether a jump is a new offset. A wave that sets in at full strength does not stay there,
// and the flanks of a clipped one come in turn. One that reaches a little beyond the hole can mislead the model, but not the sides as a whole.
func (d *despiker) stepHolds(gap hole, jump, usual float64) bool {
	strayed := (slopeOf(gap.after) - slopeOf(gap.before)) * (contextSamples - 1)
	flank := d.lastJump != 0 && d.count-d.lastJumpAt < stepRestSamples && math.Abs(jump+d.lastJump) > math.Abs(jump)/4
	return !flank && gap.shift()/jump > 0.5 && math.Abs(strayed) <= math.Abs(jump)/10+quietMost*usual
}

func meanStep(x []float64) float64 {
	return floats.Distance(x[1:], x[:len(x)-1], 1) / float64(len(x)-1)
}
