package stream

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"rayn/seedlink/mseed"
)

func TestGapsStayMissingAndTheStreamGoesOn(t *testing.T) {
	for _, gapS := range []float64{0.1, 3, 40, 59, 61, 300} {
		t.Run(fmt.Sprint(gapS, "s"), func(t *testing.T) {
			bothWays(t, 100, record(recording{toS: 40}, recording{fromS: 40 + gapS, toS: 100 + gapS}), func(b *bench) {
				b.wantTone("XX.A", 10, 39)
				b.wantMissing(0, 40, 40+gapS)
				b.wantTone("XX.A", 50+gapS, 99+gapS)
				b.wantNoStep()
				b.wantTally(tally{gaps: 1})
				if want := 1 + min(1, int(gapS/60)); len(b.openings) != want {
					b.Errorf("%d stretches, want %d", len(b.openings), want)
				}
			})
		})
	}
}

func TestChannelsThatDropOutAreNotCounted(t *testing.T) {
	b := newBench(t, 2)
	for _, rec := range record(recording{toS: 60}, recording{id: "XX.B..HHZ", toS: 30}) {
		b.site.Add(rec, time.Time{})
	}
	o, _ := b.site.Opening(Ended())
	b.site.Open(o, testGrid)
	for block, ok := b.site.Next(Ended()); ok; block, ok = b.site.Next(Ended()) {
		if want, checked := map[int64]int{20 * gridHz: 2, 40 * gridHz: 1, 70 * gridHz: 0}[block.Index]; checked && block.Channels() != want {
			t.Errorf("at %d s: %d channels, want %d", block.Index/gridHz, block.Channels(), want)
		}
		if block.KnownAt.After(at(61)) {
			t.Fatalf("known at %v, after the last sample", block.KnownAt)
		}
	}
}

func TestThousandsOfShortGapsCostNoNewDesign(t *testing.T) {
	var records []mseed.Record
	for i, rec := range record(recording{toS: 2000, recordS: 0.25}) {
		if i%4 != 3 {
			records = append(records, rec)
		}
	}
	b := newBench(t, 1).live(30, records[:90])
	first := b.site.channels[0].conditioner
	b.live(1970, records[90:])
	if c := b.site.channels[0]; c.conditioner != first || len(c.pending.pieces()) > 60 || b.present("XX.A", 0, 1900, 1950) == 0 {
		t.Errorf("the conditioner was replaced, or the channel stuck with %d records", len(c.pending.pieces()))
	}
	b.replay(nil).wantTally(tally{gaps: 1999})
}

func TestRecordsOutOfOrderMakeNoGap(t *testing.T) {
	records, rng := record(recording{toS: 120, recordS: 1}), rand.New(rand.NewPCG(1, 2))
	for part := range slices.Chunk(records, 8) {
		rng.Shuffle(len(part), func(i, j int) { part[i], part[j] = part[j], part[i] })
	}
	b := newBench(t, 1).live(120, records)
	b.wantTone("XX.A", 10, 119)
	b.wantTally(tally{})
}

func TestRecordLaterThanTheBoundIsAGap(t *testing.T) {
	records := record(recording{toS: 120})
	b := newBench(t, 1).live(120, slices.Concat(records[:20], records[21:40], records[20:21], records[40:]))
	b.wantMissing(0, 40, 42)
	b.wantTone("XX.A", 52, 119)
	b.wantTally(tally{late: 1, gaps: 1})
}

func TestTwoRecordsShareAStartTime(t *testing.T) {
	records := record(recording{toS: 60})
	rival := records[2]
	rival.Samples = slices.Repeat([]float64{9000, 9100}, 40)
	for _, place := range []int{2, 3, 12} {
		all := slices.Insert(slices.Clone(records), place, rival, records[2])
		bothWays(t, 60, all, func(b *bench) {
			b.wantTone("XX.A", 10, 59)
			b.wantNoStep()
			b.wantTally(tally{conflict: 1, duplicate: 1})
		})
	}
}

func TestRepeatsAfterReconnectsAreDropped(t *testing.T) {
	records := record(recording{toS: 200})
	recut := record(recording{fromS: 99, toS: 123, recordS: 3})
	bothWays(t, 200, slices.Concat(records[:30], records[25:60], recut, records[60:]), func(b *bench) {
		b.wantTone("XX.A", 10, 199)
		if got := b.tally(); got.duplicate < 13 || got != (tally{duplicate: got.duplicate}) {
			b.Errorf("counted %+v", got)
		}
	})
}

func TestSourceThatStartsOverIsNotProcessedTwice(t *testing.T) {
	records := record(recording{toS: 300})
	b := newBench(t, 1).live(300, records).live(300, records).live(60, record(recording{fromS: 300, toS: 360}))
	b.wantTone("XX.A", 10, 359)
	if len(b.openings) != 1 {
		t.Errorf("%d stretches", len(b.openings))
	}
}

func TestClockStepsBackWhenGPSRelocks(t *testing.T) {
	for _, c := range []struct{ stepS, recordS float64 }{{2, 5}, {2, 0.75}, {2, 0.5}, {0.05, 2}, {2.013, 1}, {45, 2}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			records := record(recording{toS: 90, recordS: c.recordS}, recording{fromS: 90, toS: 200, recordS: c.recordS, clockS: -c.stepS})
			bothWays(t, 200, records, func(b *bench) {
				b.wantTone("XX.A", 10, 89-c.stepS)
				b.wantBreak("XX.A", 90)
				b.wantMotion("XX.A", 0, 1, -c.stepS, 100, 199-c.stepS)
				if got := b.tally(); got.steps != 1 || got.gaps != 0 || b.logs.FilterMessageSnippet("stepped back").Len() != 1 {
					b.Errorf("counted %+v", got)
				}
			})
		})
	}
}

func TestOneRecordDatedFarOffMovesNothing(t *testing.T) {
	for _, wild := range []time.Time{at(400), origin.AddDate(100, 0, 0), time.Unix(0, 0), time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)} {
		for _, place := range []int{0, 20} {
			records := record(recording{toS: 120})
			stray := mseed.Record{ID: vertical, Start: wild, RateHz: 40, Samples: records[0].Samples}
			newBench(t, 1).live(120, slices.Insert(records, place, stray)).wantTone("XX.A", 10, 119)
		}
	}
	if Datable(time.Date(2211, 1, 1, 0, 0, 0, 0, time.UTC)) || Datable(time.Time{}) {
		t.Error("an impossible date passes")
	}
}

func TestWrongDateThatIsPutRightDoesNotWedge(t *testing.T) {
	const yearS = 365 * 86400
	for name, c := range map[string]struct{ wrongFromS, clockS, resumesS float64 }{
		"ahead from the start":  {0, yearS, 290},
		"ahead for a while":     {60, yearS, 290},
		"minutes ahead":         {60, 300, 290},
		"behind from the start": {0, -19.6 * yearS, 210},
		"behind for a while":    {60, -19.6 * yearS, 210},
		"a little ahead":        {60, 40, 250},
	} {
		t.Run(name, func(t *testing.T) {
			records := record(recording{toS: c.wrongFromS}, recording{fromS: c.wrongFromS, toS: 200, clockS: c.clockS}, recording{fromS: 200, toS: 400})
			newBench(t, 1).live(400, records).wantTone("XX.A", c.resumesS, 399)
		})
	}
}

func TestRateThatWobblesIsOneRate(t *testing.T) {
	records := record(recording{toS: 120})
	for i := range records {
		records[i].RateHz *= 1 + 4e-6*float64(i%3-1)
		records[i].Start = records[i].Start.Add(time.Duration(i%5-2) * 100 * time.Microsecond)
	}
	bothWays(t, 120, records, func(b *bench) {
		b.wantTone("XX.A", 10, 119)
		b.wantTally(tally{})
		if len(b.openings) != 1 || b.openings[0].RateHz != 40 {
			b.Errorf("stretches: %+v", b.openings)
		}
	})
}

func TestStatedRateSlightlyOffIsReanchored(t *testing.T) {
	// Counting at the stated rate would be 0.3 s out by the end.
	records := record(recording{rateHz: 100.05, toS: 600})
	for i := range records {
		records[i].RateHz = 100
	}
	bothWays(t, 600, records, func(b *bench) {
		b.toleranceNmS = 4
		b.wantTone("XX.A", 10, 599)
		b.wantTally(tally{})
	})
}

func TestLongRecordsAtAnOddRateKeepTheirTimes(t *testing.T) {
	b := newBench(t, 1).replay(record(recording{rateHz: 99.992, recordS: 300, toS: 900}))
	b.wantTone("XX.A", 10, 899)
	b.wantTally(tally{})
}

func TestRateChangeStartsANewStretch(t *testing.T) {
	bothWays(t, 120, record(recording{toS: 60}, recording{rateHz: 100, fromS: 60, toS: 120}), func(b *bench) {
		b.wantTone("XX.A", 10, 59)
		b.wantTone("XX.A", 70, 119)
		if len(b.openings) != 2 || b.openings[1].RateHz != 100 {
			b.Errorf("stretches: %+v", b.openings)
		}
	})
}

func TestOneChannelChangesEncoding(t *testing.T) {
	var records []mseed.Record
	for i, rec := range record(recording{toS: 60, gain: 10}) {
		options := mseed.EncodeOptions{Version: 2 + i/20}
		if i < 10 {
			for j, v := range rec.Samples {
				rec.Samples[j] = float64(int(v))
			}
		}
		raws, err := mseed.Encode(rec, options) // whole counts go as Steim-2, the rest as floats
		if err != nil {
			t.Fatal(err)
		}
		for _, raw := range raws {
			if rec, err = mseed.Decode(raw); err != nil {
				t.Fatal(err)
			}
			records = append(records, rec)
		}
	}
	bothWays(t, 60, records, func(b *bench) {
		b.wantTone("XX.A", 10, 59)
		b.wantTally(tally{})
	}, epoch(vertical, 0, -90, 10))
}
