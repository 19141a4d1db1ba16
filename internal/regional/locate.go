package regional

import "math"

// sharedDeg is the error that all of an event's back-azimuths share, which no number of phases lessens.
const sharedDeg = 2.5

// Event is a regional event as the array sees it.
type Event struct {
	// Key is the same in every estimate of the event.
	Key string
	// Withdrawn takes back the earlier estimates, and comes with nothing else.
	Withdrawn bool
	// OriginS is on the arrivals' clock. The errors are standard errors.
	OriginS, OriginErrorS               float64
	DistanceKm, DistanceErrorKm         float64
	BackazimuthDeg, BackazimuthErrorDeg float64
	Phases                              []Phase
}

// Phase is an arrival's part in an event.
type Phase struct {
	ID, Name         string
	TimeS, ResidualS float64
}

// locate places a reading. Its rivals that could yet be right widen the error in distance.
func (m *model) locate(r *reading, all []*reading) Event {
	distance := m.distance(r)
	from, first := r.first()
	variance, shares := 0.0, 0.0
	for _, rival := range all {
		if rival.has(first) {
			apartKm := rival.distanceKm - r.distanceKm
			variance, shares = variance+rival.share*apartKm*apartKm, shares+rival.share
		}
	}
	distance = distance.widened(math.Sqrt(variance / shares))
	times := m.timesS(distance.mean)
	e := Event{
		OriginS: first.TimeS - times[from], OriginErrorS: math.Hypot(first.ErrorS, distance.sigma/distance.mean*times[from]),
		DistanceKm: distance.mean, DistanceErrorKm: distance.sigma,
	}
	e.BackazimuthDeg, e.BackazimuthErrorDeg, _ = m.direction(r)
	e.BackazimuthErrorDeg = math.Hypot(e.BackazimuthErrorDeg, sharedDeg)
	for p, a := range r.each {
		e.Phases = append(e.Phases, Phase{ID: a.ID, Name: a.name, TimeS: a.TimeS, ResidualS: a.TimeS - e.OriginS - times[p]})
	}
	return e
}

// distance returns the weighted mean of what the S phases' delays say. Pg's delay is used only without them,
// as a small error in its speed moves the event far.
func (m *model) distance(r *reading) spread {
	from, first := r.first()
	var sum, weights float64
	for p, a := range r.each {
		distanceKm, ok := m.distanceKm(from, p, a.TimeS-first.TimeS)
		if !ok || p.shear() != r.hasShear() {
			continue
		}
		here, further := m.timesS(distanceKm), m.timesS(distanceKm+1)
		delay := m.delay(&here, from, p).widened(math.Hypot(a.ErrorS, first.ErrorS))
		sigmasPerKm := (further[p] - further[from] - delay.mean) / delay.sigma
		weight := sigmasPerKm * sigmasPerKm
		sum, weights = sum+weight*distanceKm, weights+weight
	}
	return spread{sum / weights, 1 / math.Sqrt(weights)}
}
