package array

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"rayn/internal/kernel/steer"
)

// MaxGridSide is the most points that an FK's grid may have from one edge to the other.
const MaxGridSide = 2001

const (
	// maxWindowSamples bounds the time and memory of one window.
	maxWindowSamples = 1 << 20
	minWindowSamples = 4
	// maxScanTerms bounds frequencies times elements times the grid's points and the elements together.
	// The slowest kind of scan then takes some seconds.
	maxScanTerms = 1e10
	// taperShare is the part of the window under the cosine taper, both ends together, as in ObsPy.
	taperShare = 0.22
)

// FKOptions describes the windows that an FK analyses and the slownesses that it scans.
type FKOptions struct {
	RateHz  float64
	Samples int
	BandHz  [2]float64
	// The grid is a square that reaches MaxSlownessSKm east and north of Centre.
	MaxSlownessSKm float64
	// StepSKm is the spacing of the grid. Zero derives it from the width of the array's response.
	StepSKm float64
	// Centre is a slowness for which the traces have been aligned already, with CentreMotion's delays.
	// That lets a window be shorter than the time a wave takes to cross the array.
	Centre       *Slowness
	CentreMotion Motion
	// Capon selects the minimum-variance estimator, whose peaks are narrower. It works on vertical traces only.
	Capon bool
}

// FK finds the plane wave that best explains a window. It reuses its buffers and is not safe for concurrent use.
type FK struct {
	geometry Geometry
	options  FKOptions
	centre   Slowness
	alignedS []float64 // by element: how far its trace was advanced before it came here
	side     int

	length int // of the Fourier transform
	binHz  float64
	band   steer.Band

	*workspace `snapshot:"-"`
}

// NewFK plans an analysis.
func NewFK(g Geometry, o FKOptions) (*FK, error) {
	if err := o.validate(g); err != nil {
		return nil, err
	}
	if o.StepSKm == 0 {
		// The peak then lies within 0.5 dB of a grid point, even at the top of the band.
		o.StepSKm = min(0.1/(min(o.BandHz[1], o.RateHz/2)*g.Spread().LongKm), o.MaxSlownessSKm/8)
	}
	half := math.Floor(o.MaxSlownessSKm/o.StepSKm + 1e-6)
	if !(half >= 1 && 2*half+1 <= MaxGridSide) {
		return nil, fmt.Errorf("a step of %.3g s/km to %.3g s/km gives %.0f grid points a side; the range is 3 to %d",
			o.StepSKm, o.MaxSlownessSKm, 2*half+1, MaxGridSide)
	}
	f := &FK{geometry: g, options: o, side: 2*int(half) + 1, alignedS: make([]float64, len(g.Elements))}
	if o.Centre != nil {
		f.centre, f.alignedS = *o.Centre, g.DelaysS(*o.Centre, o.CentreMotion)
	}
	f.planSpectra()
	n := float64(len(g.Elements))
	if terms := (float64(f.side*f.side) + n) * float64(f.band.Bins) * n; terms > maxScanTerms {
		return nil, fmt.Errorf("%d by %d grid points, %d frequencies and %d elements are %.2g times the work allowed for a window: "+
			"take a coarser or smaller grid, a shorter window or a lower band", f.side, f.side, f.band.Bins, len(g.Elements), terms/maxScanTerms)
	}
	return f, nil
}

func (o FKOptions) validate(g Geometry) error {
	switch {
	case len(g.Elements) < MinElements:
		return fmt.Errorf("FK needs at least %d elements, and has %d", MinElements, len(g.Elements))
	case !(g.SurfaceVpKmS > 0 && g.SurfaceVsKmS > 0):
		return errors.New("the surface velocities must be positive")
	case o.Samples < minWindowSamples || o.Samples > maxWindowSamples:
		return fmt.Errorf("the window has %d samples; the range is %d to %d", o.Samples, minWindowSamples, maxWindowSamples)
	case !(0 < o.BandHz[0] && o.BandHz[0] < o.BandHz[1] && o.BandHz[0] < o.RateHz/2):
		return fmt.Errorf("the band %g-%g Hz must rise, and start between 0 and the Nyquist frequency, %g Hz",
			o.BandHz[0], o.BandHz[1], o.RateHz/2)
	case !(o.MaxSlownessSKm > 0 && o.StepSKm >= 0):
		return errors.New("the largest slowness and the slowness step must be positive")
	}
	return nil
}

func (f *FK) planSpectra() {
	o := f.options
	f.length = 1 << bits.Len(uint(o.Samples-1))
	f.binHz = o.RateHz / float64(f.length)
	bin := func(hz float64) int { return int(min(max(math.Round(hz/f.binHz), 1), float64(f.length/2-1))) }
	f.band = steer.Band{First: bin(o.BandHz[0]), Bins: bin(o.BandHz[1]) - bin(o.BandHz[0]) + 1}
}

// Estimate analyses one band-passed window, trying each of the motions: Vertical alone if none is given, and P, SV
// and SH for a three-component FK. An element that lacks a sample is left out. The result is false if too few remain.
func (f *FK) Estimate(traces []Components, motions ...Motion) (Estimate, bool) {
	if len(motions) == 0 {
		motions = []Motion{Vertical}
	}
	components := 3
	if len(motions) == 1 && motions[0] == Vertical {
		components = 1
	}
	f.transform(traces, components)
	if len(f.live) < MinElements {
		return Estimate{}, false
	}
	var peak Slowness
	motion := motions[0]
	switch {
	case components == 3:
		peak, motion = f.scanMotions(motions)
		peak = f.refine(peak, motion)
	case f.options.Capon:
		peak = f.refineCapon(f.scanCapon())
	default:
		peak = f.refine(f.scanVertical(), motion)
	}
	return f.describe(peak, motion)
}

// Grid is a map of power over slowness. Power runs east fastest, from the south-west corner.
type Grid struct {
	Centre  Slowness
	StepSKm float64
	Side    int
	Power   []float64
}

// Slowness returns the place of Power[i].
func (g Grid) Slowness(i int) Slowness {
	return Slowness{
		EastSKm:  g.Centre.EastSKm + float64(i%g.Side-g.Side/2)*g.StepSKm,
		NorthSKm: g.Centre.NorthSKm + float64(i/g.Side-g.Side/2)*g.StepSKm,
	}
}

// Grid returns the map behind the last estimate, in arbitrary units. It is drawn in single precision, and serves
// for display. The next estimate or call may overwrite it.
func (f *FK) Grid() Grid {
	f.prepare()
	grid := f.points()
	grid.Power = f.wholeMap()
	if f.drawn != nil {
		for row := range f.side {
			f.drawn.Row(grid.Power[row*f.side:], row)
		}
		for i := range grid.Power {
			grid.Power[i] = max(grid.Power[i]+f.drawnOffset, 0)
		}
		f.drawn = nil
	}
	return grid
}

// points returns the grid without its power.
func (f *FK) points() Grid { return Grid{Centre: f.centre, StepSKm: f.options.StepSKm, Side: f.side} }
