package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"rayn/array"
	"rayn/internal/pipeline"
)

// maxWindows bounds the rows of one sliding FK, which a table and a plot hold in memory.
const maxWindows = 1_000_000

// Slide is a series of windows.
type Slide struct {
	First Window
	Step  time.Duration
	Count int
}

// Slide returns those windows, a step apart from the first, that lie within the data and end by a time, unless it is zero.
func (s *Site) Slide(first Window, step time.Duration, end time.Time) (Slide, error) {
	asked, sample := first, Seconds(1/s.RateHz)
	last := s.End.Add(sample / 2)
	if !end.IsZero() {
		if asked.Length = end.Sub(first.Start); end.Before(last) {
			last = end
		}
	}
	// A duration holds 292 years, so a start long before the data takes more than one stride.
	for from := s.First.Add(-sample / 2); first.Start.Before(from); {
		first.Start = first.Start.Add(max(from.Sub(first.Start).Truncate(step), step))
	}
	if first.End().After(last) {
		return Slide{}, fmt.Errorf("no window from %v is within the data, which run from %v", asked, Window{s.First, s.End.Sub(s.First)})
	}
	count := last.Sub(first.End())/step + 1
	if count > maxWindows {
		return Slide{}, fmt.Errorf("that makes %d windows, and the most is %d: take a longer step or a shorter span", count, maxWindows)
	}
	return Slide{first, step, int(count)}, nil
}

// SlideFK analyses each window that enough elements cover, in order, and fails if there is none.
// Neighbouring windows are filtered together, with margins so wide that a result does not depend on the others.
// One goroutine reads the data while others analyse them, and another calls visit.
func (s *Site) SlideFK(ctx context.Context, windows Slide, o FKSettings, visit func(index int, p Peak) error) error {
	if err := s.Check(windows.First, o.BandHz); err != nil {
		return err
	}
	o.MaxSlownessSKm = cmp.Or(o.MaxSlownessSKm, s.MaxSlownessSKm)
	x := s.extraction(windows.First, 0, o.BandHz)
	if !o.ThreeComponent {
		x.Records = s.recordsExcept(s.horizontals())
	}
	size := s.batchSize(x.To.Sub(x.From), windows)
	x.PlacedAt, x.To = x.From.Add(x.To.Sub(x.From)/2), x.To.Add(time.Duration(size-1)*windows.Step)

	// A batch goes from idle to the reader, to a goroutine of its own, to the visitor, and back.
	count, found := (windows.Count+size-1)/size, false
	idle := make(chan *batch, min(runtime.GOMAXPROCS(0)+1, maxBatches, count))
	busy := make(chan *batch, cap(idle))
	for range cap(idle) {
		idle <- &batch{scan: fkScan{FKSettings: o, sensor: typicalSensor{inv: s.inv}}, done: make(chan error, 1)}
	}
	group, reading := errgroup.WithContext(ctx)
	var readErr error // it waits until the windows before it have been visited
	group.Go(func() error {
		defer close(busy)
		readErr = x.Slide(reading, time.Duration(size)*windows.Step, count, func(i int, r *pipeline.Recording) error {
			select {
			case b := <-idle:
				b.take(r, i*size, min((i+1)*size, windows.Count))
				group.Go(func() error {
					b.done <- b.analyse(reading, windows)
					return nil
				})
				busy <- b
				return nil
			case <-reading.Done():
				return context.Cause(reading)
			}
		})
		return nil
	})
	group.Go(func() error {
		for b := range busy {
			err := <-b.done
			for _, p := range b.peaks {
				if found = true; ctx.Err() != nil {
					return context.Cause(ctx)
				}
				if err := visit(p.index, p.Peak); err != nil {
					return err
				}
			}
			if err != nil {
				return err
			}
			idle <- b
		}
		return nil
	})
	if err := cmp.Or(group.Wait(), readErr); err != nil || found {
		return err
	}
	windows.First.Length += time.Duration(windows.Count-1) * windows.Step
	return tooFew(windows.First, o.ThreeComponent)
}

// maxBatches bounds the memory of a slide on many cores, of which one reader cannot keep more busy.
const maxBatches = 16

// batchSize returns how many windows share a recording, given the span of one with its margins.
func (s *Site) batchSize(span time.Duration, windows Slide) int {
	// A few spans make the margins a small part of the work. More would only crowd the caches.
	const spans, mostSamples = 4, 1 << 21
	samples := span.Seconds() * s.RateHz
	if windows.Step >= span || 2*spans*samples*float64(len(s.members)) > mostSamples {
		return 1
	}
	room := longestRun(1<<bits.Len(uint(spans*samples))) - 2 // a recording's ends are rounded outward
	return min(int((float64(room)-samples)/s.RateHz/windows.Step.Seconds())+1, windows.Count)
}

// horizontals returns the channels that a vertical FK can do without: the level ones beside an upright one.
func (s *Site) horizontals() map[string]bool {
	// Within this of upright, the rotation mixes no horizontal into the vertical.
	const tiltDeg = 0.25
	dips := func(id string, wantDeg float64) bool {
		for _, epoch := range s.inv.Epochs(id) {
			if epoch.DipDeg != nil && math.Abs(math.Abs(*epoch.DipDeg)-wantDeg) > tiltDeg {
				return false
			}
		}
		return true
	}
	ignored := map[string]bool{}
	for _, up := range s.channels {
		sensor := up.ID[:len(up.ID)-1]
		if up.ID != sensor+"Z" || !dips(up.ID, 90) {
			continue
		}
		for _, code := range "NE12" {
			if id := sensor + string(code); dips(id, 0) {
				ignored[id] = true
			}
		}
	}
	return ignored
}

// batch is a run of windows that lie in one recording.
type batch struct {
	scan       fkScan
	recording  pipeline.Recording
	first, end int
	peaks      []indexedPeak
	done       chan error
}

type indexedPeak struct {
	Peak
	index int
}

// take copies a recording into the batch's own buffers.
func (b *batch) take(r *pipeline.Recording, first, end int) {
	traces := b.recording.Traces
	if traces == nil {
		traces = make([]array.Components, len(r.Traces))
	}
	for e, element := range r.Traces {
		for c, trace := range element[:b.scan.components()] {
			traces[e][c] = append(traces[e][c][:0], trace...)
		}
	}
	b.recording, b.first, b.end = *r, first, end
	b.recording.Traces, b.recording.Verticals = traces, slices.Clone(r.Verticals)
}

func (b *batch) analyse(ctx context.Context, windows Slide) error {
	b.peaks, b.scan.fresh = slices.Grow(b.peaks[:0], b.end-b.first), true
	for i := b.first; i < b.end; i++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		peak, ok, err := b.scan.run(&b.recording, Window{windows.First.Start.Add(time.Duration(i) * windows.Step), windows.First.Length})
		if err != nil {
			return err
		}
		if !ok {
			continue
		}
		if windows.Count == 1 {
			peak.Grid = b.scan.fk.Grid()
		}
		b.peaks = append(b.peaks, indexedPeak{peak, i})
	}
	return nil
}
