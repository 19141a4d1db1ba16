package regional

import "math"

const (
	// eventEveryS is how often an array may be expected to see a regional event with more than one phase.
	eventEveryS = 1200
	// logFrequencySigma is the scatter of the frequency ratio of two phases, and strayFrequencySigma that of two strays.
	logFrequencySigma, strayFrequencySigma = 0.45, 0.8
	// overdueS after a phase's latest time, it would have been picked.
	overdueS = 10
)

// fit is how well some arrivals fit their phases, over a range of distances.
type fit struct {
	nodes          []node
	backazimuthDeg float64
}

// node is one distance.
type node struct {
	distanceKm, originS, odds float64
	// A missing phase counts against the reading by the chance of missing it, once it is overdue.
	dueS, missed [phases]float64
}

// fitOf fits a reading's arrivals. It returns nil if no more phases could make them plausible.
func (m *model) fitOf(r *reading) *fit {
	from, first := r.first()
	to, last := r.last()
	roughKm, ok := m.distanceKm(from, to, last.TimeS-first.TimeS)
	if !ok {
		return nil
	}
	// The odds are summed over distance, all tenfold ranges of which are held equally likely.
	const reach = 10
	times := m.timesS(roughKm)
	delay := m.delay(&times, from, to)
	logStep := min(4*delay.sigma/delay.mean, 0.7) / reach
	backazimuthDeg, _, logDirection := m.direction(r)
	scale := math.Exp(logDirection) * logStep / math.Log(farthestKm/nearestKm) * strayEveryS / eventEveryS
	f, total := &fit{backazimuthDeg: backazimuthDeg}, 0.0
	for i := -reach; i <= reach; i++ {
		n := m.node(r, roughKm*math.Exp(float64(i)*logStep))
		n.odds *= scale
		f.nodes, total = append(f.nodes, n), total+n.odds
	}
	if !(math.Log(total) > 1.5*implausible) {
		return nil
	}
	return f
}

// node weighs a reading's delays and looks at one distance.
func (m *model) node(r *reading, distanceKm float64) node {
	n, times, logOdds := node{distanceKm: distanceKm}, m.timesS(distanceKm), 0.0
	from, first := r.first()
	before, previous := from, first
	n.originS = first.TimeS - times[from]
	for p := range phases {
		a, seen, delay := r.slots[p], m.seen(p, distanceKm, &times), m.delay(&times, from, p)
		if n.missed[p] = 1; a == nil {
			n.dueS[p], n.missed[p] = first.TimeS+delay.mean+2*delay.sigma+overdueS, 1-seen
			continue
		}
		logOdds += math.Log(seen) + m.logLooks(p, a, distanceKm)
		if a != first {
			logOdds += delay.widened(math.Hypot(a.ErrorS, first.ErrorS)).logDensity(a.TimeS-first.TimeS) + math.Log(strayEveryS)
			logOdds += m.logSlower(from, first, p, a)
			ratio := math.Log(a.Wave.CentreHz / previous.Wave.CentreHz)
			expected := spread{m.logFrequency(p, distanceKm) - m.logFrequency(before, distanceKm), logFrequencySigma}
			logOdds += expected.logDensity(ratio) - spread{0, strayFrequencySigma}.logDensity(ratio)
		}
		before, previous = p, a
	}
	n.odds = math.Exp(logOdds)
	return n
}

// weigh sets a reading's odds, origin and place as of a time. It returns the log odds that it would have
// if none of its arrivals lay in another's coda.
func (f *fit) weigh(r *reading, nowS float64) float64 {
	var sum, momentKm, momentS float64
	for i := range f.nodes {
		n := &f.nodes[i]
		odds := n.odds
		for p, dueS := range n.dueS {
			if nowS > dueS {
				odds *= n.missed[p]
			}
		}
		sum, momentKm, momentS = sum+odds, momentKm+odds*n.distanceKm, momentS+odds*n.originS
	}
	r.logOdds, r.originS, r.distanceKm, r.backazimuthDeg = math.Log(sum), momentS/sum, momentKm/sum, f.backazimuthDeg
	for _, a := range r.each {
		r.logOdds -= a.logCoda
	}
	return math.Log(sum)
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
