package event

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/internal/earth"
	"rayn/message"
)

// idFor returns an id that does not depend on a time, since revisions move that.
func idFor(typ, site, name string, generation int) string {
	if generation > 0 {
		name = fmt.Sprintf("%q %d", name, generation)
	}
	return message.NewHeader(typ, site, time.Unix(0, 0), time.Time{}, name).ID
}

// revise makes a message the revision after the last one, and reports whether it says anything new.
func revise[M message.Message](m, last M, knownAt time.Time) bool {
	h := m.Head()
	h.ID, h.Revision, h.KnownAt = last.Head().ID, last.Head().Revision, last.Head().KnownAt
	if reflect.DeepEqual(m, last) {
		return false
	}
	h.Revision, h.KnownAt = h.Revision+1, knownAt.UTC().Round(time.Microsecond)
	return true
}

// publish returns an entry's next revision, or nil if there is nothing new to say.
func (c *Catalogue) publish(e *entry) *message.Event {
	if !e.stale {
		return nil
	}
	e.stale = false
	var m *message.Event
	switch {
	case e.published == nil && (!e.stands() || e.standIn && e.seenBy == ""):
		return nil
	case !e.stands():
		last := *e.published
		m, last.Withdrawn, last.SameAs = &last, true, ""
	default:
		m = c.describe(e)
	}
	if e.leader != nil && e.leader.published != nil {
		m.SameAs = e.leader.published.ID
	}
	if e.published != nil && !revise(m, e.published, c.knownAt) {
		return nil
	}
	e.published = m
	sent := *m
	return &sent
}

// describe returns the first revision of an entry as it now stands.
func (c *Catalogue) describe(e *entry) *message.Event {
	s, h, outside := &e.solution, c.hypocentre(e), e.outside()
	m := &message.Event{
		Header: message.NewHeader(message.TypeEvent, s.Site, h.time.Round(time.Millisecond), c.knownAt, ""), Method: s.Method,
		LatitudeDeg: scalar.Round(h.place.LatitudeDeg, 5), LongitudeDeg: scalar.Round(math.Remainder(h.place.LongitudeDeg, 360), 5),
	}
	if m.ID = idFor(message.TypeEvent, s.Site, s.Key, e.generation); e.standIn {
		m.Site, m.Method = e.seenBy, message.MethodOutside
		m.ID = idFor(message.TypeEvent, m.Site, fmt.Sprintf("%q %q %d", outside.Agency, outside.ID, h.time.UnixMilli()), e.generation)
	}
	c.describeArrivals(e, h, m)
	e.describeSize(m)
	if e.isNetwork() {
		if e.ratePerHour == nil {
			e.ratePerHour = known(c.activityOf(s.Site).ratePerHour(s.Time), 1)
		}
		m.RatePerHour = e.ratePerHour
	}
	if outside == nil {
		describeOwn(s, m)
		return m
	}
	if m.Agency, m.Origin = outside.Agency, outside.ID; outside.DepthKm != nil {
		m.DepthKm = known(*outside.DepthKm, 3)
	}
	if outside.Magnitude != nil {
		m.Magnitude, m.MagnitudeType, m.MagnitudeStations = known(*outside.Magnitude, 2), outside.MagnitudeType, 0
	}
	if _, at, ok := c.locate(s.Site, s.Time); ok && e.isArray() {
		path := at.PathTo(h.place)
		m.DistanceKm, m.BackazimuthDeg = known(path.DistanceKm, 1), bearing(path.AzimuthDeg, 360)
	}
	return m
}

func describeOwn(s *Solution, m *message.Event) {
	m.DepthKm, m.DepthFixed = known(s.DepthKm, 2), s.DepthFixed
	m.TimeErrorS, m.DepthErrorKm, m.RMSS, m.GapDeg = positive(s.TimeErrorS, 3), positive(s.DepthErrorKm, 2), positive(s.RMSS, 3), positive(s.GapDeg, 0)
	if m.EllipseMajorKm = positive(s.Ellipse.MajorKm, 2); m.EllipseMajorKm != nil {
		m.EllipseMinorKm, m.EllipseAzimuthDeg = positive(s.Ellipse.MinorKm, 2), bearing(s.Ellipse.AzimuthDeg, 180)
	}
	if m.DistanceKm = positive(s.DistanceKm, 1); m.DistanceKm != nil {
		m.BackazimuthDeg = bearing(s.BackazimuthDeg, 360)
	}
}

// describeArrivals lists the picks, with their residuals, RMS and gap as seen from an outside origin if there is one.
func (c *Catalogue) describeArrivals(e *entry, h hypocentre, m *message.Event) {
	var azimuthsDeg []float64
	squares := 0.0
	// The message is kept for a day, so it gets no room to spare.
	m.Picks, m.Arrivals = slices.Grow(m.Picks, len(e.solution.Arrivals)), slices.Grow(m.Arrivals, len(e.solution.Arrivals))
	for _, a := range e.solution.Arrivals {
		arrival := message.Arrival{Pick: a.PickID, Site: a.Site, Phase: a.Phase, Time: a.Time.UTC().Round(time.Microsecond)}
		if e.outside() == nil {
			arrival.ResidualS = known(a.ResidualS, 3)
		}
		if _, at, ok := c.locate(a.Site, e.solution.Time); ok {
			path := h.place.PathTo(at.Point)
			arrival.DistanceKm, arrival.AzimuthDeg = known(path.DistanceKm, 2), bearing(path.AzimuthDeg, 360)
			if tookS := a.Time.Sub(h.time).Seconds(); e.outside() != nil {
				residualS := tookS - c.travelS(e, a.Phase, h, at, path.DistanceKm, tookS)
				arrival.ResidualS, squares, azimuthsDeg = known(residualS, 3), squares+residualS*residualS, append(azimuthsDeg, path.AzimuthDeg)
			}
		}
		m.Picks, m.Arrivals = append(m.Picks, a.PickID), append(m.Arrivals, arrival)
	}
	if len(azimuthsDeg) == 0 {
		return
	}
	if m.RMSS = positive(math.Sqrt(squares/float64(len(azimuthsDeg))), 3); e.isNetwork() {
		m.GapDeg = positive(earth.GapDeg(azimuthsDeg), 0)
	}
}

func known(x float64, decimals int) *float64 { return message.Known(scalar.Round(x, decimals)) }

// positive is for a figure that is zero when it is not known. One that is known is never rounded to zero.
func positive(x float64, decimals int) *float64 {
	if !(x > 0) {
		return nil
	}
	return known(max(x, math.Pow10(-decimals)), decimals)
}

// bearing rounds an angle to a tenth of a degree, from 0 up to a full turn.
func bearing(deg, turnDeg float64) *float64 {
	return known(math.Mod(scalar.Round(deg, 1)+2*turnDeg, turnDeg), 1)
}
