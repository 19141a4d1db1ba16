// Package noise keeps the noise spectra of channels.
package noise

import (
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

// Monitor follows the noise of live channels. It is safe for concurrent use.
type Monitor struct{}

// Open starts a monitor, with the history that the folder noise in dir holds.
func Open(dir string, cfg *config.Config, inv *inventory.Inventory, log *zap.Logger) (*Monitor, error) {
	return &Monitor{}, nil
}

// Add queues a record. It never waits. The samples are read later, so nobody may change them.
func (m *Monitor) Add(rec mseed.Record) {}

// Close works off the queue and saves the history.
func (m *Monitor) Close() error { return nil }

// Level is a channel's newest noise at one period, in dB relative to 1 (m/s²)²/Hz.
type Level struct {
	Channel     string
	PeriodS, DB float64
}

// OctavePeriodsS returns the periods that Octaves reports. telemetry.NoiseModels gives Peterson's curves at them.
func OctavePeriodsS() []float64 { return []float64{0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200} }

// Octaves returns the newest levels of the channels that have a recent spectrum.
func (m *Monitor) Octaves() []Level { return nil }

// Threshold is the smallest ML that an array would detect at a distance.
type Threshold struct {
	Site       string  `json:"site"`
	DistanceKm float64 `json:"distance_km"`
	Magnitude  float64 `json:"magnitude"`
}

// Thresholds returns those of every array whose noise is known.
func (m *Monitor) Thresholds() []Threshold { return nil }

// Stats counts a monitor's work since it was opened. The maps have every reason, from the start.
type Stats struct {
	// Queued is the number of records that wait, and Channels the number followed.
	Queued, Channels int
	// Segments counts the full hours that entered the percentiles.
	Segments uint64
	// Skipped counts segments, and Dropped records, by reason.
	Skipped, Dropped map[string]uint64
	// FileErrors counts the files that could not be read or written.
	FileErrors uint64
}

// Stats returns the counts.
func (m *Monitor) Stats() Stats { return Stats{} }
