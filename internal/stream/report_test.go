package stream

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"rayn/seedlink/mseed"
)

// counted returns a record of whole counts at 40 samples/s, from a function of the time in seconds.
func counted(id string, fromS, toS float64, counts func(s float64) float64) mseed.Record {
	rec := mseed.Record{ID: id, Start: at(fromS), RateHz: 40, Samples: make([]float64, int(40*(toS-fromS)))}
	for i := range rec.Samples {
		rec.Samples[i] = math.Round(counts(fromS + float64(i)/40))
	}
	return rec
}

// wantReported replays records as one site, and compares the first report of each kind on each channel.
func wantReported(t *testing.T, stations int, records []mseed.Record, want ...string) *bench {
	t.Helper()
	b := newBench(t, stations)
	for _, rec := range records {
		b.site.Add(rec, time.Time{})
	}
	opening, _ := b.site.Opening(Ended())
	b.site.Open(opening, testGrid)
	var got []string
	seen := map[string]bool{}
	for block, ok := b.site.Next(Ended()); ok; block, ok = b.site.Next(Ended()) {
		b.keep(block)
		for _, r := range b.site.Reports() {
			for kind, from := range map[string]time.Time{"gap": r.Gaps.From, "spike": r.Spikes.From, "clipped": r.Clipped.From, "faint": r.Faint.Since} {
				if what := r.ID + " " + kind; !from.IsZero() && !seen[what] {
					seen[what], got = true, append(got, fmt.Sprintf("%s at %.0f s", what, from.Sub(origin).Seconds()))
				}
			}
		}
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	return b
}

func TestAnOnsetThatHitsZeroIsNoGap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	rec := counted(vertical, 0, 40, func(s float64) float64 {
		if s < 30 {
			return 100 + 2*rng.NormFloat64()
		}
		return 100 - 6*tone(s-30)
	})
	rec.Samples[1200] = 0
	rec.Samples = slices.Delete(rec.Samples, 1201, 1202)
	wantReported(t, 1, []mseed.Record{rec})
}

func TestNoiseOfUnderACountIsNeitherAGapNorSilence(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	slow := func(s float64) float64 { return 7 + 0.6*math.Sin(s-0.1) + 0.05*rng.NormFloat64() }
	b := wantReported(t, 1, []mseed.Record{counted(vertical, 1, 200, slow)})
	for from := int64(10 * gridHz); from < 198*gridHz; from += gridHz {
		power := 0.0
		for i := range int64(gridHz) {
			v := b.motion["XX.A"][0][from+i]
			power += v * v / gridHz
		}
		if math.Sqrt(power) < 0.1 {
			t.Fatalf("an RMS of %.3f counts at %d s, out of which one count would be an onset", math.Sqrt(power), from/gridHz)
		}
	}
	stuck := counted(vertical, 1, 200, func(s float64) float64 {
		if s > 50 && s < 100 {
			return 7
		}
		return slow(s)
	})
	wantReported(t, 1, []mseed.Record{stuck}, "XX.A..HHZ gap at 50 s").wantMissing(0, 71, 100)
}

func TestANewOffsetAfterAGapIsNoRail(t *testing.T) {
	after := counted(vertical, 35, 60, func(s float64) float64 { return 9000 + 10*math.Cos(s-35.025) })
	wantReported(t, 1, []mseed.Record{counted(vertical, 0, 30, func(s float64) float64 { return tone(s) / 10 }), after}, "XX.A..HHZ gap at 30 s")
}

func TestOnlyAFallFromALongPastIsADeadSensor(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	// The noise is white, as an accelerometer's.
	loudUntil := func(id string, untilS float64) mseed.Record {
		return counted(id, 0, 240, func(s float64) float64 { return 3*rng.NormFloat64() + min(1, max(0, untilS-s))*tone(s) })
	}
	wantReported(t, 1, []mseed.Record{loudUntil(vertical, 150)}, "XX.A..HHZ faint at 150 s")
	// Recordings that begin in an earthquake, and an element whose machine stops.
	wantReported(t, 1, []mseed.Record{loudUntil(vertical, 20)})
	wantReported(t, 3, []mseed.Record{loudUntil(vertical, 20), loudUntil("XX.B..HHZ", 20), loudUntil("XX.C..HHZ", 20)})
	wantReported(t, 3, []mseed.Record{loudUntil(vertical, 150), loudUntil("XX.B..HHZ", 0), loudUntil("XX.C..HHZ", 0)})
}
