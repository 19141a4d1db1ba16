package stream

import (
	"math"
	"testing"
)

func TestMixedRatesAndSubSampleOffsetsMeetOnOneGrid(t *testing.T) {
	recordings := []recording{
		{id: "XX.A..BHZ", rateHz: 20, fromS: 0.019}, {id: "XX.B..BHZ", rateHz: 40, fromS: 0.0073}, {id: "XX.C..SHZ", rateHz: 50, fromS: 0.5},
		{id: "XX.D..HHZ", rateHz: 100, fromS: 0.0025}, {id: "XX.E..EHZ", rateHz: 250}, {id: "XX.F..MHZ", rateHz: 10, fromS: 0.033},
	}
	for i := range recordings {
		recordings[i].toS = 60
	}
	bothWays(t, 60, record(recordings...), func(b *bench) {
		b.toleranceNmS = 1
		for _, r := range recordings {
			b.wantTone(Station(r.id), 12, 58)
		}
		b.wantTally(tally{})
	})
}

func TestSlowChannelIsReadFarEnoughAhead(t *testing.T) {
	b := newBench(t, 1).replay(record(recording{rateHz: 0.5, toS: 600}))
	if n := b.present("XX.A", 0, 100, 500); n != 400*gridHz {
		t.Errorf("%d of %d samples", n, 400*gridHz)
	}
}

func TestElementThatChangesRateCostsTheOthersNothing(t *testing.T) {
	records := record(
		recording{toS: 120}, recording{id: "XX.B..HHZ", rateHz: 20, toS: 120},
		recording{id: "XX.C..HHZ", toS: 60}, recording{id: "XX.C..HHZ", rateHz: 20, fromS: 60, toS: 120},
	)
	bothWays(t, 120, records, func(b *bench) {
		b.wantTone("XX.A", 10, 119)
		b.wantBreak("XX.C", 60)
		b.wantTone("XX.C", 70, 119)
	})
}

// spoiled returns a recording of 80 s whose samples from 30 s on are replaced for a while.
func spoiled(t *testing.T, seconds float64, value func(last float64) float64) *bench {
	records := record(recording{toS: 80, recordS: 80})
	samples := records[0].Samples
	for i := range int(seconds * 40) {
		samples[30*40+i] = value(samples[30*40-1])
	}
	return newBench(t, 1).replay(records)
}

func TestFilledAndImpossibleSamplesAreMissing(t *testing.T) {
	for _, fill := range []float64{0, math.NaN(), math.Inf(-1), 1e300, math.MinInt32} {
		for _, seconds := range []float64{0.025, 0.5, 20} {
			b := spoiled(t, seconds, func(float64) float64 { return fill })
			b.wantTone("XX.A", 10, 29)
			b.wantMissing(0, 30, 30+seconds)
			b.wantTone("XX.A", 60, 79)
			b.wantNoStep()
		}
	}
}

func TestFlatChannelIsMissing(t *testing.T) {
	b := spoiled(t, 20, func(last float64) float64 { return last })
	b.wantMissing(0, 31, 50)
	b.wantTone("XX.A", 60, 79)
	b.wantNoStep()
}

func TestHonestZerosAreKept(t *testing.T) {
	for _, gain := range []float64{0.02, 1, 1000} {
		s := newScreen(40)
		for i := range 4000 {
			if x := math.Round(gain * tone(float64(i)/40)); s.step(x, 1) != x {
				t.Fatalf("at gain %g, sample %d was taken for fill", gain, i)
			}
		}
	}
}
