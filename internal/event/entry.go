package event

import (
	"time"

	"rayn/message"
)

// entry is an event: an estimate of our own, or the stand-in for a report that matches none.
type entry struct {
	solution Solution // empty in a stand-in
	revision int      // of the solution
	standIn  bool
	report   *report // the outside origins of this earthquake
	leader   *entry  // the better event of this earthquake
	// followers holds the events that have this one as their leader.
	followers []*entry

	identity
	// generation counts the times that ids made for this entry have passed to another, which it must then not make again.
	generation int
	// seenBy is the first site that had data of a stand-in.
	seenBy      string
	ratePerHour *float64
	// size is measured from our own hypocentre, and originSize from the outside one.
	size, originSize measurement
	tasks            []*task // by their sites' names
	awake, stale     bool

	// ceiling is the latest time that the solution of this entry, or of any made before it, has had.
	ceiling time.Time
	// The work was planned for this basis and these followers.
	planned          basis
	plannedFollowers []*entry
	timetable        *timetable `snapshot:"-"`
	// tagged is how the entry stood when it was last tagged, and nextDue when its next task is due, if it has one left.
	tagged  standing
	nextDue time.Time
	// thinned is set while it lacks the tasks that can come to nothing more.
	thinned bool
}

// identity is what subscribers know of an event. It can pass from one entry to another.
type identity struct {
	published *message.Event
	tags      map[string]*message.Efficiency // by site
}

func (e *entry) isArray() bool   { return e.solution.Method == message.MethodArray }
func (e *entry) isNetwork() bool { return e.solution.Method == message.MethodNetwork }

// stands reports whether the entry is still held to be an earthquake.
func (e *entry) stands() bool {
	if e.standIn {
		return e.report.best != nil && e.leader == nil
	}
	return !e.solution.Withdrawn
}

// anchor returns the origin time by which an entry's neighbours are found.
func (e *entry) anchor() time.Time {
	if e.standIn {
		return e.report.time
	}
	return e.solution.Time
}

func (e *entry) depth() int {
	if e.leader != nil {
		return 1
	}
	return 0
}
