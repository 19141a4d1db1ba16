package stream

import (
	"slices"
	"time"
)

// holds reports whether a backlog is coming in that may yet bring what the site lacks. Any backlog earns some patience.
// That is renewed while one catches up from behind the horizon, or is served alone, as when a server goes through its
// stations in turn; but not by channels that rush on together, or a dead one would stall a fast feed.
func (g *gate) holds(channels []*channel, lacking bool, horizonNs int64, now time.Time) bool {
	var last *channel
	for _, c := range channels {
		if now.Sub(c.rushingUntil) < patience && (last == nil || c.lastArrival.After(last.lastArrival)) {
			last = c
		}
	}
	if last == nil || g.full {
		g.holdUntil = time.Time{}
		return false
	}
	if g.holdFrom.IsZero() {
		g.holdFrom, g.holdUntil = now, now.Add(patience)
	}
	// One channel is of use to a station on its own, so it is not kept back for ever.
	alone := lacking && (g.array || now.Sub(g.holdFrom) < firstWait) && g.servedAlone(last, channels, now)
	for _, c := range channels {
		until := c.rushingUntil.Add(patience)
		if (c.reachNs < horizonNs || alone && c == last) && c.reachNs > horizonNs-int64(g.maxBacklog) && until.After(g.holdUntil) {
			g.holdUntil = until
		}
	}
	return now.Before(g.holdUntil)
}

// servedAlone reports whether a channel's backlog is coming with no other beside it, or in an array none of another station.
func (g *gate) servedAlone(c *channel, channels []*channel, now time.Time) bool {
	rushing := func(c *channel) bool { return now.Sub(c.rushingUntil) < patience/3 }
	return rushing(c) && !slices.ContainsFunc(channels, func(other *channel) bool {
		return other != c && rushing(other) && other.reachNs <= c.reachNs+int64(g.wait) && (!g.array || Station(other.id) != Station(c.id))
	})
}
