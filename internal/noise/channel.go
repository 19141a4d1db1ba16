package noise

import (
	"slices"
	"sort"
	"time"
)

const (
	// spacingNs is the least time between the starts of two segments. Closer ones are the same data again.
	spacingNs = int64(29 * time.Minute)
	// An hour's spectrum stands for hourStandsNs, and a short one for shortStandsNs, before a short one may follow it.
	hourStandsNs, shortStandsNs = int64(45 * time.Minute), int64(150 * time.Second)
	// recentSpectra is the number whose median is the present noise: six hours' worth, which outlasts most earthquakes.
	recentSpectra = 12
)

// channel holds all that is known of one channel's noise.
type channel struct {
	survey *Survey
	id     string

	live, behind *run
	waiting      []piece // by start
	waitingNs    int64

	history
	// recent holds the newest spectra, short ones too, the latest last.
	recent          []spectrum
	sensitivityOnly bool

	// The survey sets these, and a monitor clears them: there is a new spectrum, and the history has changed.
	measured, unsaved bool
	// measuredAt is the monitor's, by the clock.
	measuredAt time.Time
}

// history is what outlives a restart. Both lists are in order of time. A monitor holds only the times of the hours that it has saved.
type history struct {
	hours []spectrum
	skips []skip
}

func (h history) clone() history { return history{slices.Clone(h.hours), slices.Clone(h.skips)} }

// skip is a segment that was given up.
type skip struct {
	startNs int64
	reason  string
}

func (s skip) start() int64     { return s.startNs }
func (s spectrum) start() int64 { return s.startNs }

func (c *channel) latest() *spectrum {
	if len(c.recent) == 0 {
		return nil
	}
	return &c.recent[len(c.recent)-1]
}

// trim cuts the history to a span that may have been shortened.
func (c *channel) trim() {
	if n := len(c.hours); n > 0 {
		newestNs := c.hours[n-1].startNs
		expire(&c.hours, newestNs, c.survey.spanNs)
		expire(&c.skips, newestNs, c.survey.spanNs)
	}
}

// speaksFor reports whether a run's data up to a time tell of the present.
func (c *channel) speaksFor(r *run, endNs int64) bool {
	return r == c.live || c.latest() == nil || endNs > c.latest().endNs
}

func (c *channel) wantsShort(r *run, endNs int64) bool {
	latest, standsNs := c.latest(), shortStandsNs
	if latest == nil {
		return true
	}
	if latest.isHour() {
		standsNs = hourStandsNs
	}
	return c.speaksFor(r, endNs) && max(endNs-latest.endNs, latest.endNs-endNs) >= standsNs
}

func (c *channel) keep(r *run, s spectrum) {
	if s.isHour() {
		if r.repeating = !insert(&c.hours, s, c.survey.spanNs); !r.repeating {
			c.survey.segments++
			c.unsaved = true
			expire(&c.skips, s.startNs, c.survey.spanNs)
		}
	}
	if c.speaksFor(r, s.endNs) {
		// Data that come again must not weigh twice in the present noise.
		c.recent = slices.DeleteFunc(c.recent, func(old spectrum) bool {
			return old.isHour() && s.isHour() && max(old.startNs-s.startNs, s.startNs-old.startNs) < spacingNs
		})
		c.recent = append(slices.Delete(c.recent, 0, max(len(c.recent)+1-recentSpectra, 0)), s)
		c.measured, c.sensitivityOnly = true, !r.epoch.Response.HasStages()
	}
}

// skip counts a segment, but at most one a half hour however broken the data are. What the run behind loses
// is not counted: the live one has seen that time, or its gap, already.
func (c *channel) skip(r *run, reason string, startNs int64) {
	if r == c.live && insert(&c.skips, skip{startNs, reason}, c.survey.spanNs) {
		c.survey.skipped[reason]++
		c.unsaved = true
	}
}

type dated interface{ start() int64 }

func search[T dated](list []T, ns int64) int {
	return sort.Search(len(list), func(i int) bool { return list[i].start() >= ns })
}

// insert puts an entry in its place, unless the list has one for that time, and reports whether it did.
// A span that is not zero bounds the list.
func insert[T dated](list *[]T, entry T, spanNs int64) bool {
	ns := entry.start()
	i := search(*list, ns-spacingNs+1)
	if i < len(*list) && (*list)[i].start() < ns+spacingNs {
		return false
	}
	*list = slices.Insert(*list, i, entry)
	expire(list, ns, spanNs)
	return (*list)[0].start() <= ns
}

// expire drops the entries from over a span before a time, and the oldest of more than fit a span.
func expire[T dated](list *[]T, ns, spanNs int64) {
	if spanNs > 0 {
		*list = slices.Delete(*list, 0, max(search(*list, ns-spanNs+1), len(*list)-int(spanNs/spacingNs)-1))
	}
}
