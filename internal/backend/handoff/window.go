package handoff

import (
	"context"
	"maps"
	"slices"
	"time"

	"rayn/internal/backend/rf"
	"rayn/internal/earth"
)

const (
	// Earthquakes of files wait their turn while maxWaiting windows are scheduled.
	maxWaiting = 20_000
	// A station has gone on without a component, or past a gap, when its data are passedBy beyond a window.
	passedBy = 10 * time.Minute
	// A window does without its last margin after stalledAfter without a record, or when the data are marginPassedBy beyond it.
	stalledAfter, marginPassedBy = 20 * time.Second, time.Minute
	// giveUpAfter is how long a run waits for a station that is behind.
	giveUpAfter = 3 * 24 * time.Hour
	// The wait between looks at a window that is not whole doubles up to longestLook.
	longestLook = 30 * time.Second
)

// window is one that is still to be cut, or to be withdrawn if it has been.
type window struct {
	Station string      `json:"station"`
	Phase   earth.Phase `json:"phase"`

	// The rest is worked out in each run. Unwanted says why there should be no such window.
	arrival  rf.Arrival
	unwanted error
	// The window needs data up to enough, and has a margin from there.
	from, enough, to time.Time
	// scheduled, and the looks, are by the clock.
	scheduled, nextLook time.Time
	lookWait            time.Duration
	wasLast             bool
}

// planWindows schedules those of the earthquakes for whose days there are data, and returns how many windows wait.
func (c *cutter) planWindows(ctx context.Context, now time.Time) (waiting int) {
	for _, q := range c.schedule.Quakes {
		waiting += len(q.Windows)
	}
	listed := false
	for _, q := range slices.Backward(c.schedule.Quakes) {
		if !q.Planned && !q.sought && !q.HadWindows && !listed && !c.recorded(q) {
			c.listDays(ctx)
			listed = true
		}
		q.sought = true
		switch {
		case ctx.Err() != nil:
			return waiting
		case !q.Planned && (q.reported || waiting < maxWaiting) && (q.HadWindows || c.recorded(q)):
			for _, station := range c.stations() {
				q.Windows = append(q.Windows, &window{Station: station, Phase: earth.P}, &window{Station: station, Phase: earth.S})
			}
			c.predict(q, now)
			if !q.HadWindows {
				q.Windows = slices.DeleteFunc(q.Windows, func(w *window) bool { return w.unwanted != nil })
			}
			q.Planned, q.HadWindows, c.schedule.changed = true, q.HadWindows || len(q.Windows) > 0, true
			waiting += len(q.Windows)
		case len(q.Windows) > 0 && q.Windows[0].scheduled.IsZero():
			c.predict(q, now)
		}
	}
	return waiting
}

func (c *cutter) listDays(ctx context.Context) {
	c.days = map[int64]bool{}
	for _, day := range c.Archive.Days(ctx) {
		c.days[dayOf(day)] = true
	}
}

// recorded keeps a catalogue of many years from being worked through for nothing.
func (c *cutter) recorded(q *quake) bool {
	first, last := dayOf(q.when()), dayOf(q.when().Add(reach))
	return c.days[first] || c.days[last] || c.heard.on(first) || c.heard.on(last)
}

// stations lists those that may have a broadband sensor. One that the inventory has without its network shows only by its data.
func (c *cutter) stations() []string {
	all := maps.Clone(c.plan.stations)
	for _, station := range c.heard.stations() {
		if _, known := all[station]; !known {
			all[station] = true
		}
	}
	maps.DeleteFunc(all, func(_ string, wanted bool) bool { return !wanted })
	return slices.Sorted(maps.Keys(all))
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

// due says whether the archive is worth a look, up to when it must then have all three components, and whether to stop waiting if it has not.
func (w *window) due(p progress, now time.Time) (look bool, needs time.Time, last bool) {
	if needs = w.to; now.Sub(p.arrived) > stalledAfter || p.end.Sub(w.to) > marginPassedBy {
		needs = w.enough
	}
	last = p.end.Sub(w.to) > passedBy || now.Sub(w.scheduled) > giveUpAfter
	return w.nextLook.IsZero() || !now.Before(w.nextLook) && (last || !p.end.Before(needs)), needs, last
}

// cutDue takes the newest earthquakes first.
func (c *cutter) cutDue(ctx context.Context, now time.Time) (err error) {
	for _, q := range slices.Backward(c.schedule.Quakes) {
		q.Windows = slices.DeleteFunc(q.Windows, func(w *window) (done bool) {
			if err != nil || ctx.Err() != nil || time.Since(now) > roundLimit {
				return false
			}
			if w.unwanted != nil {
				err = c.withdraw(ctx, q, w)
				done = err == nil
			} else if look, needs, last := w.due(c.heard.of(w.Station), now); look {
				// One record of a wrong date must not end the wait, so it takes two looks in a row.
				if done, err = c.cut(ctx, q, w, needs, last && w.wasLast); err == nil {
					w.nextLook, w.lookWait, w.wasLast = now.Add(w.lookWait), min(2*w.lookWait, longestLook), last
				}
			}
			c.schedule.changed = c.schedule.changed || done
			return done
		})
	}
	return err
}
