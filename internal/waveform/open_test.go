package waveform

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/sac/sactest"
	"rayn/seedlink/mseed"
)

func TestFoldersLinksAndRepeatsGiveEachFileOnce(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	first := write(t, dir, "2024/XX/looks-like.txt", ramp(t, 1, 100, 2)...)
	write(t, elsewhere, "second", ramp(t, 2, 100, 3)...)
	write(t, dir, "notes.mseed", []byte("not what its name says"))
	for name, target := range map[string]string{"again": first, "2024/loop": dir, "linked": elsewhere, "broken": "nowhere"} {
		if err := os.Symlink(target, filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	set, notes := open(t, dir, first, dir)
	if text := strings.Join(*notes, "\n"); set.Len() != 5 || len(*notes) != 2 || !strings.Contains(text, "broken") || !strings.Contains(text, "notes.mseed: not miniSEED") {
		t.Errorf("%d records, notes %q", set.Len(), *notes)
	}
}

func TestANamedFileMustBeAWaveform(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "good", ramp(t, 1, 100, 1)...)
	huge := append([]byte("MS\x03"), make([]byte, 100)...)
	binary.LittleEndian.PutUint32(huge[36:], mseed.MaxRecordBytes) // the payload's length
	for want, path := range map[string]string{
		"not miniSEED or binary SAC": write(t, dir, "text", bytes.Repeat([]byte("station,latitude\n"), 1e5)),
		"over the limit of 10485760": write(t, dir, "huge", huge),
		"is empty":                   write(t, dir, "nothing"),
		"unpack it":                  write(t, dir, "day.gz", []byte("\x1f\x8b\x08")),
		"not a time series":          write(t, dir, "spectrum", sactest.File(binary.BigEndian, []float32{1}, sactest.Fields{"iftype": 2})),
		"no such file":               filepath.Join(dir, "absent"),
		"not a regular file":         os.DevNull,
	} {
		if _, err := Open([]string{dir, path}, nil); err == nil || !strings.HasPrefix(err.Error(), path+": ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Open([]string{t.TempDir()}, nil); err == nil || !strings.Contains(err.Error(), "no readable") {
		t.Errorf("an empty folder: %v", err)
	}
}

func TestAVolumeWithLongHeadersIsRecognized(t *testing.T) {
	headers := bytes.Repeat([]byte("000001S*"+strings.Repeat("1.0E+00 ", 511)), 2*probeBytes/4096)
	if set, notes := open(t, write(t, t.TempDir(), "volume", headers, ramp(t, 1, 100, 1)[0])); set.Len() != 1 || len(*notes) > 0 {
		t.Errorf("%d records, notes %q", set.Len(), *notes)
	}
}

func TestSACComesInPiecesWithItsSensor(t *testing.T) {
	samples := make([]float32, 2*blockRecords*pieceSamples+37)
	for i := range samples {
		samples[i] = float32(i)
	}
	dir := t.TempDir()
	write(t, dir, "a", ramp(t, 1, 40, 2)...)
	write(t, dir, "b", sactest.File(binary.LittleEndian, samples, sactest.Fields{"stla": 23.5, "stlo": 45.5, "cmpaz": 30.0, "cmpinc": 90.0}))
	set, _ := open(t, dir)
	channels := set.Channels()
	if c := channels[0]; c.ID != "XX.AR00..HHZ" || c.Position.LongitudeDeg != 45.5 || *c.AzimuthDeg != 30 || *c.DipDeg != 0 {
		t.Errorf("%+v", c)
	}
	if want := (Channel{ID: "XX.S1..HHZ", RateHz: 40, First: start, Last: start.Add(775 * time.Millisecond)}); channels[1] != want {
		t.Errorf("got %+v, want %+v", channels[1], want)
	}
	next := 0
	for _, rec := range slices.DeleteFunc(all(t, set), func(r mseed.Record) bool { return r.ID != channels[0].ID }) {
		if rec.Samples[0] != float64(next) || rec.Start.Sub(start) != time.Duration(next)*10*time.Millisecond {
			t.Fatalf("the piece for sample %d starts with %v at %v", next, rec.Samples[0], rec.Start)
		}
		next += len(rec.Samples)
	}
	if next != len(samples) {
		t.Errorf("%d samples, want %d", next, len(samples))
	}
}

func TestTruncatedSACGivesWhatItHas(t *testing.T) {
	data := sactest.File(binary.LittleEndian, make([]float32, 50), nil)
	set, notes := open(t, write(t, t.TempDir(), "cut", data[:len(data)-41]))
	if got := all(t, set); len(got[0].Samples) != 39 || set.Damaged() != 1 || !strings.Contains((*notes)[0], "39 of its 50") {
		t.Errorf("%d samples, notes %q", len(got[0].Samples), *notes)
	}
}

func TestSegmentsJoinWithinHalfASample(t *testing.T) {
	for _, c := range []struct {
		late     time.Duration
		rateHz   float64
		segments int
	}{{4 * time.Millisecond, 100, 1}, {-4 * time.Millisecond, 100.005, 1}, {6 * time.Millisecond, 100, 2}, {-6 * time.Millisecond, 100, 2}, {0, 100.02, 2}} {
		// One channel changes encoding here too, from integers to floats.
		second, err := mseed.Encode(mseed.Record{ID: "XX.S1..HHZ", Start: start.Add(160*time.Millisecond + c.late), RateHz: c.rateHz, Samples: []float64{0.5}}, mseed.EncodeOptions{})
		if err != nil {
			t.Fatal(err)
		}
		set, _ := open(t, write(t, t.TempDir(), "two", second[0], ramp(t, 1, 100, 1)[0]))
		segments, sum := 0, 0.0
		for s, err := range set.Segments(t.Context()) {
			if err != nil {
				t.Fatal(err)
			}
			segments, sum = segments+1, sum+float64(s.IntegerSum)+s.FloatSum
		}
		if segments != c.segments || sum != 120.5 {
			t.Errorf("%+v: %d segments that sum to %v", c, segments, sum)
		}
	}
}
