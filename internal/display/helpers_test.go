package display

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"
	"time"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/stream"
	"rayn/message"
)

const testRateHz = 50

var (
	// Its blocks are no whole part of a piece.
	testGrid = stream.Grid{Origin: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), RateHz: testRateHz, BlockSamples: 24}
	ring     = array.Geometry{SurfaceVpKmS: 5, SurfaceVsKmS: 2.9, Elements: []array.Position{
		{EastKm: 1.5, NorthKm: 0.2}, {EastKm: 0.1}, {EastKm: -0.9, NorthKm: 1.3}, {EastKm: -1.2, NorthKm: -0.8},
		{EastKm: 0.4, NorthKm: -1.6}, {EastKm: 0.6, NorthKm: 0.9}, {EastKm: -0.5, NorthKm: 0.1},
	}}
)

// wave is a plane 3 Hz pulse of amplitude 1, with its middle at atS and its motion along an axis (up, north, east).
type wave struct {
	atS, backazimuthDeg, slownessSKm float64
	axis                             [3]float64
}

func (w wave) at(p array.Position, component int, timeS float64) float64 {
	sin, cos := math.Sincos(w.backazimuthDeg * math.Pi / 180)
	t := timeS - w.atS + w.slownessSKm*(sin*p.EastKm+cos*p.NorthKm)
	return w.axis[component] * math.Exp(-t*t/0.3) * math.Cos(2*math.Pi*3*t)
}

func (w wave) steering(m array.Motion) beam.Steering {
	return beam.Steering{Slowness: array.From(w.backazimuthDeg, w.slownessSKm), Motion: m}
}

// ground gives the motion of an element's component at a time.
type ground func(element, component int, timeS float64) float64

func blockOf(index, elements int, motion ground) stream.Block {
	block := stream.Block{Index: int64(index), KnownAt: testGrid.Time(float64(index + testGrid.BlockSamples))}
	for e := range elements {
		element := stream.Element{Station: fmt.Sprint("XX.A", e), Calibrated: true}
		for c := range element.Motion {
			element.Channels[c] = element.Station + "..HH" + "ZNE"[c:c+1]
			for i := range testGrid.BlockSamples {
				element.Motion[c] = append(element.Motion[c], motion(e, c, float64(index+i)/testRateHz))
			}
		}
		block.Elements = append(block.Elements, element)
	}
	return block
}

// drawing holds each row's largest size by tenth of a second, and the messages behind them.
type drawing struct {
	rows   map[string]map[int]float64
	traces []*message.Trace
}

func draw(t *testing.T, lengthS, elements int, motion ground, push func(stream.Block) []message.Message) drawing {
	t.Helper()
	d := drawing{rows: map[string]map[int]float64{}}
	for index := 0; index < lengthS*testRateHz; index += testGrid.BlockSamples {
		for _, m := range push(blockOf(index, elements, motion)) {
			if _, err := json.Marshal(m); err != nil {
				t.Fatal(err)
			}
			trace := m.(*message.Trace)
			d.traces = append(d.traces, trace)
			for _, row := range trace.Rows {
				if d.rows[row.Name] == nil {
					d.rows[row.Name] = map[int]float64{}
				}
				first := int(math.Round((trace.Time.Sub(testGrid.Origin).Seconds() + row.OffsetS) / trace.StepS))
				for i := range row.Min {
					d.rows[row.Name][first+i] = float64(max(-row.Min[i], row.Max[i]))
				}
			}
		}
	}
	return d
}

// span returns a row's peak between two times, and the seconds that it lacks there.
func (d drawing) span(name string, fromS, toS float64) (peak, missingS float64) {
	missing := 0
	for step := int(math.Round(10 * fromS)); step < int(math.Round(10*toS)); step++ {
		size, drawn := d.rows[name][step]
		if peak = max(peak, size); !drawn {
			missing++
		}
	}
	return peak, float64(missing) / 10
}

func (d drawing) want(t *testing.T, name string, fromS, toS, least, most float64) {
	t.Helper()
	if peak, missingS := d.span(name, fromS, toS); peak < least || peak > most || missingS > 0 {
		t.Errorf("%s from %g to %g s: peak %.3g, with %g s missing; want %g to %g, and none", name, fromS, toS, peak, missingS, least, most)
	}
}

func (d drawing) wantNone(t *testing.T, name string, fromS, toS float64) {
	t.Helper()
	if _, missingS := d.span(name, fromS, toS); math.Abs(missingS-(toS-fromS)) > 0.01 {
		t.Errorf("%s from %g to %g s: only %g s are missing", name, fromS, toS, missingS)
	}
}

func sine(hz, timeS float64) float64 { return math.Sin(2 * math.Pi * hz * timeS) }
