package network

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"rayn/internal/dsp"
)

// front is a kind of plane wave, which is how a network sees whatever comes from afar.
type front struct {
	// scaleSKm is its usual slowness. Its onsets scatter by scatterS, and by bendSKm for each km from the view's centre.
	scaleSKm, scatterS, bendSKm float64
	// climbSKm is its delay for each km of a station's height. Only a wave that is not in the ground has none.
	climbSKm float64
	// share is its part of all such waves.
	share float64
	// sensors counts those of the view that it is fitted to.
	sensors int
}

var fronts = [...]front{
	{scaleSKm: 0.001, share: 0.2},                                              // a spike on the telemetry or the power supply
	{scaleSKm: 0.15, bendSKm: 0.004, climbSKm: 0.2, share: 0.4},                // a sharp P or S
	{scaleSKm: 0.15, scatterS: 0.3, bendSKm: 0.01, climbSKm: 0.2, share: 0.25}, // an emergent one
	{scaleSKm: 0.15, scatterS: 1, bendSKm: 0.01, climbSKm: 0.2, share: 0.15},   // a slow rise, as of Lg
}

// doubtS2 returns the variance of an onset about the plane. One that is loud at once is not emergent.
func (f *front) doubtS2(p *pick, to *sensor) float64 {
	return square(f.scatterS*min(1, typicalSNR/p.snr)) + square(f.bendSKm*to.offsetKm)
}

func (f *front) prior(eastSKm, northSKm float64) belief {
	spread := square(f.scaleSKm) + square(eastSKm) + square(northSKm)
	return belief{
		perUnit:        f.share * f.scaleSKm / (2 * math.Pi * spread * math.Sqrt(spread)),
		stretchDensity: 1,
		slope:          [unknowns]float64{east: -3 * eastSKm / spread, north: -3 * northSKm / spread},
		// The unknowns that are not used get a volume of 1.
		curvature: [unknowns]float64{east: 3 / spread, north: 3 / spread, down: 2 * math.Pi, stretch: 2 * math.Pi},
	}
}

// scatteredPattern returns the log of the chance that just these stations have picks, if any share of them might.
func scatteredPattern(witnesses []*witness) float64 {
	all, seen := float64(len(witnesses)), 0.0
	for i := range witnesses {
		seen += float64(min(witnesses[i].count, 1))
	}
	return -math.Log(all+1) - combin.LogGeneralizedBinomial(all, seen)
}

// lead returns by how much an earthquake's score exceeds that of the best plane wave through its picks.
// It notes a teleseism that is clearly the better account of them.
func (t *tracker) lead(q *quake) float64 {
	best, toBeat, isLong := math.Inf(-1), q.score+leastLead, q.isLong()
	mayBeTrain := isLong && q.spansCrust()
	q.teleseism = nil
	for _, plane := range t.planes(q) {
		score := q.rivalScore(&plane)
		if mayBeTrain && plane.isSteep() {
			score = max(score, q.trainScore(&plane))
		}
		if isLong && plane.isSteep() && plane.score >= sureScore && score > toBeat {
			q.teleseism, toBeat = new(plane), score
		}
		best = max(best, score)
	}
	return q.score - best
}

// planes returns the plane waves of each kind through an earthquake's picks.
func (t *tracker) planes(q *quake) (planes []fit) {
	usable := func(p *pick) bool { return p.owner == nil || p.owner == q || p.owner.sent == nil }
	sensors := len(q.view.voters())
	var starts [3][]arrival // the P waves, the S waves, and the first pick of each station
	for i, a := range q.arrivals {
		phase := a.phase
		a.phase = phaseP
		if starts[phase] = append(starts[phase], a); i == 0 || q.arrivals[i-1].sensor != a.sensor {
			starts[2] = append(starts[2], a)
		}
		for sensors < len(q.view.sensors) && q.view.sensors[sensors].offsetKm <= a.sensor.offsetKm {
			sensors++
		}
	}
	afar := q.afar()
	for i, arrivals := range starts {
		if len(arrivals) < sought-1 || i == 2 && len(arrivals) == max(len(starts[phaseP]), len(starts[phaseS])) {
			continue
		}
		for _, kind := range fronts {
			if kind.sensors = sensors; kind.climbSKm > 0 {
				kind.share *= afar
			}
			planes = append(planes, t.refine(throughArrivals(q.view, &kind, arrivals), kind.scatterS+2*leastErrorS, usable))
		}
	}
	return planes
}

// evenPeriodS is as likely in a wave from afar as in a local one.
const evenPeriodS = 0.3

// afar returns by how much the picks' periods make a wave from afar likelier, as the path takes out high frequencies.
func (f *fit) afar() float64 {
	const least, most = 0.1, 4
	return min(max(square(f.periodS(phaseS)/evenPeriodS), least), most)
}

// periodS returns the median period of the picks up to a last phase, or evenPeriodS if none has one.
func (f *fit) periodS(last int) float64 {
	var periodsS []float64
	for _, a := range f.arrivals {
		if a.pick.periodS > 0 && a.phase <= last {
			periodsS = append(periodsS, a.pick.periodS)
		}
	}
	if len(periodsS) == 0 {
		return evenPeriodS
	}
	return dsp.Median(periodsS)
}

// throughArrivals returns the plane wave that best fits some picks.
func throughArrivals(v *view, kind *front, arrivals []arrival) source {
	f := fit{source: source{view: v, front: kind}, arrivals: slices.Clone(arrivals)}
	f.at[origin] = arrivals[len(arrivals)/2].pick.timeS
	for _, scaleS := range []float64{3, 0.3} {
		for i := range f.arrivals {
			f.arrivals[i].varianceS2 = square(scaleS)
		}
		f.descend(3, false)
	}
	return f.source
}

// rivalScore returns the score of a plane wave as another account of an earthquake's picks. What follows the wave at
// a station may be its coda or its next phase, so only a pick that the horizontals show to be an S speaks against it.
func (q *quake) rivalScore(plane *fit) float64 {
	score, shared := plane.score, 0
	var later []arrival
	for _, a := range q.arrivals {
		follows := slices.ContainsFunc(plane.arrivals, func(b arrival) bool { return b.sensor == a.sensor && b.pick.timeS < a.pick.timeS })
		switch {
		case plane.holds(a.pick):
			shared++
		case follows && a.pick.name == "S":
			later = append(later, a)
		case follows:
			score += math.Log(a.odds(false))
		}
	}
	if 2*shared < q.stations {
		return math.Inf(-1)
	}
	return score + plane.echoScore(later)
}

// echoScore returns what some picks add if the plane wave is itself an S, and they are a second pulse of it.
func (f *fit) echoScore(later []arrival) float64 {
	// slowestPSKm is beyond any P from afar. Choosing the pulse's delay costs delayOdds.
	const slowestPSKm, delayOdds = 0.18, 3
	if len(later) == 0 || f.slownessSKm() < slowestPSKm {
		return 0
	}
	lateS := make([]float64, len(later))
	for i, a := range later {
		lateS[i] = a.pick.timeS - f.at[origin] - f.delaysS(a.sensor)[0]
	}
	score, delayS := -float64(delayOdds), dsp.Median(slices.Clone(lateS))
	for i, a := range later {
		a.residualS, a.varianceS2 = lateS[i]-delayS, a.pick.varianceS2+f.front.doubtS2(a.pick, a.sensor)
		score += math.Log(max(1, a.odds(true)))
	}
	return max(0, score)
}
