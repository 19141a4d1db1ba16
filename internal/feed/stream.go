package feed

import (
	"context"
	"time"

	"go.uber.org/zap"

	"rayn/internal/slwire"
)

// batchPackets is the most that go out in one write.
const batchPackets = 64

// stream sends a client its packets, until ctx ends or it has all that it asked for.
func (c *client) stream(ctx context.Context) error {
	cursor := c.settleStarts(ctx)
	c.log.Info("client streaming", zap.Int("protocol", c.protocol), zap.Int("stations", len(c.requests)), zap.Uint64("from", cursor))
	wanted := c.newFilter()
	windowEnd := c.windowEnd()
	var stop uint64 // once known, the number from which nothing is wanted
	done := func() bool {
		if stop == 0 && ((c.fetch && c.ring.caughtUp()) || (!windowEnd.IsZero() && c.ring.exhausted(windowEnd, wanted))) {
			stop = c.ring.next
		}
		return stop != 0 && cursor >= stop
	}
	batch := make([]*packet, 0, batchPackets)
	var out []byte
	for {
		batch = c.ring.read(ctx, cursor, batch, done)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if len(batch) == 0 {
			return c.sayEnd()
		}
		if missed := batch[0].sequence - cursor; missed > 0 {
			c.log.Warn("client fell behind the buffer", zap.Uint64("packets_skipped", missed))
		}
		cursor, out = batch[len(batch)-1].sequence+1, out[:0]
		for _, p := range batch {
			if wanted(p) {
				f, _ := p.frame(c.protocol)
				out = f.Append(out, c.protocol)
			}
		}
		if len(out) > 0 {
			if err := c.write(out); err != nil {
				return err
			}
		}
	}
}

// settleStarts gives each request its first number, and returns the least of them.
func (c *client) settleStarts(ctx context.Context) uint64 {
	joined := c.ring.join()
	// With no live edge to join, waiting for the next packet would bring nothing, or a random part.
	first := joined.next
	if c.opts.Speed == 0 || joined.phase == finished || joined.phase == full {
		first = joined.oldest
	}
	resumed := uint64(0)
	for _, r := range c.requests {
		switch {
		case r.all:
			r.from = joined.oldest
		case r.numbered:
			r.from = c.locate(ctx, r.span, joined, first)
			if resumed == 0 || r.from < resumed {
				resumed = r.from
			}
		}
	}
	// A client that resumes has no number for a station that it has not heard from yet.
	if resumed != 0 {
		first = resumed
	}
	least := ^uint64(0)
	for _, r := range c.requests {
		if r.from == 0 {
			r.from = first
		}
		least = min(least, r.from)
	}
	return least
}

// locate returns where a request by number starts. A number that has not been reached comes
// from an earlier play: the request then goes by its time, or else counts as having none.
func (c *client) locate(ctx context.Context, s span, joined extent, unnumbered uint64) uint64 {
	sequence := s.sequence
	if c.protocol == 3 {
		sequence = widen(sequence, joined.next)
	}
	switch now := c.ring.reach(ctx, sequence); {
	case sequence <= now.next:
		return max(sequence, now.oldest)
	case !s.start.IsZero():
		return now.oldest
	}
	return unnumbered
}

// windowEnd returns the end of the latest window, or zero if any request is open-ended.
func (c *client) windowEnd() time.Time {
	var end time.Time
	for _, r := range c.requests {
		if r.end.IsZero() {
			return time.Time{}
		}
		if r.end.After(end) {
			end = r.end
		}
	}
	return end
}

// newFilter returns a test for the packets that the client wants, which remembers each stream's request.
func (c *client) newFilter() func(*packet) bool {
	type key struct{ id, format string }
	owners := map[key]*request{}
	return func(p *packet) bool {
		f, fits := p.frame(c.protocol)
		r, known := owners[key{p.id, f.Format}]
		if !known {
			r = c.owner(slwire.SplitID(p.id), f.Format)
			owners[key{p.id, f.Format}] = r
		}
		// A packet that is still queued has no number yet.
		return fits && r != nil && (p.sequence == 0 || p.sequence >= r.from) && r.overlaps(p)
	}
}

// owner returns the request that selects a stream, or nil. In protocol 4 only the first that matches
// the station counts. Protocol 3 clients repeat STATION to add streams.
func (c *client) owner(codes slwire.Codes, format string) *request {
	station, stream := codes.StationID(), codes.StreamID()
	for _, r := range c.requests {
		if !slwire.Match(r.station, station) {
			continue
		}
		if r.selects(stream, format) {
			return r
		}
		if c.protocol == 4 {
			break
		}
	}
	return nil
}
