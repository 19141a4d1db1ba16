package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"rayn/telemetry"
)

// darkestPercent is the share of the segments in one bin at which a PDF's colours end.
const darkestPercent = 30

// NoisePanel is one panel of a noise plot. Its periods rise by one factor, and each curve has levels in dB for the first so many.
type NoisePanel struct {
	Title    string
	PeriodsS []float64
	// Counts holds the segments by period, and then in bins of StepDB from MinDB up. It may be nil.
	Counts        [][]int
	MinDB, StepDB float64
	// Medians are drawn solid, the percentiles in Bounds dashed, and Shorts, the spectra of short segments, in colour.
	Medians, Bounds, Shorts [][]float64
	// Labels name some of the curves.
	Labels []NoiseLabel
}

// NoiseLabel is a name beside a point of a noise plot.
type NoiseLabel struct {
	Text        string
	PeriodS, DB float64
	Below       bool
}

// Noise draws probability densities of noise between Peterson's models, all on one scale.
func Noise(title string, panels []NoisePanel) Figure {
	const marginDB = 8
	lowDB, highDB, hasPDF := -190.0, -90.0, false
	for _, panel := range panels {
		for _, curve := range slices.Concat(panel.Medians, panel.Bounds, panel.Shorts) {
			lowDB, highDB = min(lowDB, slices.Min(curve)), max(highDB, slices.Max(curve))
		}
		hasPDF = hasPDF || panel.Counts != nil
	}
	var plots []*plot.Plot
	for _, panel := range panels {
		p := panel.plot()
		p.Y.Min, p.Y.Max = lowDB-marginDB, highDB+marginDB
		plots = append(plots, p)
	}
	columns, rows := columnsFor(len(plots))
	width, height := max(330*vg.Length(columns), 560), max(240*vg.Length(rows), 340)
	return Figure{title: title, width: width + barRoom, height: height + 2*padding, draw: func(c draw.Canvas) {
		noiseLegend(c, panels)
		c = draw.Crop(c, 0, -barRoom, 2*padding, 0)
		tiled(plots, columns)(c)
		if hasPDF {
			bar := draw.Crop(c, 0, 0, max(c.Size().Y-300, 35), -15).Rectangle
			colourBar(c, bar, "Share of the segments in 1 dB (%)", 0, darkestPercent, raster(32, 512, func(_, y float64) float64 { return (1 - y) / 2 }))
		}
	}}
}

var (
	modelLine  = draw.LineStyle{Color: color.Gray{140}, Width: 2}
	medianLine = draw.LineStyle{Color: color.Black, Width: 0.9}
	boundLine  = draw.LineStyle{Color: color.Black, Width: 0.6, Dashes: []vg.Length{3, 2}}
	shortLine  = draw.LineStyle{Color: vermilion, Width: 1.1, Dashes: []vg.Length{6, 1.5}}
)

// plot has the logarithm of the period on a plain axis, which keeps the PDF's cells even.
func (n NoisePanel) plot() *plot.Plot {
	p := newPlot(n.Title, "Period (s)", "dB relative to 1 (m/s²)²/Hz")
	p.X.Tick.Marker, p.X.Padding, p.Y.Padding = decadeTicks{}, 0, 0
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	p.Add(grid)
	first, last := math.Log10(n.PeriodsS[0]), math.Log10(n.PeriodsS[len(n.PeriodsS)-1])
	half := math.Log10(2) / 16
	if n.Counts != nil {
		p.Add(density{n, first - half, last + half})
	}
	var low, high plotter.XYs
	for x := first - half; x <= last+half; x += 0.005 {
		if lowDB, highDB, ok := telemetry.NoiseModels(math.Pow(10, x)); ok {
			low, high = append(low, plotter.XY{X: x, Y: lowDB}), append(high, plotter.XY{X: x, Y: highDB})
		}
	}
	p.Add(&plotter.Line{XYs: low, LineStyle: modelLine}, &plotter.Line{XYs: high, LineStyle: modelLine})
	add := func(curves [][]float64, style draw.LineStyle) {
		for _, curve := range curves {
			line := &plotter.Line{LineStyle: style}
			for i, db := range curve {
				line.XYs = append(line.XYs, plotter.XY{X: math.Log10(n.PeriodsS[i]), Y: db})
			}
			p.Add(line)
		}
	}
	add(n.Bounds, boundLine)
	add(n.Medians, medianLine)
	add(n.Shorts, shortLine)
	p.Add(noiseLabels(n.Labels))
	p.X.Min, p.X.Max = first-half, last+half
	return p
}

type noiseLabels []NoiseLabel

func (labels noiseLabels) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	style := textStyle(8)
	style.Color = vermilion
	for _, label := range labels {
		at, half := vg.Point{X: x(math.Log10(label.PeriodS)), Y: y(label.DB)}, style.Width(label.Text)/2+2
		c.DrawGlyph(draw.GlyphStyle{Shape: draw.CircleGlyph{}, Color: vermilion, Radius: 2}, at)
		if at.X, at.Y = min(max(at.X, c.Min.X+half), c.Max.X-half), at.Y+8; label.Below {
			at.Y -= 16
		}
		c.FillText(style, at, label.Text)
	}
}

// density draws a panel's counts between two places on its axis, and leaves empty bins clear.
type density struct {
	NoisePanel
	left, right float64
}

func (d density) Plot(c draw.Canvas, p *plot.Plot) {
	const columnPixels, rows = 8, 800
	colours, img := shades(), image.NewRGBA(image.Rect(0, 0, columnPixels*len(d.Counts), rows))
	for i, counts := range d.Counts {
		total := 0
		for _, count := range counts {
			total += count
		}
		for row := range rows {
			db := p.Y.Max - (p.Y.Max-p.Y.Min)*(float64(row)+0.5)/rows
			bin := int(math.Floor((db - d.MinDB) / d.StepDB))
			if bin < 0 || bin >= len(counts) || counts[bin] == 0 {
				continue
			}
			share := min(100*float64(counts[bin])/float64(total)/d.StepDB/darkestPercent, 1)
			for column := range columnPixels {
				img.Set(i*columnPixels+column, row, colours[int((1-share)*float64(len(colours)-1))])
			}
		}
	}
	x, _ := p.Transforms(&c)
	c.DrawImage(vg.Rectangle{Min: vg.Point{X: x(d.left), Y: c.Min.Y}, Max: vg.Point{X: x(d.right), Y: c.Max.Y}}, img)
}

// noiseLegend names, along the foot of a canvas, the lines that the panels have.
func noiseLegend(c draw.Canvas, panels []NoisePanel) {
	const sample, gap = 22, 16
	at, style := vg.Point{X: c.Min.X + 40, Y: c.Min.Y + 4}, textStyle(9)
	style.XAlign = draw.XLeft
	add := func(name string, line draw.LineStyle, has func(NoisePanel) bool) {
		if slices.ContainsFunc(panels, has) {
			c.StrokeLine2(line, at.X, at.Y, at.X+sample, at.Y)
			c.FillText(style, vg.Point{X: at.X + sample + 4, Y: at.Y}, name)
			at.X += sample + gap + style.Width(name)
		}
	}
	add("Peterson's low and high models", modelLine, func(NoisePanel) bool { return true })
	add("median", medianLine, func(n NoisePanel) bool { return n.Medians != nil })
	add("10th and 90th percentiles", boundLine, func(n NoisePanel) bool { return n.Bounds != nil })
	add("short segment", shortLine, func(n NoisePanel) bool { return n.Shorts != nil })
}

// decadeTicks labels an axis of logarithms with the powers of ten, and with 2 and 5 times them if it is short.
type decadeTicks struct{}

func (decadeTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	for power := int(math.Floor(low)); float64(power) <= high; power++ {
		for factor := 1; factor < 10; factor++ {
			value := float64(factor) * math.Pow10(power)
			tick := plot.Tick{Value: math.Log10(value)}
			if factor == 1 || high-low < 3 && (factor == 2 || factor == 5) {
				tick.Label = strconv.FormatFloat(value, 'g', 6, 64)
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}
