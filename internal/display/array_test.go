package display

import (
	"fmt"
	"math"
	"testing"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/stream"
	"rayn/message"
)

func newTestArray() *Array {
	o := ArrayOptions{Site: "A", Grid: testGrid, Geometry: ring, Bands: beam.Design(ring, testRateHz, 0.4), Horizontals: true}
	for e := range ring.Elements {
		o.Stations = append(o.Stations, fmt.Sprint("XX.A", e))
	}
	return NewArray(o)
}

func groundOf(waves ...wave) ground {
	return func(e, c int, s float64) float64 {
		sum := 0.001 * sine(6.1, s+float64(e*e+c)/17)
		for _, w := range waves {
			sum += w.at(ring.Elements[e], c, s)
		}
		return sum
	}
}

// passes reports whether a block holds a time.
func passes(block stream.Block, timeS float64) bool {
	i := int64(timeS*testRateHz) - block.Index
	return i >= 0 && i < int64(testGrid.BlockSamples)
}

func TestPicksTurnTheBeamsBeforeTheirOnsets(t *testing.T) {
	// P from the east at 0.12 s/km moves the ground up and west, with sin i = 0.6. SH from the north moves it east and west.
	p, sh := wave{30, 90, 0.12, [3]float64{0.8, 0, -0.6}}, wave{36, 0, 0.27, [3]float64{0, 0, 1}}
	unpicked := wave{60, 200, 0.3, [3]float64{1}}
	a := newTestArray()
	d := draw(t, 80, len(ring.Elements), groundOf(p, sh, unpicked), func(block stream.Block) []message.Message {
		for w, motion := range map[wave]array.Motion{p: array.P, sh: array.SH} {
			if onsetS := w.atS - 1; passes(block, onsetS+5) {
				a.Pick(int64(onsetS*testRateHz), w.steering(motion))
			}
		}
		// A pick that looking back has found must leave the beams where they are.
		if passes(block, 62) {
			a.Pick(20*testRateHz, unpicked.steering(array.Vertical))
		}
		return a.Push(block)
	})
	for name, size := range map[string]float64{RowSensor: 0.8, RowVertical: 0.8, RowP: 1, RowS: 0} {
		d.want(t, name, 5, 27, 0, 0.002)
		d.want(t, name, 29, 32, 0.93*size, 1.03*size+0.01)
	}
	d.want(t, RowS, 35, 38, 0.93, 1.03)
	d.want(t, RowSensor, 59, 62, 0.93, 1.03)
	d.want(t, RowVertical, 57, 63, 0, 0.5)
	last := d.traces[len(d.traces)-1].Rows
	if last[0].Channel != "XX.A1..HHZ" || last[2].Beam != "P-090-0.120" || last[3].Beam != "SH-000-0.270" {
		t.Errorf("the last piece has %+v", last)
	}
}

func TestOnlyAWindowThatStandsOutTurnsTheBeams(t *testing.T) {
	quiet, loud, picked := wave{30, 200, 0.3, [3]float64{1}}, wave{45, 200, 0.3, [3]float64{1}}, wave{62, 20, 0.3, [3]float64{1}}
	a := newTestArray()
	d := draw(t, 80, len(ring.Elements), groundOf(quiet, loud, picked), func(block stream.Block) []message.Message {
		estimate := array.Estimate{Slowness: array.From(200, 0.3), Elements: len(ring.Elements), Semblance: 0.4}
		if passes(block, 47) || passes(block, 65) {
			estimate.Semblance = 0.9
		}
		if passes(block, 64) {
			a.Pick(61*testRateHz, picked.steering(array.Vertical))
		}
		a.Window(block.Index-4*testRateHz, estimate)
		return a.Push(block)
	})
	if first, then := d.traces[0].Rows[1], d.traces[38].Rows[1]; then.Name != RowVertical || then.Beam != first.Beam {
		t.Errorf("the usual windows turned the beam to %s", then.Beam)
	}
	d.want(t, RowVertical, 44, 47, 0.93, 1.03)
	d.want(t, RowVertical, 61, 64, 0.93, 1.03)
}

func TestAnElementsGapCostsNoRowAndTheArraysGapAll(t *testing.T) {
	d := draw(t, 70, len(ring.Elements), func(e, c int, s float64) float64 {
		if e == 1 && s > 20 && s < 30 || s > 40.01 && s < 45 || c > 0 && e > 1 {
			return math.NaN()
		}
		return sine(5.1, s)
	}, newTestArray().Push)
	for _, name := range []string{RowSensor, RowVertical} {
		d.want(t, name, 5, 40, 0.95, 1.05)
		d.wantNone(t, name, 40, 45)
		d.want(t, name, 50, 60, 0.95, 1.05)
	}
	if len(d.rows) != 2 {
		t.Errorf("%d rows, but two elements with horizontals make no polarized beam", len(d.rows))
	}
}

func BenchmarkArray(b *testing.B) {
	a, block := newTestArray(), blockOf(0, len(ring.Elements), groundOf())
	b.ReportAllocs()
	for b.Loop() {
		a.Push(block)
		block.Index += int64(testGrid.BlockSamples)
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/(float64(block.Index)/testRateHz), "µs/s")
}
