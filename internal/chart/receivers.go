package chart

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// ReceiverGather is one panel of receiver functions, all sampled at the same times.
type ReceiverGather struct {
	Title         string
	StartS, StepS float64
	// Height is the amplitude that reaches the next row.
	Height float64
	// Rows are drawn from the bottom up, and Mean above them.
	Rows []ReceiverRow
	Mean []float64
}

// ReceiverRow is a trace, or the mean of several, from one direction.
type ReceiverRow struct {
	BackazimuthDeg float64
	Samples        []float64
}

// ReceiverGathers draws panels of traces side by side, with their positive lobes filled darker than their negative ones.
func ReceiverGathers(title string, gathers []ReceiverGather) Figure {
	var plots []*plot.Plot
	most := 0
	for n, g := range gathers {
		p := newGridded(g.Title, "Time after the direct wave (s)", "Back-azimuth (°)")
		meanY := float64(len(g.Rows)) + 1
		ticks := plot.ConstantTicks{{Value: meanY, Label: "mean"}}
		g.addWiggle(p, g.Mean, meanY)
		for i := len(g.Rows) - 1; i >= 0; i-- {
			g.addWiggle(p, g.Rows[i].Samples, float64(i))
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: fmt.Sprintf("%.0f", g.Rows[i].BackazimuthDeg)})
		}
		p.Y.Min, p.Y.Max, p.Y.Tick.Marker = min(-1, p.Y.Min), max(meanY+1, p.Y.Max+0.2), ticks
		// Panels of the same earthquakes keep their rows in line.
		if n > 0 && len(gathers[n-1].Rows) == len(g.Rows) {
			left := &plots[n-1].Y
			left.Min, left.Max = min(left.Min, p.Y.Min), max(left.Max, p.Y.Max)
			p.Y.Min, p.Y.Max = left.Min, left.Max
		}
		plots, most = append(plots, p), max(most, len(g.Rows))
	}
	return Figure{title: title, width: max(330*vg.Length(len(plots)), 460), height: 220 + 14*vg.Length(most), draw: tiled(plots, len(plots))}
}

func (g ReceiverGather) addWiggle(p *plot.Plot, samples []float64, y float64) {
	points := func(keep func(a, b float64) float64) plotter.XYs {
		xys := make(plotter.XYs, len(samples))
		for i, v := range samples {
			xys[i] = plotter.XY{X: g.StartS + float64(i)*g.StepS, Y: y + keep(v, 0)/g.Height}
		}
		return xys
	}
	lobes := func(keep func(a, b float64) float64, fill color.Color) *plotter.Polygon {
		xys := points(keep)
		return &plotter.Polygon{XYs: []plotter.XYs{append(xys, plotter.XY{X: xys[len(xys)-1].X, Y: y}, plotter.XY{X: g.StartS, Y: y})}, Color: fill}
	}
	p.Add(lobes(math.Min, color.RGBA{170, 206, 229, 255}), lobes(math.Max, vermilion),
		&plotter.Line{XYs: points(func(v, _ float64) float64 { return v }), LineStyle: draw.LineStyle{Color: color.Black, Width: 0.4}})
}
