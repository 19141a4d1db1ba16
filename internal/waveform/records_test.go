package waveform

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/sac/sactest"
	"rayn/seedlink/mseed"
)

var start = sactest.Reference

// ramp returns count 128-byte records of 16 samples each.
func ramp(tb testing.TB, station int, rateHz float64, count int) [][]byte {
	tb.Helper()
	rec := mseed.Record{ID: fmt.Sprintf("XX.S%d..HHZ", station), Start: start, RateHz: rateHz, Samples: make([]float64, 16*count)}
	for i := range rec.Samples {
		rec.Samples[i] = float64(i)
	}
	raws, err := mseed.Encode(rec, mseed.EncodeOptions{Encoding: mseed.Int32, RecordBytes: 128})
	if err != nil {
		tb.Fatal(err)
	}
	return raws
}

func write(tb testing.TB, dir, name string, parts ...[]byte) string {
	tb.Helper()
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		tb.Fatal(err)
	}
	if err := os.WriteFile(path, bytes.Join(parts, nil), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func open(tb testing.TB, paths ...string) (*Set, *[]string) {
	tb.Helper()
	var notes []string
	set, err := Open(paths, func(note string) { notes = append(notes, note) })
	if err != nil {
		tb.Fatal(err)
	}
	return set, &notes
}

func collect(t *testing.T, set *Set, from, to time.Time) (records []mseed.Record) {
	t.Helper()
	for rec, err := range set.Records(from, to) {
		if err != nil {
			t.Fatal(err)
		}
		records = append(records, rec)
	}
	return records
}

func all(t *testing.T, set *Set) []mseed.Record {
	t.Helper()
	return collect(t, set, time.Time{}, time.Time{})
}

func TestRecordsOutOfOrderComeInOrder(t *testing.T) {
	raws := slices.Concat(ramp(t, 1, 100, 2500), ramp(t, 2, 100, 1500), ramp(t, 3, 40, 1100))
	var want []mseed.Record
	for _, raw := range raws {
		rec, _ := mseed.Decode(raw)
		want = append(want, rec)
	}
	slices.SortFunc(want, func(a, b mseed.Record) int { return cmp.Or(a.Start.Compare(b.Start), strings.Compare(a.ID, b.ID)) })
	random := rand.New(rand.NewPCG(5, 6))
	for _, layout := range []struct {
		name    string
		files   int
		arrange func()
	}{
		{"channel after channel", 1, func() {}},
		{"backwards", 3, func() { slices.Reverse(raws) }},
		{"shuffled", 1, func() { random.Shuffle(len(raws), reflect.Swapper(raws)) }},
		{"more files than stay open", 3 * maxOpenFiles, func() {}},
	} {
		layout.arrange()
		dir := t.TempDir()
		for i := range layout.files {
			write(t, dir, fmt.Sprint(i%7, "/", i), raws[i*len(raws)/layout.files:(i+1)*len(raws)/layout.files]...)
		}
		set, notes := open(t, dir)
		if got := all(t, set); !reflect.DeepEqual(got, want) || set.Len() != len(want) || len(*notes) > 0 {
			t.Errorf("%s: %d records, Len %d, want %d in order; notes %v", layout.name, len(got), set.Len(), len(want), *notes)
		}
		for range 5 {
			// Both ends fall on the edges of records.
			from := start.Add(time.Duration(random.IntN(2500)) * 160 * time.Millisecond)
			to := from.Add(time.Duration(1+random.IntN(300)) * 160 * time.Millisecond)
			inside := slices.DeleteFunc(slices.Clone(want), func(r mseed.Record) bool { return !r.End().After(from) || !r.Start.Before(to) })
			if got := collect(t, set, from, to); !reflect.DeepEqual(got, inside) {
				t.Errorf("%s, %v to %v: %d records, want %d", layout.name, from, to, len(got), len(inside))
			}
		}
	}
}

func TestTwoRecordsShareAStartTime(t *testing.T) {
	dir := t.TempDir()
	a, b := write(t, dir, "a", ramp(t, 1, 100, 1)[0], ramp(t, 1, 50, 1)[0]), write(t, dir, "b", ramp(t, 1, 20, 1)...)
	for _, paths := range [][]string{{a, b}, {b, a}} {
		set, _ := open(t, paths...)
		if got := all(t, set); len(got) != 3 || got[0].RateHz != 100 || got[1].RateHz != 50 {
			t.Errorf("%v: want the order of path and offset, got %v", paths, got)
		}
	}
}

func TestDamageIsReportedOnce(t *testing.T) {
	raws, err := mseed.Encode(mseed.Record{ID: "XX.A..HHZ", Start: start, RateHz: 100, Samples: make([]float64, 5*721)}, mseed.EncodeOptions{})
	if err != nil {
		t.Fatal(err)
	}
	raws[0][0] = 'x'
	raws[2][203] ^= 1
	raws[4] = raws[4][:300]
	path := write(t, t.TempDir(), "damaged", raws...)
	set, notes := open(t, path)
	for range 2 {
		if got := all(t, set); len(got) != 2 || set.Damaged() != 3 || len(*notes) != 3 {
			t.Fatalf("%d records, %d damaged, notes %q", len(got), set.Damaged(), *notes)
		}
	}
	for i, offset := range []int{0, 2048, 1024} {
		if want := fmt.Sprintf("%s: damage at offset %d:", path, offset); !strings.HasPrefix((*notes)[i], want) {
			t.Errorf("got %q, want %q", (*notes)[i], want)
		}
	}
}

func TestAFileThatChangesUnderTheSet(t *testing.T) {
	dir, raws := t.TempDir(), ramp(t, 1, 100, 10)
	set, _ := open(t, write(t, dir, "day", raws[:5]...))
	write(t, dir, "day", raws...)
	if got := all(t, set); len(got) != 5 {
		t.Errorf("after growing: %d records", len(got))
	}
	write(t, dir, "day", raws[:2]...)
	var last error
	for _, last = range set.Records(time.Time{}, time.Time{}) {
		continue
	}
	if last == nil || !strings.Contains(last.Error(), "day: the file changed") {
		t.Errorf("after shrinking: %v", last)
	}
}

func TestRawRecordsKeepTheirBytesAndEncodeSAC(t *testing.T) {
	dir, raws := t.TempDir(), ramp(t, 1, 100, 300)
	write(t, dir, "a", raws...)
	// This rate needs blockettes 100 and 1001, which leaves the least room.
	write(t, dir, "b", sactest.File(binary.BigEndian, make([]float32, 1234), sactest.Fields{"delta": 0.0100000123}))
	write(t, dir, "c", sactest.File(binary.BigEndian, make([]float32, 250), sactest.Fields{"kstnm": "LONGNAME"}))
	set, _ := open(t, dir)
	var records []mseed.Record
	var kept [][]byte
	for r, err := range set.RawRecords(time.Time{}, time.Time{}) {
		if err != nil {
			t.Fatal(err)
		}
		got, err := mseed.Decode(r.Raw)
		if err != nil || got.ID != r.ID || got.Start.Sub(r.Start).Abs() > time.Microsecond || !slices.Equal(got.Samples, r.Samples) {
			t.Fatalf("%s at %v: the bytes give %+v, %v", r.ID, r.Start, got, err)
		}
		if records = append(records, r.Record); r.ID == "XX.S1..HHZ" {
			kept = append(kept, r.Raw)
		}
	}
	if !reflect.DeepEqual(kept, raws) || !reflect.DeepEqual(records, all(t, set)) {
		t.Error("the bytes or the order differ")
	}
}

func BenchmarkRecords(b *testing.B) {
	dir := b.TempDir()
	for station := range 27 {
		write(b, dir, fmt.Sprint(station), ramp(b, station, 100, 4000)...)
	}
	b.ReportAllocs()
	count := 0
	for b.Loop() {
		set, _ := open(b, dir)
		for _, err := range set.Records(time.Time{}, time.Time{}) {
			if count++; err != nil {
				b.Fatal(err)
			}
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(count), "ns/record")
}
