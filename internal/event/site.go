package event

import (
	"sort"
	"time"

	"rayn/internal/earth"
	"rayn/internal/envelope"
)

// maxSpans bounds the history of a site whose data keep breaking off.
const maxSpans = 4096

// Site is an array or a single station. Its owner may feed it ahead of the catalogue's time, but not during a call to the catalogue.
type Site struct {
	Name string
	// Network names the network that a single station belongs to, if any.
	Network string
	// Ledger is the one being fed. It may be replaced after a long gap: the data before that stay with the old one.
	Ledger *envelope.Ledger
	spans  []span
}

// Position is where a site stands.
type Position struct {
	earth.Point
	ElevationKm float64
}

// span is a time with data. It holds its end, and not its start.
type span struct {
	from, to time.Time
	at       Position
	ledger   *envelope.Ledger
}

// Cover notes that the site had data between two times, which follow all given before.
func (s *Site) Cover(from, to time.Time, at Position) {
	if n := len(s.spans); n > 0 && !from.After(s.spans[n-1].to) && at == s.spans[n-1].at {
		s.spans[n-1].to = to
		return
	}
	s.spans = append(s.spans[max(0, len(s.spans)+1-maxSpans):], span{from, to, at, s.Ledger})
}

// Restart forgets all data, as when the site's clock has been put right.
func (s *Site) Restart(l *envelope.Ledger) { s.Ledger, s.spans = l, nil }

// before counts the spans that start before a time.
func (s *Site) before(t time.Time) int {
	return sort.Search(len(s.spans), func(i int) bool { return !s.spans[i].from.Before(t) })
}

// Newest returns the last time up to t at which the site had data, or zero.
func (s *Site) Newest(t time.Time) time.Time {
	switch n := s.before(t); {
	case n == 0:
		return time.Time{}
	case s.spans[n-1].to.Before(t):
		return s.spans[n-1].to
	}
	return t
}

// Resumes returns the first time from t on at which data begin, or zero.
func (s *Site) Resumes(t time.Time) time.Time {
	if n := s.before(t); n < len(s.spans) {
		return s.spans[n].from
	}
	return time.Time{}
}

func (s *Site) hadData(from, to time.Time) bool { return s.Newest(to).After(from) }

// ledger returns the one that holds the last data before a time.
func (s *Site) ledger(t time.Time) *envelope.Ledger {
	if n := s.before(t); n > 0 && s.spans[n-1].ledger != nil {
		return s.spans[n-1].ledger
	}
	return s.Ledger
}

// release lets go of the ledgers whose data all lie before a time.
func (s *Site) release(t time.Time) {
	for i := 0; i < len(s.spans) && s.spans[i].to.Before(t); i++ {
		s.spans[i].ledger = nil
	}
}

// position returns where the site stood when it last had data before a time.
func (s *Site) position(t time.Time) (Position, bool) {
	if n := s.before(t); n > 0 {
		return s.spans[n-1].at, true
	}
	return Position{}, false
}
