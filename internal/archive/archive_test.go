package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/config"
	"rayn/internal/waveform"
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

func TestRecordsGoAsSentToTheDayOfTheirFirstSample(t *testing.T) {
	a := open(t, t.TempDir())
	raws := series(t, channel, -3, 4)
	store(t, a, raws...)
	for name, want := range map[string][][]byte{
		"1992/XX/AR00/HHZ.D/XX.AR00..HHZ.D.1992.366": raws[:2], "1993/XX/AR00/HHZ.D/XX.AR00..HHZ.D.1993.001": raws[2:],
	} {
		if got, err := os.ReadFile(filepath.Join(a.root, name)); err != nil || !bytes.Equal(got, slices.Concat(want...)) {
			t.Errorf("%s has %d bytes, %v", name, len(got), err)
		}
	}
	expect(t, read(t, a, 0, 3), raws[1:3])
	expect(t, read(t, a, 5, 100), nil)
}

func TestReplayReadsTheArchiveWithoutANote(t *testing.T) {
	a := open(t, t.TempDir())
	store(t, a, series(t, channel, -300, 300)...)
	set, err := waveform.Open([]string{a.root}, func(note string) { t.Error(note) })
	if err != nil || set.Len() != 300 {
		t.Errorf("%+v, %v", set, err)
	}
}

func TestAnyOrderAndAnyRepeatsGiveEachRecordOnce(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	raws := series(t, channel, -400, 600)
	sent := slices.Concat(raws, raws[100:400])
	random.Shuffle(len(sent), func(i, j int) { sent[i], sent[j] = sent[j], sent[i] })
	var written, repeats uint64
	for run := range slices.Chunk(sent, 300) {
		a := open(t, dir)
		for batch := range slices.Chunk(run, 50) {
			store(t, a, batch...)
		}
		must(t, a.Close())
		written, repeats = written+a.Stats().Written, repeats+a.Stats().Dropped["repeat"]
	}
	if written != 600 || repeats != 300 {
		t.Errorf("%d written and %d repeats, want 600 and 300", written, repeats)
	}
	a := open(t, dir)
	for range 20 {
		first := random.IntN(len(raws))
		last := first + random.IntN(len(raws)-first)
		expect(t, read(t, a, float64(2*first-400), float64(2*last-399)), raws[first:last+1])
	}
}

func TestARenumberedRecordIsARepeatAndOtherSamplesAreNot(t *testing.T) {
	a := open(t, t.TempDir())
	first := record(t, channel, newYear, 2)
	other, err := mseed.Encode(mseed.Record{ID: channel, Start: newYear, RateHz: 100, Samples: make([]float64, 200)}, mseed.EncodeOptions{})
	must(t, err)
	store(t, a, first, slices.Concat([]byte("123456R"), first[7:]), other[0])
	expect(t, read(t, a, 0, 1), [][]byte{first, other[0]})
}

func TestVersion3IsRepackedWhereVersion2CanHoldIt(t *testing.T) {
	a := open(t, t.TempDir())
	floats, err := mseed.Encode(mseed.Record{ID: "XX.AR00..HHN", Start: at(1), RateHz: 100, Samples: []float64{1, 2, 3}},
		mseed.EncodeOptions{Version: 3, Encoding: mseed.Float32})
	must(t, err)
	sent := [][]byte{record(t, channel, newYear, 3), floats[0], record(t, "LONGNET.STATION8..HHZ", at(2), 3)}
	store(t, a, slices.Concat(sent, sent)...)
	got := read(t, a, 0, 10)
	if len(got) != 3 || a.Stats().Repacked != 2 {
		t.Fatalf("%d records, %+v", len(got), a.Stats())
	}
	for i, version := range []int{2, 2, 3} {
		h, _ := mseed.DecodeHeader(got[i])
		stored, _ := mseed.Decode(got[i])
		if want, _ := mseed.Decode(sent[i]); h.Version != version || fmt.Sprint(stored) != fmt.Sprint(want) {
			t.Errorf("record %d is of version %d: %v", i, h.Version, stored)
		}
	}
	if encoding := got[1][52]; encoding != encodingFloat32 {
		t.Errorf("whole floats got encoding %d", encoding)
	}
}

func TestCodesNeitherLeaveTheFolderNorCollide(t *testing.T) {
	dir := t.TempDir()
	a := open(t, dir)
	ids := []string{"XX./..HHZ", "XX.%2F..HHZ", `XX.A\B..HHZ`, "XX.A*?..HHZ", ".STA..HHZ", "XX...HHZ", "XX.%00..HHZ", "XX.STA..", "/./././"}
	for _, id := range ids {
		store(t, a, record(t, id, newYear, 2))
	}
	store(t, a, record(t, "XX."+strings.Repeat("/", 100)+"..HHZ", newYear, 3))
	got, err := a.Channels(t.Context(), everyone, at(0), at(1))
	if slices.Sort(ids); err != nil || !slices.Equal(got, ids) || a.Stats().Dropped["bad_record"] != 1 {
		t.Errorf("got %q, %v, %+v", got, err, a.Stats())
	}
	files := filesUnder(t, a.root)
	if len(files) != len(ids) || slices.ContainsFunc(files, func(path string) bool { return strings.Count(path, "/") != 4 }) {
		t.Errorf("got the files %q", files)
	}
}

func TestImpossibleAndFutureDatesAreNotStored(t *testing.T) {
	a := open(t, t.TempDir())
	soon := record(t, channel, time.Now().Add(2*time.Hour), 2)
	store(t, a, soon, record(t, channel, time.Date(1800, 1, 1, 0, 0, 0, 0, time.UTC), 2))
	a.Add(mseed.Record{Start: newYear}, []byte("no record"))
	must(t, a.Flush(t.Context()))
	if s := a.Stats(); s.Written != 0 || s.Dropped["future"] != 1 || s.Dropped["bad_date"] != 1 || s.Dropped["bad_record"] != 1 {
		t.Errorf("%+v", s)
	}
	a.SetFutureLimit(3 * time.Hour)
	if store(t, a, soon); a.Stats().Written != 1 {
		t.Errorf("%+v", a.Stats())
	}
}

func TestATornEndIsMended(t *testing.T) {
	raws := series(t, channel, 0, 200)
	for name, tail := range map[string][]byte{"in the header": raws[150][:20], "in the samples": raws[150][:300], "zeros": make([]byte, 4096)} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			a := open(t, dir)
			store(t, a, raws[:150]...)
			must(t, a.Close())
			path := pathOf(a, channel, newYear)
			must(t, os.WriteFile(path, slices.Concat(slices.Concat(raws[:150]...), tail), 0o644))

			a = open(t, dir)
			expect(t, read(t, a, 0, 400), raws[:150])
			store(t, a, raws[140:]...)
			if got, _ := os.ReadFile(path); !bytes.Equal(got, slices.Concat(raws...)) || a.Stats().Mended != 1 {
				t.Errorf("the file has %d bytes; %+v", len(got), a.Stats())
			}
		})
	}
}

func TestAnIndexIsNeverTrustedOverItsFile(t *testing.T) {
	raws := series(t, channel, 0, 500)
	for name, change := range map[string]func(file, index string) error{
		"index removed": func(_, index string) error { return os.Remove(index) },
		"index torn":    func(_, index string) error { return os.Truncate(index, entryBytes+7) },
		"index zeroed":  func(_, index string) error { return os.WriteFile(index, make([]byte, 3*entryBytes), 0o644) },
		"gap filled":    func(file, _ string) error { return os.WriteFile(file, slices.Concat(raws...), 0o644) },
		"file cut":      func(file, _ string) error { return os.Truncate(file, 200*512) },
		"file removed":  func(file, _ string) error { return os.Remove(file) },
	} {
		t.Run(name, func(t *testing.T) {
			a := open(t, t.TempDir())
			store(t, a, slices.Concat(raws[:10], raws[60:])...)
			path, _ := fileOf(channel, newYear).path()
			must(t, change(filepath.Join(a.root, path), a.indexPath(path)))
			store(t, a, raws...)
			for first := 0; first < len(raws); first += 50 {
				expect(t, read(t, a, float64(2*first), float64(2*first+100)), raws[first:first+50])
			}
			if info, err := os.Stat(filepath.Join(a.root, path)); err != nil || info.Size() != 500*512 {
				t.Errorf("%v, %v", info, err)
			}
		})
	}
}

// countingReader counts the bytes that are read.
type countingReader struct {
	*os.File
	bytes int
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.File.ReadAt(p, offset)
	r.bytes += n
	return n, err
}

func TestOpeningADayFileReadsOnlyItsEnd(t *testing.T) {
	a := open(t, t.TempDir())
	store(t, a, series(t, channel, 0, 1000)...)
	path, _ := fileOf(channel, newYear).path()
	file, err := os.Open(filepath.Join(a.root, path))
	must(t, err)
	defer file.Close()
	counted := &countingReader{File: file}
	if x, err := loadIndex(a.indexPath(path), counted, 1000*512); err != nil || x.end() != 1000*512 || counted.bytes > blockBytes+2*headBytes {
		t.Errorf("read %d bytes, %v", counted.bytes, err)
	}
}

func TestDamageInAFileCostsOnlyThatRecord(t *testing.T) {
	a := open(t, t.TempDir())
	raws := series(t, channel, 0, 5)
	store(t, a, raws...)
	// As after a power cut, one record has lost its header and another its samples. A third is there twice.
	must(t, os.WriteFile(pathOf(a, channel, newYear), slices.Concat(raws[0], make([]byte, 512), raws[2][:128], make([]byte, 384), raws[3], raws[4], raws[0]), 0o644))
	var startsS []float64
	for rec, err := range a.Records(t.Context(), everyone, at(0), at(10)) {
		must(t, err)
		startsS = append(startsS, rec.Start.Sub(newYear).Seconds())
	}
	if !slices.Equal(startsS, []float64{0, 6, 8}) || a.Stats().Damaged != 2 {
		t.Errorf("got %v, %+v", startsS, a.Stats())
	}
}

func TestWritingResumesAfterAFailingDisk(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no device that is always full")
	}
	core, logs := observer.New(zap.InfoLevel)
	a, err := Open(t.TempDir(), config.Default().Archive, zap.New(core))
	must(t, err)
	defer a.Close()
	raws, path := series(t, channel, 0, 4), pathOf(a, channel, newYear)
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.Symlink("/dev/full", path))
	store(t, a, raws[0])
	store(t, a, raws[1])
	errorLines := logs.FilterLevelExact(zap.ErrorLevel).All()
	if s := a.Stats(); !s.Failing || s.Dropped["disk_error"] != 2 || len(errorLines) != 1 || !strings.Contains(fmt.Sprint(errorLines[0].ContextMap()), "no space") {
		t.Errorf("%+v, %v", s, errorLines)
	}
	must(t, os.Remove(path))
	store(t, a, raws[2:]...)
	expect(t, read(t, a, 0, 10), raws[2:])
	if a.Stats().Failing || logs.FilterField(zap.Uint64("lost_records", 2)).Len() != 1 {
		t.Errorf("%+v, %v", a.Stats(), logs.All())
	}
}

func TestAFolderThatCannotBeMadeIsNoErrorAtTheStart(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	must(t, os.WriteFile(dir, nil, 0o644))
	a := open(t, dir)
	raws := series(t, channel, 0, 2)
	store(t, a, raws[0])
	must(t, os.Remove(dir))
	store(t, a, raws[1])
	expect(t, read(t, a, 0, 10), raws[1:])
}

func TestAnArchiveOfALaterVersionIsRefused(t *testing.T) {
	dir := t.TempDir()
	must(t, open(t, dir).Close())
	must(t, os.WriteFile(filepath.Join(dir, indexFolder, versionFile), []byte("rayn SDS archive 2\n"), 0o644))
	if _, err := Open(dir, config.Default().Archive, zap.NewNop()); err == nil || !strings.Contains(err.Error(), "archive 2") {
		t.Errorf("got %v", err)
	}
}

func TestAddDropsRatherThanWaitsForAStalledWriter(t *testing.T) {
	a := newArchive(t.TempDir(), config.Default().Archive, zap.NewNop())
	raw := record(t, channel, newYear, 2)
	const room = queueLimitBytes / 512
	for range room + 5 {
		a.Add(mseed.Record{Start: newYear}, raw)
	}
	if s := a.Stats(); s.Queued != room || s.Dropped["queue_full"] != 5 {
		t.Errorf("%+v", s)
	}
}

func TestCloseWritesWhatIsQueued(t *testing.T) {
	a := open(t, t.TempDir())
	add(t, a, series(t, channel, 0, 300)...)
	must(t, a.Close())
	if s := a.Stats(); s.Written != 300 || s.Queued != 0 {
		t.Errorf("%+v", s)
	}
}

func TestAReaderSeesEveryRecordAddedBeforeIt(t *testing.T) {
	a := open(t, t.TempDir())
	var all sync.WaitGroup
	for _, id := range []string{channel, "XX.AR01..HHZ"} {
		raws := series(t, id, -200, 300)
		all.Go(func() {
			for n := 20; n <= len(raws); n += 20 {
				add(t, a, raws[n-20:n]...)
				a.sweep(t.Context())
				got := slices.DeleteFunc(read(t, a, -200, 400), func(raw []byte) bool { return !bytes.Equal(raw[8:20], raws[0][8:20]) })
				expect(t, got, raws[:n])
			}
		})
	}
	all.Wait()
}

func TestTooLongAReadIsRefused(t *testing.T) {
	if _, err := open(t, t.TempDir()).Read(t.Context(), []string{channel}, newYear, newYear.AddDate(100, 0, 0)); !errors.Is(err, ErrTooMuch) {
		t.Errorf("got %v", err)
	}
}
