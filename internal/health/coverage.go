package health

import (
	"slices"
	"sort"
	"time"
)

const (
	// completenessWindow is the time over which completeness is measured.
	completenessWindow = time.Hour
	// maxSpans bounds a channel's coverage, however many gaps it has.
	maxSpans = 128
)

// span is a time that records cover, but for the share of it that is lost. Times are nanoseconds since 1970.
type span struct{ fromNs, toNs, lostNs int64 }

// coverage is the union of a channel's records, as spans in order of time.
type coverage []span

// add takes in a record. Holes of up to slackNs are the jitter of stamps, and are closed.
func (c *coverage) add(fromNs, toNs, slackNs int64) {
	all := *c
	first := sort.Search(len(all), func(i int) bool { return all[i].toNs+slackNs >= fromNs })
	joined, last := span{fromNs, toNs, 0}, first
	for ; last < len(all) && all[last].fromNs-slackNs <= toNs; last++ {
		joined = span{min(joined.fromNs, all[last].fromNs), max(joined.toNs, all[last].toNs), joined.lostNs + all[last].lostNs}
	}
	if all = slices.Replace(all, first, last, joined); len(all) > maxSpans {
		all = all.shortened(toNs - 2*int64(completenessWindow))
	}
	*c = all
}

// shortened drops a span that ends before a time, or else joins the two that are shortest together, and keeps their hole as a loss.
func (c coverage) shortened(staleNs int64) coverage {
	if c[0].toNs < staleNs {
		return slices.Delete(c, 0, 1)
	}
	best := 0
	// The newest are left apart, since records that are out of order may yet fill their holes.
	for i := range len(c) * 3 / 4 {
		if c[i+1].toNs-c[i].fromNs < c[best+1].toNs-c[best].fromNs {
			best = i
		}
	}
	a, b := c[best], c[best+1]
	return slices.Replace(c, best, best+2, span{a.fromNs, b.toNs, a.lostNs + b.lostNs + b.fromNs - a.toNs})
}

// share returns how much of the time between two is covered.
func (c coverage) share(fromNs, toNs int64) float64 {
	heldNs := 0.0
	for _, s := range c {
		if insideNs := min(s.toNs, toNs) - max(s.fromNs, fromNs); insideNs > 0 {
			heldNs += float64(insideNs) * (1 - float64(s.lostNs)/float64(s.toNs-s.fromNs))
		}
	}
	return min(1, heldNs/float64(toNs-fromNs))
}
