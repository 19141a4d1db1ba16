package stream

import (
	"math"
	"slices"
	"sort"
	"time"

	"go.uber.org/zap"
)

const (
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

func (r *run) startNs() int64 { return r.ns(0) }

// ns returns the time of the run's i-th sample.
func (r *run) ns(i int) int64 { return r.anchorNs + spanNs(float64(r.first+int64(i)), r.rateHz) }

// assembler joins the records of one channel.
type assembler struct {
	counts *Counts
	log    *zap.Logger
	spare  bool // another sensor speaks for the station, so this one's faults are not counted

	pending  queue
	used     queue // the newest that were joined
	cursorNs int64 // all before this has been handed out, or passed as missing

	current    run   // the samples that are joined but not yet handed out
	stampEndNs int64 // where the last joined record ends by its own stamp

	conflictEndNs int64 // of the last record that contradicted those used
	stepping      bool  // that record looked like a clock that had stepped back
	steppedNs     int64 // the last step that was reported
}

func newAssembler(cursorNs int64, rateHz float64, counts *Counts, log *zap.Logger) assembler {
	return assembler{
		counts: counts, log: log, cursorNs: cursorNs, current: run{rateHz: rateHz},
		stampEndNs: longAgoNs, conflictEndNs: longAgoNs, steppedNs: longAgoNs,
	}
}

// add buffers a piece and reports whether it reaches past the cursor. Beyond maxSamples the latest data make way,
// so that records dated far ahead cannot shut out those that are needed next.
func (a *assembler) add(p piece, maxSamples int) bool {
	if p.endNs() <= a.cursorNs {
		a.drop(p)
		return false
	}
	i, found := slices.BinarySearchFunc(a.pending.pieces(), p, comparePieces)
	if found {
		a.count(Duplicate)
		return true
	}
	a.pending.insert(i, p)
	for a.pending.samples-len(p.samples) > maxSamples {
		a.pending.remove(len(a.pending.pieces()) - 1)
		a.counts.Dropped[Overflow].Add(1)
	}
	return true
}

// firstNs returns the time of the earliest sample still to come, or farOffNs.
func (a *assembler) firstNs() int64 {
	if len(a.current.samples) > 0 {
		return a.current.startNs()
	}
	if pending := a.pending.pieces(); len(pending) > 0 {
		p := pending[0]
		return p.startNs + spanNs(max(0, math.Ceil(p.samplesTo(a.cursorNs))), p.rateHz)
	}
	return farOffNs
}

// rateBefore returns the rate of the next sample if that lies before a time, and else that of the last.
func (a *assembler) rateBefore(untilNs int64) float64 {
	if len(a.current.samples) == 0 && a.firstNs() < untilNs {
		return a.pending.pieces()[0].rateHz
	}
	return a.current.rateHz
}

// covers reports whether the samples from fromNs, or the cursor if that is later, up to untilNs are all at hand.
func (a *assembler) covers(fromNs, untilNs int64) bool {
	// The next record may be stamped a little early, and must be here if it would be joined.
	untilNs += spanNs(1, a.current.rateHz)
	// A segment may begin anywhere within a sample of the cursor; after that the join rule holds.
	endNs, slack := max(fromNs, a.cursorNs), 1.0
	if a.stampEndNs >= endNs {
		endNs, slack = a.stampEndNs, joinSamples
	}
	for _, p := range a.pending.pieces() {
		if endNs >= untilNs || p.samplesTo(endNs) < -slack {
			break
		}
		if p.endNs() > endNs {
			endNs, slack = p.endNs(), joinSamples
		}
	}
	return endNs >= untilNs
}

// startingBefore returns the pending pieces that start before a time.
func (a *assembler) startingBefore(ns int64) []piece {
	pending := a.pending.pieces()
	return pending[:sort.Search(len(pending), func(i int) bool { return pending[i].startNs >= ns })]
}

// holdsAny reports whether any sample between two times is at hand.
func (a *assembler) holdsAny(fromNs, untilNs int64) bool {
	earlier := a.startingBefore(untilNs)
	return a.stampEndNs > fromNs || len(earlier) > 0 && earlier[len(earlier)-1].endNs() > fromNs
}

// backFrom returns the time between which and untilNs lies amountNs of waiting data, or longAgoNs if there is less.
// Counting data rather than subtracting stamps keeps one record with a wild date from moving it.
func (a *assembler) backFrom(untilNs, amountNs int64) int64 {
	for _, p := range slices.Backward(a.startingBefore(untilNs)) {
		endNs := min(untilNs, p.endNs())
		if endNs-p.startNs >= amountNs {
			return endNs - amountNs
		}
		untilNs, amountNs = p.startNs, amountNs-(endNs-p.startNs)
	}
	if ns := min(untilNs, a.stampEndNs) - amountNs; ns >= a.cursorNs {
		return ns
	}
	return longAgoNs
}

// take hands out the samples before untilNs. What has not come by then counts as missing.
// Use returns how many of a run it has used. If that is not all, take stops there and returns false.
func (a *assembler) take(untilNs int64, use func(run) int) bool {
	for c := &a.current; ; {
		if len(c.samples) == 0 {
			if pending := a.pending.pieces(); len(pending) == 0 || pending[0].startNs >= untilNs {
				break
			}
			a.join(a.pending.remove(a.successor()))
			continue
		}
		// The margin gives a sample that lies on untilNs to the later side, however its time is rounded.
		due := int64(math.Ceil(float64(untilNs-c.anchorNs)*c.rateHz/1e9-1e-4)) - c.first
		if due <= 0 {
			break
		}
		out := *c
		out.samples = c.samples[:min(due, int64(len(c.samples)))]
		used := use(out)
		c.first, c.samples, c.fresh = c.first+int64(used), c.samples[used:], false
		if used < len(out.samples) {
			return false
		}
	}
	a.cursorNs = max(a.cursorNs, untilNs)
	return true
}

// peek returns, in dst's storage, the next n samples of the current segment, or as many as it has.
func (a *assembler) peek(dst []float64, n int) []float64 {
	dst = append(dst[:0], a.current.samples[:min(n, len(a.current.samples))]...)
	endNs := a.stampEndNs
	for _, p := range a.pending.pieces() {
		skip := p.samplesTo(endNs)
		if len(dst) == n || skip < -joinSamples || !sameRate(p.rateHz, a.current.rateHz) {
			break
		}
		if skip = max(0, math.Round(skip)); skip < float64(len(p.samples)) {
			rest := p.samples[int(skip):]
			dst, endNs = append(dst, rest[:min(n-len(dst), len(rest))]...), p.endNs()
		}
	}
	return dst
}

// successor chooses the pending piece to deal with next. One that continues the segment goes before one that overlaps it,
// so that the records from before and after a clock step are not shuffled together.
func (a *assembler) successor() int {
	for i, p := range a.pending.pieces() {
		if p.startsAt(a.stampEndNs) || p.samplesTo(a.stampEndNs) >= float64(len(p.samples))-joinSamples {
			return i
		}
		if p.startNs > a.stampEndNs {
			break
		}
	}
	return 0
}

// join makes p the current run, less any part whose time is already spoken for. The first samples to be used stay.
func (a *assembler) join(p piece) {
	endNs := p.endNs()
	skip := max(0, math.Round(p.samplesTo(a.stampEndNs)), math.Floor(p.samplesTo(a.cursorNs)))
	if skip > 0 || a.spare {
		a.drop(p)
	}
	if skip >= float64(len(p.samples)) {
		return
	}
	stepped := a.stepping && (a.conflictEndNs == endNs || p.startsAt(a.conflictEndNs))
	p, a.stepping = p.from(int(skip)), false

	c := &a.current
	c.fresh = stepped || !sameRate(p.rateHz, c.rateHz) || !p.startsAt(a.stampEndNs)
	switch {
	case a.spare || stepped && p.startNs-a.steppedNs < recallNs: // where the two clocks' records alternate, it is one step
	case stepped:
		a.steppedNs = p.startNs
		a.counts.ClockSteps.Add(1)
		a.log.Warn("the clock stepped back; a new segment starts where the old one ended", zap.Time("at", timeOf(p.startNs)))
	case c.fresh && a.stampEndNs != longAgoNs:
		a.counts.Gaps.Add(1)
		a.log.Debug("gap", zap.Time("from", timeOf(a.stampEndNs)), zap.Time("to", timeOf(p.startNs)))
	}
	if c.fresh || math.Abs(p.samplesTo(c.startNs())) > driftSamples {
		c.anchorNs, c.first, c.rateHz = p.startNs, 0, p.rateHz
	}
	c.samples, a.stampEndNs = p.samples, endNs

	a.used.insert(len(a.used.pieces()), p)
	for a.used.pieces()[0].endNs() < p.startNs-recallNs {
		a.used.remove(0)
	}
}

// drop counts a piece that is not used, or not in full.
func (a *assembler) drop(p piece) {
	reason, twin := Late, false
	for _, u := range a.used.pieces() {
		if shared, differ := overlap(p, u); differ {
			reason, twin = Conflict, twin || u.startNs == p.startNs
		} else if shared && reason == Late {
			reason = Duplicate
		}
	}
	if reason == Conflict {
		// A second record for the same start is a digitizer's slip, unless more of them follow on.
		a.stepping, a.conflictEndNs = !twin || p.startsAt(a.conflictEndNs), p.endNs()
	}
	a.count(reason)
}

func (a *assembler) count(reason Reason) {
	if a.spare {
		reason = Unused
	}
	a.counts.Dropped[reason].Add(1)
}
