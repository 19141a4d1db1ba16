package detect

import (
	"math"

	"rayn/internal/aic"
	"rayn/internal/dsp"
)

// onsetSearch is a window in which an onset is sought.
type onsetSearch struct {
	// traces are the unfiltered components of one wave, with no sample missing. Their first sample has index start.
	traces             [][]float64
	start              int
	rateHz, recordedHz float64
	bandHz             [2]float64 // where the signal stands above the noise
	from, to           int        // in the traces
}

// leadS returns how much a search needs before its window, to learn the noise and settle its filters.
func leadS(bandHz [2]float64) float64 { return max(settleCycles/bandHz[0], 3) }

// cut sets the traces, whose first sample has index start, keeping the unbroken stretch about index at,
// and the window between two indices as far as that stretch allows.
func (s *onsetSearch) cut(traces [][]float64, start, from, at, to int) {
	lo, hi := dsp.WholeAround(traces, at-start)
	s.traces, s.start = nil, start+lo
	for _, trace := range traces {
		s.traces = append(s.traces, trace[lo:hi])
	}
	s.from = max(from-s.start, min(int(leadS(s.bandHz)*s.rateHz), hi-lo)/3)
	s.to = min(to-s.start, hi-lo)
}

// onset is a time in a search's traces, with its error, both in samples.
type onset struct {
	place, errorSamples float64
	// shaped holds the traces as filtered for the final timing, on which the first motion is read.
	shaped [][]float64
}

// index returns the first sample after an onset, counted as the detector does.
func (s *onsetSearch) index(o onset) int { return s.start + int(math.Ceil(o.place)) }

func (s *onsetSearch) window() aic.Search {
	return aic.Search{Traces: s.traces, RateHz: s.rateHz, RecordedHz: s.recordedHz, BandHz: s.bandHz, From: s.from, To: s.to}
}

// find times the onset.
func (s *onsetSearch) find() (onset, bool) {
	o, ok := s.window().Find()
	return onset{o.Place, o.ErrorSamples, o.Shaped}, ok
}

// body returns the first index from a trigger on at which the signal is well under way. A search should end soon after.
func (s *onsetSearch) body(trigger int) int {
	if s.to <= s.from {
		return trigger
	}
	return max(trigger, s.start+s.window().Body())
}
