package mseed

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"testing"
	"time"
)

var testStart = time.Date(2024, time.February, 29, 23, 59, 30, 0, time.UTC)

// noise returns a trace of whole numbers with the given spread.
func noise(count int, spread float64) Record {
	random := rand.New(rand.NewPCG(1, 2))
	rec := Record{ID: "XX.AR00.00.HHZ", Start: testStart, RateHz: 100, Samples: make([]float64, count)}
	for i := range rec.Samples {
		rec.Samples[i] = float64(int(spread * random.NormFloat64()))
	}
	return rec
}

func mustEncode(tb testing.TB, rec Record, opts EncodeOptions) [][]byte {
	tb.Helper()
	records, err := Encode(rec, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return records
}

func mustDecode(tb testing.TB, raw []byte) Record {
	tb.Helper()
	rec, err := Decode(raw)
	if err != nil {
		tb.Fatal(err)
	}
	return rec
}

// readAll reads data to its end, and fails if the reader ever stands still.
func readAll(tb testing.TB, data []byte) (records []Record, damage []*DamageError) {
	tb.Helper()
	r := NewReader(bytes.NewReader(data))
	for reached := int64(0); ; {
		rec, err := r.Next()
		size := int64(len(r.Raw()))
		var d *DamageError
		switch {
		case err == nil:
			records = append(records, rec)
		case errors.As(err, &d):
			damage, size = append(damage, d), d.Bytes
		case errors.Is(err, io.EOF):
			if r.Damaged() != len(damage) {
				tb.Fatalf("%d damaged counted, %d reported", r.Damaged(), len(damage))
			}
			return records, damage
		default:
			tb.Fatal(err)
		}
		if size <= 0 || r.Offset() < reached || r.Offset()+size > int64(len(data)) {
			tb.Fatalf("read %d bytes at %d after reaching %d of %d", size, r.Offset(), reached, len(data))
		}
		reached = r.Offset() + size
	}
}
