package stream

import (
	"slices"
	"time"
)

const (
	maxSkips = 32
	// rewindNs of a channel's data must fall in skipped time, with nothing newer between, before it counts as stranded.
	rewindNs = int64(time.Minute)
)

// skips remembers the spans that a site jumped over. Data that fall in them are no repeats: if most channels bring
// nothing else, the jump was a wrong clock's, and waiting for time to reach it again would wedge the site.
type skips struct {
	spans   [][2]int64
	rewound bool
}

func (s *skips) add(fromNs, toNs int64) {
	s.spans = append(s.spans[max(0, len(s.spans)+1-maxSkips):], [2]int64{fromNs, toNs})
}

// note follows a piece that was either accepted or too old.
func (s *skips) note(c *channel, p piece, accepted bool, channels []*channel, g *gate) {
	if accepted || !slices.ContainsFunc(s.spans, func(span [2]int64) bool { return span[0] <= p.startNs && p.endNs() <= span[1] }) {
		c.strandedNs = 0
		return
	}
	if c.strandedNs += p.endNs() - p.startNs; c.strandedNs <= rewindNs {
		return
	}
	margin := 0
	for _, other := range channels {
		if g.hears(other) && other.strandedNs > rewindNs {
			margin++
		} else if g.hears(other) {
			margin--
		}
	}
	s.rewound = s.rewound || margin > 0
}
