package fit

import (
	"fmt"
	"math"

	"go.uber.org/zap"
	"gonum.org/v1/gonum/floats"

	"rayn/array"
	"rayn/internal/dsp"
)

const (
	// staticS is the delay that the rock under an element may give on an array 1 km across. It grows as the root of the width.
	staticS = 0.05
	// nearestApertures is the distance from which a source's curved front stays within the tolerance.
	nearestApertures = 2
	// harmlessCycles is a delay that costs a beam next to nothing.
	harmlessCycles = 0.125
	// sigmas is how far outside the others' scatter a fault must lie.
	sigmas = 4
	// simultaneousSKm is steeper than nearly any wave, and is taken for a disturbance common to all channels.
	simultaneousSKm = 0.01
	// Among the lags of many seconds, chance gives better matches, so one there must reach farMatch.
	farMatch = 0.85
	// plainMatch, of an element and of the median one, lets a single arrival be proof.
	plainMatch = 0.9
	// leastOdds is the least ratio of two explanations' misfits that says anything. Twice is clear, and four times is plain.
	leastOdds = 1.35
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
	apertureKm := a.geometry.ApertureKm()
	rockS := staticS * math.Sqrt(apertureKm)
	slowness := fitFront(readings, rockS).slowness
	if slowness.SKm() < simultaneousSKm || slowness.SKm() > slowestSKm {
		return false
	}
	// The front is fitted again, less the delays that the elements' heights give at that slowness.
	heightS := func(p array.Position) float64 {
		g := a.geometry
		g.Elements = []array.Position{{UpKm: p.UpKm}}
		return g.DelaysS(slowness, array.Vertical)[0]
	}
	for i, r := range readings {
		readings[i].timeS -= heightS(r.Position)
	}
	f := fitFront(readings, rockS)
	// A front of radius R lags a plane by s x^2 / 2R, at x from the middle.
	floorS := max(math.Hypot(rockS, f.slowness.SKm()*apertureKm/(8*nearestApertures)), harmlessCycles*w.periodS())

	a.quake.add(w.onset, f.slowness)
	var verdicts []verdict
	for _, m := range w.members {
		at := a.geometry.Elements[m.number]
		dueS := heightS(at) - f.residualS(reading{Position: at})
		toleranceS := max(floorS, sigmas*f.scatterS*math.Sqrt(1+f.leverage(at)))
		floats.Scale(math.Copysign(1, balance), m.others)
		v, ok := w.explain(m, dueS, toleranceS)
		if !ok {
			continue
		}
		if r := (reading{at, v.best.lag/w.rateHz - heightS(at)}); v.offTime > 1 &&
			(f.isDisputed(r, toleranceS) || isCurved(append(readings, r), apertureKm, floorS/2)) {
			v.offTime = 1
		}
		verdicts = append(verdicts, v)
	}
	if entry := a.log.Check(zap.DebugLevel, "the elements were compared on an arrival"); entry != nil {
		entry.Write(zap.Time("onset", w.onset), zap.Float64s("band_hz", w.hz[:]), zap.Float64("coherence", dsp.Significant(w.coherence, 2)),
			zap.Float64("scatter_s", dsp.Significant(f.scatterS, 2)), zap.Stringers("verticals", verdicts))
	}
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
	upright, upsideDown := stronger(onTime[0], offTime[0]), stronger(onTime[1], offTime[1])
	v := verdict{
		member: m, best: stronger(upright, upsideDown), toleranceS: toleranceS,
		upsideDown: upright.misfit() / upsideDown.misfit(),
		offTime:    stronger(onTime[0], onTime[1]).misfit() / stronger(offTime[0], offTime[1]).misfit(),
	}
	v.delayS = v.best.lag/w.rateHz - dueS
	return v, math.Abs(v.best.match) >= leastMatch
}

// weightOf turns the odds for or against a fault into evidence.
func weightOf(odds float64, plain bool) float64 {
	switch odds = max(odds, 1/odds); {
	case odds < leastOdds:
		return 0
	case plain:
		return min(math.Log2(odds), proof)
	}
	return min(math.Log2(odds), 1)
}

func (a *Array) weighVerticals(w *wave, verdicts []verdict) {
	var sizes []size
	for _, v := range verdicts {
		plain := min(w.coherence, math.Abs(v.best.match)) >= plainMatch
		late := finding{faulty: v.offTime > 1, size: v.delayS, tolerance: v.toleranceS}
		late.weight = weightOf(v.offTime, plain && (!late.faulty || math.Abs(v.delayS) >= 2*v.toleranceS))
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
			faulty: v.upsideDown > 1, weight: weightOf(v.upsideDown, plain),
			seen: fmt.Sprintf("waves are upside down, with a correlation of %.2f with the other elements; check its wiring, and its dip in the inventory", v.best.match),
		}, w)
		if amplitude := math.Abs(floats.Dot(v.others, w.cut(v.trace, v.best.lag))); amplitude > 0 {
			sizes = append(sizes, size{v.channels[0], math.Log(amplitude), v.isSound(0), plain})
		}
	}
	a.weighGains(w, sizes)
}

// centreOf returns the median of x, and the standard deviation that the median distance from it implies.
func centreOf(x []float64) (median, deviation float64) {
	const perMedianDistance = 1.4826
	median = dsp.Median(x)
	distances := make([]float64, len(x))
	for i, v := range x {
		distances[i] = math.Abs(v - median)
	}
	return median, perMedianDistance * dsp.Median(distances)
}
