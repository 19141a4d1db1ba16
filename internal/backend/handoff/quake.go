package handoff

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/origin"
)

const (
	// Two agencies' origins within these are of one earthquake.
	sameOriginS, sameOriginDeg = 20, 3
	// A pick is an earthquake's first P within firstS and firstDeg of what is predicted. Up to codaS later, and within
	// codaDeg, it is a depth phase, PP or coda.
	firstS, firstDeg = 15, 60
	codaS, codaDeg   = 300, 30
	// reach is the longest from an origin to the end of its last window, and so the farthest apart that two reports of one earthquake lie.
	reach = 40 * time.Minute
)

// quake is a distant earthquake, as far as it is known.
type quake struct {
	// Key goes into its windows' ids. It is that of the first report, whatever follows.
	Key string `json:"key"`
	// Time is the first report's, and orders the schedule.
	Time time.Time `json:"time"`
	// Changed is by the clock.
	Changed time.Time `json:"changed"`
	// Origins has one for each agency. The first that stands holds.
	Origins []*report `json:"origins,omitempty"`
	Pick    *sighting `json:"pick,omitempty"`
	// Planned is set once Windows has been made for what is known, and HadWindows once that has ever held any.
	Planned    bool      `json:"planned,omitempty"`
	HadWindows bool      `json:"had_windows,omitempty"`
	Windows    []*window `json:"windows,omitempty"`

	// listed is set if a file of the plan has it, and reported if anything else has.
	listed, reported bool
	// sought is set once the archive has been listed for it.
	sought bool
}

// report is one agency's origin.
type report struct {
	rf.Source
	Withdrawn bool `json:"withdrawn,omitempty"`
	// Listed stands for what a file last said, so that reading it again does not undo a revision from elsewhere.
	Listed string `json:"listed,omitempty"`
}

func reportOf(o origin.Origin) *report {
	return &report{Withdrawn: o.Withdrawn, Source: rf.Source{
		Agency: o.Agency, ID: o.ID, Time: o.Time.UTC(), LatitudeDeg: o.Place.LatitudeDeg, LongitudeDeg: o.Place.LongitudeDeg, DepthKm: o.DepthKm, Magnitude: o.Magnitude,
	}}
}

func (r *report) origin() origin.Origin {
	return origin.Origin{Agency: r.Agency, ID: r.ID, Time: r.Time, Place: r.place(), DepthKm: r.DepthKm, Magnitude: r.Magnitude}
}

func (r *report) place() earth.Point {
	return earth.Point{LatitudeDeg: r.LatitudeDeg, LongitudeDeg: r.LongitudeDeg}
}

// lateness returns how much later than the origin's first P a pick is, and whether it belongs to that earthquake.
func (r *report) lateness(s *sighting) (lateS float64, belongs bool) {
	distanceDeg, _ := s.array().ArcTo(r.place())
	ray, ok := earth.AK135().FirstP(*cmp.Or(r.DepthKm, new(float64(sightedDepthKm))), distanceDeg)
	lateS = s.Time.Sub(r.Time).Seconds() - ray.TimeS
	return lateS, ok && follows(lateS, firstS, s.array().PathTo(r.place()).AzimuthDeg-s.BackazimuthDeg)
}

func follows(lateS, withinS, turnDeg float64) bool {
	turnDeg = math.Abs(math.Remainder(turnDeg, 360))
	return math.Abs(lateS) <= withinS && turnDeg <= firstDeg || lateS > 0 && lateS <= codaS && turnDeg <= codaDeg
}

// standing returns the origin that holds, or nil.
func (q *quake) standing() *report {
	if i := slices.IndexFunc(q.Origins, func(r *report) bool { return !r.Withdrawn }); i >= 0 {
		return q.Origins[i]
	}
	return nil
}

func (q *quake) sighted() bool { return q.Pick != nil && q.Pick.Teleseismic }

// fitOfOrigin returns by how many seconds an origin misses the earthquake, and whether it is of it all the same.
func (q *quake) fitOfOrigin(r *report) (offS float64, same bool) {
	if first := q.standing(); first != nil {
		apartDeg, _ := first.place().ArcTo(r.place())
		offS = math.Abs(r.Time.Sub(first.Time).Seconds())
		return offS, offS <= sameOriginS && apartDeg <= sameOriginDeg
	}
	if !q.sighted() {
		return 0, false
	}
	lateS, belongs := r.lateness(q.Pick)
	return math.Abs(lateS), belongs
}

// fitOfSighting is fitOfOrigin for a pick, which may be another array's.
func (q *quake) fitOfSighting(s *sighting) (offS float64, same bool) {
	if r := q.standing(); r != nil {
		lateS, belongs := r.lateness(s)
		return math.Abs(lateS), belongs
	}
	if !q.sighted() {
		return 0, false
	}
	a, err := q.Pick.carry(q.Pick.epicentre(), s.array())
	lateS := s.Time.Sub(a.Onset).Seconds()
	return math.Abs(lateS), err == nil && follows(lateS, firstS+a.OnsetErrorS, a.BackazimuthDeg-s.BackazimuthDeg)
}

// predictor returns a function that gives the earthquake's arrivals, or the reason why one is not wanted.
func (q *quake) predictor(settings config.ReceiverSettings) func(station string, at earth.Point, phase earth.Phase) (rf.Arrival, error) {
	if r := q.standing(); r != nil {
		if q.sighted() {
			// The array has seen this P, which says more than its magnitude does.
			if lateS, belongs := r.lateness(q.Pick); belongs && math.Abs(lateS) <= firstS {
				settings.P.MinMagnitude = math.Inf(-1)
			}
		}
		return func(station string, at earth.Point, phase earth.Phase) (rf.Arrival, error) {
			return rf.Predict(r.origin(), station, at, phase, settings)
		}
	}
	var epicentre earth.Point
	if q.sighted() {
		epicentre = q.Pick.epicentre()
	}
	return func(station string, at earth.Point, phase earth.Phase) (rf.Arrival, error) {
		switch {
		case q.sighted() && phase == earth.P:
			a, err := q.Pick.carry(epicentre, at)
			a.Station = station
			return a, err
		case len(q.Origins) > 0:
			return rf.Arrival{}, errors.New("the origin is withdrawn")
		}
		return rf.Arrival{}, errors.New("the array's pick is no longer a teleseismic P")
	}
}

// when returns a time shortly before its windows.
func (q *quake) when() time.Time {
	if r := q.standing(); r != nil {
		return r.Time
	}
	return q.Time
}
