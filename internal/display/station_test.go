package display

import (
	"math"
	"testing"

	"rayn/internal/stream"
	"rayn/message"
)

func newTestStation() *Station { return NewStation("XX.A0", testGrid, StationBandHz(testRateHz, nil)) }

func TestAStationShowsItsVerticalAndItsGaps(t *testing.T) {
	d := draw(t, 60, 1, func(_, c int, s float64) float64 {
		if c == 0 && s >= 30.52 && s < 34 {
			return math.NaN()
		}
		if s >= 34 {
			return 9000 + 100*sine(5.1, s)
		}
		return 5000 + 100*sine(5.1, s)
	}, newTestStation().Push)
	d.want(t, "Z", 5, 30.5, 98, 102)
	d.wantNone(t, "Z", 30.5, 34)
	d.want(t, "Z", 38, 59, 98, 102)
	if peak, _ := d.span("Z", 0, 60); peak > 105 || len(d.rows) != 1 || d.traces[0].Unit != "nm/s" {
		t.Errorf("peak %g %s in %d rows: want no trace of the offsets, in one row", peak, d.traces[0].Unit, len(d.rows))
	}
}

func TestAStationWithoutItsVerticalShowsAHorizontal(t *testing.T) {
	s := newTestStation()
	d := draw(t, 100, 1, func(_, c int, s float64) float64 {
		if c == 0 && (s < 20 || s > 40) {
			return math.NaN()
		}
		return float64(c+1) * sine(5.1, s)
	}, func(block stream.Block) []message.Message {
		if block.Elements[0].Calibrated = false; block.Index < 19*testRateHz {
			block.Elements[0].Channels[0] = ""
		}
		return s.Push(block)
	})
	d.want(t, "N", 5, 19, 1.9, 2.1)
	d.want(t, "Z", 25, 40, 0.9, 1.1)
	d.wantNone(t, "N", 21, 40+patienceS-1)
	d.want(t, "N", 45+patienceS, 99, 1.9, 2.1)
	if d.traces[0].Unit != "counts" {
		t.Errorf("the unit is %s without a response", d.traces[0].Unit)
	}
}

func TestWhatJSONCannotHoldIsMissing(t *testing.T) {
	if d := draw(t, 20, 1, func(_, _ int, s float64) float64 { return 1e60 * sine(5.1, s) }, newTestStation().Push); len(d.traces) > 0 {
		t.Errorf("drew %+v", d.traces[0])
	}
}

func TestTheBandFollowsTheMicroseismButNoEarthquake(t *testing.T) {
	for name, c := range map[string]struct {
		amplitude func(timeS float64) float64
		lowHz     float64
	}{
		"calm":   {func(float64) float64 { return 0 }, 1},
		"stormy": {func(float64) float64 { return 100 }, 2},
		"earthquake": {func(s float64) float64 {
			if s > 80 {
				return 1000
			}
			return 0
		}, 1},
	} {
		d := draw(t, 200, 1, func(_, _ int, s float64) float64 { return c.amplitude(s)*sine(0.9, s) + sine(5.1, s) }, newTestStation().Push)
		d.want(t, "Z", 5, 199, 0.9, math.Inf(1))
		if got := d.traces[len(d.traces)-1].BandHz; got != [2]float64{c.lowHz, 15} {
			t.Errorf("%s: the band is %v Hz, want it to start at %g", name, got, c.lowHz)
		}
	}
}

func BenchmarkStation(b *testing.B) {
	s, block := newTestStation(), blockOf(0, 1, func(_, _ int, s float64) float64 { return sine(4.2, s) })
	b.ReportAllocs()
	for b.Loop() {
		s.Push(block)
		block.Index += int64(testGrid.BlockSamples)
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/(float64(block.Index)/testRateHz), "µs/s")
}
