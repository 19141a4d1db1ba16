package health

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"rayn/internal/stream"
	"rayn/message"
)

const (
	// flatDead is how long samples that cannot be used must last to make a channel dead, unless silence takes less.
	// No allowance is needed for ragged ends or long records.
	flatDead = 20 * time.Second
	// leastClipped samples make a fault. Once in some hours, noise has a peak that is flat by chance.
	leastClipped = 3
	// separateRecordings is the gap of a whole site beyond which files are taken for another recording, and not for a fault.
	separateRecordings = time.Hour
)

// Step takes the reports on a block between two times, and returns the faults that begin or end with it.
func (w *Watch) Step(reports []*stream.Report, from, to, knownAt time.Time) []message.Message {
	if !slices.ContainsFunc(reports, func(r *stream.Report) bool { return r.Recorded }) {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	separate := !w.reached.IsZero() && from.Sub(w.reached) > separateRecordings && !w.silenced
	if separate {
		for _, c := range w.channels {
			w.retire(c)
			c.seen, c.episodes = false, [kinds]episode{}
		}
	}
	if separate || w.start.IsZero() {
		w.start, w.rollDue = from, 0
		for _, c := range w.channels {
			c.since = from // in place of the clock's, so that a replay gives the same
		}
	}
	w.reached, w.knownAt, w.ran, w.silenced = to, knownAt, w.ran+to.Sub(from), false

	for _, c := range w.channels {
		if c.wanted {
			c.silent += to.Sub(from)
		}
	}
	for _, r := range reports {
		if c := w.channel(r.ID); c != nil {
			w.take(c, r, from)
		}
	}
	if w.ran >= w.rollDue {
		w.callRoll(to, from)
	}
	for _, c := range w.channels {
		if c.wanted {
			w.judgeSilence(c)
			for _, kind := range [...]int{gap, dead, spike, clipped} {
				if c.episodes[kind].over(w.ran) {
					w.end(c, kind, w.ran, knownAt)
				}
			}
		}
	}
	return w.flush()
}

// take follows one channel's report on a block that starts at a time.
func (w *Watch) take(c *watched, r *stream.Report, from time.Time) {
	if c.leftOut = r.Late; !r.Recorded {
		return
	}
	first := !c.wanted || !c.seen
	if !c.seen || c.wanted == r.Spare {
		c.seen, w.rollDue = true, 0
	}
	if r.Spare {
		w.retire(c)
		return
	}
	if !c.wanted {
		c.wanted, c.since = true, from
	}
	if r.Usable {
		gaps := r.Gaps
		if first { // what lies before is another recording, or was not wanted
			gaps = stream.Incidents{}
		}
		c.gaps += uint64(gaps.Count)
		switch e := &c.episodes[dead]; {
		case e.open && gaps.Count > 0:
			e.show(w.ran, holds[dead], gaps.From, gaps.To)
		case !c.excused && !c.episodes[late].open:
			w.incidents(c, gap, gaps)
		}
		c.since, c.silent, c.excused = cmp.Or(r.UsableTo, c.since), 0, false
	} else if c.silent >= min(flatDead, w.options.Dead) && w.showDead(c, c.since) {
		w.begin(c, dead, flatDetail(r.Last), w.knownAt)
	}
	w.incidents(c, spike, r.Spikes)
	w.incidents(c, clipped, c.confirmed(r.Clipped))
	if !r.Faint.Since.IsZero() && c.episodes[dead].show(w.ran, holds[dead], r.Faint.Since, w.reached) {
		w.begin(c, dead, faintDetail(r.Faint), w.knownAt)
	}
	if e := &c.episodes[metadata]; r.Metadata != c.doubt {
		if c.doubt = r.Metadata; e.open {
			e.until = from
			w.end(c, metadata, w.ran, w.knownAt)
		}
		if c.doubt != "" && e.show(w.ran, 0, from, from) {
			w.begin(c, metadata, c.doubt, w.knownAt)
		}
	}
}

// confirmed holds back clipped samples until there are enough for a fault.
func (c *watched) confirmed(n stream.Incidents) stream.Incidents {
	if n.Count == 0 || c.episodes[clipped].open {
		return n
	}
	if held := c.railed; held.Count > 0 && n.From.Sub(held.From).Abs() < holds[clipped] {
		n.Count, n.From = n.Count+held.Count, held.From
	}
	if n.Count < leastClipped {
		n, c.railed = stream.Incidents{}, n
	} else {
		c.railed = stream.Incidents{}
	}
	return n
}

func (w *Watch) incidents(c *watched, kind int, n stream.Incidents) {
	if n.Count == 0 {
		return
	}
	e := &c.episodes[kind]
	if e.show(w.ran, holds[kind], n.From, n.To) {
		w.begin(c, kind, incidentsDetail(kind, n.Count, n.Size), w.knownAt)
	}
	if e.count += n.Count; kind == gap {
		e.size += n.Size
	} else if math.Abs(n.Size) > math.Abs(e.size) {
		e.size = n.Size
	}
}

// showDead notes that a channel has had nothing usable since a time, and reports whether that begins the fault.
func (w *Watch) showDead(c *watched, since time.Time) bool {
	c.excused = true
	return c.episodes[dead].show(w.ran, holds[dead], since, w.reached)
}

// judgeSilence calls a channel dead once its site has gone on without it for long enough.
func (w *Watch) judgeSilence(c *watched) {
	switch {
	case c.silent == 0:
	case c.leftOut:
		c.excused = c.excused || c.episodes[late].open
	case c.silent >= w.options.Dead || c.excused && c.episodes[dead].open:
		if w.showDead(c, c.since) {
			w.begin(c, dead, silenceDetail(c.seen), w.knownAt)
		}
	}
}

func silenceDetail(seen bool) string {
	if seen {
		return "its samples have stopped, while others of the site go on"
	}
	return "the inventory lists it, and no samples have come"
}

func flatDetail(last float64) string {
	if math.IsNaN(last) || math.IsInf(last, 0) {
		return "its samples are not numbers"
	}
	return fmt.Sprintf("a flat line at %s", counts(last))
}

func faintDetail(f stream.Faintness) string {
	against := "its own quietest"
	if f.ByNeighbours {
		against = "its neighbours"
	}
	return fmt.Sprintf("only the digitizer's noise: an RMS of %.2g counts, %.0f times below %s", f.Counts, f.Ratio, against)
}

func incidentsDetail(kind, count int, size float64) string {
	switch {
	case kind == gap && count == 1:
		return "no usable samples for " + seconds(size)
	case kind == gap:
		return fmt.Sprintf("%d gaps, of %s in all", count, seconds(size))
	case kind == spike && count == 1:
		return fmt.Sprintf("a spike or step of %s was removed", counts(size))
	case kind == spike:
		return fmt.Sprintf("%d spikes or steps of up to %s were removed", count, counts(size))
	}
	return fmt.Sprintf("%d samples cut off at %s", count, counts(size))
}

func counts(x float64) string {
	if x == 0 {
		return "0 counts" // whatever its sign
	}
	if math.Abs(x) >= 100 && math.Abs(x) < 1e10 {
		return fmt.Sprintf("%.0f counts", x)
	}
	return fmt.Sprintf("%.3g counts", x)
}

func seconds(s float64) string {
	if s >= 100 {
		return fmt.Sprintf("%.0f s", s)
	}
	return fmt.Sprintf("%.3g s", s)
}
