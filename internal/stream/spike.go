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
	// The trace is as before once quietSamples have bends of under quietMean usual ones, and none over quietMost.
	quietSamples, quietMean, quietMost = 12, 2, 4.5
	// abruptBends is a bend, in usual ones, that nothing can end with that has come through an anti-alias filter.
	abruptBends = 20
	// A fault has a bend of leastContrast times those about it, and a height of leastSteps times the steps between samples.
	// From plainSteps it is reported.
	leastContrast, leastSteps, plainSteps = 8, 5, 20
	// Where the usual bend is codaBends times the calm one, it takes codaContrast: in a borehole an S can be one sharp pulse.
	codaBends, codaContrast = 2, 50
	// An impulse through such a filter has coreShare of its energy in coreSamples, and an area of leastArea times its peak.
	coreSamples, coreShare, leastArea = 4, 0.8, 0.7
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

// loudLength returns how many bends come before the first quiet stretch, or 0 if there is none.
func loudLength(bends []float64, usual float64) int {
	for n := 1; n+quietSamples <= len(bends); n++ {
		if quiet := bends[n : n+quietSamples]; floats.Norm(quiet, 1) <= quietMean*usual*quietSamples && peakOf(quiet) <= quietMost*usual {
			return n
		}
	}
	return 0
}

// mayEnd reports whether bends with no quiet stretch may yet have one soon: they are mostly quiet already, or are dying
// away, or have lately been the ringing of an anti-alias filter.
func mayEnd(bends []float64, usual float64) bool {
	n, quiet := len(bends), 0
	for _, b := range bends {
		if math.Abs(b) <= quietMost*usual {
			quiet++
		}
	}
	const span = 8
	settling := peakOf(bends[n-4:]) <= max(quietMost*usual, min(peakOf(bends)/3, 0.7*peakOf(bends[n-quietSamples:n-4])))
	// The peak of an impulse does not ring, so it may be a while since the trace did.
	ringing := rings(bends[n-span:]) || rings(bends[n-span-4:][:span]) || rings(bends[n-2*span:][:span])
	return 2*quiet > n && peakOf(bends) > abruptBends*usual || settling || ringing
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

// repair removes what the first loud bends belong to, if it is a spike or a step.
func (d *despiker) repair(ahead []float64, loud int, usual float64) verdict {
	bends, hidden := d.bends[:loud], loud-2
	sharpest, after := peakOf(bends), floats.Norm(d.bends[loud:loud+quietSamples], 1)/quietSamples
	contrast := float64(leastContrast)
	if d.usualBend > codaBends*d.calmBend && d.calmBend > 0 {
		contrast = codaContrast
	}
	// A fault that began before the suspect is out of reach, and a lasting change of slope is the onset of a slow wave.
	if hidden < 0 || sharpest < contrast*max(usual, after) || d.lastBend > max(quietMean*usual, sharpest/3) ||
		math.Abs(floats.Sum(bends)) > sharpest/4+usual*math.Sqrt(float64(loud)) {
		return verdict{}
	}
	abrupt := hidden <= widestBurst && min(math.Abs(bends[0]), math.Abs(bends[loud-1])) >= abruptBends*usual ||
		hidden <= widestBox && sharpest >= 2*abruptBends*max(usual, d.usualStep)
	gap := newHole(d.recent(), ahead[hidden:hidden+contextSamples], hidden)
	filled, jump := gap.fill(true)
	excess := append(floats.SubTo(make([]float64, hidden), ahead[:hidden], filled), jump)
	height := excess[floats.MaxIdx(absolutes(excess))]
	stepped := math.Abs(jump) >= math.Abs(height)/2
	if stepped {
		for i := hidden; i > 0; i-- {
			excess[i] -= excess[i-1]
		}
		// On a rail the noise stops, and the next flank soon follows.
		railed := after < 0.3*d.usualBend
		flank := d.lastJump != 0 && d.count-d.lastJumpAt < stepRestSamples && math.Abs(jump+d.lastJump) > math.Abs(jump)/4
		// A wave that sets in at full strength does not stay there.
		strayed := ahead[loud+quietSamples-1] - ahead[hidden] - slopeOf(gap.before)*(quietSamples+1)
		if height = jump; railed || flank || math.Abs(strayed) > math.Abs(jump)/10+quietMost*usual {
			return verdict{}
		}
	} else {
		filled, jump = gap.fill(false)
		excess = floats.SubTo(excess[:hidden], ahead[:hidden], filled)
	}
	// It must dwarf the motion on both sides, which after it must be no greater than before.
	motion := max(meanStep(gap.before), meanStep(gap.after))
	steps, sharp := math.Abs(height)/motion, sharpest >= abruptBends*usual
	if motion > 2*d.usualStep+quietMost*usual || steps < leastSteps && (stepped || !sharp) || stepped && !sharp && steps < 3*leastSteps {
		return verdict{}
	}
	shaped := sharpest >= 0.5*math.Abs(height) && (impulsive(excess) || !stepped && boxy(excess) || steps >= 2*leastSteps && dispersed(excess))
	if !abrupt && !shaped {
		return verdict{}
	}
	if stepped {
		d.lastJump, d.lastJumpAt = jump, d.count
	}
	// The sample after the hole is patched too, as it is the first to which the new offset applies.
	d.patch, d.offset, d.lastBend = append(filled, ahead[hidden]-jump), d.offset+jump, 0
	if hidden > widestFill {
		dsp.Blank(d.patch)
	}
	plain := math.Abs(height) >= plainSteps*max(usual, d.usualStep) && (shaped || hidden <= widestBox)
	return verdict{height: height, samples: max(1, hidden), plain: plain}
}

func meanStep(x []float64) float64 {
	return floats.Distance(x[1:], x[:len(x)-1], 1) / float64(len(x)-1)
}

func absolutes(x []float64) []float64 {
	sizes := make([]float64, len(x))
	for i, v := range x {
		sizes[i] = math.Abs(v)
	}
	return sizes
}

// impulsive reports whether a trace is one impulse, bare or through an anti-alias filter.
func impulsive(x []float64) bool {
	at := floats.MaxIdx(absolutes(x))
	core := 0.0
	for from := max(0, at-coreSamples+1); from <= at; from++ {
		part := x[from:min(from+coreSamples, len(x))]
		core = max(core, floats.Dot(part, part))
	}
	return core >= coreShare*floats.Dot(x, x) && areaAbout(x, at)/x[at] >= leastArea
}

// areaAbout returns the area of a trace about a sample. A taper keeps the ringing, and errors of the fill, out of it.
func areaAbout(x []float64, at int) (area float64) {
	for i, v := range x {
		area += v * min(1, max(0, 2-math.Abs(float64(i-at))/3))
	}
	return area
}

// dispersed reports whether a trace is an impulse through a filter of any phase, such as a causal one with its long tail.
// Its spectrum is flat up to the filter's corner, so its energy over its squared area is that corner's share of the Nyquist frequency.
func dispersed(x []float64) bool {
	area := areaAbout(x, floats.MaxIdx(absolutes(x)))
	corner := floats.Dot(x, x) / (area * area)
	return corner > 0.5 && corner < 1.2
}

// boxy reports whether a trace is a few samples that all stand off to one side.
func boxy(x []float64) bool {
	return len(x) <= widestBox && math.Abs(floats.Sum(x)) >= 0.9*floats.Norm(x, 1)
}
