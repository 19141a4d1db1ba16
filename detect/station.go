package detect

import (
	"errors"
	"math"
	"slices"

	"rayn/array"
	"rayn/internal/dsp"
)

const (
	// stationStepS is about how often a station is judged, and stationShortS the least length of the short window.
	stationStepS, stationShortS = 0.1, 0.3
	// stationKeepS is how much a station remembers: a wait for S, with room to settle filters.
	stationKeepS = 45
)

// The two kinds of motion that a station tells apart.
const (
	vertical = iota
	horizontal
)

// StationOptions describes the detector of a single station.
type StationOptions struct {
	RateHz float64
	// BandsHz lists the detection bands from low to high. If empty they follow from the rate.
	BandsHz [][2]float64
	// MinSNR is the amplitude over the noise that an earthquake must reach, in some band and on some component,
	// within a few seconds of its P. The P itself may be weaker.
	MinSNR float64
	// FalseAlarmsPerHour raises the thresholds of narrow bands, so that Gaussian noise triggers about this often at most.
	FalseAlarmsPerHour float64
}

// Station picks P on one station's vertical, and S where it has horizontals.
type Station struct {
	options StationOptions
	step    int
	raw     *rawTape
	bands   []*stationBand
	// filters has a stream for each component and then each band, so that those of a missing component are idle together.
	filters         dsp.Bank
	passed          *dsp.Reel
	inputs, outputs [][]float64 `snapshot:"-"`

	waiting *stationTrigger
	quake   *quake // the newest P, and the search for its S
	scout   *scout
}

type stationBand struct {
	hz [2]float64
	// passed holds the filtered samples, and streams says which are its components.
	passed  *dsp.Reel
	streams [3]int
	levels  *levels
	delayS  float64
}

// stationBandsHz returns bands an octave apart, from the teleseismic P band up to what the rate allows.
func stationBandsHz(rateHz float64) (bands [][2]float64) {
	const lowestHz, highestLowHz, ratio, narrowestRatio = 0.75, 24, 8.0 / 3, 1.8
	for low := lowestHz; low <= highestLowHz && dsp.UsableOfRate*rateHz >= narrowestRatio*low; low *= 2 {
		bands = append(bands, [2]float64{low, min(ratio*low, dsp.UsableOfRate*rateHz)})
	}
	return bands
}

// NewStation returns the detector of a single station.
func NewStation(o StationOptions) (*Station, error) {
	if !(o.RateHz > 0 && o.MinSNR > 0 && o.FalseAlarmsPerHour > 0) {
		return nil, errors.New("the rate, the least SNR and the false alarm rate must be positive")
	}
	bandsHz := o.BandsHz
	if len(bandsHz) == 0 {
		bandsHz = stationBandsHz(o.RateHz)
	}
	s := &Station{options: o, step: max(1, int(math.Round(stationStepS*o.RateHz)))}
	s.raw = newRawTape(1, 3, s.samples(stationKeepS), s.step)
	var designs []*dsp.Filter
	for _, hz := range bandsHz {
		if hz[1] = min(hz[1], dsp.UsableOfRate*o.RateHz); hz[1] <= hz[0] {
			continue
		}
		design := dsp.BandPass(2, hz, o.RateHz)
		designs = append(designs, design)
		s.bands = append(s.bands, &stationBand{
			hz: hz, delayS: design.DelayS(math.Sqrt(hz[0] * hz[1])),
			levels: newLevels(1, hz, s.seconds(s.step), stationShortS, o.FalseAlarmsPerHour/float64(2*len(bandsHz))),
		})
	}
	if len(s.bands) == 0 {
		return nil, errors.New("no band fits under the Nyquist frequency")
	}
	s.passed = dsp.NewReel(3*len(s.bands), s.samples(stationKeepS), s.step)
	for c := range 3 {
		for i, b := range s.bands {
			s.filters.Add(designs[i])
			b.passed, b.streams[c] = s.passed, c*len(s.bands)+i
		}
	}
	s.scout = s.newScout()
	return s, nil
}

func (s *Station) seconds(samples int) float64 { return float64(samples) / s.options.RateHz }
func (s *Station) samples(seconds float64) int { return int(math.Round(seconds * s.options.RateHz)) }
func (s *Station) now() int                    { return s.raw.End() }

// BlockSamples returns the length of the blocks that Push takes.
func (s *Station) BlockSamples() int { return s.step }

// Push takes the next block.
func (s *Station) Push(block array.Components) Found {
	s.filter(block)
	var found Found
	if s.waiting == nil {
		s.waiting = s.trigger()
	}
	if s.waiting != nil && s.now() >= s.waiting.due {
		s.pickP(s.waiting, &found)
		s.waiting = nil
	}
	if s.quake != nil {
		s.follow(s.quake, &found)
	}
	s.seekWeak(&found)
	return found
}

// filter passes a block through the bands, and brings their levels up to it.
func (s *Station) filter(block array.Components) {
	if s.inputs == nil {
		s.inputs = make([][]float64, 3*len(s.bands))
		s.outputs = slices.Collect(slices.Chunk(make([]float64, len(s.inputs)*s.step), s.step))
	}
	streams := s.raw.push([]array.Components{block})
	for _, b := range s.bands {
		s.inputs[b.streams[0]], s.inputs[b.streams[1]], s.inputs[b.streams[2]] = streams[0], streams[1], streams[2]
	}
	s.filters.Apply(s.outputs, s.inputs)
	squares, n := s.passed.Push(s.outputs), float64(s.step)
	for i, b := range s.bands {
		levels := &s.scout.bands[i].levels
		levels[vertical].add(squares[b.streams[0]] / n)
		levels[horizontal].add((squares[b.streams[1]] + squares[b.streams[2]]) / (2 * n))
	}
}

// power returns the band's mean square between two indices, on the vertical or on one horizontal on average.
// It is NaN if a sample is missing.
func (b *stationBand) power(trace, from, to int) float64 {
	from = min(max(from, b.passed.Oldest()), to)
	if trace == vertical {
		return b.passed.Power(b.streams[0], from, to)
	}
	return (b.passed.Power(b.streams[1], from, to) + b.passed.Power(b.streams[2], from, to)) / 2
}

func (b *stationBand) noise() float64 { return float64(b.levels.Noise[0]) }

// search prepares a search for an onset on the vertical or the horizontals, between two indices and in the unbroken samples about at.
func (s *Station) search(trace int, bandHz [2]float64, from, at, to int) *onsetSearch {
	start := max(from-s.samples(leadS(bandHz)), s.raw.Oldest())
	read := func(component int) []float64 { return s.raw.Read(make([]float64, s.now()-start), component, start) }
	var traces [][]float64
	if trace == horizontal {
		traces = [][]float64{read(1), read(2)}
	} else {
		traces = [][]float64{read(0)}
	}
	search := &onsetSearch{rateHz: s.options.RateHz, recordedHz: s.options.RateHz, bandHz: bandHz}
	search.cut(traces, start, from, max(at, start), to)
	return search
}
