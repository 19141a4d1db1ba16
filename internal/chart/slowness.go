package chart

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"rayn/array"
)

// shades runs from dark violet through green to yellow, evenly in lightness, by way of viridis's colours.
func shades() []color.Color {
	colours, err := moreland.NewLuminance([]color.Color{
		color.RGBA{68, 1, 84, 255}, color.RGBA{59, 82, 139, 255}, color.RGBA{33, 145, 140, 255},
		color.RGBA{94, 201, 98, 255}, color.RGBA{253, 231, 37, 255},
	})
	if err != nil {
		panic(err) // the colours do rise in lightness
	}

	return colours.Palette(256).Colors()
}

// raster colours an image by a share from 0 to 1, given a pixel's place from -1 to 1 rightward and upward.
func raster(width, height int, share func(x, y float64) float64) image.Image {
	colours, img := shades(), image.NewRGBA(image.Rect(0, 0, width, height))
	for row := range height {
		for column := range width {
			v := share(float64(2*column+1)/float64(width)-1, 1-float64(2*row+1)/float64(height))
			img.Set(column, row, colours[min(max(int(v*float64(len(colours))), 0), len(colours)-1)])
		}
	}
	return img
}

// barRoom is what a square leaves on its right for a colour bar.
const barRoom = 70

// square is a plot whose two axes have one scale, with a colour bar if it has a label for one.
type square struct {
	*plot.Plot
	barLabel        string
	barLow, barHigh float64
}

func newSquare(title, xLabel, yLabel string, reach float64) square {
	p := newPlot(title, xLabel, yLabel)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max, p.X.Padding, p.Y.Padding = -reach, reach, -reach, reach, 0, 0
	return square{Plot: p}
}

func (s square) draw(c draw.Canvas) {
	c = draw.Crop(c, 0, -barRoom, 0, 0)
	size := s.DataCanvas(c).Size()
	c = draw.Crop(c, 0, -max(size.X-size.Y, 0), max(size.Y-size.X, 0), 0)
	s.Draw(c)
	if s.barLabel == "" {
		return
	}
	colourBar(c, s.DataCanvas(c).Rectangle, s.barLabel, s.barLow, s.barHigh, raster(32, 512, func(_, y float64) float64 { return (y + 1) / 2 }))
}

// colourBar draws a scale of colours to the right of a plot's data, within barRoom.
func colourBar(c draw.Canvas, data vg.Rectangle, label string, low, high float64, colours image.Image) {
	const barGap, barWidth = 10, 12
	bar := vg.Rectangle{Min: vg.Point{X: data.Max.X + barGap, Y: data.Min.Y}, Max: vg.Point{X: data.Max.X + barGap + barWidth, Y: data.Max.Y}}
	c.DrawImage(bar, colours)
	style := textStyle(9)
	style.XAlign = draw.XLeft
	for _, tick := range (roundTicks{}).Ticks(low, high) {
		y := bar.Min.Y + bar.Size().Y*vg.Length((tick.Value-low)/(high-low))
		c.FillText(style, vg.Point{X: bar.Max.X + 3, Y: y}, tick.Label)
	}
	style = textStyle(10)
	style.Rotation = math.Pi / 2
	c.FillText(style, vg.Point{X: bar.Max.X + 30, Y: (bar.Min.Y + bar.Max.Y) / 2}, label)
}

// compass draws rings of slowness and spokes of back-azimuth over a map.
type compass struct {
	reachSKm float64
	colour   color.Color
}

func (k compass) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	at := func(deg, radius float64) vg.Point {
		sin, cos := math.Sincos(deg * math.Pi / 180)
		return vg.Point{X: x(radius * sin), Y: y(radius * cos)}
	}
	line, label := draw.LineStyle{Color: k.colour, Width: 0.5}, textStyle(9)
	for _, ring := range (roundTicks{roundStep(k.reachSKm / 4)}).Ticks(0, k.reachSKm)[1:] {
		var points []vg.Point
		for deg := 0.0; deg <= 360; deg += 3 {
			points = append(points, at(deg, ring.Value))
		}
		c.StrokeLines(line, points)
	}
	for deg := 0.0; deg < 360; deg += 30 {
		c.StrokeLines(line, []vg.Point{at(deg, 0), at(deg, k.reachSKm)})
		name, centre := fmt.Sprintf("%.0f°", deg), at(deg, 0.92*k.reachSKm)
		half := vg.Point{X: label.Width(name)/2 + 2, Y: 6}
		c.SetColor(color.NRGBA{255, 255, 255, 215})
		c.Fill(vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)}.Path())
		c.FillText(label, centre, name)
	}
}

// marks puts a ring, black on white so that it shows on any shade, around points of a map.
type marks plotter.XYs

func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, point := range m {
		const radius = 5
		var ring vg.Path
		ring.Move(vg.Point{X: x(point.X) + radius, Y: y(point.Y)})
		ring.Arc(vg.Point{X: x(point.X), Y: y(point.Y)}, radius, 0, 2*math.Pi)
		for _, style := range []draw.LineStyle{{Color: color.White, Width: 3}, {Color: color.Black, Width: 1.4}} {
			c.SetLineStyle(style)
			c.Stroke(ring)
		}
	}
}

// FK maps a grid centred on zero, turned so that a wave lies toward its source, and rings the peak.
func FK(title string, grid array.Grid, peak array.Slowness) Figure {
	const pixels = 640
	half := float64(grid.Side / 2)
	reach, top := max(half*grid.StepSKm, math.Abs(peak.EastSKm), math.Abs(peak.NorthSKm)), slices.Max(grid.Power)
	s := newSquare("", "Slowness toward the source, east (s/km)", "Slowness toward the source, north (s/km)", reach)
	s.barLabel, s.barHigh = "Power, as a share of the peak's", 1
	// place returns the grid line before a point of the map, and how far the point is toward the next.
	place := func(v float64) (int, float64) {
		at := min(max(half-v*reach/grid.StepSKm, 0), 2*half)
		before := min(int(at), grid.Side-2)
		return before, at - float64(before)
	}
	s.Add(plotter.NewImage(raster(pixels, pixels, func(x, y float64) float64 {
		column, u := place(x)
		row, v := place(y)
		p := grid.Power[row*grid.Side+column:]
		return ((p[0]*(1-u)+p[1]*u)*(1-v) + (p[grid.Side]*(1-u)+p[grid.Side+1]*u)*v) / top
	}), -reach, -reach, reach, reach), compass{reach, color.NRGBA{255, 255, 255, 110}}, marks{{X: -peak.EastSKm, Y: -peak.NorthSKm}})
	return Figure{title: title, width: 500, height: 415, draw: s.draw}
}

// Lobes is one band's panel of an array response.
type Lobes struct {
	BandHz   [2]float64
	ReachSKm float64
	// SideLobe is ringed, unless it is zero.
	SideLobe array.Slowness
}

// Response draws an array's layout, and its response in each band.
func Response(title string, g array.Geometry, bands []Lobes) Figure {
	const pixels, floorDB = 360, -20
	var places plotter.XYs
	reachKm := 0.0
	for _, e := range g.Elements {
		places, reachKm = append(places, plotter.XY{X: e.EastKm, Y: e.NorthKm}), max(reachKm, math.Abs(e.EastKm), math.Abs(e.NorthKm))
	}
	panels := []square{newSquare("Layout", "East (km)", "North (km)", 1.1*reachKm)}
	panels[0].Add(dots(places, draw.PyramidGlyph{}, blue, 3.5))
	for _, band := range bands {
		reach := band.ReachSKm
		s := newSquare(BandLabel(band.BandHz), "Steering error, east (s/km)", "Steering error, north (s/km)", reach)
		s.barLabel, s.barLow = "Beam power (dB)", floorDB
		s.X.Tick.Marker = roundTicks{roundStep(reach / 2.5)}
		s.Y.Tick.Marker = s.X.Tick.Marker
		s.Add(plotter.NewImage(raster(pixels, pixels, func(x, y float64) float64 {
			return 1 - max(10*math.Log10(g.Response(array.Slowness{EastSKm: x * reach, NorthSKm: y * reach}, band.BandHz)), floorDB)/floorDB
		}), -reach, -reach, reach, reach))
		if at := band.SideLobe; at.SKm() > 0 {
			s.Add(marks{{X: at.EastSKm, Y: at.NorthSKm}, {X: -at.EastSKm, Y: -at.NorthSKm}})
		}
		panels = append(panels, s)
	}
	columns, rows := columnsFor(len(panels))
	return Figure{title: title, width: 24 + 315*vg.Length(columns), height: 8 + 260*vg.Length(rows), draw: func(c draw.Canvas) {
		tiles := draw.Tiles{Rows: rows, Cols: columns, PadY: padding}
		for i, panel := range panels {
			panel.draw(tiles.At(c, i%columns, i/columns))
		}
	}}
}
