// Package chart draws the figures that the commands offer, as PNG or SVG.
//
// Colours can be told apart with any common colour blindness, and series differ in shape as well.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	pixelsPerInch           = 120
	padding       vg.Length = 8
	titleHeight   vg.Length = 40
)

// Blue and vermilion are from Okabe and Ito's palette.
var (
	blue      = color.RGBA{0, 114, 178, 255}
	vermilion = color.RGBA{213, 94, 0, 255}
	faint     = color.Gray{225}
)

// Figure is a drawing that is ready to be saved.
type Figure struct {
	// title may have two lines.
	title         string
	width, height vg.Length
	draw          func(draw.Canvas)
}

// CheckPath returns an error unless a file's name ends in a format that Save writes.
func CheckPath(path string) error {
	if ending := strings.ToLower(filepath.Ext(path)); ending != ".png" && ending != ".svg" {
		return fmt.Errorf("%q must end in .png or .svg", path)
	}
	return nil
}

// Save writes the figure in the format that the file's name ends in.
func (f Figure) Save(path string) error {
	if err := CheckPath(path); err != nil {
		return err
	}
	var canvas vg.CanvasWriterTo = vgsvg.New(f.width, f.height+titleHeight)
	if strings.EqualFold(filepath.Ext(path), ".png") {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.width, f.height+titleHeight), vgimg.UseDPI(pixelsPerInch))}
	}
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	style := textStyle(11)
	style.YAlign = draw.YTop
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y - padding}, f.title)
	f.draw(draw.Crop(c, padding, -2*padding, padding, -titleHeight))
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}

func textStyle(points vg.Length) text.Style {
	return text.Style{
		Color: color.Black, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: points},
		XAlign: draw.XCenter, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler,
	}
}

func newPlot(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, xLabel, yLabel
	p.Title.TextStyle.Font, p.Legend.TextStyle.Font = textStyle(10).Font, textStyle(9).Font
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = textStyle(10).Font, textStyle(9).Font, 3
		axis.Tick.Marker = roundTicks{}
	}
	return p
}

// newGridded returns a plot with faint lines at its ticks.
func newGridded(title, xLabel, yLabel string) *plot.Plot {
	p, grid := newPlot(title, xLabel, yLabel), plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	p.Add(grid)
	return p
}

func dots(points plotter.XYs, shape draw.GlyphDrawer, colour color.Color, radius vg.Length) *plotter.Scatter {
	return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Shape: shape, Color: colour, Radius: radius}}
}

// tiled draws plots in rows of a number of columns, with their axes in line.
func tiled(plots []*plot.Plot, columns int) func(draw.Canvas) {
	rows := make([][]*plot.Plot, (len(plots)+columns-1)/columns)
	for i := range rows {
		rows[i] = make([]*plot.Plot, columns)
		copy(rows[i], plots[i*columns:])
	}
	return func(c draw.Canvas) {
		canvases := plot.Align(rows, draw.Tiles{Rows: len(rows), Cols: columns, PadX: 2 * padding, PadY: padding}, c)
		for i, p := range plots {
			p.Draw(canvases[i/columns][i%columns])
		}
	}
}

// columnsFor keeps up to three panels in a row, and four in a square.
func columnsFor(panels int) (columns, rows int) {
	columns = min(panels, 3)
	if panels == 4 {
		columns = 2
	}
	return columns, (panels + columns - 1) / columns
}

// BandLabel names a pass band.
func BandLabel(hz [2]float64) string { return fmt.Sprintf("%.4g–%.4g Hz", hz[0], hz[1]) }
