package event

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"rayn/internal/origin"
	"rayn/internal/stream"
)

const (
	// maxOrigins bounds the outside origins in effect, and again those that were added ahead of their time.
	maxOrigins = 10000
	// Two agencies mean one earthquake if they put it within agreeKm, and within agreeS plus the time that
	// a wave of agreeKmS takes from one place to the other, since a locator trades place against time.
	agreeKm, agreeS, agreeKmS = 100, 3, 6
	// One agency's two ids are two earthquakes, unless they are this close.
	twinKm, twinS = 2, 0.2
)

// outside is the latest revision of an outside origin.
type outside struct {
	origin.Origin
	report *report
}

// report is what outside agencies say of one earthquake.
type report struct {
	members []*outside // in the order in which they came
	best    *outside   // nil if all are withdrawn
	time    time.Time  // of the last best origin
	standIn *entry
}

type originKey struct{ agency, id string }

func keyOf(o origin.Origin) originKey { return originKey{o.Agency, o.ID} }

// bulletin holds the outside origins, and groups those that the catalogue's time has reached by earthquake.
type bulletin struct {
	agencies []string
	// listed holds what is to come of the origins known beforehand, and waiting of those added since. Both are by time.
	listed, waiting []origin.Origin
	// overruled marks the listed origins that are to come, and is true for those of which a revision has been added.
	overruled map[originKey]bool
	known     map[originKey]*outside
	reports   []*report
	changed   []time.Time

	taken, dropped uint64
}

func byTime(a, b origin.Origin) int {
	return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Agency, b.Agency), cmp.Compare(a.ID, b.ID))
}

func newBulletin(listed []origin.Origin, agencies []string) bulletin {
	b := bulletin{agencies: agencies, overruled: map[originKey]bool{}, known: map[originKey]*outside{}}
	for _, o := range slices.Backward(listed) {
		if _, revised := b.overruled[keyOf(o)]; !revised {
			if b.overruled[keyOf(o)] = false; !o.Withdrawn && usable(o) {
				b.listed = append(b.listed, o)
			}
		}
	}
	slices.SortFunc(b.listed, byTime)
	return b
}

func usable(o origin.Origin) bool {
	finite := func(x *float64) bool { return x == nil || math.Abs(*x) < 1e4 }
	return stream.Datable(o.Time) && math.Abs(o.Place.LatitudeDeg) <= 90 && math.Abs(o.Place.LongitudeDeg) <= 360 &&
		finite(o.DepthKm) && finite(o.Magnitude)
}

// add takes an origin at the catalogue's time. Nothing before oldest is kept.
func (b *bulletin) add(o origin.Origin, now, oldest time.Time) {
	if !o.Withdrawn && !usable(o) {
		b.dropped++
		return
	}
	o.Time = o.Time.UTC()
	key, news := keyOf(o), false
	if overruled, listed := b.overruled[key]; listed && !overruled {
		b.overruled[key], news = true, true
	}
	if i := slices.IndexFunc(b.waiting, func(w origin.Origin) bool { return w.ID == o.ID && w.Agency == o.Agency }); i >= 0 {
		if reflect.DeepEqual(b.waiting[i], o) {
			return
		}
		b.waiting, news = slices.Delete(b.waiting, i, i+1), true
	}
	switch {
	case o.Withdrawn:
		news = b.withdraw(key) || news
	case o.Time.After(now):
		b.withdraw(key)
		b.postpone(o, now)
		news = true
	case o.Time.Before(oldest):
		b.withdraw(key)
		b.dropped++
		return
	default:
		news = b.enter(o)
	}
	if news {
		b.taken++
	}
}

// postpone keeps an origin for its time. With no room the furthest goes; before the first data that is taken to be the oldest.
func (b *bulletin) postpone(o origin.Origin, now time.Time) {
	i, _ := slices.BinarySearchFunc(b.waiting, o, byTime)
	if b.waiting = slices.Insert(b.waiting, i, o); len(b.waiting) <= maxOrigins {
		return
	}
	if b.dropped++; now.IsZero() {
		b.waiting = b.waiting[1:]
	} else {
		b.waiting = b.waiting[:maxOrigins]
	}
}

// advance puts into effect the origins up to a time, and returns the times around which anything has changed.
func (b *bulletin) advance(to, oldest time.Time) (changed []time.Time) {
	for ; len(b.listed) > 0 && !b.listed[0].Time.After(to); b.listed = b.listed[1:] {
		o := b.listed[0]
		if o.Time = o.Time.UTC(); !b.overruled[keyOf(o)] && !o.Time.Before(oldest) && b.enter(o) {
			b.taken++
		}
		delete(b.overruled, keyOf(o))
	}
	for ; len(b.waiting) > 0 && !b.waiting[0].Time.After(to); b.waiting = b.waiting[1:] {
		if o := b.waiting[0]; o.Time.Before(oldest) {
			b.dropped++
		} else {
			b.enter(o)
		}
	}
	changed, b.changed = b.changed, nil
	return changed
}

func (b *bulletin) withdraw(key originKey) bool {
	m := b.known[key]
	if m == nil || m.Withdrawn {
		return false
	}
	m.Withdrawn = true
	b.choose(m.report)
	return true
}

// enter puts an origin into effect, and reports whether that changed anything.
func (b *bulletin) enter(o origin.Origin) bool {
	m := b.known[keyOf(o)]
	switch {
	case m != nil && reflect.DeepEqual(m.Origin, o):
		return false
	case m == nil && !b.makeRoom(o.Time):
		return false
	case m == nil:
		m = &outside{}
		b.known[keyOf(o)] = m
	}
	m.Origin = o
	r := b.reportFor(m)
	if old := m.report; old != r {
		if old != nil {
			old.members = slices.DeleteFunc(old.members, func(other *outside) bool { return other == m })
			b.choose(old)
		}
		m.report, r.members = r, append(r.members, m)
	}
	b.choose(r)
	return true
}

// makeRoom gives up the oldest earthquake if there is no room for a newer one.
func (b *bulletin) makeRoom(at time.Time) bool {
	if len(b.known) < maxOrigins && len(b.reports) < 2*maxOrigins {
		return true
	}
	b.dropped++
	oldest := slices.MinFunc(b.reports, func(p, q *report) int { return p.time.Compare(q.time) }).time
	if !at.After(oldest) {
		return false
	}
	b.prune(oldest.Add(1))
	return true
}

// reportFor returns the earthquake that an origin belongs to. It stays with the one it had unless it has left the others there behind.
func (b *bulletin) reportFor(m *outside) *report {
	var found *report
	least := math.Inf(1)
	for _, r := range b.reports {
		if r.time.Sub(m.Time).Abs() > time.Minute {
			continue
		}
		if apart := r.apart(m); apart <= 1 && r == m.report {
			return r
		} else if apart <= 1 && apart < least {
			found, least = r, apart
		}
	}
	if found != nil {
		return found
	}
	if m.report != nil && !slices.ContainsFunc(m.report.members, func(other *outside) bool { return other != m && !other.Withdrawn }) {
		return m.report
	}
	b.reports = append(b.reports, &report{time: m.Time})
	return b.reports[len(b.reports)-1]
}

// apart returns how far an origin is from the nearest other one of a report, as a share of what one earthquake allows.
func (r *report) apart(m *outside) float64 {
	least := math.Inf(1)
	for _, other := range r.members {
		if other == m || other.Withdrawn {
			continue
		}
		km, s := m.Place.PathTo(other.Place).DistanceKm, m.Time.Sub(other.Time).Abs().Seconds()
		if other.Agency == m.Agency && (km > twinKm || s > twinS) {
			return math.Inf(1)
		}
		least = min(least, max(km/agreeKm, s/(agreeS+km/agreeKmS)))
	}
	return least
}

// choose settles the preferred origin of a report that has changed.
func (b *bulletin) choose(r *report) {
	rank := func(m *outside) uint {
		return uint(slices.IndexFunc(b.agencies, func(a string) bool { return strings.EqualFold(a, m.Agency) })) // the unlisted come last
	}
	b.changed, r.best = append(b.changed, r.time), nil
	for _, m := range r.members {
		if !m.Withdrawn && (r.best == nil || rank(m) < rank(r.best)) {
			r.best, r.time = m, m.Time
		}
	}
	b.changed = append(b.changed, r.time)
}

func (b *bulletin) prune(oldest time.Time) {
	b.reports = slices.DeleteFunc(b.reports, func(r *report) bool {
		if !r.time.Before(oldest) {
			return false
		}
		for _, m := range r.members {
			delete(b.known, keyOf(m.Origin))
		}
		return true
	})
}
