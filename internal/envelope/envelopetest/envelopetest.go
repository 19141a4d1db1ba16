// Package envelopetest fills ledgers with motion that tests describe.
package envelopetest

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"rayn/config"
	"rayn/internal/envelope"
	"rayn/internal/stream"
)

// Start is the time from which all seconds here are counted.
var Start = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

// At returns the time some seconds after Start.
func At(seconds float64) time.Time { return envelope.After(Start, seconds) }

// Motion gives the ground's velocity at a time, or NaN where there is no sample.
type Motion func(seconds float64) float64

// Station is what a station or an element records.
type Station struct {
	// Up is the vertical, and Level both horizontals. A nil one is missing.
	Up, Level Motion
	// Counts is set for a station with no response.
	Counts bool
	// ClippedS lists the times at which all components are clipped.
	ClippedS []float64
}

// Site is a recording. With more than one station it is an array.
type Site struct {
	Stations   []Station
	FromS, ToS float64
	// RateHz is 20 and BlockSamples 10 if zero.
	RateHz       float64
	BlockSamples int
}

// Ledger returns a ledger with the default settings that holds the recording.
func (s Site) Ledger() *envelope.Ledger {
	cfg := config.Default()
	l := envelope.New(envelope.Options{Keep: time.Hour, Array: len(s.Stations) > 1, Efficiency: cfg.Efficiency, Magnitude: cfg.Magnitude})
	s.Feed(l.Add)
	return l
}

// Feed passes on the recording block by block.
func (s Site) Feed(add func(stream.Grid, stream.Block)) {
	rateHz, n := cmp.Or(s.RateHz, 20), cmp.Or(s.BlockSamples, 10)
	grid := stream.Grid{Origin: Start, RateHz: rateHz, BlockSamples: n, CornerHz: 0.25, TopHz: rateHz / 2}
	for index := int(math.Floor(s.FromS*rateHz/float64(n))) * n; float64(index) < s.ToS*rateHz; index += n {
		block := stream.Block{Index: int64(index), KnownAt: grid.Time(float64(index + n))}
		for i, station := range s.Stations {
			e := stream.Element{Station: fmt.Sprintf("XX.S%02d", i), Calibrated: !station.Counts, RecordedHz: rateHz}
			for component, motion := range []Motion{station.Up, station.Level, station.Level} {
				e.Motion[component] = s.sample(motion, index, n, rateHz)
				for _, t := range station.ClippedS {
					if t*rateHz >= float64(index) && t*rateHz < float64(index+n) {
						e.Clipped[component] = append(e.Clipped[component], At(t))
					}
				}
			}
			block.Elements = append(block.Elements, e)
		}
		add(grid, block)
	}
}

func (s Site) sample(motion Motion, index, n int, rateHz float64) []float64 {
	samples := make([]float64, n)
	for i := range samples {
		samples[i] = math.NaN()
		if t := float64(index+i) / rateHz; motion != nil && t >= s.FromS && t < s.ToS {
			samples[i] = motion(t)
		}
	}
	return samples
}

// Tone returns a steady sine wave of a given RMS.
func Tone(hz, rms float64) Motion {
	return func(t float64) float64 { return math.Sqrt2 * rms * math.Sin(2*math.Pi*hz*t) }
}

// Between returns the motion from one time to another, faded in and out over half a second.
func (m Motion) Between(fromS, toS float64) Motion {
	return func(t float64) float64 {
		if t <= fromS || t >= toS {
			return 0
		}
		return m(t) * math.Pow(math.Sin(math.Pi*min(t-fromS, toS-t, 0.5)), 2)
	}
}

// Without returns the motion with a gap.
func (m Motion) Without(fromS, toS float64) Motion {
	return func(t float64) float64 {
		if t >= fromS && t < toS {
			return math.NaN()
		}
		return m(t)
	}
}

// Sum adds motions.
func Sum(motions ...Motion) Motion {
	return func(t float64) (sum float64) {
		for _, m := range motions {
			sum += m(t)
		}
		return sum
	}
}
