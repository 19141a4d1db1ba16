package pipeline

import (
	"cmp"
	"slices"
	"time"

	"rayn/internal/event"
	"rayn/message"
)

const (
	// tail is how long ticks go on after the last data or finding. Beyond it, empty time is skipped.
	tail = 5 * time.Minute
	// maxQueued bounds the findings of one site that wait for their tick. It holds the longest backlog of a swarm.
	maxQueued = 50000
)

// finding is a pick of a station or a solution, with the data time at which it is taken up.
type finding struct {
	at   time.Time
	site *site // nil for a network's solution
	pick *message.Pick
	// detection goes with a weak pick, and only with one.
	detection *message.Detection
	solution  *event.Solution
}

// queue holds findings in order of time.
type queue struct {
	findings []finding
	dropped  uint64
}

func (q *queue) push(f finding) {
	if len(q.findings) >= maxQueued {
		q.dropped++
		return
	}
	q.findings = append(q.findings, f)
}

// lane steps through data time in whole seconds, behind a watermark, taking up what some sites have found.
type lane struct {
	watermark
	queues []*queue

	// tick is the last second that was done, and newest the newest sample up to then.
	tick, newest time.Time
	foundAt      time.Time // the last tick that had a finding
	late         uint64
	names        []string // scratch
}

// next returns the next tick, or zero if there is nothing more to do. Busy says that time must not be skipped.
func (l *lane) next(busy bool) time.Time {
	following := l.tick.Add(time.Second)
	if !l.tick.IsZero() && (busy || l.tick.Sub(later(l.newest, l.foundAt)) < tail) {
		return following
	}
	first := l.firstQueued()
	for _, m := range l.members {
		if t := m.record.Resumes(l.tick); m.record.Newest(following).After(l.tick) {
			return following
		} else if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	if first.IsZero() {
		return first
	}
	return later(following, first.Truncate(time.Second))
}

func (l *lane) firstQueued() (first time.Time) {
	for _, q := range l.queues {
		if len(q.findings) > 0 && (first.IsZero() || q.findings[0].at.Before(first)) {
			first = q.findings[0].at
		}
	}
	return first
}

// queuedBy reports whether a finding waits that is due by a time.
func (l *lane) queuedBy(t time.Time) bool {
	first := l.firstQueued()
	return !first.IsZero() && !first.After(t)
}

// step moves to a tick, and returns the findings that are due, in an order that does not depend on how they came.
func (l *lane) step(tick time.Time) (due []finding) {
	for _, q := range l.queues {
		for ; len(q.findings) > 0 && !q.findings[0].at.After(tick); q.findings = q.findings[1:] {
			f := q.findings[0]
			if due, q.findings[0] = append(due, f), (finding{}); !f.at.After(l.tick) {
				l.late++
			}
			l.foundAt, l.newest = tick, later(l.newest, earlier(tick, f.knownAt()))
		}
	}
	for _, m := range l.members {
		l.newest = later(l.newest, m.record.Newest(tick))
	}
	l.tick = tick
	slices.SortStableFunc(due, func(a, b finding) int { return cmp.Or(a.at.Compare(b.at), cmp.Compare(a.name(), b.name())) })
	return due
}

func (f finding) name() string {
	if f.pick != nil {
		return f.pick.Site
	}
	return f.solution.Site
}

func (f finding) knownAt() time.Time {
	if f.pick != nil {
		return f.pick.KnownAt
	}
	return f.solution.KnownAt
}

// live returns the sites that have data at the present tick, in order. The list is valid until the next call.
func (l *lane) live() []string {
	l.names = l.names[:0]
	for _, m := range l.members {
		if m.record.Newest(l.tick).Equal(l.tick) {
			l.names = append(l.names, m.name)
		}
	}
	return l.names
}

func (l *lane) join(s *site) {
	i, _ := slices.BinarySearchFunc(l.members, s.name, func(m *member, name string) int { return cmp.Compare(m.name, name) })
	l.members = slices.Insert(l.members, i, &member{site: s})
}

// disband takes out all sites, and returns what was known of each.
func (l *lane) disband() map[*site]*member {
	members := map[*site]*member{}
	for _, m := range l.members {
		members[m.site] = m
	}
	l.members, l.queues = nil, nil
	return members
}

// recall restores what was known of the sites that have joined again.
func (l *lane) recall(members map[*site]*member) {
	for i, m := range l.members {
		l.members[i] = cmp.Or(members[m.site], m)
	}
}

// restart puts the lane at its mark, after that has gone back.
func (l *lane) restart() {
	l.tick, l.newest, l.foundAt = l.mark.Truncate(time.Second), l.mark, time.Time{}
}
