package noise

import (
	"cmp"
	"slices"
	"time"
)

// Records that continue no run wait for those between, until they hold over waitNs and number over fewestWaiting,
// or number over mostWaiting.
const (
	waitNs                     = int64(time.Minute)
	fewestWaiting, mostWaiting = 2, 512
)

// add puts a channel's records in order.
func (c *channel) add(p piece) {
	if c.live == nil {
		c.open(p)
		return
	}
	if c.offer(p) {
		c.drain()
		return
	}
	i, known := slices.BinarySearchFunc(c.waiting, p, func(a, b piece) int { return cmp.Compare(a.startNs, b.startNs) })
	if known {
		c.survey.dropped[DropRepeat]++
		return
	}
	c.waiting, c.waitingNs = slices.Insert(c.waiting, i, p), c.waitingNs+p.endNs()-p.startNs
	for len(c.waiting) > mostWaiting || len(c.waiting) > fewestWaiting && c.waitingNs > waitNs {
		c.giveUp()
	}
}

// giveUp stops waiting for what would come before the earliest record that waits.
func (c *channel) giveUp() {
	if p := c.remove(0); !c.offer(p) {
		c.open(p)
	}
	c.drain()
}

func (c *channel) remove(i int) piece {
	p := c.waiting[i]
	c.waiting, c.waitingNs = slices.Delete(c.waiting, i, i+1), c.waitingNs-(p.endNs()-p.startNs)
	return p
}

// drain takes the waiting records that a run has reached.
func (c *channel) drain() {
	reached := func(r *run, p piece) bool {
		return r != nil && p.samplesTo(r.endNs) >= -joinSamples && p.endNs() > r.endNs
	}
	for i := 0; i < len(c.waiting); {
		if p := c.waiting[i]; (reached(c.live, p) || reached(c.behind, p)) && c.offer(p) {
			c.remove(i)
		} else {
			i++
		}
	}
}

// offer gives a piece to the run that it continues or repeats, and reports whether there is one.
func (c *channel) offer(p piece) bool {
	for _, r := range [...]*run{c.live, c.behind} {
		if r == nil {
			continue
		}
		switch rest, ok := r.unseen(p); {
		case !ok:
			continue
		case len(rest.samples) == 0:
			c.survey.dropped[DropRepeat]++
		default:
			c.feed(r, rest)
		}
		return true
	}
	return false
}

// open starts a run anew. Data from before the live run's end get one of their own, as it is not yet known
// whether they are a backlog, a repeat or a clock that has stepped back.
func (c *channel) open(p piece) {
	r := &c.live
	if c.live != nil && p.startNs < c.live.endNs {
		r = &c.behind
	}
	if *r == nil {
		*r = &run{channel: c}
	}
	(*r).interrupt(SkipGap, 0)
	c.feed(*r, p)
}

func (c *channel) feed(r *run, p piece) {
	r.take(p)
	if c.behind == nil {
		return
	}
	c.live.idleNs += p.endNs() - p.startNs
	c.behind.idleNs += p.endNs() - p.startNs
	switch r.idleNs = 0; {
	case c.behind.endNs > c.live.endNs || c.live.idleNs > hourNs:
		if !c.behind.repeating { // a replay will bring the live run's data again
			c.live.interrupt(SkipClock, 0)
		}
		c.live, c.behind = c.behind, nil
		c.live.idleNs = 0
	case c.behind.idleNs > hourNs:
		c.behind = nil
	}
}
