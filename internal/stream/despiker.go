package stream

import "math"

const (
	// suspectBends is the bend, in usual ones, that makes a sample a suspect. Gaussian noise gets there twice in a million samples.
	suspectBends = 6
	// bendMemory is the number of samples over which the usual bend is averaged, and leastBends how many it needs.
	bendMemory, leastBends = 64, 16
	// calmGrowth is how much the calm bend may rise in that many samples.
	calmGrowth = 1.02
	// pastSamples are kept, to predict those that a spike hides. It is a power of two.
	pastSamples = 128
	// contextSamples on either side of a spike take part in that.
	contextSamples = 14
)

// despiker takes spikes and steps out of a channel's samples as recorded, before any filter can ring.
//
// A bend is a second difference. Each sample's is compared with the usual one, which needs no later sample. Only at a
// suspect does the channel stop and look ahead, so ordinary samples are neither changed nor delayed.
type despiker struct {
	// offset is what the steps so far add up to. It is taken off, and the samples below are without it.
	offset     float64
	last, step float64
	lastBend   float64
	past       [pastSamples]float64
	count      int // of samples ever passed
	unbroken   int // and of those since the last missing one

	usualBend, usualStep float64
	// calmBend is the usual bend between earthquakes. It falls at once and rises slowly.
	calmBend float64

	// Of the samples to come, the first are replaced by patch, and trusted more pass unexamined.
	patch   []float64
	trusted int
	// The last step that was removed, and count then.
	lastJump   float64
	lastJumpAt int

	bends []float64 // scratch
}

// restart makes the next sample the first of a segment.
func (d *despiker) restart() { d.unbroken, d.patch, d.trusted = 0, nil, 0 }

// recent returns the past samples in order.
func (d *despiker) recent() []float64 {
	past := make([]float64, 0, pastSamples)
	for i := max(0, d.count-pastSamples); i < d.count; i++ {
		past = append(past, d.past[i%pastSamples])
	}
	return past
}

// suspects reports whether the next sample must be judged before it passes. Quantum is the digitizer's least step.
func (d *despiker) suspects(x, quantum float64) bool {
	bend := math.Abs(x - d.offset - d.last - d.step)
	if !(bend > suspectBends*d.usualBend) || d.trusted > 0 || len(d.patch) > 0 || d.unbroken == 0 || d.count < leastBends {
		return false
	}
	usual := max(d.usualBend, quantum)
	if d.unbroken == 1 {
		usual += d.usualStep
	}
	return bend > suspectBends*usual
}

// pass returns the next sample as the detectors are to see it, and whether it was replaced.
func (d *despiker) pass(x float64) (y float64, replaced bool) {
	if d.unbroken == 0 && !math.IsNaN(x) {
		d.offset = x - d.last // which joins the past across the gap
	}
	y = x - d.offset
	if replaced = len(d.patch) > 0; replaced {
		if !math.IsNaN(x) {
			y = d.patch[0]
		}
		d.patch = d.patch[1:]
	} else if d.trusted > 0 {
		d.trusted--
	}
	if math.IsNaN(y) {
		d.unbroken, d.step = 0, 0
		return y, replaced
	}
	step := y - d.last
	if d.unbroken >= 2 && !replaced {
		weight := 1.0 / bendMemory
		if d.count < bendMemory {
			weight = 1 / float64(d.count)
		}
		d.lastBend = math.Abs(step - d.step)
		d.usualBend += (d.lastBend - d.usualBend) * weight
		d.usualStep += (math.Abs(step) - d.usualStep) * weight
	}
	d.past[d.count%pastSamples], d.last, d.step = y, y, step
	if d.count++; d.count%bendMemory == 0 {
		d.calmBend = lesserLevel(d.usualBend, calmGrowth*d.calmBend)
	}
	d.unbroken++
	return y, replaced
}
