package health

import "time"

// A fault that comes back within relapseWithin of its end must stay away twice as long the next time, up to longestHold.
const relapseWithin, longestHold = time.Hour, time.Hour

// episode gives one fault of one channel its hysteresis. Its durations are readings of one clock, which never goes back.
type episode struct {
	open bool
	hold time.Duration // how long the fault must stay away to end
	// seenAt is when it last showed, and endedAt when it was last ended.
	seenAt, endedAt time.Duration
	// since and until bound it in data time, so far.
	since, until time.Time
	// count and size sum up its incidents.
	count int
	size  float64
}

// show notes that the fault shows between two data times, and reports whether that begins it.
func (e *episode) show(clock, hold time.Duration, from, to time.Time) (begins bool) {
	if begins = !e.open; begins {
		if e.hold > 0 && clock-e.endedAt < relapseWithin {
			hold = min(2*e.hold, longestHold)
		}
		// Its id comes from its start, so that must be its own.
		if !from.After(e.since) && e.since.Sub(from) < relapseWithin {
			from = e.since.Add(time.Millisecond)
		}
		*e = episode{open: true, hold: hold, since: from, until: from}
	}
	e.seenAt, e.until = clock, later(e.until, to)
	return begins
}

// over reports whether the fault is open and has stayed away long enough.
func (e *episode) over(clock time.Duration) bool { return e.open && clock-e.seenAt >= e.hold }

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
