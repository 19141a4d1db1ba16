package stream

import (
	"math"
	"time"

	"go.uber.org/zap"
)

const (
	// patience is how long a backlog may pause, as a server turns to its next station, and still be waited for.
	patience = 3 * time.Second
	// backlogSpeed is how much faster than real time a channel must come to be a backlog.
	backlogSpeed = 1.25
)

// Progress tells a site how far it may go.
type Progress struct {
	// now is the wall clock of a live source.
	now time.Time
	// completeNs is an ordered source's promise that every record that starts before it has been added.
	completeNs int64
	ordered    bool
}

// Live is the progress of a source whose records come in any order, at a time of the wall clock.
func Live(now time.Time) Progress { return Progress{now: now} }

// CompleteTo is the progress of a source that has given every record that starts before t.
func CompleteTo(t time.Time) Progress {
	if !Datable(t) {
		return Progress{completeNs: math.MinInt64, ordered: true}
	}
	return Progress{completeNs: t.UnixNano(), ordered: true}
}

// Ended is the progress of a source that has no more records.
func Ended() Progress { return Progress{completeNs: math.MaxInt64, ordered: true} }

// arrivals follows the pace at which a channel's records come.
type arrivals struct {
	lastArrival time.Time
	longest     time.Duration // the longest record's span
	surplus     time.Duration // the data that came beyond what backlogSpeed would bring
	leftOut     bool          // the site does not wait for it
	resumeNs    int64         // where it came back after that: the hole before is not waited for either
}

func (a *arrivals) note(span time.Duration, now time.Time) {
	a.longest = max(a.longest, span)
	a.surplus = min(a.surplusAt(now)+span, 2*a.longest+2*patience)
	a.lastArrival = now
}

func (a *arrivals) surplusAt(now time.Time) time.Duration {
	return time.Duration(max(0, float64(a.surplus)-backlogSpeed*float64(now.Sub(a.lastArrival))))
}

func (a *arrivals) inBacklog(now time.Time) bool { return a.surplusAt(now) > 2*a.longest }

// gate decides when a live site stops waiting for what has not come.
type gate struct {
	wait, maxBacklog time.Duration
	holdUntil        time.Time
	// waitingFor is how many channels the hold was last renewed for, plus one; zero when there is no hold.
	waitingFor int
}

// boundNs returns the lateness allowed: the longest record's span, and the wait.
func (g *gate) boundNs(channels []*channel) int64 {
	var longest time.Duration
	for _, c := range channels {
		longest = max(longest, c.longest)
	}
	return int64(longest + g.wait)
}

// pass reports whether the channels in use may go on to the block that ends at endNs, and leaves out those too late for it.
func (g *gate) pass(channels []*channel, endNs int64, now time.Time) bool {
	boundNs := g.boundNs(channels)
	var missing []*channel
	present := false
	for _, c := range channels {
		// A hole with more than the bound of the channel's own data behind it is a gap, not disorder.
		covered := c.covers(c.resumeNs, endNs+c.conditioner.lookaheadNs())
		if covered && c.resumeNs < endNs || c.bufferedNs(boundNs) > boundNs {
			present = true
		} else if !covered && !c.leftOut {
			missing = append(missing, c)
		}
	}
	if !present || len(missing) == 0 {
		return present
	}

	var leadNs, coveredLeadNs int64
	for _, c := range channels {
		buffered := c.bufferedNs(int64(g.maxBacklog))
		if leadNs = max(leadNs, buffered); c.firstNs() < endNs {
			coveredLeadNs = max(coveredLeadNs, buffered)
		}
	}
	if leadNs <= boundNs || g.holds(channels, 0, leadNs, now) {
		return false
	}
	for _, c := range missing {
		// Data that lie only beyond a hole may just be one wrong clock, so they alone condemn no channel that is still arriving.
		if coveredLeadNs <= boundNs && now.Sub(c.lastArrival) < time.Duration(boundNs) {
			return false
		}
	}
	for _, c := range missing {
		c.leftOut = true
		c.counts.LeftOut.Add(1)
		c.log.Warn("going on without a late channel", zap.Time("from", timeOf(endNs)))
	}
	return true
}

// holds reports whether a backlog is coming in that may yet bring what is missing: a channel behind the lead is
// catching up, or has just done so, or so far only a minority has been served. Expected counts the channels
// that the site should have, seen or not.
func (g *gate) holds(channels []*channel, expected int, leadNs int64, now time.Time) bool {
	boundNs := g.boundNs(channels)
	lagging, backlog, catchingUp := 0, false, false
	for _, c := range channels {
		behind := c.bufferedNs(leadNs) < leadNs-boundNs
		if behind {
			lagging++
		}
		backlog = backlog || c.inBacklog(now)
		catchingUp = catchingUp || behind && c.inBacklog(now)
	}
	leading := len(channels) - lagging
	if waitingFor := max(expected, len(channels)) - leading; backlog && (catchingUp || waitingFor > leading || waitingFor+1 != g.waitingFor) {
		g.holdUntil, g.waitingFor = now.Add(patience), waitingFor+1
	}
	if now.Before(g.holdUntil) && leadNs < int64(g.maxBacklog) {
		return true
	}
	g.waitingFor = 0
	return false
}
