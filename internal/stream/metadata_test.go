package stream

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"rayn/internal/inventory"
)

func lasting(c *inventory.Channel, fromS, toS float64) *inventory.Channel {
	if c.Start = at(fromS); toS > 0 {
		c.End = at(toS)
	}
	return c
}

func TestResponseChangesEpoch(t *testing.T) {
	for _, changeS := range []float64{60, 60.05, 60.3} {
		bothWays(t, 120, record(recording{toS: changeS}, recording{gain: 16, fromS: changeS, toS: 120}), func(b *bench) {
			b.wantTone("XX.A", 10, 59)
			b.wantBreak("XX.A", 60)
			b.wantTone("XX.A", 70, 119)
			b.wantNoStep()
			if !b.last["XX.A"].Calibrated || b.logs.FilterMessageSnippet("no response").Len() > 0 {
				b.Error("data that end with their epoch lost their response")
			}
		}, lasting(epoch(vertical, 0, -90, 1), 0, changeS), lasting(epoch(vertical, 0, -90, 16), changeS, 120))
	}
}

func TestLatestOfOverlappingOpenEpochsWins(t *testing.T) {
	b := newBench(t, 1, lasting(epoch(vertical, 0, -90, 16), -100, 0), lasting(epoch(vertical, 0, -90, 1), -900, 0))
	b.replay(record(recording{gain: 16, toS: 30})).wantTone("XX.A", 10, 29)
}

// ground is the share of the tone in the up, north and east motion.
var ground = [3]float64{1, 0.6, -0.3}

// pointed returns the recording and the metadata of a channel that points some way.
func pointed(id string, azimuthDeg, dipDeg float64) (recording, *inventory.Channel) {
	azimuth, dip := azimuthDeg*math.Pi/180, dipDeg*math.Pi/180
	gain := -math.Sin(dip)*ground[0] + math.Cos(dip)*(math.Cos(azimuth)*ground[1]+math.Sin(azimuth)*ground[2])
	return recording{id: id, gain: gain, toS: 30}, epoch(id, azimuthDeg, dipDeg, 1)
}

type axis struct {
	component          string
	azimuthDeg, dipDeg float64
}

func sensors(axes map[string][]axis) (recordings []recording, epochs []*inventory.Channel) {
	for station, list := range axes {
		for _, a := range list {
			r, e := pointed(station+"..HH"+a.component, a.azimuthDeg, a.dipDeg)
			recordings, epochs = append(recordings, r), append(epochs, e)
		}
	}
	return recordings, epochs
}

var triaxial = []axis{{"U", 90, -35.26}, {"V", 210, -35.26}, {"W", 330, -35.26}}

func TestOrientationComesFromAzimuthAndDip(t *testing.T) {
	for name, axes := range map[string]map[string][]axis{
		"channels named N and E point elsewhere": {"XX.A": {{"Z", 0, -90}, {"N", 37, 0}, {"E", 127, 0}}},
		"vertical has dip +90":                   {"XX.A": {{"Z", 0, 90}, {"N", 0, 0}, {"E", 90, 0}}},
		"left-handed and not square":             {"XX.A": {{"Z", 0, -88}, {"1", 100, 0}, {"2", 15, 0}}},
		"triaxial":                               {"XX.A": triaxial},
		"several stations, each with its own": {
			"XX.A": {{"Z", 0, -90}, {"1", 285, 0}, {"2", 15, 0}}, "XX.B": {{"Z", 0, 90}, {"1", 164, 0}, {"2", 254, 0}}, "XX.C": triaxial,
		},
	} {
		t.Run(name, func(t *testing.T) {
			recordings, epochs := sensors(axes)
			b := newBench(t, len(axes), epochs...).replay(record(recordings...))
			for station := range axes {
				for component, gain := range ground {
					b.wantMotion(station, component, gain, 0, 10, 29)
				}
			}
		})
	}
}

func TestTriaxialSensorThatLacksAChannelGivesNothing(t *testing.T) {
	for n := 1; n <= 2; n++ {
		recordings, epochs := sensors(map[string][]axis{"XX.A": triaxial})
		b := newBench(t, 1, epochs...).replay(record(recordings[:n]...))
		for component := range ground {
			b.wantMissing(component, 0, 30)
		}
	}
}

func TestBlankOrientationsFallBackOnNames(t *testing.T) {
	for _, dipDeg := range []float64{0, 90} {
		recordings, epochs := sensors(map[string][]axis{"XX.A": {{"Z", 0, max(-90, 2*dipDeg-90)}, {"N", 0, 0}, {"E", 90, 0}}})
		*epochs[0].DipDeg, *epochs[2].AzimuthDeg = dipDeg, 0
		b := newBench(t, 1, epochs...).replay(record(recordings...))
		for component, gain := range ground {
			b.wantMotion("XX.A", component, gain, 0, 10, 29)
		}
		if b.logs.FilterMessageSnippet("contradict").Len() != 1 {
			t.Error("no warning")
		}
	}
}

func TestDeadHorizontalDoesNotCostTheVertical(t *testing.T) {
	recordings, epochs := sensors(map[string][]axis{"XX.A": {{"Z", 0, -90}, {"1", 37, 0}, {"2", 127, 0}}})
	recordings[0].toS, recordings[1].toS = 150, 150
	bothWays(t, 150, record(recordings...), func(b *bench) {
		b.wantTone("XX.A", 10, 149)
		b.wantMissing(1, 30, 150)
	}, epochs...)
}

func TestArrayLeavesOutHorizontalsOfUnknownAzimuth(t *testing.T) {
	records := record(recording{toS: 30}, recording{id: "XX.A..HH1", toS: 30}, recording{id: "XX.A..HH2", toS: 30})
	newBench(t, 3).replay(records).wantMissing(1, 0, 30)
	newBench(t, 1).replay(records).wantMotion("XX.A", 1, 1, 0, 10, 29)
}

func TestBestOfTwoSensorsSpeaksForTheStation(t *testing.T) {
	for name, c := range map[string]struct {
		lesser    recording
		described bool
	}{
		"accelerometer": {recording{id: "XX.A..HNZ", rateHz: 200}, true},
		"slower":        {recording{id: "XX.A..BHZ", rateHz: 20, recordS: 20}, true},
		"no vertical":   {recording{id: "XX.A..EHE", rateHz: 200}, true},
		"no metadata":   {recording{id: "XX.A..EHZ", rateHz: 200}, false},
	} {
		t.Run(name, func(t *testing.T) {
			c.lesser.gain, c.lesser.toS = 7, 100
			epochs := []*inventory.Channel{epoch(vertical, 0, -90, 1)}
			if c.described {
				epochs = append(epochs, &inventory.Channel{ID: c.lesser.id})
			}
			bothWays(t, 100, record(recording{toS: 100}, c.lesser), func(b *bench) {
				b.wantTone("XX.A", 10, 99)
				b.wantTally(tally{unused: uint64(len(c.lesser.records()))})
			}, epochs...)
		})
	}
}

func TestSecondSensorStandsInWhileTheFirstIsDead(t *testing.T) {
	for _, spareHz := range []float64{40, 20} {
		records := record(recording{toS: 60}, recording{fromS: 240, toS: 360}, recording{id: "XX.A..HNZ", rateHz: spareHz, gain: 0.5, toS: 360})
		bothWays(t, 360, records, func(b *bench) {
			b.wantTone("XX.A", 10, 59)
			b.wantMotion("XX.A", 0, 0.5, 0, 135, 239)
			b.wantTone("XX.A", 255, 359)
		})
	}
}

func TestChannelWithoutResponseBorrowsTheArrays(t *testing.T) {
	b := newBench(t, 3, epoch(vertical, 0, -90, 8), epoch("XX.B..HHZ", 0, -90, 8))
	b.replay(record(recording{gain: 8, toS: 30}, recording{id: "XX.B..HHZ", gain: 8, toS: 30}, recording{id: "XX.C..HHZ", gain: 8, toS: 30}))
	b.wantTone("XX.C", 10, 29)
	if b.last["XX.C"].Calibrated || !b.last["XX.A"].Calibrated {
		t.Error("a borrowed response must not count as a calibration")
	}
}

func TestEachMetadataWarningComesOnceInOneShortLine(t *testing.T) {
	var recordings []recording
	for i := range 25 {
		id := fmt.Sprintf("XX.S%02d..BHZ", i)
		recordings = append(recordings, recording{id: id, fromS: 0.3 * float64(i), toS: 15}, recording{id: id, fromS: 100, toS: 115})
	}
	lines := newBench(t, 25).replay(record(recordings...)).logs.All()
	if len(lines) != 1 {
		t.Fatalf("logged %v", lines)
	}
	fields := lines[0].ContextMap()
	if names, _ := fields["for"].([]any); !slices.Equal(names, []any{"XX.S00..BHZ", "XX.S01..BHZ", "XX.S02..BHZ"}) || fields["and_more"] != int64(22) {
		t.Errorf("logged %v", fields)
	}
}
