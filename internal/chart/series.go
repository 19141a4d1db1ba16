package chart

import (
	"image/color"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"rayn/internal/dsp"
)

// Wave is one window of a sliding FK. BackazimuthDeg is NaN if it has no direction.
type Wave struct {
	Time                                   time.Time
	BackazimuthDeg, SlownessSKm, Semblance float64
}

// SlidingFK draws back-azimuth, slowness and semblance against time, for at least one window in order of time.
// The more coherent a window, the darker its dots.
func SlidingFK(title string, waves []Wave) Figure {
	origin, colours := waves[0].Time, shades()
	plots := []*plot.Plot{newGridded("", "", "Back-azimuth (°)"), newGridded("", "", "Slowness (s/km)"), newGridded("", "", "Semblance")}
	for i, p := range plots {
		var points plotter.XYs
		var tones []color.Color
		for _, w := range waves {
			if v := [...]float64{w.BackazimuthDeg, w.SlownessSKm, w.Semblance}[i]; !math.IsNaN(v) {
				points = append(points, plotter.XY{X: w.Time.Sub(origin).Seconds(), Y: v})
				tones = append(tones, colours[int((1-w.Semblance)*float64(len(colours)-1))])
			}
		}
		scatter := dots(points, draw.CircleGlyph{}, nil, 2)
		scatter.GlyphStyleFunc = func(j int) draw.GlyphStyle {
			return draw.GlyphStyle{Shape: scatter.Shape, Radius: scatter.Radius, Color: tones[j]}
		}
		p.Add(scatter)
		p.Y.Min = 0
	}
	plots[0].Y.Max, plots[0].Y.Tick.Marker = 360, roundTicks{90}
	plots[1].Y.Max, plots[2].Y.Max = max(1.05*plots[1].Y.Max, 0.01), 1
	return stackInTime(title, plots, origin, max(waves[len(waves)-1].Time.Sub(origin).Seconds(), 1))
}

// Trace is a named seismogram, NaN where samples are missing.
type Trace struct {
	Name    string
	Samples []float64
}

// Traces draws seismograms of one length above each other, on one scale.
func Traces(title, unit string, start time.Time, rateHz float64, traces []Trace) Figure {
	var plots []*plot.Plot
	top := math.SmallestNonzeroFloat32
	length := 0
	for _, t := range traces {
		p := newGridded(t.Name, "", "Amplitude ("+unit+")")
		length = max(length, len(t.Samples))
		for run := range dsp.Runs(t.Samples) {
			line := &plotter.Line{XYs: outline(run, cap(t.Samples)-cap(run), len(t.Samples), rateHz), LineStyle: draw.LineStyle{Color: blue, Width: 0.7}}
			p.Add(line)
			top = max(top, floats.Norm(run, math.Inf(1)))
		}
		plots = append(plots, p)
	}
	for _, p := range plots {
		p.Y.Min, p.Y.Max, p.Y.Tick.Marker = -1.05*top, 1.05*top, roundTicks{roundStep(top / 2.5)}
	}
	return stackInTime(title, plots, start, float64(length)/rateHz)
}

// outline returns the points of a run that starts at an index of its trace. Of a long trace it keeps
// only the extremes of each stretch too narrow to see.
func outline(run []float64, first, traceLength int, rateHz float64) (points plotter.XYs) {
	const stretches = 2000
	width := traceLength/stretches + 1
	for from := 0; from < len(run); from += width {
		stretch := run[from:min(from+width, len(run))]
		low, high := from+floats.MinIdx(stretch), from+floats.MaxIdx(stretch)
		points = append(points, plotter.XY{X: float64(first+min(low, high)) / rateHz, Y: run[min(low, high)]})
		if low != high {
			points = append(points, plotter.XY{X: float64(first+max(low, high)) / rateHz, Y: run[max(low, high)]})
		}
	}
	return points
}

// Correlations is one band's panel of a coherence plot. The slices run by pair, with NaN for what is not known.
type Correlations struct {
	BandHz                      [2]float64
	SeparationKm, Signal, Noise []float64
}

// Coherence draws correlation against separation, with a panel for each band.
func Coherence(title string, bands []Correlations) Figure {
	var plots []*plot.Plot
	for _, band := range bands {
		p := newGridded(BandLabel(band.BandHz), "Separation (km)", "Correlation")
		for _, series := range []struct {
			name   string
			values []float64
			shape  draw.GlyphDrawer
			colour color.Color
		}{{"noise", band.Noise, draw.CrossGlyph{}, vermilion}, {"signal", band.Signal, draw.CircleGlyph{}, blue}} {
			var points plotter.XYs
			for i, v := range series.values {
				if !math.IsNaN(v) {
					points = append(points, plotter.XY{X: band.SeparationKm[i], Y: v})
				}
			}
			if scatter := dots(points, series.shape, series.colour, 2); len(points) > 0 {
				p.Add(scatter)
				p.Legend.Add(series.name, scatter)
			}
		}
		p.Legend.Left = true
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, max(1.03*p.X.Max, 0.001), -1, 1
		plots = append(plots, p)
	}
	columns, rows := columnsFor(len(plots))
	return Figure{title: title, width: max(280*vg.Length(columns), 520), height: 250 * vg.Length(rows), draw: tiled(plots, columns)}
}
