package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"rayn/array"
	"rayn/internal/pipeline"
)

// maxWindows bounds the rows of one sliding FK, which a table and a plot hold in memory.
const maxWindows = 1_000_000

// FKSettings describes an FK analysis.
type FKSettings struct {
	BandHz [2]float64
	// MaxSlownessSKm is the array's own setting if zero, and StepSKm then follows from its response.
	MaxSlownessSKm, StepSKm float64
	Capon, ThreeComponent   bool
}

// Peak is the FK of one window.
type Peak struct {
	array.Estimate
	// Window is the one asked for, and UsedS the length analysed, which is a little less at an end of the data.
	Window Window
	UsedS  float64
	// Channels counts the traces used.
	Channels int
	// Grid is valid until the next window.
	Grid array.Grid
}

// OnEdge reports whether the peak lies on the rim of the grid, so that the true one may be beyond it.
func (p Peak) OnEdge() bool {
	return max(math.Abs(p.Slowness.EastSKm), math.Abs(p.Slowness.NorthSKm)) > (float64(p.Grid.Side/2)-0.25)*p.Grid.StepSKm
}

// FK analyses one window.
func (s *Site) FK(ctx context.Context, w Window, o FKSettings) (Peak, error) {
	if err := s.Check(w, o.BandHz); err != nil {
		return Peak{}, err
	}
	var peak Peak
	err := s.SlideFK(ctx, Slide{w, w.Length, 1}, o, func(_ int, p Peak) error {
		peak = p
		return nil
	})
	return peak, err
}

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

// SlideFK analyses each window that enough elements cover, and fails if there is none.
// Each is filtered by itself, with its own margins, so its result does not depend on the others.
func (s *Site) SlideFK(ctx context.Context, windows Slide, o FKSettings, visit func(index int, p Peak) error) error {
	if err := s.Check(windows.First, o.BandHz); err != nil {
		return err
	}
	o.MaxSlownessSKm = cmp.Or(o.MaxSlownessSKm, s.MaxSlownessSKm)
	scan, found := fkScan{FKSettings: o, sensor: typicalSensor{inv: s.inv}}, false
	err := s.extraction(windows.First, 0, o.BandHz).Slide(ctx, windows.Step, windows.Count, func(i int, r *pipeline.Recording) error {
		peak, ok, err := scan.run(r, Window{windows.First.Start.Add(time.Duration(i) * windows.Step), windows.First.Length})
		if !ok {
			return err
		}
		found = true
		return visit(i, peak)
	})
	if err != nil || found {
		return err
	}
	windows.First.Length += time.Duration(windows.Count-1) * windows.Step
	return tooFew(windows.First, o.ThreeComponent)
}

func tooFew(w Window, threeComponent bool) error {
	what := "a live vertical"
	if threeComponent {
		what = "three live, oriented components"
	}
	return fmt.Errorf("fewer than %d elements have %s with no gap in a window from %v (a flat second counts as a gap)", array.MinElements, what, w)
}

// fkScan keeps the plan and the buffers from one window to the next.
type fkScan struct {
	FKSettings
	sensor   typicalSensor
	fk       *array.FK
	samples  int
	filtered []array.Components
}

func (f *fkScan) run(r *pipeline.Recording, w Window) (peak Peak, ok bool, err error) {
	components, motions := 1, []array.Motion{array.Vertical}
	if f.ThreeComponent {
		components, motions = 3, []array.Motion{array.P, array.SV, array.SH}
	}
	f.filtered = bandPass(f.filtered, r, f.BandHz, components)
	f.sensor.choose(r, w.End(), f.BandHz)
	for _, element := range f.filtered {
		for _, trace := range element {
			f.sensor.record(trace)
		}
	}
	traces, samples := trim(cut(f.filtered, r.Index(w.Start), sampleCount(w, r.RateHz)), sampleCount(w, r.RateHz), r.RateHz)
	if f.fk == nil || samples != f.samples {
		f.samples = samples
		f.fk, err = array.NewFK(r.Geometry, array.FKOptions{
			RateHz: r.RateHz, Samples: samples, BandHz: f.BandHz, MaxSlownessSKm: f.MaxSlownessSKm, StepSKm: f.StepSKm, Capon: f.Capon,
		})
		if err != nil {
			return Peak{}, false, err
		}
	}
	wave, ok := f.fk.Estimate(traces, motions...)
	return Peak{Estimate: wave, Window: w, UsedS: float64(samples) / r.RateHz, Channels: components * wave.Elements, Grid: f.fk.Grid()}, ok, nil
}

func sampleCount(w Window, rateHz float64) int { return int(math.Round(w.Length.Seconds() * rateHz)) }

// cut returns n samples of each trace, without copying.
func cut(traces []array.Components, from, n int) []array.Components {
	window := make([]array.Components, len(traces))
	for e, element := range traces {
		for c, trace := range element {
			if trace != nil {
				window[e][c] = trace[from : from+n]
			}
		}
	}
	return window
}

// trim shortens a window of n samples that meets an end of the data, where equalizing and resampling cost each
// channel a few samples. Gaps on a minority of the verticals, and longer ones, are left to cost those elements.
func trim(traces []array.Components, n int, rateHz float64) ([]array.Components, int) {
	const edgeS, edgeSamples = 0.4, 12
	limit := min(int(edgeS*rateHz)+edgeSamples, n/3)
	var missing [2][]int // at the start and at the end, by element
	for _, element := range traces {
		trace := element[0]
		lead := slices.IndexFunc(trace, func(v float64) bool { return !math.IsNaN(v) })
		if lead < 0 {
			continue
		}
		trail := 0
		for math.IsNaN(trace[n-1-trail]) {
			trail++
		}
		missing[0], missing[1] = append(missing[0], lead), append(missing[1], trail)
	}
	var drop [2]int
	for end, counts := range missing {
		if slices.Sort(counts); len(counts) == 0 || counts[len(counts)/2] == 0 {
			continue
		}
		for _, count := range counts {
			if count <= limit {
				drop[end] = count
			}
		}
	}
	n -= drop[0] + drop[1]
	return cut(traces, drop[0], n), n
}
