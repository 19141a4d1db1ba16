package fit

import (
	"math"

	"rayn/internal/dsp"
	"rayn/internal/stream"
)

const (
	// A band spans two octaves, or one at least, as a narrower wave upside down looks just like one half a period late.
	bandRatio, narrowestRatio = 4, 2
	bandOrder, mostBands      = 4, 4
	// A window holds windowCycles of its band's lower corner, and starts leadCycles before the onset.
	windowCycles, leadCycles, leastWindowS = 4, 0.5, 3
	// backgroundWindows before it give the noise or coda that the arrival must stand above.
	backgroundWindows = 2
	// oversampling is the least rate, over the top of a band, at which its traces are kept.
	oversampling = 5
)

var interpolator = dsp.NewInterpolator(4, 1)

// band is a pass band, and the layout of an arrival's traces in it. Lengths are in those traces' samples.
type band struct {
	hz     [2]float64
	filter *dsp.Filter
	step   int // of the grid, between samples
	rateHz float64
	// A trace has its window at start, when its lag is zero. The lag may be up to reach either way.
	start, window, lead, reach int
}

// bandsOf returns the bands that a grid is good for, an octave apart. The first has the longest traces.
func bandsOf(grid stream.Grid) (bands []band) {
	topHz := min(grid.TopHz, grid.RateHz/4)
	for lowHz := 2 * grid.CornerHz; lowHz*narrowestRatio <= topHz && len(bands) < mostBands; lowHz *= 2 {
		b := band{hz: [2]float64{lowHz, min(lowHz*bandRatio, topHz)}}
		b.filter, b.step = dsp.BandPass(bandOrder, b.hz, grid.RateHz), max(1, int(grid.RateHz/(oversampling*b.hz[1])))
		b.rateHz = grid.RateHz / float64(b.step)
		b.window, b.lead, b.reach = b.samples(max(leastWindowS, windowCycles/lowHz)), b.samples(leadCycles/lowHz), b.samples(maxDelayS+1)
		b.start = b.reach + backgroundWindows*b.window + interpolator.Reach()
		bands = append(bands, b)
	}
	return bands
}

func (b *band) samples(seconds float64) int { return int(math.Ceil(seconds * b.rateHz)) }

// before and after return how many of the grid's samples a trace takes on each side of the onset.
func (b *band) before() int { return (b.start + b.lead) * b.step }
func (b *band) after() int  { return (b.window - b.lead + b.reach + 2*interpolator.Reach()) * b.step }

// trace returns a component of an element about an onset.
func (b *band) trace(e *element, component, onset int) []float64 {
	room := dsp.Borrow()
	defer room.Return()
	x := room.Copy(e.slice(component, onset-b.before(), onset+b.after()))
	b.filter.Restart()
	b.filter.Apply(x, x)
	trace := make([]float64, len(x)/b.step)
	for i := range trace {
		trace[i] = x[i*b.step]
	}
	return trace
}

// cut returns a trace's window at a lag, which may have a fraction.
func (b *band) cut(trace []float64, lag float64) []float64 {
	x := make([]float64, b.window)
	interpolator.Run(x, trace, 0, float64(b.start)+lag)
	return x
}

// rise returns the amplitude of a trace's window at a lag over that before it, or NaN if too little of that is there.
func (b *band) rise(trace []float64, lag float64) float64 {
	at := b.start + int(lag)
	for run := range dsp.Runs(trace[at-backgroundWindows*b.window : at]) {
		if 2*len(run) >= b.window {
			return math.Sqrt(dsp.Power(trace[at:at+b.window]) / dsp.Power(run))
		}
	}
	return math.NaN()
}
