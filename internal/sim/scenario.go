// Package sim makes recordings whose truth is known: a nominal Ar Rayn array and the
// Harrat Lunayyir network, with noise, plane waves, and local and distant earthquakes.
//
// It has its own geodesy, steering, rotation and filters and must never borrow the
// detector's, or a sign error made in both would go unseen.
package sim

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// RateHz is the sample rate of every channel.
const RateHz = 100

// Notice belongs with everything that the simulator puts out.
const Notice = "Simulated data. The Ar Rayn layout is nominal: its true coordinates are unpublished."

// Sites selects groups of stations.
type Sites int

// The groups, which combine with |.
const (
	ArRayn Sites = 1 << iota
	Lunayyir
)

// Scenario describes a recording. Its methods change nothing, so they are safe for
// concurrent use, and equal scenarios give equal samples.
type Scenario struct {
	Name  string
	Seed  uint64
	Start time.Time
	// Duration is zero for a recording without end.
	Duration time.Duration
	// Sites is ArRayn if zero.
	Sites Sites
	// NetworkStations, unless zero, replaces the Lunayyir stations with so many broadband ones, about 10 km apart.
	NetworkStations int
	// Only, unless empty, names the stations that record, as NET.STA. It has no effect on their samples.
	Only  []string
	Noise Noise
	// Arrivals are plane waves at the array that belong to no event.
	Arrivals []Arrival
	Events   []Event
	Faults   []Fault
	// Distant earthquakes reach every station, and do not repeat.
	Distant []Earthquake
	// Cut keeps only about 200 s around each P and S of the distant earthquakes, which should be 20 minutes or more
	// apart and in order. Records then yields one such stretch of one site after another, each with noise of its own.
	Cut bool
	// Repeat, unless zero, brings every arrival and event back at this interval with a new waveform.
	Repeat time.Duration
	// RecordSamples is the length of each record: 200 if zero. It has no effect on the samples.
	RecordSamples int
}

// Noise selects the background. The zero value gives microseisms, and independent noise
// of equal power on every channel of a site.
type Noise struct {
	NoMicroseism bool
	// NoIndependent leaves out the independent noise, though an arrival's SNR still refers to it.
	NoIndependent bool
	// Steady is heard on the array only, and is no part of the noise that an SNR refers to.
	Steady *SteadySource
}

// SteadySource is a coherent plane wave that never stops, such as a pump or a dam.
// It moves the ground as P under 0.2 s/km, and as a Rayleigh wave beyond.
type SteadySource struct {
	BackazimuthDeg float64 `json:"backazimuth_deg"`
	SlownessSKm    float64 `json:"slowness_s_km"`
	BandHz         Band    `json:"band_hz"`
	// SNR is its RMS on a vertical sensor over that of the independent noise in its band.
	SNR float64 `json:"snr"`
}

// Band is a lower and an upper corner frequency.
type Band [2]float64

const (
	defaultRecordSamples = 200
	maxRecordSamples     = 100_000
	maxNetworkStations   = 999
	maxSlownessSKm       = 1
	maxTrainS            = 300
)

// Validate returns the first thing that keeps the scenario from being played.
func (s Scenario) Validate() error {
	switch {
	case s.Start.IsZero():
		return errors.New("the scenario has no start time")
	case s.Duration < 0:
		return errors.New("the scenario's duration is negative")
	case s.Sites&^(ArRayn|Lunayyir) != 0:
		return errors.New("the sites must be ArRayn, Lunayyir or both")
	case s.NetworkStations < 0 || s.NetworkStations > maxNetworkStations:
		return fmt.Errorf("a network has up to %d stations", maxNetworkStations)
	case s.Repeat != 0 && s.Repeat < time.Second:
		return errors.New("a scenario repeats at most once a second")
	case s.RecordSamples < 0 || s.RecordSamples > maxRecordSamples:
		return fmt.Errorf("a record holds 1 to %d samples", maxRecordSamples)
	}
	if steady := s.Noise.Steady; steady != nil {
		if err := checkWave(steady.BackazimuthDeg, steady.SlownessSKm, steady.BandHz, steady.SNR); err != nil {
			return fmt.Errorf("steady source: %w", err)
		}
	}
	for _, f := range s.Faults {
		if err := f.validate(s.stations()); err != nil {
			return fmt.Errorf("fault %q of %s: %w", f.Kind, f.Channels, err)
		}
	}
	for _, id := range s.Only {
		if !slices.ContainsFunc(s.stations(), func(st *station) bool { return st.id() == id }) {
			return fmt.Errorf("there is no station %s at the scenario's sites", id)
		}
	}
	for _, q := range s.Distant {
		if err := q.validate(); err != nil {
			return fmt.Errorf("distant earthquake at %s: %w", q.Origin.Format(time.RFC3339), err)
		}
	}
	for _, e := range append([]Event{{Arrivals: s.Arrivals}}, s.Events...) {
		if err := e.validate(); err != nil {
			return err
		}
	}
	return nil
}

func checkWave(backazimuthDeg, slownessSKm float64, band Band, snr float64) error {
	switch {
	case !within(backazimuthDeg, -360, 720):
		return fmt.Errorf("back-azimuth %g is no angle in degrees", backazimuthDeg)
	case !within(slownessSKm, 0, maxSlownessSKm):
		return fmt.Errorf("slowness %g is outside 0 to %d s/km", slownessSKm, maxSlownessSKm)
	case !within(band[0], 0.1, 40) || !within(band[1], band[0]+0.05, 40):
		return fmt.Errorf("band %g must lie within 0.1 to 40 Hz and be at least 0.05 Hz wide", band)
	case !within(snr, 1e-6, 1e6):
		return fmt.Errorf("SNR %g is outside 1e-6 to 1e6", snr)
	}
	return nil
}

// within is false for NaN.
func within(x, least, most float64) bool { return x >= least && x <= most }

func (s Scenario) has(sites Sites) bool { return max(s.Sites, ArRayn)&sites != 0 }

// recurrences calls visit with each shift by a multiple of Repeat that puts t in [from, to).
// A zero from sets no limit.
func (s Scenario) recurrences(t, from, to time.Time, visit func(shift time.Duration)) {
	var shift time.Duration
	if !from.IsZero() && t.Before(from) {
		if s.Repeat == 0 {
			return
		}
		shift = (from.Sub(t) + s.Repeat - 1).Truncate(s.Repeat)
	}
	for ; t.Add(shift).Before(to); shift += s.Repeat {
		if visit(shift); s.Repeat == 0 {
			return
		}
	}
}

// random returns the generator for one named part of a scenario. Each part has its own,
// so that adding a station or an arrival leaves the others as they were.
func random(seed uint64, name ...any) *rand.Rand {
	hash := fnv.New64a()
	_, _ = fmt.Fprintln(hash, name...)
	return rand.New(rand.NewPCG(seed, hash.Sum64()))
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }
