package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"rayn/array"
	"rayn/internal/pipeline"
)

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
	// Grid has no Power for one of several windows.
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
	sensor  typicalSensor
	fk      *array.FK
	grid    array.Grid // without its power
	samples int
	// fresh says that the recording is not the one that was last filtered.
	fresh            bool
	filtered, window []array.Components
	missing          [2][]int
}

var (
	verticalMotion = []array.Motion{array.Vertical}
	waveMotions    = []array.Motion{array.P, array.SV, array.SH}
)

func (o FKSettings) components() int {
	if o.ThreeComponent {
		return 3
	}
	return 1
}

func (f *fkScan) run(r *pipeline.Recording, w Window) (peak Peak, ok bool, err error) {
	if changed := f.sensor.choose(r, w.End(), f.BandHz); changed || f.fresh {
		f.filtered, f.fresh = bandPass(f.filtered, r, f.BandHz, f.components()), false
		f.sensor.record(f.filtered)
	}
	first, samples := r.Index(w.Start), sampleCount(w, r.RateHz)
	f.window = cut(f.window, f.filtered, first, samples)
	drop := f.edges(samples, r.RateHz)
	samples -= drop[0] + drop[1]
	f.window = cut(f.window, f.filtered, first+drop[0], samples)
	if f.fk == nil || samples != f.samples {
		f.samples = samples
		f.fk, err = array.NewFK(r.Geometry, array.FKOptions{
			RateHz: r.RateHz, Samples: samples, BandHz: f.BandHz, MaxSlownessSKm: f.MaxSlownessSKm, StepSKm: f.StepSKm, Capon: f.Capon,
		})
		if err != nil {
			return Peak{}, false, err
		}
		if f.grid.Side == 0 {
			f.grid = f.fk.Grid()
			f.grid.Power = nil
		}
	}
	motions := verticalMotion
	if f.ThreeComponent {
		motions = waveMotions
	}
	wave, ok := f.fk.Estimate(f.window, motions...)
	return Peak{Estimate: wave, Window: w, UsedS: float64(samples) / r.RateHz, Channels: f.components() * wave.Elements, Grid: f.grid}, ok, nil
}

func sampleCount(w Window, rateHz float64) int { return int(math.Round(w.Length.Seconds() * rateHz)) }

// cut returns n samples of each trace, without copying them. It reuses window, which may be nil.
func cut(window, traces []array.Components, from, n int) []array.Components {
	window = slices.Grow(window[:0], len(traces))[:len(traces)]
	clear(window)
	for e, element := range traces {
		for c, trace := range element {
			if trace != nil {
				window[e][c] = trace[from : from+n]
			}
		}
	}
	return window
}

// edges returns what to drop from the start and the end of a window of n samples that meets an end of the data, where
// equalizing and resampling cost each channel a few. Gaps on a minority of the verticals, and longer ones, are left
// to cost those elements.
func (f *fkScan) edges(n int, rateHz float64) (drop [2]int) {
	const edgeS, edgeSamples = 0.4, 12
	limit := min(int(edgeS*rateHz)+edgeSamples, n/3)
	missing := &f.missing // at the start and at the end, by element
	missing[0], missing[1] = missing[0][:0], missing[1][:0]
	for _, element := range f.window {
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
	return drop
}
