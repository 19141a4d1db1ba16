package regional

import (
	"cmp"
	"math"
	"slices"
)

const (
	// eventEveryS and strayEveryS are how often an array may be expected to see a regional event with more than one phase,
	// and an arrival that is part of none. Only their ratio to the delays matters, and that weakly.
	eventEveryS, strayEveryS = 1200, 600
	// strayRangeSKm is the range over which stray arrivals' slownesses lie.
	strayRangeSKm = 0.4
	// pathDeg is how far the phases of one event differ in direction by taking different paths.
	pathDeg = 3.5
	// logFrequencySigma is the scatter of the frequency ratio of two phases, and strayFrequencySigma that of two strays.
	logFrequencySigma, strayFrequencySigma = 0.45, 0.8
	// overdueS after a phase's latest time, it would have been picked.
	overdueS = 10
	// implausible is the log odds under which a reading, or one arrival's part in it, is not followed up.
	implausible = -4
	// maxReadings bounds those that are weighed against each other.
	maxReadings = 64
)

// reading is one way to take some arrivals for the phases of an event.
type reading struct {
	slots [phases]*arrival // nil for a phase that is missing
	// logOdds is against their all being strays.
	logOdds                    float64
	distanceKm, backazimuthDeg float64
	// share is the probability that the reading is right, once its rivals have been weighed.
	share float64
}

// each yields the phases that the reading has, in order.
func (r *reading) each(yield func(phase, *arrival) bool) {
	for p, a := range r.slots {
		if a != nil && !yield(phase(p), a) {
			return
		}
	}
}

func (r *reading) first() (phase, *arrival) {
	i := slices.IndexFunc(r.slots[:], func(a *arrival) bool { return a != nil })
	return phase(i), r.slots[i]
}

func (r *reading) last() (p phase, a *arrival) {
	for p, a = range r.each {
	}
	return p, a
}

func (r *reading) has(a *arrival) bool { return slices.Contains(r.slots[:], a) }

func (r *reading) hasShear() bool { return r.slots[sn] != nil || r.slots[lg] != nil }

// shared counts the arrivals that two readings have in common.
func (r *reading) shared(other *reading) (n int) {
	for _, a := range r.each {
		if other.has(a) {
			n++
		}
	}
	return n
}

// directionErrorDeg returns how far an arrival's direction may be from that of its event's other phases.
func (m *model) directionErrorDeg(a *arrival) float64 {
	return math.Sqrt(pathDeg*pathDeg + math.Pow(a.Wave.BackazimuthErrorDeg, 2) + math.Pow(m.bendingSKm/a.Wave.Slowness.SKm()*180/math.Pi, 2)/2)
}

func turnDeg(from, to float64) float64 { return math.Remainder(to-from, 360) }

// sameSide reports whether two arrivals could come from one event, by their directions.
func (m *model) sameSide(a, b *arrival) bool {
	return math.Abs(turnDeg(a.backazimuthDeg(), b.backazimuthDeg())) < 3.5*math.Hypot(m.directionErrorDeg(a), m.directionErrorDeg(b))
}

// logLooks returns the log odds that an arrival's slowness and motion are those of a phase, rather than a stray's.
func (m *model) logLooks(p phase, a *arrival, distanceKm float64) float64 {
	expected := m.slowness(p, distanceKm).widened(math.Hypot(m.bendingSKm, a.Wave.SlownessErrorSKm))
	sKm := a.Wave.Slowness.SKm()
	odds := expected.logDensity(sKm) + math.Log(strayRangeSKm) + logMotion(p, a.Wave.Motion)
	// Teleseisms crowd the slownesses just under Pn's, so the long tail must not reach them.
	if z := (expected.mean - sKm) / expected.sigma; z > 2 {
		odds -= (z - 2) * (z - 2) / 2
	}
	return odds
}

// couldBe reports whether an arrival looks like a phase at some distance.
func (m *model) couldBe(p phase, a *arrival) bool {
	return max(m.logLooks(p, a, 3*nearestKm), m.logLooks(p, a, localKm), m.logLooks(p, a, farthestKm)) > implausible/2
}

// readings returns the plausible ways to take arrivals, which are in order of time, for events, the likeliest first.
func (m *model) readings(arrivals []*arrival, nowS float64) (found []*reading) {
	var extend func(r reading, from phase, rest []*arrival)
	extend = func(r reading, from phase, rest []*arrival) {
		for p := from; p < phases; p++ {
			for i, a := range rest {
				next := r
				if next.slots[p] = a; !a.couldBe[p] || from == pn && p.shear() {
					continue
				}
				if _, first := next.first(); first != a {
					if !m.sameSide(first, a) || !m.weigh(&next, nowS) {
						continue
					}
					if next.logOdds > implausible {
						found = append(found, new(next))
					}
				}
				extend(next, p+1, rest[i+1:])
			}
		}
	}
	extend(reading{}, pn, arrivals)
	slices.SortStableFunc(found, func(a, b *reading) int { return cmp.Compare(b.logOdds, a.logOdds) })
	return found[:min(len(found), maxReadings)]
}

// distanceKm returns where one phase follows another by a delay, or false if that is nowhere in range.
func (m *model) distanceKm(from, to phase, delayS float64) (float64, bool) {
	near, far := 0.0, float64(farthestKm)
	for range 30 {
		middle := (near + far) / 2
		if times := m.timesS(middle); times[to]-times[from] < delayS {
			near = middle
		} else {
			far = middle
		}
	}
	return near, near > nearestKm && far < farthestKm
}

// weigh sets a reading's odds, distance and direction. It returns false if no more phases could make it plausible.
func (m *model) weigh(r *reading, nowS float64) bool {
	from, first := r.first()
	to, last := r.last()
	roughKm, ok := m.distanceKm(from, to, last.TimeS-first.TimeS)
	if !ok {
		return false
	}
	// The odds are summed over distance, all tenfold ranges of which are held equally likely.
	const nodes = 20
	times := m.timesS(roughKm)
	delay := m.delay(&times, from, to)
	logStep := min(4*delay.sigma/delay.mean, 0.7) / nodes
	var sum, fitSum, moment float64
	for i := -nodes; i <= nodes; i++ {
		distanceKm := roughKm * math.Exp(float64(i)*logStep)
		fit, missing := m.logFit(r, distanceKm, nowS)
		sum, fitSum, moment = sum+math.Exp(fit+missing), fitSum+math.Exp(fit), moment+distanceKm*math.Exp(fit+missing)
	}
	var direction float64
	r.backazimuthDeg, _, direction = m.direction(r)
	rest := direction + math.Log(logStep/math.Log(farthestKm/nearestKm)*strayEveryS/eventEveryS)
	r.logOdds, r.distanceKm = math.Log(sum)+rest, moment/sum
	return math.Log(fitSum)+rest > 2*implausible
}

// logFit returns the log odds of a reading's delays and looks at one distance, and those of its missing phases' absence.
func (m *model) logFit(r *reading, distanceKm, nowS float64) (fit, missing float64) {
	times := m.timesS(distanceKm)
	from, first := r.first()
	before, previous := from, first
	for p := range phases {
		a, seen := r.slots[p], m.seen(p, distanceKm, &times)
		if a == nil {
			if delay := m.delay(&times, from, p); nowS > first.TimeS+delay.mean+2*delay.sigma+overdueS {
				missing += math.Log(1 - seen)
			}
			continue
		}
		fit += math.Log(seen) + m.logLooks(p, a, distanceKm)
		if a != first {
			fit += m.delay(&times, from, p).widened(math.Hypot(a.ErrorS, first.ErrorS)).logDensity(a.TimeS-first.TimeS) + math.Log(strayEveryS)
			ratio := math.Log(a.Wave.CentreHz / previous.Wave.CentreHz)
			expected := spread{m.logFrequency(p, distanceKm) - m.logFrequency(before, distanceKm), logFrequencySigma}
			fit += expected.logDensity(ratio) - spread{0, strayFrequencySigma}.logDensity(ratio)
		}
		before, previous = p, a
	}
	return fit, missing
}

// direction returns the weighted mean of a reading's back-azimuths, its error, and the log odds of their agreeing so well.
func (m *model) direction(r *reading) (backazimuthDeg, errorDeg, logOdds float64) {
	_, first := r.first()
	mean := spread{first.backazimuthDeg(), m.directionErrorDeg(first)}
	for _, a := range r.each {
		if a == first {
			continue
		}
		turn, sigma := turnDeg(mean.mean, a.backazimuthDeg()), m.directionErrorDeg(a)
		both := math.Hypot(mean.sigma, sigma)
		logOdds += spread{0, both}.logDensity(turn) + math.Log(360)
		mean = spread{mean.mean + turn*mean.sigma*mean.sigma/(both*both), mean.sigma * sigma / both}
	}
	return math.Mod(mean.mean+720, 360), mean.sigma, logOdds
}
