package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// UniformLayer is one layer of a model. The last is the half-space, whose thickness is not used.
type UniformLayer struct{ ThicknessKm, VpKmS, VsKmS float64 }

// ModeCurve holds a surface wave's velocities by period, with zero where there is no such wave.
type ModeCurve struct {
	Name               string
	PhaseKmS, GroupKmS []float64
}

// ForwardDispersion draws the curves of up to two waves beside their model.
func ForwardDispersion(title string, layers []UniformLayer, periodsS []float64, waves []ModeCurve) Figure {
	p := newGridded("", "Period (s)", "Velocity (km/s)")
	for i, wave := range waves {
		colour := []color.Color{blue, vermilion}[i]
		filled, open := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}}[i], []draw.GlyphDrawer{draw.RingGlyph{}, draw.SquareGlyph{}}[i]
		addModeCurve(p, wave.Name+" phase", periodsS, wave.PhaseKmS, filled, draw.LineStyle{Color: colour, Width: 1})
		addModeCurve(p, wave.Name+" group", periodsS, wave.GroupKmS, open, draw.LineStyle{Color: colour, Width: 1, Dashes: []vg.Length{4, 2}})
	}
	// The axis holds a labelled tick however close the periods are, and the legend has room under the curves.
	middle, reach := (p.X.Min+p.X.Max)/2, max(0.53*(p.X.Max-p.X.Min), 0.25)
	margin := max(0.05*(p.Y.Max-p.Y.Min), 0.01*p.Y.Max)
	p.X.Min, p.X.Max, p.X.Tick.Marker = middle-reach, middle+reach, decadeTicks{}
	p.Y.Min, p.Y.Max = p.Y.Min-5*margin, p.Y.Max+margin
	return besideLayers(title, layers, p)
}

func addModeCurve(p *plot.Plot, name string, periodsS, kmS []float64, shape draw.GlyphDrawer, style draw.LineStyle) {
	var points plotter.XYs
	for i, v := range kmS {
		if v > 0 {
			points = append(points, plotter.XY{X: math.Log10(periodsS[i]), Y: v})
		}
	}
	if len(points) == 0 {
		return
	}
	slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
	line, marks := &plotter.Line{XYs: points, LineStyle: style}, dots(points, shape, style.Color, 2)
	p.Add(line, marks)
	p.Legend.Add(name, line, marks)
}

// ForwardReceiver draws a synthetic receiver function beside its model.
func ForwardReceiver(title string, layers []UniformLayer, startS, stepS float64, samples []float64) Figure {
	p, points := newGridded("", "Time (s)", "Amplitude (1/s)"), outline(samples, 0, len(samples), 1/stepS)
	for i := range points {
		points[i].X += startS
	}
	p.Add(&plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: blue, Width: 1}})
	margin := max(0.05*(p.Y.Max-p.Y.Min), 0.001)
	p.X.Max, p.Y.Min, p.Y.Max = max(p.X.Max, startS+stepS), p.Y.Min-margin, p.Y.Max+margin
	return besideLayers(title, layers, p)
}

func besideLayers(title string, layers []UniformLayer, result *plot.Plot) Figure {
	const width, modelWidth = 760, 210
	var vp, vs plotter.XYs
	depthKm := 0.0
	for i, l := range layers {
		bottomKm := depthKm + l.ThicknessKm
		if i == len(layers)-1 {
			bottomKm = cmp.Or(1.3*depthKm, 10)
		}
		vp = append(vp, plotter.XY{X: l.VpKmS, Y: depthKm}, plotter.XY{X: l.VpKmS, Y: bottomKm})
		vs = append(vs, plotter.XY{X: l.VsKmS, Y: depthKm}, plotter.XY{X: l.VsKmS, Y: bottomKm})
		depthKm = bottomKm
	}
	p := newGridded("", "Velocity (km/s)", "Depth (km)")
	lineP := &plotter.Line{XYs: vp, LineStyle: draw.LineStyle{Color: color.Gray{90}, Width: 1, Dashes: []vg.Length{4, 2}}}
	lineS := &plotter.Line{XYs: vs, LineStyle: draw.LineStyle{Color: color.Black, Width: 1.2}}
	p.Add(lineP, lineS)
	p.Legend.Add("Vp", lineP)
	p.Legend.Add("Vs", lineS)
	p.Legend.Left, p.X.Min, p.X.Max, p.Y.Scale = true, 0, 1.05*p.X.Max, plot.InvertedScale{Normalizer: plot.LinearScale{}}
	return Figure{title: title, width: width, height: 320, draw: func(c draw.Canvas) {
		p.Draw(draw.Crop(c, 0, modelWidth-c.Size().X, 0, 0))
		result.Draw(draw.Crop(c, modelWidth+2*padding, 0, 0, 0))
	}}
}
