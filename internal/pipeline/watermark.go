package pipeline

import (
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/inventory"
	"rayn/internal/stream"
)

const (
	// longRecord is the longest record that is waited for, unless most sites have longer ones.
	longRecord = 2 * time.Minute
	// startWait is how long stations of the inventory are waited for at the start, and what a site may take to open.
	startWait = time.Minute
	// turnLength is how long one station's backlog may keep the silent ones waiting, and turnPause how long any backlog may.
	turnLength, turnPause = time.Minute, 3 * time.Second
	// sayFor is how long a silent site keeps its say against those whose clocks disagree with it.
	sayFor = 10 * time.Minute
	// strandedFor is how long most sites must have stayed behind the watermark before it goes back to them.
	strandedFor = time.Minute
	// linkWait is how long events wait for a link that is down. An earthquake may have cut it, so they must come in the end.
	// relinkWait is how long a server may take to begin its backlog, once the link is back.
	linkWait, relinkWait = 5 * time.Minute, 5 * time.Second
)

// member is a site as one watermark sees it.
type member struct {
	*site
	pace stream.Pace
	// at is the data time before which the site will find nothing more. It is zero until it has data.
	at time.Time
	// out is set while it is too late to be waited for, and ahead while its clock seems to be fast.
	out, ahead bool
	// turnFrom is when its present backlog began to be served, if it has one, and movedAt when it last advanced.
	turnFrom, movedAt time.Time
	movedInTurn       bool
}

// patience holds a watermark's settings.
type patience struct {
	wait, maxBacklog time.Duration
	// expected lists the stations that are waited for at the start.
	expected []*inventory.Station
}

// watermark finds the data time before which a group of sites will find nothing more.
//
// On a live source it treats sites as a site treats its channels: lateness is data time behind the median of those that are
// heard, and the wall clock only tells who is heard, what is a backlog, and when all have stopped.
type watermark struct {
	patience
	// seen holds the stations that have sent anything.
	seen map[string]bool
	// paused is how far the times that it is given lie behind the wall clock.
	paused  time.Duration
	log     *zap.Logger
	members []*member

	mark time.Time
	// On the wall clock: the first record, the last one that had a say, and since when most sites have been behind the mark.
	firstArrival, lastArrival, strandedAt time.Time
	firstData                             time.Time
	bound, silence                        time.Duration
	// unlinkedAt is the last time, on the wall clock, at which a link to a server was down.
	unlinkedAt time.Time
}

// complete moves the mark for a source that has given every record that starts before t.
func (w *watermark) complete(t time.Time) {
	for _, m := range w.members {
		if m.stream.IsOpen() {
			t = earlier(t, m.reached)
		} else if start := m.stream.Pace().Start; !start.IsZero() {
			t = earlier(t, later(start, m.reached))
		}
	}
	w.mark = later(w.mark, t)
}

// review moves the mark for a live source. It returns false if the sites have gone back in time, and the mark with them.
func (w *watermark) review(now time.Time) bool {
	heard := w.survey(now)
	voters, stranded := w.voters(heard, now)
	if stranded {
		w.mark, w.strandedAt = median(voters), time.Time{}
		for _, m := range w.members {
			m.out, m.ahead = false, false
		}
		return false
	}
	if len(voters) == 0 {
		return true
	}
	pace, held := median(voters), w.holds(heard, now)
	for _, m := range voters {
		w.lastArrival = later(w.lastArrival, m.pace.LastArrival)
	}
	if w.mark.IsZero() && !w.mayStart(pace, held, now) {
		return true
	}
	mark := pace
	for _, m := range w.members {
		if !m.at.IsZero() {
			if w.classify(m, pace, held, now); !m.out {
				mark = earlier(mark, m.at)
			}
		}
	}
	w.mark = later(w.mark, mark)
	return true
}

// survey brings the members and the bound up to date, and returns those whose records are still coming.
func (w *watermark) survey(now time.Time) (heard []*member) {
	var spans []time.Duration
	for _, m := range w.members {
		m.pace = m.stream.Pace()
		at := m.reached
		if !m.pace.Start.IsZero() { // an earlier record may yet come
			at = later(at, m.pace.Start.Add(-m.pace.Longest-m.options.Wait))
		}
		moved := at.After(m.at) && !m.at.IsZero()
		if m.at = at; moved {
			m.movedAt = now
		}
		switch {
		case !m.pace.Backlog(now):
			m.turnFrom, m.movedInTurn = time.Time{}, false
		case m.turnFrom.IsZero() || moved && !m.movedInTurn: // an array moves only when its last element is served
			m.turnFrom, m.movedInTurn = now, moved
		}
		if !at.IsZero() {
			spans = append(spans, m.pace.Longest)
		}
	}
	if len(spans) == 0 {
		return nil
	}
	slices.Sort(spans)
	longest := min(spans[len(spans)-1], max(longRecord, spans[len(spans)/2]))
	// A site trails its data by up to a record, and by another while it waits for a channel of its own.
	w.bound, w.silence = 2*longest+w.wait, longest+w.wait
	for _, m := range w.members {
		if !m.at.IsZero() && w.hears(m, now) {
			heard = append(heard, m)
		}
	}
	return heard
}

func (w *watermark) hears(m *member, now time.Time) bool {
	return now.Sub(m.pace.LastArrival) <= w.bound
}

// voters returns the sites that set the pace, and whether the mark must go back to them.
func (w *watermark) voters(heard []*member, now time.Time) (voters []*member, stranded bool) {
	where := func(keep func(*member) bool) []*member {
		return slices.DeleteFunc(slices.Clone(heard), func(m *member) bool { return !keep(m) })
	}
	wall := now.Add(w.paused)
	timely := func(t time.Time) bool { return t.Sub(wall) < w.wait/2 && wall.Sub(t) < w.bound }
	// Sites that keep up with the wall clock are right, however many disagree. One alone may be so by a wrong date.
	prompt := where(func(m *member) bool { return timely(m.at) })
	if len(prompt) > 1 || len(prompt) == 1 && (len(heard) == 2 || wall.Sub(w.mark).Abs() < 2*w.bound) {
		heard = prompt
	} else {
		prompt = nil
	}
	recent := 0
	for _, m := range w.members {
		if !m.at.IsZero() && now.Sub(m.pace.LastArrival) < sayFor {
			recent++
		}
	}
	isBehind := func(m *member) bool { return w.mark.Sub(m.at) > w.bound+startWait }
	behind := where(isBehind)
	if voters = where(func(m *member) bool { return !isBehind(m) }); w.strands(behind, 2*len(behind) > recent || len(prompt) > 0 && len(voters) == 0, now) {
		return behind, true
	}
	if len(prompt) == 0 && 2*len(voters) <= recent && !slices.ContainsFunc(voters, func(m *member) bool { return !m.ahead }) {
		return nil, false
	}
	return voters, false
}

// strands reports whether the sites behind the mark, if they prevail, will not reach it. A backlog will, unless a clock was put back.
func (w *watermark) strands(behind []*member, prevail bool, now time.Time) bool {
	if !prevail {
		w.strandedAt = time.Time{}
		return false
	}
	if !slices.ContainsFunc(behind, func(m *member) bool { return !m.rewoundFrom.After(m.at) }) || w.mark.Sub(median(behind)) > w.maxBacklog {
		return true
	}
	if w.strandedAt.IsZero() || slices.ContainsFunc(behind, func(m *member) bool { return !m.turnFrom.IsZero() }) {
		w.strandedAt = now
	}
	return now.Sub(w.strandedAt) > strandedFor
}

// median returns the lower median of where sites are.
func median(members []*member) time.Time {
	times := make([]time.Time, len(members))
	for i, m := range members {
		times[i] = m.at
	}
	slices.SortFunc(times, time.Time.Compare)
	return times[(len(times)-1)/2]
}

// holds reports whether a server seems to be going through its stations in turn, so that the silent ones will have theirs.
// Sites that rush on together earn only a pause, or a dead one would stall a fast feed.
func (w *watermark) holds(heard []*member, now time.Time) bool {
	rushing, inTurn := 0, false
	for _, m := range heard {
		if m.turnFrom.IsZero() {
			continue
		}
		if now.Sub(m.turnFrom) < turnPause {
			return true
		}
		if now.Sub(m.pace.BacklogUntil) < turnPause/3 {
			rushing++
		}
		inTurn = inTurn || now.Sub(m.turnFrom) < turnLength || !m.movedInTurn && m.advancing(now)
	}
	return inTurn && (rushing < 2 || 2*rushing <= len(heard))
}

// advancing reports whether a site's backlog is getting it anywhere.
func (m *member) advancing(now time.Time) bool {
	return !m.turnFrom.IsZero() && now.Sub(later(m.turnFrom, m.movedAt)) < turnLength*time.Duration(m.options.Stations)
}

// mayStart reports whether the stations that have not been seen have had their time.
func (w *watermark) mayStart(pace time.Time, held bool, now time.Time) bool {
	if w.firstArrival.IsZero() {
		w.firstArrival, w.firstData = now, pace
	}
	early := now.Sub(w.firstArrival) < startWait+w.wait && pace.Sub(w.firstData) < startWait+w.wait
	return !early && (!held || pace.Sub(w.firstData) > w.maxBacklog) || !w.expects(pace)
}

// expects reports whether the inventory has stations at a time that have yet to send anything.
func (w *watermark) expects(t time.Time) bool {
	return slices.ContainsFunc(w.expected, func(s *inventory.Station) bool {
		return !w.seen[s.ID] && (s.End.IsZero() || s.End.After(t)) && !s.Start.After(t.Add(2*startWait))
	})
}

// classify settles whether a site is waited for.
func (w *watermark) classify(m *member, pace time.Time, held bool, now time.Time) {
	lag, allowed := pace.Sub(m.at), w.bound
	if !m.stream.IsOpen() && w.hears(m, now) {
		allowed += w.bound + startWait
	}
	m.ahead = -lag > w.bound && (m.ahead || !held)
	switch {
	case m.out && lag < w.bound-w.wait/2:
		m.out = false
		w.log.Info("events wait for the site again", zap.String("site", m.name))
	case !m.out && lag > allowed && (lag > w.maxBacklog || !held && !m.advancing(now)):
		m.out = true
		w.log.Info("events go on without a late site", zap.String("site", m.name), zap.Time("from", m.at))
	}
}

// stop is where the data of a live source have stopped altogether. It is zero while they come.
type stop struct {
	// front is the furthest that a site got, and coast how far data time would have got since.
	front, coast time.Time
}

// Unlinked tells the pipeline that the link to a server is down at a time of the wall clock. Data that have stopped are then
// most likely waiting there, and events that went on without them would be wrong, so they wait for up to linkWait.
func (p *Pipeline) Unlinked(now time.Time) {
	listened := now.Add(-p.paused)
	p.stage.picks.unlinkedAt, p.stage.events.unlinkedAt = listened, listened
}

func (w *watermark) stopped(now time.Time) (s stop) {
	silent := now.Sub(w.lastArrival)
	if w.lastArrival.IsZero() || silent <= w.silence || silent <= linkWait && now.Sub(w.unlinkedAt) < relinkWait {
		return s
	}
	for _, m := range w.members {
		if !m.ahead && m.at.After(s.front) {
			s = stop{m.at, m.at.Add(silent)}
		}
	}
	return s
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
