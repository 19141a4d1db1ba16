package display

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/dsp"
	"rayn/internal/stream"
	"rayn/message"
)

// The names of an array's rows.
const (
	RowSensor   = "sensor"
	RowVertical = "Z beam"
	RowP        = "P beam"
	RowS        = "S beam"
)

// holdS is how long the traces wait, beyond the time that a wave needs to cross the array, for a pick to steer them.
const holdS = 5

// ArrayOptions describes an array's display.
type ArrayOptions struct {
	Site     string
	Grid     stream.Grid
	Geometry array.Geometry
	// Stations names the geometry's elements, in order of name.
	Stations []string
	// Bands is the detector's beam set.
	Bands []beam.Band
	// Horizontals adds the polarized beams.
	Horizontals bool
}

// Array makes the traces of an array: one sensor, the vertical beam, and polarized P and S beams.
// They run some seconds behind the data, so that they can be turned to an arrival before its onset.
type Array struct {
	pieces
	helm
	options ArrayOptions
	// reach is the longest delay that a beam may need, and lag how far the pieces end behind the data.
	reach, lag int
	block      []array.Components
	channels   [][3]*channel // nil for a component that has had no data
	verticals  []string      // the channels' names
	byDistance []int         // the elements, from the centre outward

	one, sum, counts []float64
}

// NewArray returns the display of an array.
func NewArray(o ArrayOptions) *Array {
	elements := o.Geometry.Elements
	a := &Array{
		pieces: newPieces(o.Site, o.Grid, ArrayBandHz(o.Bands)), options: o,
		block: make([]array.Components, len(elements)), channels: make([][3]*channel, len(elements)), verticals: make([]string, len(elements)),
	}
	slowestSKm := 0.0
	for _, band := range o.Bands {
		slowestSKm = max(slowestSKm, band.MaxSlownessSKm)
	}
	radiusKm := func(e int) float64 { return math.Hypot(elements[e].EastKm, elements[e].NorthKm) }
	for e, p := range elements {
		a.reach = max(a.reach, a.samples(radiusKm(e)*slowestSKm*9/8+math.Abs(p.UpKm)/o.Geometry.SurfaceVsKmS)+1)
		a.byDistance = append(a.byDistance, e)
	}
	slices.SortStableFunc(a.byDistance, func(i, j int) int { return cmp.Compare(radiusKm(i), radiusKm(j)) })
	a.lag, a.helm = a.reach+a.samples(holdS), newHelm(o.Geometry, o.Grid.RateHz, slowestSKm)
	a.one, a.sum, a.counts = make([]float64, a.length), make([]float64, a.length), make([]float64, a.length)
	return a
}

// Push takes the next block, and returns the pieces that have waited long enough.
func (a *Array) Push(block stream.Block) (messages []message.Message) {
	a.note(block)
	a.arrange(block)
	a.keep(block.Index)
	for a.next+int64(a.length+a.lag) <= block.Index+int64(a.grid.BlockSamples) {
		a.turn(a.next + int64(a.length))
		rows := a.appendSensor(make([]message.TraceRow, 0, 4))
		rows = a.appendBeam(rows, RowVertical, &a.vertical)
		if a.options.Horizontals {
			rows = a.appendBeam(a.appendBeam(rows, RowP, &a.p), RowS, &a.s)
		}
		messages = a.finish(messages, rows, block.KnownAt)
	}
	return messages
}

// arrange puts a block's elements in the geometry's order.
func (a *Array) arrange(block stream.Block) {
	clear(a.block)
	for _, element := range block.Elements {
		if e, found := slices.BinarySearch(a.options.Stations, element.Station); found {
			a.block[e], a.verticals[e] = element.Motion, element.Channels[0]
		}
	}
}

// keep filters the block, in the band that suits the noise of the vertical nearest the centre.
func (a *Array) keep(index int64) {
	retuned := false
	if i := slices.IndexFunc(a.byDistance, func(e int) bool { return dsp.Whole(a.block[e][0]) }); i >= 0 {
		retuned = a.tuner.listen(a.block[a.byDistance[i]][0])
	}
	for e, motion := range a.block {
		for c, samples := range motion {
			kept := a.channels[e][c]
			switch {
			case kept == nil && (len(samples) == 0 || c > 0 && !a.options.Horizontals):
				continue
			case kept == nil:
				kept = a.newChannel(a.lag + a.reach)
				a.channels[e][c] = kept
			case retuned:
				kept.coming = a.newFilter()
			}
			kept.push(samples, index, a.grid.BlockSamples)
		}
	}
}

// project puts in a.one an element's share of the next piece of a beam, or reports that it lacks a component.
func (a *Array) project(e int, b *course) bool {
	clear(a.one)
	from := a.next + int64(min(max(a.samples(b.delaysS[e]), -a.reach), a.reach))
	for c, weight := range b.axis {
		if weight == 0 && (c == 0 || !b.polarized) {
			continue
		}
		if a.channels[e][c] == nil {
			return false
		}
		floats.AddScaled(a.one, weight, a.channels[e][c].slice(from, a.length))
	}
	return true
}

// appendSensor adds the vertical nearest the centre that has the whole piece, or else any of it.
// It is delayed as in the vertical beam, so that a pick falls on its onset.
func (a *Array) appendSensor(rows []message.TraceRow) []message.TraceRow {
	for _, whole := range [...]bool{true, false} {
		for _, e := range a.byDistance {
			if !a.project(e, &a.vertical) || whole && !dsp.Whole(a.one) {
				continue
			}
			if more := a.appendRuns(rows, message.TraceRow{Name: RowSensor, Channel: a.verticals[e]}, a.one); len(more) > len(rows) {
				return more
			}
		}
	}
	return rows
}

// appendBeam adds the mean of the elements that have each sample. Fewer than make an array give no beam.
func (a *Array) appendBeam(rows []message.TraceRow, name string, b *course) []message.TraceRow {
	clear(a.sum)
	clear(a.counts)
	for e := range a.channels {
		if !a.project(e, b) {
			continue
		}
		for i, v := range a.one {
			if !math.IsNaN(v) {
				a.sum[i], a.counts[i] = a.sum[i]+v, a.counts[i]+1
			}
		}
	}
	for i, n := range a.counts {
		if a.sum[i] /= n; n < array.MinElements {
			a.sum[i] = math.NaN()
		}
	}
	return a.appendRuns(rows, message.TraceRow{Name: name, Beam: b.name}, a.sum)
}
