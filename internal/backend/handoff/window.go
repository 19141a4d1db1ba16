package handoff

import (
	"context"
	"slices"
	"time"

	"rayn/internal/backend/rf"
	"rayn/internal/earth"
)

const (
	// A station has gone on without a component, or past a gap, when its data are passedBy beyond a window.
	passedBy = 10 * time.Minute
	// A window does without its last margin after stalledAfter without a record, or when the data are marginPassedBy beyond it.
	stalledAfter, marginPassedBy = 20 * time.Second, time.Minute
	// giveUpAfter is how long a run waits for a station that is behind. For a window that is older than that, it waits only
	// until the station has been silent for silentFor, or else each restart would begin the wait again.
	giveUpAfter, silentFor = 3 * 24 * time.Hour, time.Hour
	// The wait between looks at a window that is not whole doubles up to longestLook.
	longestLook = 30 * time.Second
	// measureEvery is how often the store's room is asked for while windows are due.
	measureEvery = time.Second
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

// due says whether the archive is worth a look, up to when it must then have all three components, and whether to stop waiting if it has not.
func (w *window) due(p progress, now time.Time) (look bool, needs time.Time, last bool) {
	if needs = w.to; now.Sub(p.arrived) > stalledAfter || p.end.Sub(w.to) > marginPassedBy {
		needs = w.enough
	}
	silent := min(now.Sub(p.arrived), now.Sub(w.scheduled)) > silentFor
	last = p.end.Sub(w.to) > passedBy || now.Sub(w.scheduled) > giveUpAfter || silent && now.Sub(w.to) > giveUpAfter
	return w.nextLook.IsZero() || !now.Before(w.nextLook) && (last || !p.end.Before(needs)), needs, last
}

// cutDue cuts and withdraws what it can within a round.
func (c *cutter) cutDue(ctx context.Context, now time.Time) (err error) {
	for _, q := range c.open {
		q.Windows = slices.DeleteFunc(q.Windows, func(w *window) (done bool) {
			if err != nil || ctx.Err() != nil || time.Since(now) > roundLimit {
				return false
			}
			if w.unwanted != nil {
				err = c.withdraw(ctx, q, w)
				done = err == nil
			} else if look, needs, last := w.due(c.heard.of(w.Station), now); look {
				var roomy bool
				if roomy, err = c.hasRoom(ctx, now); !roomy {
					return false
				}
				// One record of a wrong date must not end the wait, so it takes two looks in a row.
				if done, err = c.cut(ctx, q, w, needs, last && w.wasLast); err == nil {
					w.nextLook, w.lookWait, w.wasLast = now.Add(w.lookWait), min(2*w.lookWait, longestLook), last
				}
			}
			c.schedule.changed = c.schedule.changed || done
			return done
		})
		if len(q.Windows) == 0 {
			q.Windows = nil // else each earthquake would keep room for all its windows
		}
	}
	return err
}

// hasRoom holds windows back while more of them could push some out of the store that no worker has had yet.
func (c *cutter) hasRoom(ctx context.Context, now time.Time) (roomy bool, err error) {
	if now.Sub(c.measured) >= measureEvery {
		if c.roomBytes, err = c.Store.Room(ctx); err != nil {
			return false, err
		}
		c.measured = now
	}
	return c.roomBytes > 0, nil
}
