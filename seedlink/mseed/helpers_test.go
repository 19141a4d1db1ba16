package mseed

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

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
