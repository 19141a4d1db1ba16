package fit

import (
	"fmt"
	"math"

	"go.uber.org/zap"
	"gonum.org/v1/gonum/floats"

	"rayn/internal/dsp"
)

const (
	// sigmas is how far outside the others' scatter a fault must lie.
	sigmas = 4
	// Among the lags of many seconds, chance gives better matches, so one there must reach farMatch.
	farMatch = 0.85
	// An element must reach clearMatch to be blamed. With plainMatch, and the median element's too, one arrival can be proof.
	clearMatch, plainMatch = 0.8, 0.9
	// Odds are the ratio of two explanations' misfits. Those for a fault must be clear; those against it count from leastOdds.
	leastOdds, clearOdds, plainOdds = 1.35, 2, 4
	// twoFaults multiplies the misfit of being both upside down and off time, which is mostly a skip of half a cycle.
	twoFaults = 2
)

// verdict is how a member fits the plane wave.
type verdict struct {
	*member
	// best is the likeliest explanation, with its sign against the majority's.
	best               peak
	delayS, toleranceS float64
	// upsideDown and offTime are the odds for each fault, as the misfit without it over that with it.
	upsideDown, offTime float64
}

func (v verdict) String() string {
	return fmt.Sprintf("%s match %+.2f delay %+.3f of %.3f s, odds %.2g reversed %.2g clock", v.ids[0], v.best.match, v.delayS, v.toleranceS, v.upsideDown, v.offTime)
}

// judge compares the elements on one arrival, and reports whether it could.
func (a *Array) judge(onset int) bool {
	w := a.bestWave(onset)
	if w == nil {
		return false
	}
	var readings []reading
	balance := 0.0
	for _, m := range w.members {
		if a.orient(m.element, w.onset); math.Abs(m.peak.match) < looseMatch || m.channels[0].has(clock) {
			continue
		}
		readings = append(readings, reading{a.geometry.Elements[m.number], m.peak.lag / w.rateHz})
		if m.isSound(0) {
			w.sound, balance = w.sound+1, balance+math.Copysign(1, m.peak.match)
		}
	}
	// With as many elements one way up as the other, or nearly, there is no telling which is right.
	if w.sound < leastToBlame-1 || math.Abs(balance) < 2 {
		return false
	}
	t, ok := a.timingOf(readings, w.periodS())
	if !ok {
		return false
	}
	var verdicts []verdict
	for _, m := range w.members {
		at := a.geometry.Elements[m.number]
		floats.Scale(math.Copysign(1, balance), m.others)
		v, ok := w.explain(m, t.dueS(at), t.toleranceS(at))
		if !ok {
			continue
		}
		if v.offTime > 1 && t.excuses(reading{at, v.best.lag / w.rateHz}) {
			v.offTime = 1
		}
		verdicts = append(verdicts, v)
	}
	if entry := a.log.Check(zap.DebugLevel, "the elements were compared on an arrival"); entry != nil {
		entry.Write(zap.Time("onset", w.onset), zap.Float64s("band_hz", w.hz[:]), zap.Float64("coherence", dsp.Significant(w.coherence, 2)),
			zap.Float64("scatter_s", dsp.Significant(t.scatterS, 2)), zap.Stringers("verticals", verdicts))
	}
	if !mostAreClear(verdicts, w.sound) {
		return false
	}
	a.quake.add(w.onset, t.slowness)
	a.weighVerticals(w, verdicts)
	a.weighHorizontals(w, verdicts)
	return true
}

// periodS returns the wave's mean period.
func (w *wave) periodS() float64 {
	x := w.members[0].others
	return 2 * math.Pi / math.Acos(floats.Dot(x[1:], x[:len(x)-1])/(floats.Norm(x[1:], 2)*floats.Norm(x[:len(x)-1], 2))) / w.rateHz
}

// explain tries a member upright and upside down, on time and off it. It returns false if it fits in no way.
//
// A wave that is half a period late looks upside down too, but only in its middle. Its beginning and its end, and
// any other period in it, fit the true explanation better.
func (w *wave) explain(m *member, dueS, toleranceS float64) (verdict, bool) {
	c, reach := w.correlate(m.others, m.trace, float64(w.reach)), float64(w.reach-interpolator.Reach())
	from, to := (dueS-toleranceS)*w.rateHz, (dueS+toleranceS)*w.rateHz
	if math.IsNaN(c.at(from) + c.at(dueS*w.rateHz) + c.at(to)) {
		return verdict{}, false
	}
	var onTime, offTime [2]peak // upright, then upside down
	for i, sign := range []float64{1, -1} {
		onTime[i] = c.best(sign, from, to)
		early, late := min(from, dueS*w.rateHz-slackS*w.rateHz), max(to, dueS*w.rateHz+slackS*w.rateHz)
		offTime[i] = stronger(c.best(sign, early, from), c.best(sign, to, late))
		for _, far := range []peak{c.best(sign, -reach, early), c.best(sign, late, reach)} {
			if sign*far.match >= farMatch && w.rise(m.trace, far.lag) >= leastRise/2 {
				offTime[i] = stronger(offTime[i], far)
			}
		}
	}
	sound, flipped, moved, both := onTime[0].misfit(), onTime[1].misfit(), offTime[0].misfit(), twoFaults*offTime[1].misfit()
	v := verdict{
		member: m, best: stronger(stronger(onTime[0], onTime[1]), offTime[0]), toleranceS: toleranceS,
		upsideDown: min(sound, moved) / min(flipped, both), offTime: min(sound, flipped) / min(moved, both),
	}
	if both < v.best.misfit() {
		v.best = offTime[1]
	}
	v.delayS = v.best.lag/w.rateHz - dueS
	return v, math.Abs(v.best.match) >= leastMatch
}

// weight turns the odds for or against a fault into evidence.
func (v verdict) weight(odds float64, plain bool) float64 {
	switch {
	case plain && max(odds, 1/odds) >= plainOdds:
		return proof
	case odds >= clearOdds && math.Abs(v.best.match) >= clearMatch:
		return 1
	case odds <= 1/leastOdds:
		return min(-math.Log2(odds), 1)
	}
	return 0
}

// mostAreClear reports whether most of the sound elements are clearly upright, and most clearly on time.
// If not, the wave is at fault and not they.
func mostAreClear(verdicts []verdict, sound int) bool {
	upright, onTime := 0, 0
	for _, v := range verdicts {
		if v.isSound(0) && v.upsideDown <= 1/leastOdds {
			upright++
		}
		if v.isSound(0) && v.offTime <= 1/leastOdds {
			onTime++
		}
	}
	return 2*min(upright, onTime) > sound
}

func (a *Array) weighVerticals(w *wave, verdicts []verdict) {
	var sizes []size
	for _, v := range verdicts {
		plain := min(w.coherence, math.Abs(v.best.match)) >= plainMatch && w.clarity >= plainOdds
		late := finding{faulty: v.offTime > 1, size: v.delayS, tolerance: v.toleranceS}
		late.weight = v.weight(v.offTime, plain && (!late.faulty || math.Abs(v.delayS) >= 2*v.toleranceS))
		late.seen = fmt.Sprintf("waves reach the station's vertical %.2f s %s than the other elements predict, where %.2f s would pass; check its clock, and its position in the inventory",
			math.Abs(v.delayS), map[bool]string{true: "later", false: "earlier"}[v.delayS > 0], v.toleranceS)
		// A station has one clock.
		for _, c := range v.channels {
			if c != nil {
				a.weigh(c, clock, late, w)
			}
		}
		if v.oblique {
			continue
		}
		a.weigh(v.channels[0], reversed, finding{
			faulty: v.upsideDown > 1, weight: v.weight(v.upsideDown, plain),
			seen: fmt.Sprintf("waves are upside down, with a correlation of %.2f with the other elements; check its wiring, and its dip in the inventory", v.best.match),
		}, w)
		if amplitude := math.Abs(floats.Dot(v.others, w.cut(v.trace, v.best.lag))); amplitude > 0 {
			sizes = append(sizes, size{v.channels[0], math.Log(amplitude), v.isSound(0), plain})
		}
	}
	a.weighGains(w, sizes)
}

// centreOf returns the median of x, and the standard deviation that the median distance from it implies.
// It overwrites x.
func centreOf(x []float64) (median, deviation float64) {
	const perMedianDistance = 1.4826
	median = dsp.Median(x)
	for i, v := range x {
		x[i] = math.Abs(v - median)
	}
	return median, perMedianDistance * dsp.Median(x)
}
