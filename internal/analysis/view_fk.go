package analysis

import (
	"math"
	"slices"
	"time"

	"rayn/array"
	"rayn/internal/dsp"
)

// widestCycles, over frequency and the array's spread, is the most slowness that a view's FK reaches. It bounds the grid.
const widestCycles = 8

// widestBandRatio bounds its cost too: the band's foot sets the window's length, and the top the grid's step.
const widestBandRatio = 32

// ViewFK is the FK of a view, at its onset or else where it is loudest.
type ViewFK struct {
	array.Estimate
	Start   time.Time
	WindowS float64
	BandHz  [2]float64
	Grid    array.Grid
}

// fkMotions returns the motions to try. The verticals serve, except for an S wave, which they may not see.
func (v *viewer) fkMotions(polar *steered, polarized bool) []array.Motion {
	switch m := v.asked.Motion; {
	case !polarized, m != nil && *m == array.Vertical:
	case polar != nil && polar.Motion != array.P:
		return []array.Motion{polar.Motion}
	case polar == nil && m == nil:
		return []array.Motion{array.P, array.SV, array.SH}
	case polar == nil && *m != array.P:
		return []array.Motion{*m}
	}
	return []array.Motion{array.Vertical}
}

// analyse makes the FK of the wave that reaches the array's centre at an index.
func (v *viewer) analyse(passed []array.Components, reachSKm float64, at int, motions []array.Motion) {
	g, bandHz := v.r.Geometry, v.BandHz
	crossingSKm := min(reachSKm, array.SlowestPSKm)
	if s := v.asked.Slowness; s != nil {
		reachSKm, crossingSKm = max(reachSKm, 1.25*s.SKm()), s.SKm()
	}
	bandHz[1] = min(bandHz[1], widestBandRatio*bandHz[0])
	// A wide array gives up the top of the band, where waves are least coherent across it, and then the slowest waves.
	limit := widestCycles / g.Spread().LongKm
	bandHz[1] = min(bandHz[1], max(limit/reachSKm, 2.5*bandHz[0]))
	reachSKm = min(reachSKm, limit/bandHz[1])

	// The window opens before the wave meets the first element, and closes after the last has had its first cycles.
	half := int(g.ApertureKm() / 2 * min(crossingSKm, reachSKm) * v.r.RateHz)
	from, to := max(0, at-half-v.signalSamples()/6), min(v.samples(), at+half+v.signalSamples())
	from, to = sharedSpan(passed, from, at, to)
	if float64(to-at) < v.r.RateHz/math.Sqrt(bandHz[0]*bandHz[1]) {
		v.notef("There is no FK, as too few elements have a cycle of data after %s.", v.r.Time(at).Format(TimeLayout))
		return
	}
	fk, err := array.NewFK(g, array.FKOptions{RateHz: v.r.RateHz, Samples: to - from, BandHz: bandHz, MaxSlownessSKm: reachSKm})
	if err != nil {
		v.notef("There is no FK: %v.", err)
		return
	}
	wave, ok := fk.Estimate(cut(nil, passed, from, to-from), motions...)
	if !ok {
		wave, ok = fk.Estimate(cut(nil, passed, from, to-from))
	}
	if !ok {
		v.notef("There is no FK, as fewer than %d elements have no gap about %s.", array.MinElements, v.r.Time(at).Format(TimeLayout))
		return
	}
	v.FK = &ViewFK{wave, v.r.Time(from), float64(to-from) / v.r.RateHz, bandHz, fk.Grid()}
}

// sharedSpan narrows a span to what three quarters of the elements have whole about an index. It is empty if too few have that sample.
func sharedSpan(elements []array.Components, from, at, to int) (int, int) {
	var starts, ends []int
	for _, element := range elements {
		if trace := element[0]; trace != nil && at < to && !math.IsNaN(trace[at]) {
			lo, hi := dsp.WholeAround([][]float64{trace[from:to]}, at-from)
			starts, ends = append(starts, from+lo), append(ends, from+hi)
		}
	}
	if len(starts) < array.MinElements {
		return at, at
	}
	slices.Sort(starts)
	slices.Sort(ends)
	spare := min(len(starts)/4, len(starts)-array.MinElements)
	return starts[len(starts)-1-spare], ends[spare]
}
