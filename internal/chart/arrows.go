package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"rayn/array"
)

// Arrow leads from a measured slowness to the one that it should be.
type Arrow struct {
	From, To array.Slowness
	// DirectionOnly marks one whose target has no slowness of its own.
	DirectionOnly bool
}

// arrows draws each as a dot with a line to a head, turned so that a wave lies toward its source.
type arrows struct {
	list   []Arrow
	colour color.Color
	tail   draw.GlyphDrawer
}

func (a arrows) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, arrow := range a.list {
		a.one(c, vg.Point{X: x(-arrow.From.EastSKm), Y: y(-arrow.From.NorthSKm)}, vg.Point{X: x(-arrow.To.EastSKm), Y: y(-arrow.To.NorthSKm)})
	}
}

func (a arrows) Thumbnail(c *draw.Canvas) {
	a.one(*c, vg.Point{X: c.Min.X, Y: c.Center().Y}, vg.Point{X: c.Max.X, Y: c.Center().Y})
}

func (a arrows) one(c draw.Canvas, from, to vg.Point) {
	const headPoints, tailPoints = 4, 1.3
	c.DrawGlyph(draw.GlyphStyle{Shape: a.tail, Color: a.colour, Radius: tailPoints}, from)
	shaft := to.Sub(from)
	length := vg.Length(math.Hypot(float64(shaft.X), float64(shaft.Y)))
	if length <= tailPoints {
		return
	}
	head := shaft.Scale(min(headPoints/length, 0.5))
	base, barb := to.Sub(head), vg.Point{X: -head.Y, Y: head.X}.Scale(0.4)
	c.StrokeLines(draw.LineStyle{Color: a.colour, Width: 0.7}, []vg.Point{from, base})
	c.FillPolygon(a.colour, []vg.Point{to, base.Add(barb), base.Sub(barb)})
}

// Calibration draws, side by side in the slowness plane, arrows from picks to their predictions, and the corrections
// that were learnt from them.
func Calibration(title string, picks []Arrow, correct func(array.Slowness) (array.Slowness, bool)) Figure {
	const leastReachSKm, arrowsOutward = 0.05, 12
	full, turned := arrows{colour: blue, tail: draw.CircleGlyph{}}, arrows{colour: vermilion, tail: draw.SquareGlyph{}}
	reach := leastReachSKm
	for _, a := range picks {
		reach = max(reach, 1.3*a.From.SKm(), 1.3*a.To.SKm())
		if a.DirectionOnly {
			turned.list = append(turned.list, a)
		} else {
			full.list = append(full.list, a)
		}
	}
	learnt := arrows{colour: color.Black, tail: draw.CircleGlyph{}}
	for row := -arrowsOutward; row <= arrowsOutward; row++ {
		for column := -arrowsOutward; column <= arrowsOutward; column++ {
			from := array.Slowness{EastSKm: float64(column) * reach / arrowsOutward, NorthSKm: float64(row) * reach / arrowsOutward}
			if to, ok := correct(from); ok && from.SKm() < 0.87*reach {
				learnt.list = append(learnt.list, Arrow{From: from, To: to})
			}
		}
	}
	panel := func(title string) square {
		s := newSquare(title, "Slowness toward the source, east (s/km)", "Slowness toward the source, north (s/km)", reach)
		s.X.Tick.Marker = roundTicks{roundStep(reach / 4)}
		s.Y.Tick.Marker = s.X.Tick.Marker
		s.Add(compass{reach, faint})
		return s
	}
	left, right := panel("Picks: from measured to predicted"), panel("Learnt: from measured to corrected")
	left.Add(full, turned)
	right.Add(learnt)
	if len(turned.list) > 0 {
		left.Legend.Add("direction only", turned)
	}
	return Figure{title: title, width: 930, height: 440, draw: func(c draw.Canvas) {
		// A square leaves room on its right for a colour bar, which these lack.
		c = draw.Crop(c, 0, barRoom, 0, 0)
		half := (c.Size().X - barRoom) / 2
		left.draw(draw.Crop(c, 0, -half, 0, 0))
		right.draw(draw.Crop(c, half, 0, 0, 0))
	}}
}
