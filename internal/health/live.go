package health

import (
	"fmt"
	"time"

	"rayn/message"
)

const (
	// lateFor is how long a channel must be late, and not be catching up, to be reported.
	lateFor = 20 * time.Second
	// longestRecord is the most that a record's span adds to the silence allowed.
	longestRecord = 10 * time.Minute
)

// live is what a watch knows of the wall clock. It stays zero in a replay.
type live struct {
	// began and now are the first and the last tick, and heard is when a record last came.
	began, now, heard time.Time
	// calledAt is when the roll was last called for want of any data.
	calledAt time.Time
	longest  time.Duration // the longest record's span
	// silenced is set from when the whole site is called dead until it has data again.
	silenced bool
}

func (w *Watch) hear(c *watched, span time.Duration, arrived time.Time) {
	w.heard, w.longest = arrived, max(w.longest, min(span, longestRecord))
	c.heard, c.latency = arrived, arrived.Sub(c.end)
}

// present returns the data time that the site should have reached: where it is, and on from there while it is silent.
func (w *Watch) present() time.Time {
	if w.reached.IsZero() || w.heard.IsZero() {
		return w.reached
	}
	return w.reached.Add(max(0, w.now.Sub(w.heard)-w.longest-w.options.Wait))
}

// Newest returns the end of the site's newest record, and when any last came. They are zero if none has.
func (w *Watch) Newest() (end, heard time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, c := range w.channels {
		end = later(end, c.end)
	}
	return end, w.heard
}

// Tick returns the faults that only the wall clock can show: lateness, and the silence of the whole site.
// Behind is how far the whole feed lies in the past, which is no fault of any channel.
func (w *Watch) Tick(now time.Time, behind time.Duration) []message.Message {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.began.IsZero() {
		w.began = now
	}
	w.now = now
	dataNow := now.Add(-behind).UTC().Round(0)
	if w.start.IsZero() && now.Sub(w.calledAt) >= rollEvery {
		w.calledAt, w.knownAt = now, dataNow
		w.callRoll(dataNow, dataNow)
	}
	quiet := now.Sub(later(w.began, w.heard))
	for _, c := range w.channels {
		if !c.wanted {
			continue
		}
		w.judgeLateness(c, behind, dataNow)
		if quiet < w.options.Dead+w.longest {
			continue
		}
		w.silenced = true
		since := c.since
		switch {
		case !c.end.IsZero() && c.silent == 0:
			since = c.end
		case w.start.IsZero():
			since = dataNow.Add(-quiet)
		}
		if w.showDead(c, since) {
			detail := "the whole site has gone silent"
			if w.heard.IsZero() {
				detail = "nothing has come from the whole site"
			}
			w.begin(c, dead, detail, dataNow)
		}
	}
	return w.flush()
}

func (w *Watch) judgeLateness(c *watched, behind time.Duration, dataNow time.Time) {
	e, clock := &c.episodes[late], w.now.Sub(w.began)
	coming := !c.heard.IsZero() && w.now.Sub(c.heard) < w.options.Dead+w.longest
	latency := c.latency - behind
	switch waited := w.now.Sub(c.lateFrom); {
	case !coming || !c.leftOut && latency <= w.options.Late:
		c.lateFrom = time.Time{}
	case e.open:
		e.show(clock, holds[late], dataNow, dataNow)
	case c.lateFrom.IsZero() || c.lateBy-latency > max(waited, lateFor)/2: // a backlog is being caught up with
		c.lateFrom, c.lateBy = w.now, latency
	case waited >= lateFor && c.heard.After(c.lateFrom):
		e.show(clock, holds[late], dataNow.Add(-waited), dataNow)
		w.begin(c, late, lateDetail(latency, c.leftOut), dataNow)
	}
	if e.over(clock) {
		w.end(c, late, clock, dataNow)
	}
}

func lateDetail(latency time.Duration, leftOut bool) string {
	detail := fmt.Sprintf("its records come %s after their last sample", seconds(latency.Seconds()))
	if latency < 0 {
		detail = fmt.Sprintf("its records are dated %s ahead of the clock", seconds(-latency.Seconds()))
	}
	if leftOut {
		detail += ", and the site goes on without it"
	}
	return detail
}
