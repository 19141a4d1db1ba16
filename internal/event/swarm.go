package event

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mathext"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/message"
)

// swarmWindows are the spans over which events are counted: a violent swarm shows in the first, a slow one in the last.
var swarmWindows = [...]time.Duration{10 * time.Minute, time.Hour, 6 * time.Hour}

const (
	// rateWindow is the span of the published rate. Soon after a start it shrinks, down to shortestRateWindow.
	rateWindow, shortestRateWindow = time.Hour, 10 * time.Minute
	// swarmChance is how seldom the background would give a count that is taken for a swarm.
	swarmChance = 1e-6
	// priorHours is the weight of the assumed background, and memoryHours the time in which the measured one fades by a factor e.
	priorHours, memoryHours = 1, 30 * 24
	// A network with fewer than seeingStations cannot find events, and after blindFor its silence says nothing.
	seeingStations, blindFor = 3, 5 * time.Minute
)

// activity follows the event rate of one network.
type activity struct {
	network  string
	settings config.SwarmSettings
	any      bool
	recent   []*entry // those of the longest window
	stations int      // those with data, while they are being counted

	// since is when the data began, seeingSince when they last came back, and seenAt when they were last there.
	since, seeingSince, seenAt time.Time
	// The background is made of the hours that were watched and their events, swarms left out. Past counts
	// only the events that have left recent.
	hours, past float64
	// calmSince is the end of the last swarm. Its events count for nothing more.
	calmSince time.Time

	alert       *message.Alert // while one is active
	alertWindow time.Duration
	judgedAt    time.Time
	// inheritedUntil is the time before which an earlier catalogue has counted the events.
	inheritedUntil time.Time
}

func (c *Catalogue) activityOf(network string) *activity {
	i, found := slices.BinarySearchFunc(c.activity, network, func(a *activity, name string) int { return cmp.Compare(a.network, name) })
	if !found {
		c.activity = slices.Insert(c.activity, i, &activity{network: network, settings: c.options.Settings.Swarm})
	}
	return c.activity[i]
}

func (a *activity) add(e *entry) {
	if e.solution.Time.Before(a.inheritedUntil) {
		return
	}
	a.any, a.recent = true, append(a.recent[max(0, len(a.recent)+1-maxEntries):], e)
}

// observe notes how many stations have data at a time.
func (a *activity) observe(now time.Time, elapsed time.Duration, stations int) {
	if stations < seeingStations || now.Before(a.seenAt) {
		return
	}
	if now.Sub(a.seenAt) > swarmWindows[len(swarmWindows)-1] {
		a.since = now
	}
	if now.Sub(a.seenAt) > blindFor {
		a.seeingSince = now
	}
	if a.seenAt = now; a.alert == nil {
		fade := math.Exp(-elapsed.Hours() / memoryHours)
		a.hours, a.past = a.hours*fade+elapsed.Hours(), a.past*fade
	}
}

// between returns the events after one time and up to another.
func (a *activity) between(from, to time.Time) (events []*entry) {
	for _, e := range a.recent {
		if e.countsBetween(from, to) {
			events = append(events, e)
		}
	}
	return events
}

func (e *entry) countsBetween(from, to time.Time) bool {
	return e.solution.Time.After(from) && !e.solution.Time.After(to) && e.stands()
}

// spanSince returns how much of a window up to a time lies after a start.
func spanSince(start, to time.Time, window time.Duration) time.Duration {
	return min(window, max(to.Sub(start), shortestRateWindow))
}

func (a *activity) ratePerHour(at time.Time) float64 {
	from, count := at.Add(-rateWindow), 0.0
	for _, e := range a.recent {
		if e.countsBetween(from, at) {
			count++
		}
	}
	return count / spanSince(a.since, at, rateWindow).Hours()
}

// judge returns the alert that begins or ends at a time, or nil. Counted says that the events may have changed.
func (a *activity) judge(now, knownAt time.Time, counted bool) *message.Alert {
	if now.Before(a.judgedAt) || !counted && now.Sub(a.judgedAt) < time.Minute {
		return nil
	}
	a.judgedAt = now
	a.recent = slices.DeleteFunc(a.recent, func(e *entry) bool {
		old := now.Sub(e.solution.Time) > swarmWindows[len(swarmWindows)-1]
		if old && a.alert == nil && e.stands() && e.solution.Time.After(a.calmSince) {
			a.past++
		}
		return old
	})
	if a.alert != nil {
		return a.end(now, knownAt)
	}
	calm := a.between(a.calmSince, now)
	for _, window := range swarmWindows {
		events := slices.DeleteFunc(slices.Clone(calm), func(e *entry) bool { return now.Sub(e.solution.Time) >= window })
		if len(events) < a.settings.MinEvents {
			continue
		}
		hours := min(spanSince(a.since, now, window), spanSince(a.calmSince, now, window)).Hours()
		before, watched := a.past+float64(len(calm)-len(events)), max(0, a.hours-hours)
		// The background's rate is known as a gamma distribution, so the count that it gives is negative binomial.
		shape, exposure, n := a.settings.BackgroundPerHour*priorHours+before, priorHours+watched, float64(len(events))
		if n/hours < a.settings.Ratio*shape/exposure || mathext.RegIncBeta(n, shape, hours/(hours+exposure)) > swarmChance {
			continue
		}
		a.past, a.hours, a.alertWindow = before, watched, max(window, rateWindow)
		began := slices.MinFunc(events, func(p, q *entry) int { return p.solution.Time.Compare(q.solution.Time) }).solution.Time
		a.alert = &message.Alert{
			Header: message.NewHeader(message.TypeAlert, a.network, began.Round(time.Millisecond), knownAt, message.AlertSwarm),
			Kind:   message.AlertSwarm, Active: true, BackgroundPerHour: positive(shape/exposure, 3),
		}
		describeSwarm(a.alert, events, hours)
		sent := *a.alert
		return &sent
	}
	return nil
}

// end closes an alert once a whole window has been watched with under half of what would raise one.
func (a *activity) end(now, knownAt time.Time) *message.Alert {
	events, hours := a.between(now.Add(-a.alertWindow), now), a.alertWindow.Hours()
	calm := max(float64(a.settings.MinEvents), a.settings.Ratio**a.alert.BackgroundPerHour*hours) / 2
	if float64(len(events)) > calm || now.Sub(a.seeingSince) < a.alertWindow || now.Sub(a.seenAt) > blindFor {
		return nil
	}
	m := *a.alert
	m.Active, m.Revision, m.KnownAt = false, m.Revision+1, knownAt.UTC().Round(time.Microsecond)
	describeSwarm(&m, events, hours)
	a.alert, a.calmSince = nil, now
	return &m
}

// describeSwarm gives an alert its count, and the events' median place if there are any.
func describeSwarm(m *message.Alert, events []*entry, hours float64) {
	m.Events, m.WindowS, m.RatePerHour = len(events), math.Round(hours*3600), scalar.Round(float64(len(events))/hours, 1)
	if m.LatitudeDeg, m.LongitudeDeg, m.DepthKm = nil, nil, nil; len(events) == 0 {
		return
	}
	median := func(of func(*Solution) float64) float64 {
		values := make([]float64, len(events))
		for i, e := range events {
			values[i] = of(&e.solution)
		}
		return dsp.Median(values)
	}
	// Longitudes are taken from the first event's, in case the network lies across the date line.
	firstDeg := events[0].solution.Place.LongitudeDeg
	eastDeg := median(func(s *Solution) float64 { return math.Remainder(s.Place.LongitudeDeg-firstDeg, 360) })
	m.LatitudeDeg = known(median(func(s *Solution) float64 { return s.Place.LatitudeDeg }), 4)
	m.LongitudeDeg = known(math.Remainder(firstDeg+eastDeg, 360), 4)
	m.DepthKm = known(median(func(s *Solution) float64 { return s.DepthKm }), 1)
}
