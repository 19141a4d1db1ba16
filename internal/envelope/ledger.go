// Package envelope keeps what tags and magnitudes need of a site's data, for hours after the samples are gone.
package envelope

import (
	"cmp"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/stream"
)

// Options describes a ledger.
type Options struct {
	// Keep is how far the history reaches back from its newest data, at least. Memory is taken as data come.
	Keep time.Duration
	// Array is set for an array, whose picks and FK tell an arrival's slowness. It has no frequency index.
	Array      bool
	Efficiency config.EfficiencySettings
	Magnitude  config.MagnitudeSettings
}

// Ledger is the history of one site. It lasts over the site's stretches. It may be read by several goroutines
// at once, but not while it is fed.
//
// It is read as of a data time, and then shows only what was known by that time. So a result does not depend on
// how far ahead the site has run.
type Ledger struct {
	options  Options
	stations []*station // by name
	picks    journal[Pick]
	waves    journal[Wave]
	scratch  []float64 `snapshot:"-"`
}

type station struct {
	name  string
	meter *meter
	book  book
}

// New returns an empty ledger.
func New(o Options) *Ledger { return &Ledger{options: o} }

// Limit stops the history from growing beyond a length, if that is less than Keep.
func (l *Ledger) Limit(keep time.Duration) {
	if keep >= l.options.Keep {
		return
	}
	l.options.Keep = keep
	for _, s := range l.stations {
		s.book.capacity = pagesFor(keep)
	}
}

// Array reports whether the site is an array.
func (l *Ledger) Array() bool { return l.options.Array }

// Add takes in a block, which lies on the grid of its stretch.
func (l *Ledger) Add(grid stream.Grid, block stream.Block) {
	room := 2 * int(seriesCount) * grid.BlockSamples
	l.scratch = slices.Grow(l.scratch[:0], room)[:room]
	for i := range block.Elements {
		e := &block.Elements[i]
		if e.RecordedHz == 0 {
			continue // none of its channels can be used
		}
		s := l.station(e.Station)
		if s.meter == nil || !s.meter.continues(grid, block.Index, e) {
			s.meter = newMeter(l.options, grid, block.Index, e)
		}
		s.meter.add(&s.book, e, block.KnownAt, l.scratch)
	}
}

func (l *Ledger) station(name string) *station {
	i, found := slices.BinarySearchFunc(l.stations, name, func(s *station, name string) int { return cmp.Compare(s.name, name) })
	if !found {
		l.stations = slices.Insert(l.stations, i, &station{name: name, book: newBook(l.options.Keep)})
	}
	return l.stations[i]
}

// Traces returns the history of each station or element, in order of name.
func (l *Ledger) Traces(asOf time.Time) []Trace {
	traces := make([]Trace, len(l.stations))
	for i, s := range l.stations {
		traces[i] = Trace{&s.book, asOf}
	}
	return traces
}

// Holds reports whether any station has data between two times.
func (l *Ledger) Holds(from, to time.Time) bool {
	return slices.ContainsFunc(l.stations, func(s *station) bool { return s.book.holds(binAt(from), binAt(to)) })
}
