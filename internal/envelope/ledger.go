// Package envelope keeps what tags and magnitudes need of a site's data, for hours after the samples are gone.
package envelope

import (
	"time"

	"rayn/config"
	"rayn/internal/stream"
	"rayn/message"
)

// Options describes a ledger.
type Options struct {
	// Keep is how far the history reaches back from its newest data. Memory is taken as data come.
	Keep time.Duration
	// Array is set for an array, whose picks and FK tell an arrival's slowness.
	Array      bool
	Efficiency config.EfficiencySettings
	Magnitude  config.MagnitudeSettings
}

// Ledger is the history of one site. It lasts over the site's stretches. It may be read by several goroutines
// at once, but not while it is fed.
type Ledger struct{ options Options }

// New returns an empty ledger.
func New(o Options) *Ledger { return &Ledger{options: o} }

// Add takes in a block, which lies on the grid of its stretch.
func (l *Ledger) Add(grid stream.Grid, block stream.Block) {}

// Note takes in the picks, every revision, and the FK windows among a site's messages. It copies what it keeps.
func (l *Ledger) Note(messages []message.Message) {}

// Holds reports whether any station has data between two times.
func (l *Ledger) Holds(from, to time.Time) bool { return false }
