package pipeline

import (
	"context"
	"fmt"
	"math"
	"time"

	"rayn/array"
	"rayn/internal/stream"
)

// ExtractStation is Extract for the first member on its own, which needs no array, position or response.
// It also names the channels behind the three components, of which those that there are not are empty.
func (x Extraction) ExtractStation(ctx context.Context) (r *Recording, channels [3]string, err error) {
	site := stream.NewSite(stream.Options{Inventory: x.Inventory, MaxBacklog: 24 * time.Hour, Counts: new(stream.Counts), Log: x.Log})
	x.Members = x.Members[:1]
	from := x.settledFrom()
	for rec, err := range x.Records(from, x.To.Add(resamplingLookahead)) {
		if err != nil {
			return nil, channels, err
		}
		if !x.takes(rec) {
			continue
		}
		if kept := since(rec, from); len(kept.Samples) > 0 {
			site.Add(kept, time.Time{})
		}
	}
	e := extractor{Extraction: x, newest: math.MinInt64}
	for opening, ok := site.Opening(stream.Ended()); ok; opening, ok = site.Opening(stream.Ended()) {
		if e.recording == nil {
			if err := e.planStation(opening); err != nil {
				return nil, channels, err
			}
		}
		site.Open(opening, e.grid)
		for block, ok := site.Next(stream.Ended()); ok; block, ok = site.Next(stream.Ended()) {
			if ctx.Err() != nil {
				return nil, channels, context.Cause(ctx)
			}
			newest := e.newest
			e.keep(block)
			for c := 0; c < len(channels) && e.newest > newest; c++ {
				if id := block.Elements[0].Channels[c]; id != "" {
					channels[c] = id
				}
			}
		}
	}
	if e.recording == nil || e.newest < e.first {
		return nil, channels, ErrNoData
	}
	e.recording.Start = e.grid.Time(float64(e.first))
	return e.recording, channels, nil
}

func (e *extractor) planStation(o stream.Opening) error {
	if e.BandHz[0] >= o.RateHz/2 {
		return fmt.Errorf("the band starts at %g Hz, but the data end at their Nyquist frequency, %g Hz", e.BandHz[0], o.RateHz/2)
	}
	// The rate is the picker's, unless the band needs more.
	bandHz := [2]float64{e.BandHz[0], min(e.BandHz[1], o.RateHz/2)}
	rateHz := max(o.RateHz/math.Ceil(o.RateHz/fastestStationHz), min(o.RateHz, workingRateHz(o.RateHz, bandHz[1])))
	spanS := e.To.Sub(e.From).Seconds()
	if samples := 3 * spanS * rateHz; samples > maxRecordingSamples {
		return fmt.Errorf("the window and its filter's margins take %.0f s, and at most %.0f s of this station can be held", spanS, spanS*maxRecordingSamples/samples)
	}
	e.grid = newGrid(o, rateHz, max(8, int(rateHz)), [2]float64{bandHz[0], rateHz / 2})
	e.first, e.samples = e.firstOf(0), int(math.Ceil(spanS*rateHz))+1
	e.recording = &Recording{Layout: Layout{Stations: e.Members}, RateHz: rateHz, Traces: make([]array.Components, 1), Verticals: make([]string, 1)}
	return nil
}
