package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/inventory"
	"rayn/internal/stream"
	"rayn/seedlink/mseed"
)

// maxRecordingSamples bounds the memory of one recording, at 8 bytes a sample.
const maxRecordingSamples = 1 << 25

// ErrNoData says that a span holds nothing of an array.
var ErrNoData = errors.New("no data")

// Recording is a span of an array's ground motion, conditioned just as the detector's is, for analysis off line.
type Recording struct {
	Layout
	// Start is the time of the first sample.
	Start  time.Time
	RateHz float64
	// Traces are NaN where samples are missing, and nil for a component that has had none.
	Traces []array.Components
	// Verticals names the channel behind each element's newest vertical sample.
	Verticals []string
	// Calibrated is set when the samples are in nm/s rather than counts.
	Calibrated bool
}

// Index returns the sample nearest to a time, or the later of two.
func (r *Recording) Index(t time.Time) int { return int(nearestSample(t.Sub(r.Start), r.RateHz)) }

// Time returns the time of a sample.
func (r *Recording) Time(index int) time.Time {
	return r.Start.Add(time.Duration(math.Round(float64(index) / r.RateHz * 1e9)))
}

// nearestSample settles a tie the same way whichever sample the offset is counted from.
func nearestSample(offset time.Duration, rateHz float64) int64 {
	const tie = 1e-4
	return int64(math.Floor(offset.Seconds()*rateHz + 0.5 + tie))
}

// Extraction describes the recording wanted.
type Extraction struct {
	Array     *config.Array
	Inventory *inventory.Inventory
	// Members lists the stations in order.
	Members []string
	// Channels may name channels that have data in the span. Their stations are placed even if both the
	// data and the inventory's epoch begin after the others'.
	Channels []string
	// Records yields the records that overlap a span, in order of start time.
	Records  func(from, to time.Time) iter.Seq2[mseed.Record, error]
	From, To time.Time
	// PlacedAt is the time about which the inventory is asked: the middle of the span, if zero.
	PlacedAt time.Time
	// BandHz is the band that must be right.
	BandHz [2]float64
	// Oversample raises the rate, if need be, until traces in the band can be shifted by fractions of a sample.
	Oversample bool
	Log        *zap.Logger
}

// resamplingLookahead is more than resampling needs after a span's end.
const resamplingLookahead = 15 * time.Second

// settledFrom returns where reading starts. The equalizers' start-up falls a millionfold in six periods of their corner.
func (x Extraction) settledFrom() time.Time {
	const leadPeriods = 6
	return x.From.Add(-duration(leadPeriods / min(commonCornerHz, x.BandHz[0]/2)))
}

// takes reports whether a record is a member's ground motion. Off line, long-period channels are of use too.
func (x Extraction) takes(rec mseed.Record) bool {
	_, member := slices.BinarySearch(x.Members, stream.Station(rec.ID))
	return member && rec.RateHz > 0 && stream.Seismic(rec.ID, max(rec.RateHz, stream.MinRateHz)) && stream.Datable(rec.Start)
}

// Extract returns the recording, or ErrNoData.
func (x Extraction) Extract(ctx context.Context) (*Recording, error) {
	var only *Recording
	err := x.Slide(ctx, time.Second, 1, func(_ int, r *Recording) error {
		only = r
		return nil
	})
	if err == nil && only == nil {
		err = ErrNoData
	}
	return only, err
}

// Slide visits count recordings, each a step later than the last, leaving out those with no sample.
// It reads and conditions the data once and holds one recording, which visit must neither change nor keep.
func (x Extraction) Slide(ctx context.Context, step time.Duration, count int, visit func(index int, r *Recording) error) error {
	e := extractor{Extraction: x, step: step, count: count, visit: visit, newest: math.MinInt64, site: stream.NewSite(stream.Options{
		Inventory: x.Inventory, Array: true, MaxBacklog: 24 * time.Hour, Counts: new(stream.Counts), Log: x.Log,
	})}
	from := x.settledFrom()
	for rec, err := range x.Records(from, x.To.Add(time.Duration(count-1)*step+resamplingLookahead)) {
		if err != nil {
			return err
		}
		if !x.takes(rec) {
			continue
		}
		if kept := since(rec, from); len(kept.Samples) > 0 {
			e.site.Add(kept, time.Time{})
		}
		if err := e.run(ctx, stream.CompleteTo(rec.Start)); err != nil {
			return err
		}
	}
	if err := e.run(ctx, stream.Ended()); err != nil {
		return err
	}
	for e.recording != nil && e.index < count && e.newest >= e.first {
		if err := e.deliver(ctx); err != nil {
			return err
		}
	}
	return nil
}

// since drops a record's samples before a time. With long records the channels would otherwise begin far apart,
// and the first to begin would alone decide the array's rate.
func since(rec mseed.Record, from time.Time) mseed.Record {
	if early := min(int(from.Sub(rec.Start).Seconds()*rec.RateHz), len(rec.Samples)); early > 0 {
		before := rec
		before.Samples = rec.Samples[:early]
		rec.Start, rec.Samples = before.End(), rec.Samples[early:]
	}
	return rec
}

type extractor struct {
	Extraction
	step  time.Duration
	count int
	visit func(int, *Recording) error

	site      *stream.Site
	grid      stream.Grid
	recording *Recording
	index     int // of the recording being filled
	samples   int
	// first and newest are the grid's indices of the recording's first sample, and of the last one that is not missing.
	first, newest int64
}

func (e *extractor) run(ctx context.Context, progress stream.Progress) error {
	for ctx.Err() == nil {
		if opening, ok := e.site.Opening(progress); ok {
			if e.recording == nil {
				if err := e.plan(opening); err != nil {
					return err
				}
			}
			e.site.Open(opening, e.grid)
		} else if !e.site.IsOpen() {
			return nil
		}
		if block, ok := e.site.Next(progress); ok {
			if err := e.take(ctx, block); err != nil {
				return err
			}
		} else if e.site.IsOpen() {
			return nil
		}
	}
	return context.Cause(ctx)
}

func (e *extractor) plan(o stream.Opening) error {
	if e.BandHz[0] >= o.RateHz/2 {
		return fmt.Errorf("the band starts at %g Hz, but the data end at their Nyquist frequency, %g Hz", e.BandHz[0], o.RateHz/2)
	}
	// The inventory is asked about the span wanted, not the lead before it, which an older epoch may cover.
	at := cmp.Or(e.PlacedAt, e.From.Add(e.To.Sub(e.From)/2))
	if at.Before(o.Start) {
		at = o.Start
	}
	layout, err := NewLayout(e.Array, e.Inventory, e.Members, at, slices.Concat(e.Channels, o.Channels))
	if err != nil {
		return err
	}
	rateHz, bandHz := o.RateHz, [2]float64{e.BandHz[0], min(e.BandHz[1], o.RateHz/2)}
	if e.Oversample {
		rateHz = max(rateHz, workingRateHz(rateHz, bandHz[1]))
	}
	spanS := e.To.Sub(e.From).Seconds()
	if samples := spanS * rateHz * float64(3*len(layout.Stations)); samples > maxRecordingSamples {
		return fmt.Errorf("the window and its filter's margins take %.0f s, and at most %.0f s of this array can be held", spanS, spanS*maxRecordingSamples/samples)
	}
	e.grid = newGrid(o, rateHz, max(8, int(rateHz)), bandHz)
	e.first, e.samples = e.firstOf(0), int(math.Ceil(spanS*rateHz))+1
	n := len(layout.Stations)
	e.recording = &Recording{Layout: layout, RateHz: rateHz, Traces: make([]array.Components, n), Verticals: make([]string, n)}
	return nil
}

func (e *extractor) firstOf(index int) int64 {
	return nearestSample(e.From.Add(time.Duration(index)*e.step).Sub(e.grid.Origin), e.grid.RateHz)
}

// take adds a block to the recording, and delivers each recording that it completes.
func (e *extractor) take(ctx context.Context, block stream.Block) error {
	for e.index < e.count {
		e.keep(block)
		if e.first+int64(e.samples) > block.Index+int64(e.grid.BlockSamples) {
			break
		}
		if err := e.deliver(ctx); err != nil {
			return err
		}
	}
	return nil
}

// deliver visits the recording, if it has a sample, and moves it on by a step.
func (e *extractor) deliver(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	filled := e.newest >= e.first
	if filled {
		e.recording.Start = e.grid.Time(float64(e.first))
		if err := e.visit(e.index, e.recording); err != nil {
			return err
		}
	}
	if e.index++; e.index == e.count {
		return nil
	}
	next := e.firstOf(e.index)
	if shift := min(next-e.first, int64(e.samples)); filled {
		for _, element := range e.recording.Traces {
			for _, trace := range element {
				if trace != nil {
					dsp.Blank(trace[copy(trace, trace[shift:]):])
				}
			}
		}
	}
	e.first = next
	return nil
}

func (e *extractor) keep(block stream.Block) {
	r := e.recording
	from, to := max(block.Index, e.first), min(block.Index+int64(e.grid.BlockSamples), e.first+int64(e.samples))
	if from >= to {
		return
	}
	for _, element := range block.Elements {
		i, placed := slices.BinarySearch(r.Stations, element.Station)
		for c, samples := range element.Motion {
			if !placed || element.Channels[c] == "" {
				continue
			}
			samples = samples[from-block.Index : to-block.Index]
			for len(samples) > 0 && math.IsNaN(samples[len(samples)-1]) {
				samples = samples[:len(samples)-1]
			}
			if len(samples) == 0 {
				continue
			}
			if r.Traces[i][c] == nil {
				r.Traces[i][c] = dsp.Blank(make([]float64, e.samples))
			}
			copy(r.Traces[i][c][from-e.first:], samples)
			e.newest = max(e.newest, from+int64(len(samples))-1)
			r.Verticals[i], r.Calibrated = element.Channels[0], r.Calibrated || element.Calibrated
		}
	}
}
