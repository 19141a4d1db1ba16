package stream

import (
	"math"
	"slices"
	"sort"
	"time"

	"go.uber.org/zap"
)

const (
	// joinSamples is how far a record may start from the end of the one before and still continue it.
	joinSamples = 0.5
	// driftSamples is how far the counted time may stray from the stamps before it is set to them again.
	driftSamples = 0.25
	// recallNs is how long used records are kept, to tell a repeat from a conflict.
	recallNs = int64(30 * time.Second)
)

// run is a stretch of an unbroken segment. Its first sample is the first-th since anchorNs.
// Counting from an anchor makes every sample's time independent of how the records were cut.
type run struct {
	anchorNs int64
	first    int64
	rateHz   float64
	samples  []float64
	fresh    bool // it does not continue the run before
}

// assembler joins the records of one channel.
type assembler struct {
	counts *Counts
	log    *zap.Logger

	pending        []piece // in order
	pendingSamples int
	used           []piece // the newest that were joined, in order
	cursorNs       int64   // all before this has been handed out, or passed as missing

	current    run   // the samples that are joined but not yet handed out
	stampEndNs int64 // where the last joined record ends by its own stamp; MinInt64 before the first
	disputedNs int64 // the end of a dropped record that would have turned the clock back
}

func newAssembler(counts *Counts, log *zap.Logger) assembler {
	return assembler{counts: counts, log: log, cursorNs: math.MinInt64, stampEndNs: math.MinInt64, disputedNs: math.MinInt64}
}

// add buffers a piece and reports whether it reaches past the cursor.
func (a *assembler) add(p piece) bool {
	if p.endNs() <= a.cursorNs {
		a.drop(p)
		return false
	}
	i := sort.Search(len(a.pending), func(i int) bool { return comparePieces(a.pending[i], p) >= 0 })
	if i < len(a.pending) && comparePieces(a.pending[i], p) == 0 {
		a.counts.Dropped[Duplicate].Add(1)
		return true
	}
	a.pending = slices.Insert(a.pending, i, p)
	a.pendingSamples += len(p.samples)
	return true
}

// firstNs returns the time of the earliest sample still to come, or MaxInt64.
func (a *assembler) firstNs() int64 {
	switch {
	case len(a.current.samples) > 0:
		return a.cursorNs
	case len(a.pending) > 0:
		return max(a.pending[0].startNs, a.cursorNs)
	}
	return math.MaxInt64
}

// covers reports whether the samples from fromNs, or the cursor if that is later, up to untilNs are all at hand.
func (a *assembler) covers(fromNs, untilNs int64) bool {
	end := max(fromNs, a.cursorNs, a.stampEndNs)
	for _, p := range a.pending {
		// A segment may begin anywhere within a sample of the cursor; after that the join rule holds.
		slack := joinSamples
		if end == max(fromNs, a.cursorNs) {
			slack = 1
		}
		if end >= untilNs || p.startNs > end+spanNs(slack, p.rateHz) {
			break
		}
		end = max(end, p.endNs())
	}
	return end >= untilNs
}

// bufferedNs returns how much data waits beyond the cursor, as a union of intervals, counting up to limitNs.
// Unlike the newest stamp, it is hardly moved by one record with a wild date.
func (a *assembler) bufferedNs(limitNs int64) int64 {
	var total int64
	end := a.cursorNs
	if a.stampEndNs > end {
		total, end = a.stampEndNs-end, a.stampEndNs
	}
	for _, p := range a.pending {
		if total > limitNs {
			break
		}
		if p.endNs() > end {
			total += p.endNs() - max(end, p.startNs)
			end = p.endNs()
		}
	}
	return total
}

// take hands out the samples before untilNs. What has not come by then counts as missing.
func (a *assembler) take(untilNs int64, use func(run)) {
	for {
		if len(a.current.samples) == 0 {
			if len(a.pending) == 0 || a.pending[0].startNs >= untilNs {
				break
			}
			p := a.pending[0]
			a.pending[0] = piece{}
			a.pending, a.pendingSamples = a.pending[1:], a.pendingSamples-len(p.samples)
			a.join(p)
			continue
		}
		c := &a.current
		due := int64(math.Ceil(float64(untilNs-c.anchorNs)*c.rateHz/1e9)) - c.first
		if due <= 0 {
			break
		}
		out := *c
		out.samples = c.samples[:min(due, int64(len(c.samples)))]
		c.first, c.samples, c.fresh = c.first+int64(len(out.samples)), c.samples[len(out.samples):], false
		use(out)
	}
	a.cursorNs = max(a.cursorNs, untilNs)
}

// join makes p the current run, less any part whose time is already spoken for. The first samples to be used stay.
func (a *assembler) join(p piece) {
	whole, skip := p, 0.0
	if a.stampEndNs > p.startNs {
		skip = math.Round(p.samplesTo(a.stampEndNs))
	}
	if a.cursorNs > p.startNs {
		skip = max(skip, math.Floor(p.samplesTo(a.cursorNs)))
	}
	if skip >= float64(len(p.samples)) {
		a.drop(p)
		return
	}
	stepped := a.disputedNs > a.cursorNs-recallNs && math.Abs(p.samplesTo(a.disputedNs)) <= joinSamples &&
		a.disputedNs != math.MinInt64
	if skip > 0 {
		stepped = a.drop(p) == Conflict && !a.startsWithUsed(p) || stepped
		p = p.from(int(skip))
	}
	a.disputedNs = math.MinInt64

	c := &a.current
	begun := a.stampEndNs != math.MinInt64
	broken := !begun || !sameRate(p.rateHz, c.rateHz) || math.Abs(p.samplesTo(a.stampEndNs)) > joinSamples
	switch {
	case stepped:
		a.counts.ClockSteps.Add(1)
		a.log.Warn("the clock stepped back; a new segment starts where the old one ended", zap.Time("at", timeOf(p.startNs)))
	case broken && begun:
		a.counts.Gaps.Add(1)
		a.log.Debug("gap", zap.Time("from", timeOf(a.stampEndNs)), zap.Time("to", timeOf(p.startNs)))
	}
	c.fresh = broken || stepped
	if c.fresh || math.Abs(p.samplesTo(c.anchorNs+spanNs(float64(c.first), c.rateHz))) > driftSamples {
		c.anchorNs, c.first, c.rateHz = p.startNs, 0, p.rateHz
	}
	c.samples, a.stampEndNs = p.samples, whole.endNs()

	for len(a.used) > 0 && a.used[0].endNs() < p.startNs-recallNs {
		a.used[0] = piece{}
		a.used = a.used[1:]
	}
	a.used = append(a.used, p)
}

// drop counts a piece that is not used, or not in full, and returns the reason.
func (a *assembler) drop(p piece) Reason {
	reason := Late
	for _, u := range a.used {
		if shared, differ := overlap(p, u); differ {
			reason = Conflict
			break
		} else if shared {
			reason = Duplicate
		}
	}
	if reason == Conflict && !a.startsWithUsed(p) {
		a.disputedNs = p.endNs()
	}
	a.counts.Dropped[reason].Add(1)
	return reason
}

// startsWithUsed tells a second record for the same start, which is a digitizer's slip, from a clock step.
func (a *assembler) startsWithUsed(p piece) bool {
	return slices.ContainsFunc(a.used, func(u piece) bool { return u.startNs == p.startNs })
}

func timeOf(ns int64) time.Time { return time.Unix(0, ns).UTC() }
