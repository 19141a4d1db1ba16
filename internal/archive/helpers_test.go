package archive

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/seedlink/mseed"
)

const channel = "XX.AR00..HHZ"

// newYear is a midnight, and the end of a leap year.
var newYear = time.Date(1993, 1, 1, 0, 0, 0, 0, time.UTC)

func at(seconds float64) time.Time { return newYear.Add(time.Duration(seconds * 1e9)) }

func everyone(string) bool { return true }

func open(t testing.TB, dir string) *Archive {
	t.Helper()
	a, err := Open(dir, config.Default().Archive, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = a.Close() })
	return a
}

// record returns 2 s of a channel in 512 bytes, with samples that follow from the start.
func record(t testing.TB, id string, start time.Time, version int) []byte {
	t.Helper()
	rec := mseed.Record{ID: id, Start: start, RateHz: 100, Samples: make([]float64, 200)}
	for i := range rec.Samples {
		rec.Samples[i] = float64(start.Unix()%1000 + int64(i*i%97))
	}
	raws, err := mseed.Encode(rec, mseed.EncodeOptions{Version: version})
	if err != nil || len(raws) != 1 {
		t.Fatalf("%d records, %v", len(raws), err)
	}
	return raws[0]
}

func series(t testing.TB, id string, fromS float64, count int) (raws [][]byte) {
	for i := range count {
		raws = append(raws, record(t, id, at(fromS+2*float64(i)), 2))
	}
	return raws
}

func add(t testing.TB, a *Archive, raws ...[]byte) {
	t.Helper()
	for _, raw := range raws {
		h, err := mseed.DecodeHeader(raw)
		if err != nil {
			t.Fatal(err)
		}
		a.Add(mseed.Record{ID: h.ID, Start: h.Start}, raw)
	}
}

func store(t testing.TB, a *Archive, raws ...[]byte) {
	t.Helper()
	add(t, a, raws...)
	if err := a.Flush(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func read(t testing.TB, a *Archive, fromS, toS float64) (raws [][]byte) {
	t.Helper()
	ids, err := a.Channels(t.Context(), everyone, at(fromS), at(toS))
	if err != nil {
		t.Error(err)
	}
	records, err := a.Read(t.Context(), ids, at(fromS), at(toS))
	if err != nil {
		t.Error(err)
	}
	for _, rec := range records {
		raws = append(raws, rec.Raw)
	}
	return raws
}

func expect(t testing.TB, got, want [][]byte) {
	t.Helper()
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("got %d records, which are not the %d wanted", len(got), len(want))
	}
}

func filesUnder(t testing.TB, root string) (paths []string) {
	t.Helper()
	must(t, fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pathOf(a *Archive, id string, when time.Time) string {
	path, _ := fileOf(id, when).path()
	return filepath.Join(a.root, path)
}
