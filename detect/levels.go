package detect

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"rayn/internal/kernel"
)

const (
	// The short window holds shortCycles independent cycles of the band, unless a least length makes it longer.
	shortCycles = 1.5
	// The windows before the short one, in its lengths.
	midShorts, farShorts = 3, 10
	// noiseTimeS is the memory of the noise level, and noiseClip the most that one value counts for, in noise levels.
	noiseTimeS, noiseClip = 60, 4
	// codaLevel is the power, over the noise, down to which a coda lasts.
	codaLevel = 2
	// readyS is the least background that a trigger may be judged against.
	readyS = 4
	// usableBandwidth allows for noise that is far from white within a band.
	usableBandwidth = 0.8
)

// window names the two averages on which a trigger can fire: one for sharp onsets and one for emergent ones.
type window int

const (
	short window = iota
	long
)

// levels follows the power of many traces of one band, each against its own background.
//
// Going back in time there are three windows: short, mid and far; long is the first two together. A window's
// reference is the larger of the slow noise level and the window before it, so a coda is the background for what follows.
type levels struct {
	stepS       float64
	bandwidthHz float64
	ends        [3]int // of short, mid and far, in steps back
	// Powers is a ring, whose newest row starts at head. Sums reach back to each end.
	kernel.Levels
	head       int
	rule       kernel.NoiseRule
	ripeAge    int        // from which the rule no longer changes
	age        int        // steps since the start
	unbroken   int        // steps since the last gap
	chance     [2]float64 // by window: of noise passing the threshold in one trial
	thresholds [2]float64 // by window, once the background is fully known
	young      [2]struct{ backgroundS, threshold float64 }
}

// newLevels makes the trigger of one band. In Gaussian noise, each trace's each window would pass its threshold
// about alarmsPerHour times an hour.
func newLevels(traces int, bandHz [2]float64, stepS, leastShortS, alarmsPerHour float64) *levels {
	l := &levels{stepS: stepS, bandwidthHz: usableBandwidth * (bandHz[1] - bandHz[0])}
	steps := max(1, int(math.Round(max(leastShortS, shortCycles/(bandHz[1]-bandHz[0]))/stepS)))
	l.ends = [3]int{steps, (1 + midShorts) * steps, (1 + midShorts + farShorts) * steps}
	l.Levels = kernel.Levels{Powers: make([]float32, (l.ends[2]+1)*traces), Sums: make([]float64, len(l.ends)*traces), Noise: make([]float32, traces)}
	l.ripeAge = l.ends[2] + int(noiseTimeS/stepS) + 2
	for w := range l.thresholds {
		l.chance[w] = min(max(alarmsPerHour*l.lengthS(window(w))/2/3600, 1e-14), 0.01)
		l.thresholds[w] = l.quantile(window(w), l.bandwidthHz, 2*noiseTimeS)
	}
	return l
}

// quantile returns the power ratio that Gaussian noise passes with a window's chance, against a background of some length.
func (l *levels) quantile(w window, bandwidthHz, backgroundS float64) float64 {
	return powerQuantile(l.chance[w], bandwidthHz, l.lengthS(w), backgroundS)
}

// powerQuantile returns the ratio of two windows' powers that Gaussian noise passes with some chance.
// A mean square over T seconds of a band B wide has about 2BT + 1 degrees of freedom.
func powerQuantile(chance, bandwidthHz, windowS, backgroundS float64) float64 {
	signal, background := 2*bandwidthHz*windowS+1, 2*bandwidthHz*backgroundS+1
	share := mathext.InvRegIncBeta(background/2, signal/2, chance)
	return background * (1 - share) / (signal * share)
}

func (l *levels) lengthS(w window) float64 { return float64(l.ends[w]) * l.stepS }

// spanSteps returns how far back the windows reach.
func (l *levels) spanSteps() int { return l.ends[2] }

// rowAt returns where in the ring the powers of some steps back start.
func (l *levels) rowAt(back int) int {
	at := l.head - back*len(l.Noise)
	if at < 0 {
		at += len(l.Powers)
	}
	return at
}

func (l *levels) row(back int) []float32 { return l.Powers[l.rowAt(back):][:len(l.Noise)] }

// sum returns a trace's summed power back to one of the ends.
func (l *levels) sum(i int, end window) float64 { return l.Sums[int(end)*len(l.Noise)+i] }

// next returns the slice for the coming step's powers, which takes the place of the oldest; fill it and call advance.
func (l *levels) next() []float32 { return l.row(l.ends[2]) }

// advance takes in a step. One that could not be measured is left out, so the levels hold through a gap.
func (l *levels) advance(measured bool) {
	if !measured {
		l.unbroken = 0
		return
	}
	l.age, l.unbroken, l.head = l.age+1, l.unbroken+1, l.rowAt(l.ends[2])
	if l.age <= l.ripeAge {
		l.rule = l.noiseRule()
	}
	l.Advance(l.head, &[3]int{l.rowAt(l.ends[0]), l.rowAt(l.ends[1]), l.rowAt(l.ends[2])}, &l.rule)
	if l.head == 0 && l.age%(8*(l.ends[2]+1)) == 0 {
		l.resum()
	}
}

// add takes in a step of the only trace.
func (l *levels) add(power float64) {
	l.Powers[l.rowAt(l.ends[2])] = float32(power)
	l.advance(!math.IsNaN(power))
}

// noiseRule returns how the noise level takes values as they leave the short window: first as a plain mean, and later with clipping.
func (l *levels) noiseRule() kernel.NoiseRule {
	rule := kernel.NoiseRule{Clip: math.MaxFloat32}
	if seen := l.age - l.ends[short]; seen > 0 {
		rule.Rate = float32(max(1/float64(seen), l.stepS/noiseTimeS))
	}
	if l.age > l.ends[2] {
		rule.Clip = float32(noiseClip * max(1, 1/(l.bandwidthHz*l.stepS)))
	}
	// Once a long wave train is over, the level must not take minutes to come down, so the windows cap it.
	rule.Ceiling = 2 / float64(min(l.age, l.ends[2]))
	return rule
}

// resum clears the rounding that a very large signal leaves in the running sums.
func (l *levels) resum() {
	n, back := len(l.Noise), 0
	clear(l.Sums[:n])
	for w, end := range l.ends {
		sums := l.Sums[w*n:][:n]
		for copy(sums, l.Sums[max(w-1, 0)*n:]); back < end; back++ {
			for i, power := range l.row(back) {
				sums[i] += float64(power)
			}
		}
	}
}

// threshold returns the power ratio at which a window triggers. While the background is young it is less sure,
// and the threshold higher: infinite before there is enough.
func (l *levels) threshold(w window) float64 {
	backgroundS := float64(l.age-l.ends[w]) * l.stepS
	switch {
	case l.unbroken < l.ends[w] || backgroundS < readyS || l.age < l.ends[long]+l.ends[w]:
		return math.Inf(1)
	case backgroundS < noiseTimeS:
		// The quantile is slow to compute, and changes little while the background grows by a twentieth.
		if young := &l.young[w]; backgroundS > 1.05*young.backgroundS {
			young.backgroundS, young.threshold = backgroundS, l.quantile(w, l.bandwidthHz, backgroundS)
		}
		return l.young[w].threshold
	}
	return l.thresholds[w]
}

// thresholdWith returns a window's threshold for noise that has some degrees of freedom in it. It is never under the usual one.
func (l *levels) thresholdWith(w window, freedom float64) float64 {
	if bandwidthHz := (freedom - 1) / 2 / l.lengthS(w); bandwidthHz < l.bandwidthHz {
		return l.quantile(w, bandwidthHz, 2*noiseTimeS)
	}
	return l.thresholds[w]
}

// past returns a trace's power in the mid and the far window.
func (l *levels) past(i int) (mid, far float64) {
	s := [...]float64{l.sum(i, 0), l.sum(i, 1), l.sum(i, 2)}
	return (s[1] - s[0]) / float64(l.ends[1]-l.ends[0]), (s[2] - s[1]) / float64(max(1, min(l.age, l.ends[2])-l.ends[1]))
}

// at returns a trace's power in a window, and what it is to be judged against.
func (l *levels) at(i int, w window) (power, reference float64) {
	power, noise := l.sum(i, w)/float64(l.ends[w]), float64(l.Noise[i])
	mid, far := l.past(i)
	switch {
	case w == short:
		return power, max(noise, mid, far/2)
	case l.age < l.ends[2]:
		return power, far // the young noise level already holds part of the long window
	}
	return power, max(noise, far)
}

// strongest returns, of the traces whose window exceeds its reference by a factor, the one that has gained most power,
// with its ratio. It returns -1 if there is none.
func (l *levels) strongest(w window, factor float64) (index int, ratio float64) {
	index, most := -1, 0.0
	if math.IsInf(factor, 1) {
		return index, 0
	}
	for i := l.nextRisen(0, w, factor); i < len(l.Noise); i = l.nextRisen(i+1, w, factor) {
		if power, reference := l.at(i, w); reference > 0 && power > factor*reference && power-reference > most {
			index, most, ratio = i, power-reference, power/reference
		}
	}
	// A rise that is small beside another trace's is only a side lobe of that.
	for i := 0; index >= 0 && i < len(l.Noise); i++ {
		if l.sum(i, w) < most*float64(l.ends[w]) {
			continue
		}
		if power, reference := l.at(i, w); power-reference > 2*most {
			return -1, 0
		}
	}
	return index, ratio
}

// mayRise reports whether a trace's window could exceed its reference by a factor. It is much quicker than at.
func (l *levels) mayRise(i int, w window, factor float64) bool {
	return l.age < l.ends[2] || l.sum(i, w) > factor*float64(l.ends[w])*float64(l.Noise[i])
}

// nextRisen returns the first trace, from one on, that mayRise, or the number of traces.
func (l *levels) nextRisen(from int, w window, factor float64) int {
	if from == len(l.Noise) || l.mayRise(from, w, factor) {
		return from
	}
	return l.NextAbove(from, int(w), factor*float64(l.ends[w]))
}

// lasted reports whether a trace has stood clear of a window's reference in each step of the last two short windows.
func (l *levels) lasted(i int, w window) bool {
	_, reference := l.at(i, w)
	for back := range 2 * l.ends[short] {
		if float64(l.row(back)[i]) < 2*reference {
			return false
		}
	}
	return true
}

// highestCoda returns the most by which any trace, just before a window, stands above what its noise alone could give.
func (l *levels) highestCoda(w window) (highest float64) {
	for i := range l.Noise {
		before, far := l.past(i)
		if w == long {
			before = far
		}
		highest = max(highest, before-codaLevel*float64(l.Noise[i]))
	}
	return highest
}
