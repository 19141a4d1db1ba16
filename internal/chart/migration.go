package chart

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// MigratedStack is a stack of receiver functions at one or more depths. Error may be nil.
type MigratedStack struct {
	DepthKm, Amplitude, Error []float64
	Count                     []int
	// MohoKm and LidBaseKm are nil if they were not found.
	MohoKm, LidBaseKm *float64
}

// Migration draws a stack against depth with two standard errors, beside the number of traces that reach each depth.
func Migration(title string, s MigratedStack) Figure {
	const width, countWidth = 520, 130
	stack, counts := newGridded("", "Amplitude", "Depth (km)"), newGridded("", "Traces", "")
	mean := &plotter.Line{LineStyle: draw.LineStyle{Color: color.Black, Width: 1.2}}
	reach := &plotter.Line{LineStyle: mean.LineStyle}
	var low, high plotter.XYs
	for i, km := range s.DepthKm {
		mean.XYs, reach.XYs = append(mean.XYs, plotter.XY{X: s.Amplitude[i], Y: km}), append(reach.XYs, plotter.XY{X: float64(s.Count[i]), Y: km})
		if s.Error != nil {
			low, high = append(low, plotter.XY{X: s.Amplitude[i] - 2*s.Error[i], Y: km}), append(high, plotter.XY{X: s.Amplitude[i] + 2*s.Error[i], Y: km})
		}
	}
	if slices.Reverse(high); s.Error != nil {
		band := &plotter.Polygon{XYs: []plotter.XYs{append(low, high...)}, Color: color.NRGBA{0, 0, 0, 45}}
		stack.Add(band)
		stack.Legend.Add("two standard errors", band)
	}
	bottomKm := max(floats.Max(s.DepthKm), 1)
	stack.Add(&plotter.Line{XYs: plotter.XYs{{}, {Y: bottomKm}}, LineStyle: draw.LineStyle{Color: color.Gray{110}, Width: 0.6}}, mean)
	side := 1.05 * max(-stack.X.Min, stack.X.Max, 1e-30)
	mark := func(name string, km *float64, colour color.Color, dashes ...vg.Length) {
		if km != nil {
			line := &plotter.Line{XYs: plotter.XYs{{X: -side, Y: *km}, {X: side, Y: *km}}, LineStyle: draw.LineStyle{Color: colour, Width: 1, Dashes: dashes}}
			stack.Add(line)
			stack.Legend.Add(fmt.Sprintf("%s, %.0f km", name, *km), line)
		}
	}
	mark("Moho", s.MohoKm, vermilion)
	mark("base of lithosphere", s.LidBaseKm, blue, 4, 2)
	stack.X.Min, stack.X.Max = -side, side
	counts.Add(reach)
	counts.X.Min, counts.X.Max = 0, 1.1*counts.X.Max
	counts.X.Tick.Marker = roundTicks{max(roundStep(counts.X.Max/3), 1)}
	for _, p := range []*plot.Plot{stack, counts} {
		p.Y.Min, p.Y.Max, p.Y.Scale = 0, bottomKm, plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}
	return Figure{title: title, width: width, height: 480, draw: func(c draw.Canvas) {
		stack.Draw(draw.Crop(c, 0, -countWidth, 0, 0))
		counts.Draw(draw.Crop(c, c.Size().X-countWidth+2*padding, 0, 0, 0))
	}}
}
