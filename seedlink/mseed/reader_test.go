package mseed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func fiveRecords(tb testing.TB, opts EncodeOptions) (raws [][]byte, records []Record) {
	tb.Helper()
	raws = mustEncode(tb, noise(3000, 100), opts)[:5]
	for _, raw := range raws {
		records = append(records, mustDecode(tb, raw))
	}
	return raws, records
}

func TestADamagedRecordCostsOnlyItself(t *testing.T) {
	flip := func(at int, mask byte) func([]byte) []byte {
		return func(raw []byte) []byte { raw[at] ^= mask; return raw }
	}
	for name, c := range map[string]struct {
		opts   EncodeOptions
		damage func(raw []byte) []byte
		cause  string
	}{
		"Steim difference": {EncodeOptions{}, flip(203, 1), "should end on"},
		"sample count":     {EncodeOptions{}, flip(at2Count, 2), "samples"},
		"signature":        {EncodeOptions{}, flip(0, 0x80), "no miniSEED header"},
		"longer length":    {EncodeOptions{}, flip(54, 9^10), "another starts within"},
		"zeroed":           {EncodeOptions{}, func(raw []byte) []byte { clear(raw); return raw }, "no miniSEED header"},
		"version 3 sample": {EncodeOptions{Version: 3, Encoding: Float32}, flip(203, 1), "CRC"},
		"version 3 length": {EncodeOptions{Version: 3}, flip(at3PayloadBytes+2, 1), "cut short"},
	} {
		for _, victim := range []int{0, 2} {
			raws, want := fiveRecords(t, c.opts)
			raws[victim] = c.damage(raws[victim])
			got, damage := readAll(t, bytes.Join(raws, nil))
			if !reflect.DeepEqual(got, slices.Delete(want, victim, victim+1)) || len(damage) != 1 {
				t.Fatalf("%s: %d records, damage %v", name, len(got), damage)
			}
			offset := len(bytes.Join(raws[:victim], nil))
			if d := damage[0]; d.Offset != int64(offset) || d.Bytes != int64(len(raws[victim])) || !strings.Contains(d.Error(), c.cause) {
				t.Errorf("%s: got %v, want offset %d and %q", name, d, offset, c.cause)
			}
		}
	}
}

// Uncompressed version 2 samples have no check of their own, so only the next header can show the tear.
func TestTornRecordAtEveryLength(t *testing.T) {
	for _, opts := range []EncodeOptions{{}, {Encoding: Int32}, {Version: 3}} {
		raws, records := fiveRecords(t, opts)
		for _, victim := range []int{2, 3, 4} {
			want := slices.Delete(slices.Clone(records), victim, victim+1)
			for kept := 1; kept < len(raws[victim]); kept++ {
				torn := slices.Clone(raws)
				torn[victim] = torn[victim][:kept]
				if got, damage := readAll(t, bytes.Join(torn, nil)); !reflect.DeepEqual(got, want) || len(damage) != 1 {
					t.Fatalf("%+v, record %d cut to %d bytes: %d records, damage %v", opts, victim, kept, len(got), damage)
				}
			}
		}
	}
}

func TestGarbageBetweenRecordsCostsNoRecord(t *testing.T) {
	source := rand.NewChaCha8([32]byte{})
	random := rand.New(source)
	for trial := range 200 {
		raws, want := fiveRecords(t, EncodeOptions{Version: 2 + trial%2})
		var data []byte
		for _, raw := range raws {
			garbage := make([]byte, 1+random.IntN(1<<random.IntN(16)))
			_, _ = source.Read(garbage)
			data = append(append(data, garbage...), raw...)
		}
		if got, damage := readAll(t, data); !reflect.DeepEqual(got, want) || len(damage) != len(raws) {
			t.Fatalf("trial %d: %d records, damage %v", trial, len(got), damage)
		}
	}
}

func TestDamageBehindAVolumeHeaderIsStillReported(t *testing.T) {
	raws, _ := fiveRecords(t, EncodeOptions{})
	raws[0][at2Quality] = '?'
	volume := "000001V 0100018 2.409" + strings.Repeat(" ", 491)
	if got, damage := readAll(t, append([]byte(volume), bytes.Join(raws, nil)...)); len(got) != 4 || len(damage) != 1 || damage[0].Offset != 512 {
		t.Errorf("%d records, damage %v", len(got), damage)
	}
}

func TestAFailingInputIsNotCalledDamage(t *testing.T) {
	raws, want := fiveRecords(t, EncodeOptions{})
	broken := errors.New("disk on fire")
	r := NewReader(iotest.OneByteReader(io.MultiReader(bytes.NewReader(bytes.Join(raws, nil)[:700]), iotest.ErrReader(broken))))
	if got, err := r.Next(); err != nil || !reflect.DeepEqual(got, want[0]) || !bytes.Equal(r.Raw(), raws[0]) {
		t.Errorf("first record: %v", err)
	}
	for range 2 {
		if _, err := r.Next(); !errors.Is(err, broken) || r.Damaged() != 0 {
			t.Errorf("got %v, with %d damaged", err, r.Damaged())
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, opts := range []EncodeOptions{{RecordBytes: 128}, {RecordBytes: 128, Encoding: Float64}, {Version: 3, RecordBytes: 200}} {
		f.Add(bytes.Join(mustEncode(f, noise(150, 100), opts)[:2], nil))
	}
	f.Add(mustEncode(f, Record{ID: "XX.A..LOG", Start: testStart.Add(7000), RateHz: 0.999996, Text: []byte("log")}, EncodeOptions{RecordBytes: 128})[0])
	f.Add([]byte("000001V " + strings.Repeat(" ", 120)))
	f.Fuzz(func(t *testing.T, data []byte) {
		records, _ := readAll(t, data)
		// A mutated version 3 record gets no further than its CRC unless that is mended.
		if n, err := Length(data); err == nil && n <= len(data) && hasSignature3(data) {
			data = slices.Clone(data[:n])
			binary.LittleEndian.PutUint32(data[at3CRC:], checksum(data))
		}
		if rec, err := Decode(data); err == nil {
			records = append(records, rec)
			if h, err := DecodeHeader(data); err != nil || h.Count != len(rec.Samples)+len(rec.Text) || !h.End().Equal(rec.End()) {
				t.Errorf("header %+v, %v disagrees with its record", h, err)
			}
		}
		for _, rec := range records {
			if strings.Count(rec.ID, ".") != 3 || rec.End().Before(rec.Start) {
				t.Errorf("%q from %v to %v with %d samples", rec.ID, rec.Start, rec.End(), len(rec.Samples))
			}
		}
	})
}
