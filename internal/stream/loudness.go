package stream

import (
	"math"
	"slices"
	"time"

	"rayn/internal/dsp"
)

const (
	// loudnessWindow is the window over which a channel's level is measured.
	loudnessWindow = 10 * time.Second
	// A level is remembered for this many windows at least, and for twice as many at most.
	loudnessMemory = 180
	// A past of fewer than leastWindows may be one earthquake, whose end would look like the sensor's.
	leastWindows = 12
	// faintRatio is how far a dead sensor's amplitude lies below the quietest of its own past or of its neighbours.
	// It has recovered within wellRatio of them.
	faintRatio, wellRatio = 10, 5
	// siblingRatio is the same as faintRatio among the components of one sensor, which differ more.
	siblingRatio = 20
	// An element within likeRatio of its neighbours is sound whatever its past, which may have been a machine's.
	likeRatio = 2
	// A digitizer's own noise is a few of its least steps, or else nearly white: the power of its differences is
	// whiteRatio times its own or more, where white noise gives 2 and the ground far less.
	faintQuanta, whiteRatio = 2, 1
)

// Faintness describes a channel that records nothing but its digitizer's noise. The zero value is a sound channel.
type Faintness struct {
	Since time.Time
	// Counts is its RMS, and Ratio how many times louder it should be.
	Counts, Ratio float64
	// ByNeighbours is set if the ratio is to other channels, rather than to its own past.
	ByNeighbours bool
}

// quietest keeps the least of the recent levels. The newest is held back, as a sensor may have died within it.
type quietest struct {
	newest float64
	least  [2]float64 // since the memory's last turn, and in the turn before; zero is none
	age    int
	turned bool
}

func (q *quietest) add(level float64) {
	if q.age++; q.age == loudnessMemory {
		q.age, q.least, q.turned = 0, [2]float64{0, q.least[0]}, true
	}
	q.least[0], q.newest = lesserLevel(q.least[0], q.newest), level
}

// level returns the least, or zero if there is none. While the past is short, the present level counts too.
func (q *quietest) level(present float64) float64 {
	least := lesserLevel(q.least[0], q.least[1])
	if least > 0 && !q.turned && q.age < leastWindows {
		return lesserLevel(least, present)
	}
	return least
}

func lesserLevel(a, b float64) float64 {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}

// loudness follows a channel's level, in counts as recorded and as ground motion.
type loudness struct {
	samples                   int
	base, last                float64
	sum, squares, stepSquares float64
	motionSamples             int
	motionSquares             float64

	// The last window's RMS, which is zero if it had too few samples, and whether it could be a digitizer's noise.
	counts, motion float64
	bare           bool

	pastCounts, pastMotion quietest
	faint, verdict         Faintness
}

func (l *loudness) step(x float64) {
	if l.samples == 0 {
		l.base, l.last = x, x
	}
	l.samples++
	l.sum += x - l.base
	l.squares += (x - l.base) * (x - l.base)
	l.stepSquares += (x - l.last) * (x - l.last)
	l.last = x
}

func (l *loudness) addMotion(block []float64) {
	samples, squares := l.motionSamples, l.motionSquares
	for _, v := range block {
		if !math.IsNaN(v) {
			samples, squares = samples+1, squares+v*v
		}
	}
	l.motionSamples, l.motionSquares = samples, squares
}

// measure ends a window.
func (l *loudness) measure(rateHz, quantum float64) {
	l.counts, l.motion = 0, 0
	if n := float64(l.samples); n >= rateHz*loudnessWindow.Seconds()/2 && l.motionSamples > 0 {
		power := max(0, l.squares/n-l.sum*l.sum/(n*n))
		l.counts, l.motion = math.Sqrt(power), math.Sqrt(l.motionSquares/float64(l.motionSamples))
		l.bare = l.counts <= faintQuanta*quantum || l.stepSquares/n >= whiteRatio*power
		// Rounding hides what is below its own error, so a lower level says nothing more of the sensor.
		if l.counts > 0 {
			l.counts = max(l.counts, quantum/math.Sqrt(12))
		}
	}
	l.samples, l.sum, l.squares, l.stepSquares, l.motionSamples, l.motionSquares = 0, 0, 0, 0, 0, 0
}

// judgeLoudness ends the channels' windows at a time, and settles which are faint.
func (s *Site) judgeLoudness(endNs int64) {
	for _, c := range s.channels {
		if c.conditioner != nil {
			c.loudness.measure(c.conditioner.rateHz, c.conditioner.rails.quantum)
		}
	}
	// All are judged before any past grows, so that their order does not matter.
	for _, c := range s.channels {
		if c.conditioner != nil && c.loudness.counts > 0 {
			c.loudness.verdict = s.faintness(c, endNs)
		}
	}
	for _, c := range s.channels {
		l := &c.loudness
		if c.conditioner == nil || l.counts == 0 {
			continue
		}
		if l.faint = l.verdict; l.faint.Since.IsZero() {
			l.pastCounts.add(l.counts)
			l.pastMotion.add(l.motion)
		}
	}
}

func (s *Site) faintness(c *channel, endNs int64) Faintness {
	l := &c.loudness
	if !l.bare && l.faint.Since.IsZero() {
		return Faintness{}
	}
	own, others := l.pastCounts.level(l.counts)/l.counts, s.neighboursLevel(c)/l.motion
	othersLimit := float64(faintRatio)
	if !s.options.Array {
		othersLimit = siblingRatio
	} else if others > 0 && others < likeRatio {
		own = 0
	}
	switch was := !l.faint.Since.IsZero(); {
	case was && max(own, others) >= wellRatio:
		return l.faint
	case was:
	case own >= faintRatio:
		return Faintness{Since: timeOf(endNs).Add(-loudnessWindow), Counts: l.counts, Ratio: own}
	case others >= othersLimit:
		return Faintness{Since: timeOf(endNs).Add(-loudnessWindow), Counts: l.counts, Ratio: others, ByNeighbours: true}
	}
	return Faintness{}
}

// neighboursLevel returns the lower median of the quietest ground motion of a channel's neighbours, or zero if they are
// too few. In an array they are the other verticals or horizontals, and at a station the sensor's other components.
func (s *Site) neighboursLevel(c *channel) float64 {
	s.levels = s.levels[:0]
	for _, other := range s.channels {
		level := other.loudness.pastMotion.level(other.loudness.motion)
		if other != c && other.conditioner != nil && level > 0 && other.inCounts == c.inCounts &&
			(!s.options.Array || other.upright == c.upright) {
			s.levels = append(s.levels, level)
		}
	}
	if len(s.levels) < 2 {
		return 0
	}
	slices.Sort(s.levels)
	return s.levels[(len(s.levels)-1)/2]
}

// mute takes a faint channel out of its block. The horizontal of a station on its own stays, since it is in no beam,
// and S is picked on the other one only while both are there.
func (s *Site) mute(c *channel) {
	if c.loudness.addMotion(c.block); !c.loudness.faint.Since.IsZero() && (s.options.Array || c.upright) {
		dsp.Blank(c.block)
	}
}
