package stream

import (
	"slices"
	"time"

	"go.uber.org/zap"
)

const (
	// patience is how long a backlog may pause, as a server turns to its next station, and still be waited for.
	patience = 3 * time.Second
	// backlogSpeed is how much faster than real time a channel must come to be a backlog.
	backlogSpeed = 1.25
	// maxRecordSpan is the most that one record adds to the lateness allowed.
	maxRecordSpan = 10 * time.Minute
	// firstWait is how long a site waits at its start for channels that it expects, whose records may be longer than any seen.
	firstWait = time.Minute
	// A channel that is left out again within relapseNs of its return has to be twice as prompt for probationNs.
	relapseNs, probationNs = int64(time.Minute), int64(10 * time.Minute)
)

// arrivals follows the way a channel's records come.
type arrivals struct {
	reachNs     int64 // the end of the record that came last, which unlike the latest stamp recovers from a wrong one
	lastArrival time.Time
	heard       time.Duration // the gate's listening time then
	surplus     time.Duration // the data that came beyond what backlogSpeed would bring
	// rushingUntil is when its backlog, at the pace of the last record that was part of one, should have brought two more.
	rushingUntil time.Time
	strandedNs   int64 // the data in a row that fell in time that the site jumped over

	awaited  bool
	finalNs  int64 // what is missing before this is a gap, and no longer disorder
	leftOut  bool
	outAtNs  int64 // its reach when it was left out
	backAtNs int64 // and when it was taken back
	relapsed bool
}

// gate decides when a live site stops waiting for what has not come.
//
// It measures lateness against the median of the channels that are being heard, so that neither dead channels
// nor a minority of wrong clocks can set the pace. The wall clock only tells who is heard, and what is a backlog.
type gate struct {
	wait, maxBacklog time.Duration
	array            bool

	longest                   time.Duration // the longest record's span
	firstArrival, lastArrival time.Time
	listened                  time.Duration // wall time, less the outages in which nothing at all came
	stale                     bool          // records have come since the last review
	full                      bool          // a backlog has filled a channel's buffer

	holdFrom, holdUntil time.Time // of the wait for a backlog; zero when nothing is overdue
	wakeAt              time.Time // when the wall clock alone changes the verdict, if ever
	shut                bool      // the site may not start yet
	votes               []int64
}

func (g *gate) bound() time.Duration { return g.longest + g.wait }

// note follows the arrival of a piece. Full says that the channel holds all the backlog that it may.
func (g *gate) note(c *channel, p piece, now time.Time, full bool) {
	span := time.Duration(p.endNs() - p.startNs)
	if g.longest == 0 {
		g.firstArrival, g.lastArrival = now, now
	}
	g.longest = max(g.longest, min(span, maxRecordSpan))
	g.listened += max(0, min(now.Sub(g.lastArrival), max(g.longest, g.wait/2)))
	g.lastArrival, g.stale = now, true

	interval := max(0, now.Sub(c.lastArrival))
	c.surplus = time.Duration(max(0, float64(c.surplus)-backlogSpeed*float64(interval))) + span
	if brim := g.longest + patience; c.surplus >= brim {
		c.surplus, c.rushingUntil, g.full = brim, now.Add(2*min(interval, g.longest)), g.full || full
	}
	c.reachNs, c.lastArrival, c.heard = p.endNs(), now, g.listened
}

// hears reports whether a channel's records are still coming.
func (g *gate) hears(c *channel) bool { return g.listened-c.heard <= g.bound()+g.longest }

func (g *gate) due(now time.Time) bool { return !g.wakeAt.IsZero() && !now.Before(g.wakeAt) }

// median returns the lower median of a time over the channels that are heard.
func (g *gate) median(channels []*channel, of func(*channel) int64) int64 {
	g.votes = g.votes[:0]
	for _, c := range channels {
		if g.hears(c) {
			g.votes = append(g.votes, of(c))
		}
	}
	slices.Sort(g.votes)
	return g.votes[(len(g.votes)-1)/2]
}

// passes reports whether the channels that are waited for are complete up to endNs and their lookahead.
func (g *gate) passes(channels []*channel, endNs int64) (passed bool) {
	for _, c := range channels {
		if c.awaited && !c.covers(c.finalNs, c.neededNs(endNs)) {
			return false
		}
		passed = passed || c.awaited
	}
	return passed && !g.shut
}

// review works out how far each channel's data are final, given that the site wants to go on to endNs.
// It reports whether it left any channel out or took one back.
func (g *gate) review(channels []*channel, absent absence, endNs int64, now time.Time) (changed bool) {
	changed = g.takeBack(channels)
	boundNs := int64(g.bound())
	for _, c := range channels {
		c.finalNs = c.backFrom(c.reachNs, boundNs)
	}
	horizonNs := g.median(channels, func(c *channel) int64 { return c.finalNs })
	overdue := func(c *channel) bool {
		return !c.leftOut && c.reachNs < horizonNs && !c.holdsAny(horizonNs, horizonNs+boundNs)
	}

	held := false
	if lacking := absent == someAbsent || slices.ContainsFunc(channels, overdue); lacking || absent == maybeAbsent {
		held = g.holds(channels, lacking, horizonNs, now)
	} else {
		g.holdFrom, g.holdUntil = time.Time{}, time.Time{}
	}
	deadline := g.firstArrival.Add(firstWait)
	early := absent == someAbsent && horizonNs < endNs-openingNs+int64(firstWait-g.wait) && now.Before(deadline)
	g.shut, g.stale, g.full, g.wakeAt = early || held && absent != noneAbsent, false, false, time.Time{}
	if held {
		g.wakeAt = g.holdUntil
		return changed
	}
	if early {
		g.wakeAt = deadline
	}
	for _, c := range channels {
		if overdue(c) {
			c.leaveOut()
			changed = true
		}
		c.finalNs = max(c.finalNs, horizonNs)
	}
	return changed
}

func (c *channel) leaveOut() {
	c.leftOut, c.outAtNs, c.relapsed = true, c.reachNs, c.backAtNs != 0 && c.reachNs-c.backAtNs < relapseNs
	if c.awaited {
		c.counts.LeftOut.Add(1)
		c.log.Warn("going on without a late channel", zap.Time("from", timeOf(c.reachNs)))
	}
}

// takeBack waits again for channels that were left out and have caught up, and reports whether there were any.
func (g *gate) takeBack(channels []*channel) (changed bool) {
	if !slices.ContainsFunc(channels, func(c *channel) bool { return c.leftOut && c.reachNs != c.outAtNs }) {
		return false
	}
	paceNs := g.median(channels, func(c *channel) int64 { return c.reachNs })
	for _, c := range channels {
		allowedNs := int64(g.wait)
		if c.relapsed && c.reachNs-c.outAtNs < probationNs {
			allowedNs /= 2
		}
		if c.leftOut && c.reachNs != c.outAtNs && g.hears(c) && c.reachNs >= paceNs-allowedNs {
			c.leftOut, c.backAtNs, changed = false, c.reachNs, true
			c.log.Info("the channel is back", zap.Time("at", timeOf(c.reachNs)))
		}
	}
	return changed
}
