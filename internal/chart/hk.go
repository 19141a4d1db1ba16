package chart

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"rayn/internal/dsp"
)

// HKSurface is an H-kappa stack on an even grid of at least two nodes each way.
type HKSurface struct {
	HKm, VpVs []float64
	// Values has a row for each Vp/Vs, as a share of the peak.
	Values [][]float64
	// Peak and Draws hold an H and a Vp/Vs.
	Peak  [2]float64
	Draws [][2]float64
}

// HKTrace is a receiver function, NaN where it has no sample, with the times of Ps, PpPs and PpSs that the peak predicts for it.
type HKTrace struct {
	SlownessSKm, StartS, StepS float64
	Samples                    []float64
	TimesS                     [3]float64
}

// HK draws a stack beside its traces, which come in order of slowness.
func HK(title string, surface HKSurface, traces []HKTrace) Figure {
	const width = 900
	return Figure{title: title, width: width, height: 400, draw: func(c draw.Canvas) {
		left, p := draw.Crop(c, 0, -width*0.45-barRoom, 0, 0), surface.plot()
		p.Draw(left)
		colourBar(left, p.DataCanvas(left).Rectangle, "Stack, as a share of its peak", 0, 1, raster(32, 512, func(_, y float64) float64 { return (y + 1) / 2 }))
		hkSection(traces).Draw(draw.Crop(c, width*0.52, 0, 0, 0))
	}}
}

func (s HKSurface) plot() *plot.Plot {
	p := newPlot("The peak (ring) and the bootstrap's draws (dots)", "Crustal thickness H (km)", "Vp/Vs")
	p.X.Padding, p.Y.Padding = 0, 0
	// place returns the node before a point from -1 to 1, and how far the point is toward the next.
	place := func(v float64, nodes int) (int, float64) {
		at := (v + 1) / 2 * float64(nodes-1)
		before := min(int(at), nodes-2)
		return before, at - float64(before)
	}
	p.Add(plotter.NewImage(raster(640, 560, func(x, y float64) float64 {
		column, u := place(x, len(s.HKm))
		row, v := place(y, len(s.VpVs))
		below, above := s.Values[row][column:], s.Values[row+1][column:]
		return (below[0]*(1-u)+below[1]*u)*(1-v) + (above[0]*(1-u)+above[1]*u)*v
	}), s.HKm[0], s.VpVs[0], s.HKm[len(s.HKm)-1], s.VpVs[len(s.VpVs)-1]))
	var draws plotter.XYs
	for _, d := range s.Draws {
		draws = append(draws, plotter.XY{X: d[0], Y: d[1]})
	}
	p.Add(dots(draws, draw.CircleGlyph{}, color.White, 1.5), dots(draws, draw.CircleGlyph{}, vermilion, 1), marks{{X: s.Peak[0], Y: s.Peak[1]}})
	return p
}

// hkSection gives each trace a row, since slownesses come in clusters.
func hkSection(traces []HKTrace) *plot.Plot {
	const mostLabels = 15
	rowsPerTop := max(1.6, float64(len(traces))/7)
	p, top := newPlot("Receiver functions, and the peak's times", "Time after P (s)", "Slowness (s/km)"), math.SmallestNonzeroFloat32
	for _, t := range traces {
		for _, v := range t.Samples {
			if math.Abs(v) > top {
				top = math.Abs(v)
			}
		}
	}
	var ticks plot.ConstantTicks
	var times [3]plotter.XYs
	for row, t := range slices.Backward(traces) {
		y := float64(row)
		for run := range dsp.Runs(t.Samples) {
			startS := t.StartS + float64(cap(t.Samples)-cap(run))*t.StepS
			ReceiverGather{StartS: startS, StepS: t.StepS, Height: top / rowsPerTop}.addWiggle(p, run, y)
		}
		for phase, timeS := range t.TimesS {
			times[phase] = append(times[phase], plotter.XY{X: timeS, Y: y})
		}
		if row%((len(traces)-1)/mostLabels+1) == 0 {
			ticks = append(ticks, plot.Tick{Value: y, Label: fmt.Sprintf("%.3f", t.SlownessSKm)})
		}
	}
	for phase, name := range []string{"Ps", "PpPs", "PpSs"} {
		points := dots(times[phase], []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.SquareGlyph{}}[phase], color.Black, 1.5)
		p.Add(&plotter.Line{XYs: times[phase], LineStyle: draw.LineStyle{Color: color.Black, Width: 0.4, Dashes: []vg.Length{2, 2}}}, points)
		p.Legend.Add(name, points)
	}
	p.Y.Tick.Marker, p.Y.Min, p.Y.Max, p.Legend.Top = ticks, min(p.Y.Min, -1), 1.1*float64(len(traces))+rowsPerTop-0.5, true
	return p
}
