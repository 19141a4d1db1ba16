package handoff

import (
	"context"
	"maps"
	"slices"
	"time"

	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/earth"
)

const (
	// Earthquakes of the past wait their turn while maxWaiting windows are scheduled.
	maxWaiting = 20_000
	// reviewEvery is how often the schedule is gone through when there is no news.
	reviewEvery = time.Minute
)

// review schedules the windows of the earthquakes for whose days there are data. A file may hold a great many, so it waits for news.
func (c *cutter) review(ctx context.Context, now time.Time) {
	s, firsts := c.schedule, c.heard.countFirsts()
	if !s.stirred && firsts == c.firsts && now.Sub(c.reviewed) < reviewEvery && (!c.deferred || c.waiting() > maxWaiting/2) {
		return
	}
	c.firsts, c.reviewed, c.deferred, c.listed = firsts, now, false, false
	maps.Copy(c.days, c.heard.copyDays())
	c.findStations(ctx)
	if lost := s.forget(now, c.plan.keep()); lost > 0 {
		c.count(func(s *Stats) { s.Dropped[DropFull] += uint64(lost) })
	}
	s.stirred, c.open = false, c.open[:0]
	waiting := 0
	for _, q := range s.Quakes {
		waiting += len(q.Windows)
	}
	for _, q := range slices.Backward(s.Quakes) {
		switch {
		case q.Planned:
			if len(q.Windows) > 0 && q.Windows[0].scheduled.IsZero() {
				c.predict(q, now)
			}
		case !q.HadWindows && !c.recorded(ctx, q):
		case ctx.Err() != nil || time.Since(now) > roundLimit:
			s.stirred = true
		case waiting >= maxWaiting && now.Sub(q.when()) > giveUpAfter:
			c.deferred = true
		default:
			c.planWindows(q, now)
			waiting += len(q.Windows)
		}
		if len(q.Windows) > 0 {
			c.open = append(c.open, q)
		}
	}
}

func (c *cutter) waiting() (windows int) {
	for _, q := range c.open {
		windows += len(q.Windows)
	}
	return windows
}

// findStations lists those that may have a broadband sensor. One that the inventory has without its network shows only by its data,
// and so may show after its earthquakes have been planned.
func (c *cutter) findStations(ctx context.Context) {
	s, all := c.schedule, maps.Clone(c.plan.stations)
	var shown []string
	for _, station := range slices.Concat(s.Shown, c.heard.stations()) {
		if _, known := all[station]; known {
			continue
		}
		if _, placed := c.plan.place(station, time.Time{}); placed {
			all[station], shown = true, append(shown, station)
		}
	}
	maps.DeleteFunc(all, func(_ string, wanted bool) bool { return !wanted })
	c.stations, s.Shown = slices.Sorted(maps.Keys(all)), shown
	wanted := c.plan.settings.RF
	if basis := store.Digest(c.stations, wanted.P.DistanceDeg, wanted.P.MinMagnitude, wanted.S.DistanceDeg, wanted.S.MinMagnitude); basis != s.Basis {
		if s.Basis != "" {
			c.planAgain(ctx)
		}
		s.Basis, s.changed = basis, true
	}
}

// planAgain goes back over the earthquakes that the archive still has. Windows that are in the store stay as they are.
func (c *cutter) planAgain(ctx context.Context) {
	s := c.schedule
	// A listing that was cut short would pass over some for good.
	ctx = context.WithoutCancel(ctx)
	for _, q := range s.Quakes {
		if q.Planned && c.recorded(ctx, q) {
			q.Planned, q.Windows = false, nil
		}
	}
	s.stirred, s.changed = true, true
}

// recorded keeps a catalogue of many years from being worked through for nothing.
func (c *cutter) recorded(ctx context.Context, q *quake) bool {
	has := func() bool { return c.days[dayOf(q.when())] || c.days[dayOf(q.when().Add(reach))] }
	if !q.sought && !c.listed && !has() {
		for _, day := range c.Archive.Days(ctx) {
			c.days[dayOf(day)] = true
		}
		c.listed = true
	}
	q.sought = true
	return has()
}

func (c *cutter) planWindows(q *quake, now time.Time) {
	for _, station := range c.stations {
		q.Windows = append(q.Windows, &window{Station: station, Phase: earth.P}, &window{Station: station, Phase: earth.S})
	}
	c.predict(q, now)
	if !q.HadWindows {
		q.Windows = slices.DeleteFunc(q.Windows, func(w *window) bool { return w.unwanted != nil })
	}
	if len(q.Windows) == 0 {
		q.Windows = nil
	}
	q.Planned, q.HadWindows = true, q.HadWindows || len(q.Windows) > 0
	c.schedule.changed = c.schedule.changed || q.worthSaving()
}

func (c *cutter) predict(q *quake, now time.Time) {
	settings := c.plan.settings.RF
	predict := q.predictor(settings)
	q.Windows = slices.DeleteFunc(q.Windows, func(w *window) bool {
		at, placed := c.plan.place(w.Station, q.when())
		if !placed {
			return true
		}
		w.scheduled, w.lookWait = now, tick
		if w.arrival, w.unwanted = predict(w.Station, at, w.Phase); w.unwanted == nil {
			endS := settings.P.WindowS[1]
			if w.Phase == earth.S {
				endS = settings.S.WindowS[1]
			}
			w.from, w.to = rf.Span(w.arrival, settings)
			w.enough = w.arrival.Onset.Add(seconds(endS))
		}
		return false
	})
}
