package stream

import "math"

const (
	// A rail is run into: one of the two steps before it is railQuanta of the least step seen, and railShare of the swing.
	// A peak that is flat only by rounding is crept up to.
	railQuanta, railShare = 48, 0.005
	// leastSwingQuanta is the range of a 10-bit recorder. In a smaller swing, equal samples come by chance.
	leastSwingQuanta = 1000
	// railMemoryS is how long an extreme is kept, at least, so that a glitch beyond the rail does not hide it for good.
	railMemoryS = 60
)

// rails finds clipping without knowing the digitizer. A rail is the most extreme value of late, at which
// the trace has been cut off flat. Once it is known, every sample on it is clipped.
type rails struct {
	memory, age int // in samples
	begun       bool
	broken      bool       // samples are missing since the last
	last        [2]float64 // the newest first
	quantum     float64
	sides       [2]rail // the lower one sees the samples negated
}

type rail struct {
	// extreme is the greatest sample since the memory's last turn but one, and recent that since the last.
	extreme, recent float64
	run             int     // samples in a row at the extreme
	approach        float64 // the step that led to them
	pairApproach    float64 // and that which led to an earlier pair there, or zero
	level           float64 // NaN until the rail is known
}

// restart notes a break. A jump across it, as to a new offset, is no run into a rail.
func (r *rails) restart() { r.broken = true }

// step reports whether a sample is clipped.
func (r *rails) step(x float64) bool {
	if math.IsNaN(x) {
		return false
	}
	if !r.begun {
		r.begun, r.last, r.quantum = true, [2]float64{x, x}, math.Inf(1)
		r.sides = [2]rail{{extreme: x, recent: x, level: math.NaN()}, {extreme: -x, recent: -x, level: math.NaN()}}
	}
	if r.broken {
		r.broken, r.last, r.sides[0].run, r.sides[1].run = false, [2]float64{x, x}, 0, 0
	}
	last, upper, lower := r.last, &r.sides[0], &r.sides[1]
	r.last = [2]float64{x, last[0]}
	jump := math.Abs(x - last[0])
	if jump > 0 && jump < r.quantum {
		r.quantum = jump
	}
	if r.age++; r.age >= r.memory {
		r.age, upper.extreme, upper.recent, lower.extreme, lower.recent = 0, upper.recent, x, lower.recent, -x
		upper.pairApproach, lower.pairApproach = 0, 0
	}
	if x < upper.recent && -x < lower.recent {
		upper.run, lower.run = 0, 0
		return false
	}
	approach := max(jump, math.Abs(last[0]-last[1]))
	steep := math.Inf(1)
	if swing := upper.extreme + lower.extreme; swing >= leastSwingQuanta*r.quantum {
		steep = max(railQuanta*r.quantum, railShare*swing)
	}
	onUpper, onLower := upper.step(x, approach, steep), lower.step(-x, approach, steep)
	return onUpper || onLower
}

func (r *rail) step(x, approach, steep float64) (clipped bool) {
	r.recent = max(r.recent, x)
	if x > r.level {
		r.level = math.NaN()
	}
	if x > r.extreme {
		r.extreme, r.run, r.pairApproach = x, 0, 0
	}
	if x < r.extreme {
		r.run = 0
		return false
	}
	if r.run++; r.run == 1 {
		r.approach = approach
	}
	if r.run >= 2 && r.approach >= steep {
		// One pair may straddle a peak, and a steady tone's pairs are all alike.
		if r.run >= 3 || r.pairApproach != 0 && math.Abs(r.pairApproach-r.approach) >= steep {
			r.level = x
		}
		r.pairApproach = r.approach
	}
	return x == r.level
}
