// Package analysis runs the array methods on windows of recorded data: FK, beams, coherence and the array response.
//
// Nothing here is safe for concurrent use.
package analysis

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/inventory"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
	"rayn/internal/waveform"
	"rayn/seedlink/mseed"
)

const (
	// filterOrder is the number of poles on each flank of the band-pass, which runs forward and backward.
	filterOrder = 4
	// TimeLayout shows a time to the millisecond.
	TimeLayout = "2006-01-02T15:04:05.000Z"
	// defaultName is the array of all stations.
	defaultName = "ARRAY"
)

// Files is a source of recorded data, such as a waveform.Set.
type Files interface {
	Channels() []waveform.Channel
	RecordsExcept(ignored map[string]bool, from, to time.Time) iter.Seq2[mseed.Record, error]
}

// Site is an array and its data.
type Site struct {
	*config.Array
	// First is the time of the first sample, and End that of the one after the last.
	First, End time.Time
	// RateHz is the median of the channels' rates.
	RateHz float64

	inv      *inventory.Inventory
	files    Files
	log      *zap.Logger
	topHz    float64 // the highest Nyquist frequency
	members  []string
	channels []waveform.Channel
}

// Window is a span of time.
type Window struct {
	Start  time.Time
	Length time.Duration
}

// End returns the time just past the window.
func (w Window) End() time.Time { return w.Start.Add(w.Length) }

func (w Window) String() string {
	return w.Start.Format(TimeLayout) + " to " + w.End().Format(TimeLayout)
}

// Sites returns the configured arrays that have data. With none configured, all stations that have data and
// a position form one. What is left out is logged.
func Sites(cfg *config.Config, inv *inventory.Inventory, files Files, log *zap.Logger) ([]*Site, error) {
	channels := slices.DeleteFunc(files.Channels(), func(c waveform.Channel) bool {
		return !stream.Seismic(c.ID, max(c.RateHz, stream.MinRateHz))
	})
	arrays := Arrays(cfg)
	var sites []*Site
	var failures []error
	for i := range arrays {
		s := &Site{Array: &arrays[i], inv: inv, files: files, log: log.With(zap.String("site", arrays[i].Name))}
		if err := s.gather(channels); err != nil {
			failures = append(failures, err)
			continue
		}
		// A named array keeps its silent stations, so that its centre is the one that the daemon uses.
		if len(cfg.Arrays) > 0 {
			var err error
			if s.members, err = pipeline.Members(s.Array, inv); err != nil {
				return nil, err
			}
		}
		sites = append(sites, s)
	}
	if len(sites) == 0 {
		return nil, errors.Join(failures...)
	}
	for _, err := range failures {
		log.Warn("leaving out an array", zap.Error(err))
	}
	return sites, nil
}

// gather finds the array's channels among those that have data.
func (s *Site) gather(channels []waveform.Channel) error {
	var unplaced []string
	var ratesHz []float64
	for _, c := range channels {
		id := stream.Station(c.ID)
		if !s.Matches(id) {
			continue
		}
		if _, placed := s.inv.Station(id, time.Time{}); !placed {
			unplaced = append(unplaced, id)
			continue
		}
		if len(s.channels) == 0 || c.First.Before(s.First) {
			s.First = c.First
		}
		if end := c.Last.Add(Seconds(1 / c.RateHz)); end.After(s.End) {
			s.End = end
		}
		s.channels, s.members, ratesHz = append(s.channels, c), append(s.members, id), append(ratesHz, c.RateHz)
	}
	slices.Sort(s.members)
	slices.Sort(ratesHz)
	s.members, unplaced = slices.Compact(s.members), slices.Compact(unplaced)
	if len(s.members) < array.MinElements {
		err := fmt.Errorf("an array needs at least %d stations with data and a position, and %v matches %d", array.MinElements, s.Stations, len(s.members))
		if len(unplaced) > 0 {
			err = fmt.Errorf("%w; %d more, such as %s, have no position: give an inventory that lists them, as with --inventory stations.xml", err, len(unplaced), unplaced[0])
		}
		return err
	}
	if len(unplaced) > 0 {
		s.log.Warn("leaving out stations that have no position", zap.Strings("for", unplaced))
	}
	s.RateHz, s.topHz = ratesHz[len(ratesHz)/2], slices.Max(ratesHz)/2
	return nil
}

// Check returns an error if a window is not within the data, or a band cannot be measured in it.
func (s *Site) Check(w Window, bandHz [2]float64) error {
	switch {
	case bandHz[0] >= s.topHz:
		return fmt.Errorf("the band starts at %g Hz, but the data end at their Nyquist frequency, %g Hz", bandHz[0], s.topHz)
	case w.Length.Seconds()*bandHz[1] < 1:
		return fmt.Errorf("a window of %g s holds less than one cycle of the band %g-%g Hz", w.Length.Seconds(), bandHz[0], bandHz[1])
	}
	return s.checkCovers(w)
}

func (s *Site) checkCovers(w Window) error {
	if !s.Covers(w) {
		return fmt.Errorf("the window %v is not within the data, which run from %v", w, Window{s.First, s.End.Sub(s.First)})
	}
	return nil
}

// Covers reports whether a window lies between the data's ends, to within a sample.
func (s *Site) Covers(w Window) bool {
	sample := Seconds(1 / s.RateHz)
	return !w.Start.Before(s.First.Add(-sample)) && !w.End().After(s.End.Add(sample))
}

// layout places the array at a time.
func (s *Site) layout(at time.Time) (pipeline.Layout, error) {
	return pipeline.NewLayout(s.Array, s.inv, s.members, at, s.channelsAfter(at))
}

func (s *Site) channelsAfter(t time.Time) (ids []string) {
	for _, c := range s.channels {
		if !c.Last.Before(t) {
			ids = append(ids, c.ID)
		}
	}
	return ids
}

func (s *Site) recordsExcept(ignored map[string]bool) func(from, to time.Time) iter.Seq2[mseed.Record, error] {
	return func(from, to time.Time) iter.Seq2[mseed.Record, error] {
		return s.files.RecordsExcept(ignored, from, to)
	}
}

// extraction describes a window with the margins that filters for the bands need, and more on each side if asked.
func (s *Site) extraction(w Window, more time.Duration, bandsHz ...[2]float64) pipeline.Extraction {
	x := pipeline.Extraction{Array: s.Array, Inventory: s.inv, Members: s.members, Records: s.recordsExcept(nil), BandHz: bandsHz[0], Log: s.log}
	s.log = zap.NewNop() // every later pass over the data would give the same warnings
	var margin time.Duration
	for _, hz := range bandsHz {
		// Three settling times take the filter's start-up down a millionfold, under any microseism.
		const settlings, longestS = 3, 86400
		rateHz := 2 * s.topHz
		margin = max(margin, Seconds(min(settlings*float64(dsp.BandPass(filterOrder, hz, rateHz).SettleSamples())/rateHz, longestS)))
		x.BandHz = [2]float64{min(x.BandHz[0], hz[0]), max(x.BandHz[1], hz[1])}
	}
	x.From, x.To = w.Start.Add(-margin-more), w.End().Add(margin+more)
	x.Channels = s.channelsAfter(w.Start)
	return x
}

// bandPass filters a copy of the first components of each element into dst, whose buffers it reuses.
func bandPass(dst []array.Components, r *pipeline.Recording, bandHz [2]float64, components int) []array.Components {
	if dst == nil {
		dst = make([]array.Components, len(r.Traces))
	}
	traces := make([][]float64, 0, components*len(r.Traces))
	for e, element := range r.Traces {
		for c, trace := range element[:components] {
			dst[e][c] = append(dst[e][c][:0], trace...)
			traces = append(traces, dst[e][c])
		}
	}
	dsp.BandPass(filterOrder, bandHz, r.RateHz).ZeroPhaseAll(traces)
	return dst
}

// Seconds converts to a duration, to the nearest nanosecond.
func Seconds(s float64) time.Duration { return time.Duration(s*1e9 + 0.5) }
