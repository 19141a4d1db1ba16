package fit

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/dsp"
	"rayn/internal/kernel"
)

const (
	// An arrival is strong if the median element rises leastRise times over what came before,
	// and coherent if that element has a correlation of leastMatch with the others.
	leastRise, leastMatch = 2.5, 0.75
	// leastClarity is how many times worse that element must fit upside down. In a narrow band noise decides between the two.
	leastClarity = 2
	// looseMatch is the least correlation with the pilot that lets an element into the common waveform.
	looseMatch = 0.5
	// pilots is how many elements are tried as the first guess of the waveform, as any of them may be faulty.
	pilots = 4
	// The first search for an element's lag allows for a wave of slowestSKm, and slackS more.
	slowestSKm, slackS = 0.45, 1
	// leastMisfit is what sampling and the sensors' own differences leave unexplained, however alike two traces are.
	leastMisfit = 0.02
)

// wave is an arrival on the verticals, in one band.
type wave struct {
	*band
	index   int // of the onset
	onset   time.Time
	members []*member
	// sound counts the members that have no fault and show the wave.
	sound int
	// coherence is the median member's correlation with the others, and clarity how much worse it fits upside down.
	coherence, clarity float64
}

// member is an element's part in a wave.
type member struct {
	*element
	number int // in the geometry
	trace  []float64
	near   float64 // how far from zero its lag can be without a clock error
	// others is the waveform that the sound members share, this one left out, with a norm of 1.
	others []float64
	// peak is where it is most like them, upright or not.
	peak peak
}

// peak is a correlation, and the lag that gives it.
type peak struct{ lag, match float64 }

// misfit returns the share of the power that a match leaves unexplained.
func (p peak) misfit() float64 { return 1 - p.match*p.match + leastMisfit }

func stronger(p, q peak) peak {
	if math.Abs(q.match) > math.Abs(p.match) {
		return q
	}
	return p
}

// curve holds a trace's correlation with a waveform by lag, from -reach to reach. It is NaN where samples are missing.
type curve struct {
	reach   int
	matches []float64
}

// correlate compares a waveform of norm 1 with a trace, at lags up to reach.
func (b *band) correlate(waveform, trace []float64, reach float64) curve {
	c := curve{reach: min(int(reach)+interpolator.Reach(), b.reach)}
	c.matches = make([]float64, 2*c.reach+1)
	kernel.Convolve(c.matches, trace, b.start-c.reach, waveform, 1)
	for i := range c.matches {
		c.matches[i] /= math.Sqrt(kernel.Squares(trace[b.start-c.reach+i:][:b.window]))
	}
	return c
}

func (c curve) at(lag float64) float64 { return interpolator.At(c.matches, int64(-c.reach), lag) }

// best returns the strongest correlation of a sign between two lags, or the zero peak.
func (c curve) best(sign, from, to float64) (best peak) {
	try := func(lag float64) {
		if match := c.at(lag); sign*match > sign*best.match {
			best = peak{lag, max(-1, min(match, 1))}
		}
	}
	try(from)
	try(to)
	for i := max(int(math.Floor(from))+c.reach, 1); i <= min(int(math.Ceil(to))+c.reach, len(c.matches)-2); i++ {
		if before, here, after := sign*c.matches[i-1], sign*c.matches[i], sign*c.matches[i+1]; here > before && here >= after {
			if lag := float64(i-c.reach) + (before-after)/(2*(before-2*here+after)); lag >= from && lag <= to {
				try(lag)
			}
		}
	}
	return best
}

// extremes returns the strongest correlation of either sign up to a lag, and the strongest of the other sign.
func (c curve) extremes(reach float64) (first, second peak) {
	first, second = c.best(1, -reach, reach), c.best(-1, -reach, reach)
	if -second.match > first.match {
		return second, first
	}
	return first, second
}

// bestWave returns an arrival in the band that best tells a fault, or nil if it is strong and coherent in none.
func (a *Array) bestWave(onset int) (best *wave) {
	for i := range a.bands {
		if w := a.waveIn(&a.bands[i], onset); w != nil && (best == nil || w.clarity > best.clarity) {
			best = w
		}
	}
	return best
}

// waveIn finds the waveform that the verticals share, and the lag of each. It assumes no slowness and no polarity,
// as faulty elements have misled the detector.
func (a *Array) waveIn(b *band, onset int) *wave {
	w := &wave{band: b, index: onset, onset: a.timeOf(onset)}
	for i := range a.elements {
		if e := &a.elements[i]; e.channels[0] != nil {
			if trace := b.trace(e, 0, onset); dsp.Power(trace[b.start:][:b.window]) > 0 {
				w.members = append(w.members, &member{element: e, number: i, trace: trace})
			}
		}
	}
	if len(w.members) < leastToBlame || !a.align(w) {
		return nil
	}
	sum := make([]float64, b.window)
	for _, m := range w.members {
		m.others = make([]float64, b.window)
		if x := b.cut(m.trace, m.peak.lag); m.isSound(0) && math.Abs(m.peak.match) >= looseMatch && dsp.Whole(x) {
			floats.ScaleTo(m.others, math.Copysign(1, m.peak.match)/floats.Norm(x, 2), x)
			floats.Add(sum, m.others)
		}
	}
	var matches, clarities, rises []float64
	for _, m := range w.members {
		floats.SubTo(m.others, sum, m.others)
		floats.Scale(1/floats.Norm(m.others, 2), m.others)
		var opposite peak
		if m.peak, opposite = b.correlate(m.others, m.trace, m.near).extremes(m.near); !m.isSound(0) {
			continue
		}
		matches, clarities = append(matches, math.Abs(m.peak.match)), append(clarities, opposite.misfit()/m.peak.misfit())
		if rise := b.rise(m.trace, m.peak.lag); !math.IsNaN(rise) {
			rises = append(rises, rise)
		}
	}
	w.coherence, w.clarity = dsp.Median(matches), dsp.Median(clarities)
	if w.coherence >= leastMatch && w.clarity >= leastClarity && dsp.Median(rises) >= leastRise {
		return w
	}
	return nil
}

// align gives each member its peak against the pilot that suits most of them. Pilots are taken from the middle
// of the array, to which the onset refers.
func (a *Array) align(w *wave) bool {
	candidates := slices.DeleteFunc(slices.Clone(w.members), func(m *member) bool { return !m.isSound(0) })
	offCentreKm := func(m *member) float64 {
		return math.Hypot(a.geometry.Elements[m.number].EastKm, a.geometry.Elements[m.number].NorthKm)
	}
	slices.SortStableFunc(candidates, func(m, n *member) int { return cmp.Compare(offCentreKm(m), offCentreKm(n)) })
	highest := 0.0
	peaks, nears, sizes := make([]peak, len(w.members)), make([]float64, len(w.members)), make([]float64, len(w.members))
	for _, pilot := range candidates[:min(pilots, len(candidates))] {
		waveform := slices.Clone(pilot.trace[w.start:][:w.window])
		floats.Scale(1/floats.Norm(waveform, 2), waveform)
		for i, m := range w.members {
			nears[i] = min(slackS+slowestSKm*a.geometry.SeparationKm(pilot.number, m.number), maxDelayS) * w.rateHz
			peaks[i], _ = w.correlate(waveform, m.trace, nears[i]).extremes(nears[i])
			sizes[i] = math.Abs(peaks[i].match)
		}
		if typical := dsp.Median(sizes); typical > highest {
			highest = typical
			for i, m := range w.members {
				m.peak, m.near = peaks[i], nears[i]
			}
		}
	}
	return highest >= looseMatch
}
