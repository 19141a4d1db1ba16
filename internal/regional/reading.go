package regional

import (
	"cmp"
	"slices"
)

const (
	// implausible is the log odds under which a reading is not followed up.
	implausible = -4
	// maxReadings bounds those that are weighed against each other.
	maxReadings = 64
)

// slots holds an arrival for each phase, or nil.
type slots [phases]*arrival

// reading is one way to take some arrivals for the phases of an event.
type reading struct {
	slots slots
	// logOdds is against their all being strays, and promise what that could come to among other events.
	logOdds, promise                    float64
	originS, distanceKm, backazimuthDeg float64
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

// reader lists readings. It remembers how each fits, since that does not change from one review to the next.
type reader struct {
	*model
	fits map[slots]*fit
}

// readings returns the plausible ways to take arrivals, which are in order of time, for events. Those come first
// that are likeliest, given that the earlier events may repeat.
func (rd *reader) readings(arrivals []*arrival, earlier []*reading, nowS float64) (found []*reading) {
	known := rd.fits
	rd.fits = map[slots]*fit{}
	var extend func(r reading, from phase, rest []*arrival)
	extend = func(r reading, from phase, rest []*arrival) {
		_, first := r.first()
		for p := from; p < phases; p++ {
			for i, a := range rest {
				if !a.couldBe[p] || !rd.sameSide(first, a) {
					continue
				}
				next := r
				next.slots[p] = a
				f, ok := known[next.slots]
				if !ok {
					f = rd.fitOf(&next)
				}
				if rd.fits[next.slots] = f; f == nil {
					continue
				}
				if f.weigh(&next, nowS) > implausible {
					found = append(found, new(next))
				}
				extend(next, p+1, rest[i+1:])
			}
		}
	}
	for i, a := range arrivals {
		for _, p := range []phase{pn, pg} {
			if r := (reading{}); a.couldBe[p] {
				r.slots[p] = a
				extend(r, p+1, arrivals[i+1:])
			}
		}
	}
	for _, r := range found {
		if r.promise = r.logOdds; slices.ContainsFunc(earlier, r.repeats) {
			r.promise += logOddsRepeat
		}
	}
	slices.SortStableFunc(found, func(a, b *reading) int { return cmp.Compare(b.promise, a.promise) })
	return found[:min(len(found), maxReadings)]
}
