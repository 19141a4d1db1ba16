package event

import (
	"math"
	"strings"
	"time"

	"rayn/internal/earth"
	"rayn/message"
)

const (
	// regionalKm is the furthest that an origin is taken for a regional one.
	regionalKm = 2000
	// localKm is how far a network's layered model is trusted: further out it needs a mantle, which it may lack.
	localKm = 150

	// An arrival's standard error against another's origin is errorS plus a share of its travel time. That of Pn is
	// set by the mantle's speed; the other phases also begin in a coda.
	errorS, pnErrorShare, laterErrorShare = 1.5, 0.02, 0.04
	// misnaming is what it costs, in standard errors, to take Pn for Pg or Sn for Lg, or the reverse.
	misnaming = 1.2
	// directionErrorDeg is the standard error of an array's back-azimuth.
	directionErrorDeg = 9
	// One arrival counts for no more than worstArrival standard errors, and an origin fits up to an RMS of worstFit.
	worstArrival, worstFit, worstDirection = 4, 2.4, 3
	// A network's event also fits an origin that is near it by these measures, whatever its own stations would say of a distant agency's epicentre.
	nearS, nearKm = 1.5, 20
	// farKm is more than any agency misplaces an earthquake that a network has located.
	farKm = 75
)

// hypocentre is an origin as travel times need it.
type hypocentre struct {
	time    time.Time
	place   earth.Point
	depthKm float64
}

func (s *Solution) hypocentre() hypocentre { return hypocentre{s.Time, s.Place, s.DepthKm} }

func (m *outside) hypocentre(assumedDepthKm float64) hypocentre {
	if m.DepthKm != nil {
		assumedDepthKm = *m.DepthKm
	}
	return hypocentre{m.Time, m.Place, assumedDepthKm}
}

// outside returns the origin that replaces an entry's own estimate, or nil.
func (e *entry) outside() *outside {
	if e.report == nil {
		return nil
	}
	return e.report.best
}

// hypocentre returns the best origin of an entry that stands.
func (c *Catalogue) hypocentre(e *entry) hypocentre {
	switch m := e.outside(); {
	case m == nil:
		return e.solution.hypocentre()
	case e.standIn:
		return m.hypocentre(c.options.DepthKm)
	default:
		return m.hypocentre(e.solution.DepthKm)
	}
}

func isP(phase string) bool { return strings.HasPrefix(phase, "P") }

// regionalTimes returns the times of the mantle's and the crust's wave, P or S.
func (c *Catalogue) regionalTimes(p bool, distanceKm, depthKm float64) (mantleS, crustS float64) {
	crust := c.options.Crust
	// From under the crust, the way is longer by the depth.
	times := crust.Times(math.Hypot(distanceKm, max(0, depthKm-crust.ThicknessKm)), min(depthKm, crust.ThicknessKm))
	if p {
		return times.Pn, times.Pg
	}
	return times.Sn, times.Lg
}

// travelS returns the time that a phase takes. A plain P or S at a regional distance is whichever lies nearest to tookS.
func (c *Catalogue) travelS(e *entry, phase string, h hypocentre, at Position, distanceKm, tookS float64) float64 {
	if e.isNetwork() && distanceKm <= localKm {
		layers := c.options.Model.S
		if isP(phase) {
			layers = c.options.Model.P
		}
		return layers.First(h.depthKm, -at.ElevationKm, distanceKm).TimeS
	}
	mantleS, crustS := c.regionalTimes(isP(phase), distanceKm, h.depthKm)
	if phase == "Pn" || phase == "Sn" || len(phase) == 1 && math.Abs(tookS-mantleS) < math.Abs(tookS-crustS) {
		return mantleS
	}
	return crustS
}

// misfit says how badly a hypocentre, itself unsure by errorKm, explains an entry's arrivals, in standard errors.
// It returns false if they cannot be of one earthquake.
//
// An array's own location may be far out while its arrivals are right, so the arrivals are what is compared, and
// a phase may be either of its kind, at a cost if its name says otherwise.
func (c *Catalogue) misfit(e *entry, h hypocentre, errorKm float64) (float64, bool) {
	s := &e.solution
	apartS := s.Time.Sub(h.time).Abs().Seconds()
	if apartS > neighbourhood.Seconds() || len(s.Arrivals) == 0 {
		return 0, false
	}
	apartKm := s.Place.PathTo(h.place).DistanceKm
	if reachKm := apartKm + errorKm + math.Abs(s.DepthKm-h.depthKm) + s.DistanceKm/5; apartS > reachKm/3+10 {
		return 0, false
	}
	// From afar all of a network's stations are reached at about one time, which any of a swarm's events may match.
	if e.isNetwork() && apartKm > farKm+3*min(s.Ellipse.MajorKm, nearKm) {
		return 0, false
	}
	sum, turn := 0.0, 0.0
	for _, a := range s.Arrivals {
		_, at, ok := c.locate(a.Site, s.Time)
		path := at.PathTo(h.place)
		if !ok || path.DistanceKm > 1.25*regionalKm {
			sum += worstArrival * worstArrival
			continue
		}
		sum += math.Pow(c.arrivalMisfit(a, h, path.DistanceKm, errorKm), 2)
		if e.isArray() {
			errorDeg := math.Hypot(directionErrorDeg, math.Atan2(errorKm+nearKm/2, path.DistanceKm)*180/math.Pi)
			turn = math.Abs(math.Remainder(path.AzimuthDeg-s.BackazimuthDeg, 360)) / errorDeg
		}
	}
	rms := math.Sqrt(sum / float64(len(s.Arrivals)))
	if e.isNetwork() {
		rms = min(rms, math.Hypot(apartS/nearS, apartKm/nearKm))
	}
	return math.Hypot(rms, turn/2), rms <= worstFit && turn <= worstDirection
}

func (c *Catalogue) arrivalMisfit(a Arrival, h hypocentre, distanceKm, errorKm float64) float64 {
	tookS := a.Time.Sub(h.time).Seconds()
	mantleS, crustS := c.regionalTimes(isP(a.Phase), distanceKm, h.depthKm)
	off := func(travelS, share float64, misnamed bool) float64 {
		errors := math.Abs(tookS-travelS) / math.Hypot(errorS+share*travelS, errorKm/c.options.Crust.PgKmS)
		if misnamed {
			errors = math.Hypot(errors, misnaming)
		}
		return min(errors, worstArrival)
	}
	if mantleS > crustS && h.depthKm <= c.options.Crust.ThicknessKm { // too near for a head wave
		return off(crustS, laterErrorShare, false)
	}
	share := laterErrorShare
	if isP(a.Phase) {
		share = pnErrorShare
	}
	return min(off(crustS, laterErrorShare, a.Phase == "Pn" || a.Phase == "Sn"), off(mantleS, share, a.Phase == "Pg" || a.Phase == "Lg"))
}

// better reports whether one estimate of an earthquake is to be preferred to another.
func better(a, b *entry) bool {
	if a.solution.Method != b.solution.Method {
		return a.solution.Method == message.MethodNetwork
	}
	if p, q := a.solution.Ellipse.MajorKm, b.solution.Ellipse.MajorKm; p != q {
		return p < q
	}
	return a.solution.Site < b.solution.Site
}
