package regional

import (
	"cmp"
	"reflect"
	"slices"

	"rayn/array"
	"rayn/detect"
	"rayn/internal/earth"
)

const (
	// A phase gets its name when that is sureShare likely, and loses it under doubtShare.
	// While an S may yet come and settle the matter, it takes hastyShare.
	sureShare, doubtShare, hastyShare = 0.7, 0.45, 0.95
	// reviewS is how often the readings are weighed again while nothing arrives, since a phase that fails to come is news too.
	reviewS = 4
	// maxArrivals bounds those that are read together, and maxSearches the searches in one step.
	maxArrivals, maxSearches = 32, 12
)

// tracked is an event, from one review to the next.
type tracked struct {
	*reading
	key      string
	reported *Event
}

// Options describes an array and its region.
type Options struct {
	Geometry array.Geometry
	Crust    earth.Crust
	// DepthKm is assumed for every event.
	DepthKm float64
}

// Finder looks for an arrival in the samples.
type Finder func(detect.Search) (Arrival, bool)

// Interpreter follows one array. It is not safe for concurrent use.
type Interpreter struct {
	model    *model
	reader   reader
	arrivals []*arrival // in order of time
	knownS   []float64  // the times of all recent picks, also of those that are no longer read
	readings []*reading
	events   []*tracked
	reviewS  float64 // when the next review is due
	blind    bool
}

// New returns an interpreter.
func New(o Options) *Interpreter {
	m := newModel(o.Crust, o.DepthKm, o.Geometry)
	return &Interpreter{model: m, reader: reader{model: m}}
}

// Name is the name of an arrival.
type Name struct{ ID, Name string }

// News is what one step has changed.
type News struct {
	// Names holds each new arrival, and each that has been renamed. One that a search found comes once an event has use for it.
	Names  []Name
	Events []Event
}

// SetBlind says whether the data have stopped. While they have, no event waits for its S.
func (in *Interpreter) SetBlind(blind bool) { in.blind = blind }

// Step takes the arrivals that have been picked since the last one.
func (in *Interpreter) Step(nowS float64, find Finder, picked ...Arrival) (news News) {
	if len(picked) == 0 && (nowS < in.reviewS || len(in.arrivals) == 0) {
		return news
	}
	in.reviewS = nowS + reviewS
	in.forget(nowS)
	for _, a := range picked {
		in.add(a, false)
	}
	withdrawn := in.review(nowS)
	for range maxSearches {
		search, ok := in.nextSearch(nowS)
		if !ok {
			break
		}
		if a, found := find(search); found {
			in.add(a, true)
			withdrawn = append(withdrawn, in.review(nowS)...)
		}
	}
	return News{in.rename(), append(withdrawn, in.report(nowS)...)}
}

func (in *Interpreter) add(picked Arrival, guided bool) {
	a := &arrival{Arrival: picked, guided: guided}
	for p := range phases {
		a.couldBe[p] = a.Wave.HasDirection() && in.model.couldBe(p, a)
	}
	in.arrivals, in.knownS = append(in.arrivals, a), append(in.knownS, a.TimeS)
	slices.SortStableFunc(in.arrivals, func(a, b *arrival) int { return cmp.Compare(a.TimeS, b.TimeS) })
	for i, a := range in.arrivals {
		a.logCoda = in.model.logCoda(a, in.arrivals[:i])
	}
}

// review chooses among the readings, and follows each event into the chosen one that has most of its arrivals.
// It returns the withdrawals of those that are left with none.
func (in *Interpreter) review(nowS float64) (withdrawn []Event) {
	var earlier []*reading
	for _, e := range in.events {
		earlier = append(earlier, e.reading)
	}
	in.readings = in.reader.readings(in.arrivals, earlier, nowS)
	before, chosen := in.events, choose(in.readings)
	in.events = nil
	for least := int(phases); least > 0; least-- {
		before = slices.DeleteFunc(before, func(e *tracked) bool {
			i := slices.IndexFunc(chosen, func(r *reading) bool { return r.shared(e.reading) >= least })
			if i >= 0 {
				e.reading, in.events = chosen[i], append(in.events, e)
				chosen = slices.Delete(chosen, i, i+1)
			}
			return i >= 0
		})
	}
	for _, r := range chosen {
		_, first := r.first()
		_, last := r.last()
		in.events = append(in.events, &tracked{reading: r, key: first.ID + last.ID})
	}
	for _, e := range before {
		if e.reported != nil {
			withdrawn = append(withdrawn, Event{Key: e.key, Withdrawn: true})
		}
	}
	return withdrawn
}

// rename returns the names that have not been reported.
func (in *Interpreter) rename() (names []Name) {
	for _, a := range in.arrivals {
		name, used := in.nameOf(a)
		if a.reported && name == a.name || !a.reported && a.guided && !used {
			continue
		}
		a.name, a.reported = name, true
		names = append(names, Name{a.ID, name})
	}
	return names
}

// nameOf returns an arrival's name, and whether it is part of an event.
func (in *Interpreter) nameOf(a *arrival) (string, bool) {
	for _, e := range in.events {
		p := phase(slices.Index(e.slots[:], a))
		if p < 0 {
			continue
		}
		name, share := p.nameAt(e.distanceKm), 0.0
		for _, r := range in.readings {
			if r.slots[p] == a {
				share += r.share
			}
		}
		sure := sureShare
		if !e.hasShear() && e.reported == nil {
			sure = hastyShare
		}
		if share >= sure || name == a.name && share >= doubtShare {
			return name, true
		}
		return p.plain(), true
	}
	return a.Plain, false
}

// report returns the estimates that have changed. An event with no S waits until its Lg is overdue, as Pg alone places it poorly.
func (in *Interpreter) report(nowS float64) (events []Event) {
	for _, e := range in.events {
		_, first := e.first()
		if waits := !in.blind || first.name == first.Plain; waits && e.reported == nil && !e.hasShear() && nowS < in.endS(e) {
			continue
		}
		estimate := in.model.locate(e.reading, in.readings)
		if estimate.Key = e.key; e.reported == nil || !reflect.DeepEqual(estimate.Phases, e.reported.Phases) {
			e.reported, events = &estimate, append(events, estimate)
		}
	}
	return events
}

// endS returns the time by which an event's Lg would have been picked, even if what was taken for Lg is Sn.
func (in *Interpreter) endS(e *tracked) float64 {
	const margin = 1.7
	from, first := e.first()
	times := in.model.timesS(e.distanceKm)
	return first.TimeS + min(margin*(times[lg]-times[from])+3*overdueS, MemoryS)
}

// inTrain reports whether an arrival is among an event's phases or in their coda.
func (in *Interpreter) inTrain(e *tracked, a *arrival) bool {
	_, first := e.first()
	return e.has(a) || a.TimeS > first.TimeS && a.TimeS < in.endS(e) && a.Wave.HasDirection() && in.model.sameSide(first, a)
}

// forget settles the events that are over, and drops the arrivals that can begin no event any more.
func (in *Interpreter) forget(nowS float64) {
	open := func(a *arrival) bool {
		return slices.ContainsFunc(in.events, func(e *tracked) bool { return e.has(a) })
	}
	for _, e := range slices.Clone(in.events) {
		if _, first := e.first(); nowS > in.endS(e)+2*reviewS || len(in.arrivals) >= maxArrivals && first == in.arrivals[0] {
			in.events = slices.DeleteFunc(in.events, func(other *tracked) bool { return other == e })
			// A P that has come since its last phase may begin the next event.
			_, last := e.last()
			in.arrivals = slices.DeleteFunc(in.arrivals, func(a *arrival) bool {
				return !open(a) && in.inTrain(e, a) && (a.TimeS <= last.TimeS || a.Plain == "S")
			})
		}
	}
	for i := 0; i < len(in.arrivals) && (len(in.arrivals) >= maxArrivals || in.arrivals[i].TimeS < nowS-MemoryS); {
		if open(in.arrivals[i]) {
			i++
		} else {
			in.arrivals = slices.Delete(in.arrivals, i, i+1)
		}
	}
	in.knownS = slices.DeleteFunc(in.knownS, func(timeS float64) bool { return timeS < nowS-2*MemoryS })
}
