package stream

import (
	"math"
	"slices"
	"time"
)

// Progress tells a site how far it may go.
type Progress struct {
	// now is the wall clock of a live source.
	now time.Time
	// completeNs is an ordered source's promise that every record that starts before it has been added.
	completeNs int64
	ordered    bool
}

// Live is the progress of a source whose records come in any order, at a time of the wall clock.
func Live(now time.Time) Progress { return Progress{now: now} }

// CompleteTo is the progress of a source that has given every record that starts before t.
func CompleteTo(t time.Time) Progress {
	if !Datable(t) {
		return Progress{completeNs: math.MinInt64, ordered: true}
	}
	return Progress{completeNs: t.UnixNano(), ordered: true}
}

// Ended is the progress of a source that has no more records.
func Ended() Progress { return Progress{completeNs: math.MaxInt64, ordered: true} }

// complete reports whether all that will be used of the data before endNs, and of each channel's lookahead, is at hand.
func (s *Site) complete(p Progress, endNs int64) bool {
	if p.ordered {
		return !slices.ContainsFunc(s.channels, func(c *channel) bool { return p.completeNs < c.neededNs(endNs) })
	}
	if s.gate.stale || s.gate.due(p.now) {
		s.markAwaited(endNs)
		if s.gate.review(s.channels, s.absence(endNs), endNs, p.now) {
			s.markAwaited(endNs)
		}
	}
	s.resting = !s.gate.passes(s.channels, endNs)
	return !s.resting
}

// markAwaited settles which channels are waited for: those in use, and those that will be once their data are reached.
func (s *Site) markAwaited(atNs int64) {
	for _, st := range s.stations {
		s.sensor = st.bestSensor(s.sensor, s.options.Inventory, atNs, func(c *channel) bool { return !c.leftOut })
		for _, c := range st.channels {
			c.awaited = !c.leftOut && (c.conditioner != nil || slices.Contains(s.sensor, c))
		}
	}
}

// absence says whether a site that has yet to start lacks channels that it has never seen.
type absence int

const (
	noneAbsent absence = iota
	maybeAbsent
	someAbsent
)

func (s *Site) absence(atNs int64) absence {
	if s.founders != nil {
		return noneAbsent
	}
	if len(s.stations) < s.options.Stations {
		return someAbsent
	}
	worst := noneAbsent
	for _, st := range s.stations {
		s.sensor = st.bestSensor(s.sensor, s.options.Inventory, atNs, func(*channel) bool { return true })
		if len(s.sensor) >= 3 {
			continue
		}
		described := 0
		for _, component := range "ZNE123UVW" {
			if _, ok := s.options.Inventory.Channel(s.sensor[0].sensor()+string(component), timeOf(atNs)); ok {
				described++
			}
		}
		switch {
		case described > len(s.sensor) || described == 0 && (len(s.sensor) == 2 || !namedVertical(s.sensor[0])):
			return someAbsent
		case described == 0:
			worst = maybeAbsent
		}
	}
	return worst
}
