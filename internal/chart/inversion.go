package chart

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// ShearProfile gives Vs from each top down to the next.
type ShearProfile struct{ TopKm, VsKmS []float64 }

// FittedTrace is an average of receiver functions, and its prediction.
type FittedTrace struct {
	Label               string
	StartS, StepS       float64
	Observed, Predicted []float64
}

// FittedTraces are drawn in one panel, on one scale.
type FittedTraces struct {
	Title  string
	Traces []FittedTrace
}

// FittedVelocity is a point of a dispersion curve, and its prediction.
type FittedVelocity struct {
	PeriodS, KmS, ErrorKmS, PredictedKmS float64
	Outlier                              bool
}

// FittedCurve is one kind of dispersion, in order of period.
type FittedCurve struct {
	Name   string
	Points []FittedVelocity
}

// FittedModel is a model under a station with the data that it fits. All but Model and BottomKm may be empty.
type FittedModel struct {
	Model, Start ShearProfile
	// SpreadKmS runs by the model's layers.
	SpreadKmS []float64
	// Others are the models of parts of the data.
	Others            []ShearProfile
	OthersName        string
	BottomKm          float64
	MohoKm, LidBaseKm *float64
	Panels            []FittedTraces
	// Curves has at most four.
	Curves []FittedCurve
}

// Inversion draws a model beside its receiver functions, with its dispersion under them.
func Inversion(title string, f FittedModel) Figure {
	const modelWidth, panelWidth, leastWidth, curveHeight = 270, 230, 440, 210
	var panels []*plot.Plot
	for _, panel := range f.Panels {
		panels = append(panels, panel.plot())
	}
	height := vg.Length(400)
	if len(panels) > 0 && len(f.Curves) > 0 {
		height += curveHeight
	}
	return Figure{title: title, width: modelWidth + max(panelWidth*vg.Length(len(panels)), leastWidth), height: height, draw: func(c draw.Canvas) {
		f.plot().Draw(draw.Crop(c, 0, modelWidth-c.Size().X, 0, 0))
		top := draw.Crop(c, modelWidth+2*padding, 0, 0, 0)
		bottom := top
		if len(panels) > 0 && len(f.Curves) > 0 {
			top, bottom = draw.Crop(top, 0, 0, curveHeight+padding, 0), draw.Crop(top, 0, 0, 0, curveHeight-top.Size().Y)
		}
		if len(panels) > 0 {
			tiled(panels, len(panels))(top)
		}
		if len(f.Curves) > 0 {
			fittedCurves(f.Curves).Draw(bottom)
		}
	}}
}

// stairs returns the corners of a profile down to a depth, shifted by a multiple of each layer's offset if it has one.
func (s ShearProfile) stairs(bottomKm float64, offsets []float64, times float64) (points plotter.XYs) {
	for i, topKm := range s.TopKm {
		if topKm >= bottomKm {
			break
		}
		vs, endKm := s.VsKmS[i], bottomKm
		if i < len(offsets) {
			vs += times * offsets[i]
		}
		if i+1 < len(s.TopKm) {
			endKm = min(s.TopKm[i+1], bottomKm)
		}
		points = append(points, plotter.XY{X: vs, Y: topKm}, plotter.XY{X: vs, Y: endKm})
	}
	return points
}

func (f FittedModel) plot() *plot.Plot {
	p := newGridded("", "Vs (km/s)", "Depth (km)")
	add := func(name string, points plotter.XYs, style draw.LineStyle) {
		if line := (&plotter.Line{XYs: points, LineStyle: style}); len(points) > 0 {
			if p.Add(line); name != "" {
				p.Legend.Add(name, line)
			}
		}
	}
	if len(f.SpreadKmS) > 0 {
		high := f.Model.stairs(f.BottomKm, f.SpreadKmS, 1)
		slices.Reverse(high)
		band := &plotter.Polygon{XYs: []plotter.XYs{append(f.Model.stairs(f.BottomKm, f.SpreadKmS, -1), high...)}, Color: color.NRGBA{0, 114, 178, 80}}
		p.Add(band)
		p.Legend.Add("spread", band)
	}
	name := f.OthersName
	for _, other := range f.Others {
		add(name, other.stairs(f.BottomKm, nil, 0), draw.LineStyle{Color: color.Gray{160}, Width: 0.4})
		name = ""
	}
	add("start", f.Start.stairs(f.BottomKm, nil, 0), draw.LineStyle{Color: color.Gray{70}, Width: 0.8, Dashes: []vg.Length{3, 2}})
	add("model", f.Model.stairs(f.BottomKm, nil, 0), draw.LineStyle{Color: color.Black, Width: 1.3})
	// The legend needs room to the left of the mantle.
	low, high := min(p.X.Min-0.1, 2.5), p.X.Max+0.1
	mark := func(name string, km *float64, colour color.Color, dashes ...vg.Length) {
		if km != nil {
			add(fmt.Sprintf("%s, %.0f km", name, *km), plotter.XYs{{X: low, Y: *km}, {X: high, Y: *km}}, draw.LineStyle{Color: colour, Width: 0.8, Dashes: dashes})
		}
	}
	mark("Moho", f.MohoKm, vermilion)
	mark("lid's base", f.LidBaseKm, blue, 4, 2)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = low, high, 0, f.BottomKm
	p.Legend.Left, p.Y.Scale = true, plot.InvertedScale{Normalizer: plot.LinearScale{}}
	return p
}

// plot sets the traces one above another, the first on top.
func (f FittedTraces) plot() *plot.Plot {
	p, height := newPlot(f.Title, "Time (s)", ""), 1e-30
	for _, t := range f.Traces {
		height = max(height, floats.Max(t.Observed)-floats.Min(t.Observed))
	}
	var labels plotter.Labels
	style := textStyle(8)
	style.XAlign = draw.XRight
	for row, t := range f.Traces {
		for i, samples := range [][]float64{t.Observed, t.Predicted} {
			line := &plotter.Line{LineStyle: draw.LineStyle{Color: []color.Color{color.Black, vermilion}[i], Width: 0.8, Dashes: [][]vg.Length{nil, {3, 1}}[i]}}
			for k, v := range samples {
				line.XYs = append(line.XYs, plotter.XY{X: t.StartS + t.StepS*float64(k), Y: v/height - float64(row)})
			}
			if p.Add(line); row == 0 {
				p.Legend.Add([]string{"observed", "predicted"}[i], line)
			}
		}
		labels.XYs = append(labels.XYs, plotter.XY{X: p.X.Max, Y: 0.4 - float64(row)})
		labels.Labels, labels.TextStyle = append(labels.Labels, t.Label), append(labels.TextStyle, style)
	}
	p.Add(&labels)
	p.HideY()
	p.Y.Min -= 0.1 * (p.Y.Max - p.Y.Min)
	return p
}

func fittedCurves(curves []FittedCurve) *plot.Plot {
	p := newGridded("", "Period (s)", "Velocity (km/s)")
	var outliers plotter.XYs
	for i, curve := range curves {
		colour := []color.Color{blue, vermilion, color.RGBA{0, 158, 115, 255}, color.RGBA{204, 121, 167, 255}}[i]
		line := &plotter.Line{LineStyle: draw.LineStyle{Color: colour, Width: 1}}
		marks := dots(nil, []draw.GlyphDrawer{draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}}[i], colour, 2)
		for _, v := range curve.Points {
			x := math.Log10(v.PeriodS)
			if line.XYs = append(line.XYs, plotter.XY{X: x, Y: v.PredictedKmS}); v.Outlier {
				outliers = append(outliers, plotter.XY{X: x, Y: v.KmS})
				continue
			}
			marks.XYs = append(marks.XYs, plotter.XY{X: x, Y: v.KmS})
		}
		p.Add(line, marks)
		p.Legend.Add(curve.Name, line, marks)
	}
	if crosses := dots(outliers, draw.CrossGlyph{}, color.Black, 2.5); len(outliers) > 0 {
		p.Add(crosses)
		p.Legend.Add("left out", crosses)
	}
	middle, reach := (p.X.Min+p.X.Max)/2, max(0.53*(p.X.Max-p.X.Min), 0.25)
	margin := max(0.08*(p.Y.Max-p.Y.Min), 0.05)
	low, high := p.Y.Min-margin, p.Y.Max+margin
	// Error bars come last, and are cut off, so that a useless point's does not set the scale.
	for _, curve := range curves {
		for _, v := range curve.Points {
			x := math.Log10(v.PeriodS)
			p.Add(&plotter.Line{XYs: plotter.XYs{{X: x, Y: v.KmS - v.ErrorKmS}, {X: x, Y: v.KmS + v.ErrorKmS}}, LineStyle: draw.LineStyle{Color: color.Gray{120}, Width: 0.4}})
		}
	}
	p.X.Min, p.X.Max, p.X.Tick.Marker, p.Y.Min, p.Y.Max = middle-reach, middle+reach, decadeTicks{}, low, high
	return p
}
