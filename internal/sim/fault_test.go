package sim

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/seedlink/mseed"
)

func TestFaultsChangeTheirOwnSamplesOnly(t *testing.T) {
	s := Scenario{Seed: 1, Start: start, Duration: 50 * time.Second}
	sound := play(t, s)
	s.Faults = []Fault{
		{Kind: Reversed, Channels: "XX.AR11..EHZ"}, {Kind: Gain, Channels: "XX.AR12..EH1", GainRatio: 3},
		{Kind: Dead, Channels: "XX.AR13.*"}, {Kind: Spikes, Channels: "XX.AR00..HHE", Counts: 1e4, EveryS: 7},
	}
	for i := range s.Faults {
		s.Faults[i].From, s.Faults[i].Until = after(10), after(45)
	}
	for id, tr := range play(t, s) {
		for n, got := range tr.samples {
			want := sound[id].samples[n]
			switch {
			case n < 1000 || n >= 4500:
			case id == "XX.AR11..EHZ":
				want = -want
			case id == "XX.AR12..EH1":
				want *= 3
			case strings.HasPrefix(id, "XX.AR13"):
				want = 0
			case id == "XX.AR00..HHE" && n%700 == 300:
				want += 1e4 * math.Pow(-1, float64(n/700-1))
			}
			if math.Abs(got-want) > 2 {
				t.Fatalf("%s, sample %d: %g, want %g", id, n, got, want)
			}
		}
	}
}

func TestATurnedSensorPointsClockwise(t *testing.T) {
	// A P wave from the south-west pushes the ground to 40 degrees, which is along the first channel once it is turned.
	s := Scenario{Start: start, Duration: 10 * time.Second, Noise: silence}
	s.Arrivals = []Arrival{{Onset: after(2), BackazimuthDeg: 220, SlownessSKm: 0.15, BandHz: Band{2, 8}, SNR: 1000}}
	s.Faults = []Fault{{Kind: Turned, Channels: "XX.AR11.*", From: start, RotationDeg: 40}}
	traces := play(t, s)
	along, across := traces["XX.AR11..EHN"].samples, traces["XX.AR11..EHE"].samples
	checkNear(t, "the correlation with the vertical", correlation(along, traces["XX.AR11..EHZ"].samples), 1, 1e-3)
	checkNear(t, "the share across the ray", rms(across)/rms(along), 0, 1e-3)
}

func TestGapsAndClocksCutAndMoveRecordsInOrder(t *testing.T) {
	s := Scenario{Start: start, Duration: 30 * time.Second, Noise: silence, RecordSamples: 137, Faults: []Fault{
		{Kind: Gap, Channels: "XX.AR00..HHZ", From: after(5), Until: after(9), Counts: 1000},
		{Kind: Clock, Channels: "XX.AR11..EHZ", From: after(10), Until: after(20), DelayS: 0.3},
		{Kind: Clock, Channels: "XX.AR13..EHZ", From: after(10), DelayS: -4},
	}}
	var records []mseed.Record
	for rec, err := range s.Records() {
		if err != nil {
			t.Fatal(err)
		}
		records = append(records, rec)
	}
	if !slices.IsSortedFunc(records, func(a, b mseed.Record) int { return a.Start.Compare(b.Start) }) {
		t.Error("the records are out of order")
	}
	for id, want := range map[string]struct{ count, meanS float64 }{
		"XX.AR00..HHZ": {2600, (14.995*3000 - 6.995*400) / 2600},
		"XX.AR11..EHZ": {3000, 14.995 + 0.3/3},
		"XX.AR13..EHZ": {3000, 14.995 - 4*2.0/3},
	} {
		var count, sumS float64
		for _, rec := range slices.DeleteFunc(slices.Clone(records), func(r mseed.Record) bool { return r.ID != id }) {
			for n, x := range rec.Samples {
				atS := rec.Start.Sub(start).Seconds() + float64(n)/RateHz
				count, sumS = count+1, sumS+atS
				if offset := id == "XX.AR00..HHZ" && atS > 7; offset != within(math.Abs(x), 500, 1000) {
					t.Fatalf("%s is %g at %.2f s", id, x, atS)
				}
			}
		}
		checkNear(t, id+"'s count", count, want.count, 0)
		checkNear(t, id+"'s mean time", sumS/count, want.meanS, 1e-6)
	}
	if faults := s.Truth().Faults; !slices.Equal(faults, s.Faults) {
		t.Errorf("the truth has %v", faults)
	}
}

func TestImpossibleFaultsAreRefused(t *testing.T) {
	for want, f := range map[string]Fault{
		"no such kind":       {Kind: "bent", Channels: ArrayGlob, From: start},
		"matches no channel": {Kind: Turned, Channels: "XX.AR11..EHZ", From: start},
		"needs a start":      {Kind: Dead, Channels: ArrayGlob, From: after(2), Until: after(1)},
		"gain ratio":         {Kind: Gain, Channels: ArrayGlob, From: start},
		"a sample apart":     {Kind: Spikes, Channels: ArrayGlob, From: start},
	} {
		if err := (Scenario{Start: start, Faults: []Fault{f}}).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
}
