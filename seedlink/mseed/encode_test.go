package mseed

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// randomSamples changes its step size often, so that every kind of Steim word appears.
func randomSamples(random *rand.Rand, encoding Encoding) []float64 {
	samples := make([]float64, 1+random.IntN(3000))
	bits := 1
	for i := range samples {
		if random.IntN(10) == 0 {
			bits = 1 + random.IntN(29)
		}
		switch encoding {
		case Steim2:
			samples[i] = float64(random.Int64N(1<<bits) - 1<<(bits-1))
		case Int32:
			samples[i] = float64(int32(random.Uint32()))
		case Float32:
			samples[i] = float64(math.Float32frombits(random.Uint32()))
		default:
			samples[i] = math.Float64frombits(random.Uint64())
		}
	}
	return samples
}

func TestRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 1500 {
		kind := Steim2 + Encoding(random.IntN(4))
		rec := Record{
			ID:      []string{"XX.AR00.00.HHZ", "G.A..Z", "..."}[random.IntN(3)],
			Start:   time.Unix(random.Int64N(8e9)-2e9, random.Int64N(1e9)).In(time.FixedZone("", 3*3600)),
			RateHz:  math.Pow(10, 9*random.Float64()-3),
			Samples: randomSamples(random, kind),
		}
		opts := EncodeOptions{Version: 2 + random.IntN(2), Encoding: kind * Encoding(random.IntN(2)), RecordBytes: 256 << random.IntN(6)}
		// Version 2 has microseconds, and one unit in the last place of a 32-bit rate.
		timeSlack, rateSlack := 500*time.Nanosecond, 0x1p-23
		if opts.Version == 3 {
			timeSlack, rateSlack = 0, 0
		}
		raws := mustEncode(t, rec, opts)
		records, damage := readAll(t, bytes.Join(raws, nil))
		var samples []float64
		for i, got := range records {
			late := got.Start.Sub(sampleTime(rec.Start, len(samples), rec.RateHz))
			if got.ID != rec.ID || late.Abs() > timeSlack || math.Abs(got.RateHz/rec.RateHz-1) > rateSlack || len(raws[i]) > opts.RecordBytes {
				t.Fatalf("trial %d, %+v: record %d is %s at %v Hz (want %v), %v late", trial, opts, i, got.ID, got.RateHz, rec.RateHz, late)
			}
			samples = append(samples, got.Samples...)
		}
		same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
		if len(damage) > 0 || !slices.EqualFunc(samples, rec.Samples, same) {
			t.Fatalf("trial %d, %+v: the samples differ; damage %v", trial, opts, damage)
		}
	}
}

func TestUsualRatesAreExactWithoutBlockette100(t *testing.T) {
	for _, rateHz := range []float64{100, 1, 0.1, 0.01, 62.5, 1.0 / 3, 19.99, 1.0 / 600, 1.0 / 86400, 48000, 1e6} {
		rec := noise(3, 10)
		rec.RateHz = rateHz
		raw := mustEncode(t, rec, EncodeOptions{})[0]
		if got := mustDecode(t, raw).RateHz; got != rateHz || raw[at2BlocketteCount] != 1 {
			t.Errorf("%v Hz came back as %v, with %d blockettes", rateHz, got, raw[at2BlocketteCount])
		}
	}
}

func TestAutoPicksTheFirstExactEncoding(t *testing.T) {
	for _, c := range []struct {
		samples []float64
		want    byte
	}{
		{[]float64{0, 1<<29 - 1, -1}, formatSteim2},
		{[]float64{0, 1 << 29}, formatInt32},
		{[]float64{0.5, math.NaN(), 1 << 31}, formatFloat32},
		{[]float64{0.1}, formatFloat64},
	} {
		raw := mustEncode(t, Record{ID: "...", Start: testStart, RateHz: 1, Samples: c.samples}, EncodeOptions{})[0]
		if len(raw) != 512 || raw[52] != c.want {
			t.Errorf("%v: %d bytes with encoding %d, want %d", c.samples, len(raw), raw[52], c.want)
		}
	}
}

func TestRecordsNot512Bytes(t *testing.T) {
	// The longest would hold more samples than version 2 can count.
	rec := noise(70000, 1)
	for _, size := range []int{128, 4096, 1 << 20} {
		raws := mustEncode(t, rec, EncodeOptions{RecordBytes: size})
		records, _ := readAll(t, bytes.Join(raws, nil))
		if len(raws[0]) != size || !records[len(records)-1].End().Equal(rec.End()) {
			t.Errorf("%d-byte records do not reach the end", size)
		}
	}
}

func TestTextIsSplitAcrossRecords(t *testing.T) {
	rec := Record{ID: "SL.INFO..INF", Start: testStart, Text: bytes.Repeat([]byte("<station/>"), 100)}
	for _, version := range []int{2, 3} {
		var text []byte
		for _, raw := range mustEncode(t, rec, EncodeOptions{Version: version}) {
			if version == 2 && len(raw) != 512 {
				t.Errorf("a record of %d bytes", len(raw))
			}
			text = append(text, mustDecode(t, raw).Text...)
		}
		if !bytes.Equal(text, rec.Text) {
			t.Errorf("version %d: got %q", version, text)
		}
	}
}

func TestEncodeRefusesWhatItWouldSpoil(t *testing.T) {
	for want, change := range map[string]func(*Record, *EncodeOptions){
		"not NET.STA.LOC.CHA":    func(r *Record, _ *EncodeOptions) { r.ID = "AR00" },
		"use version 3":          func(r *Record, _ *EncodeOptions) { r.ID = "XX.LONGNAME..HHZ" },
		"underscore":             func(r *Record, o *EncodeOptions) { r.ID, o.Version = "XX.A_B..HHZ", 3 },
		"outside the years":      func(r *Record, _ *EncodeOptions) { r.Start = time.Time{} },
		"impossible sample rate": func(r *Record, _ *EncodeOptions) { r.RateHz = math.NaN() },
		"not both":               func(r *Record, _ *EncodeOptions) { r.Text = []byte("x") },
		"not all 32-bit":         func(r *Record, o *EncodeOptions) { r.Samples[0], o.Encoding = 0.5, Int32 },
		"30 bits":                func(r *Record, o *EncodeOptions) { r.Samples[0], o.Encoding = 1<<30, Steim2 },
		"power of two":           func(_ *Record, o *EncodeOptions) { o.RecordBytes = 500 },
		"no room":                func(_ *Record, o *EncodeOptions) { o.Version, o.RecordBytes = 3, 50 },
		"limit":                  func(_ *Record, o *EncodeOptions) { o.RecordBytes = 1 << 24 },
		"version 4":              func(_ *Record, o *EncodeOptions) { o.Version = 4 },
	} {
		rec, opts := noise(4, 10), EncodeOptions{}
		change(&rec, &opts)
		if _, err := Encode(rec, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
