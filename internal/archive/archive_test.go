package archive

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/config"
	"rayn/internal/waveform"
	"rayn/seedlink/mseed"
)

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
	if must(t, a.Close()); !open(t, dir).inherited.IsZero() {
		t.Error("the next start takes the files for another program's")
	}
}

func TestABacklogAtFullSpeedIsStoredWholeAndOnce(t *testing.T) {
	const stations = queueLimitBytes/512/100 + 50
	a, raws := open(t, t.TempDir()), series(t, channel, 0, 100)
	for n := range stations {
		for _, raw := range raws {
			a.Add(mseed.Record{Start: newYear}, renamed(raw, n%50))
		}
	}
	for _, raw := range raws {
		a.Add(mseed.Record{Start: newYear}, renamed(raw, 50))
	}
	if must(t, a.Flush(t.Context())); a.Stats().Written != 5100 || a.Stats().Dropped["repeat"] != 100*stations-5000 {
		t.Errorf("%+v", a.Stats())
	}
}

func TestAddDropsRatherThanWaitsForAStalledWriter(t *testing.T) {
	synctest.Test(t, addToAStalledWriter)
}

func addToAStalledWriter(t *testing.T) {
	core, logs := observer.New(zap.WarnLevel)
	a := newArchive(t.TempDir(), config.Default().Archive, zap.New(core))
	raw := record(t, channel, newYear, 2)
	const room = queueLimitBytes / 512
	for range room + 5 {
		a.Add(mseed.Record{Start: newYear}, raw)
	}
	if s := a.Stats(); s.Queued != room || s.Dropped["queue_full"] != 5 || logs.Len() != 1 {
		t.Errorf("%+v", s)
	}
	a.stop = func() {}
	if err := a.Close(); err == nil || !strings.Contains(err.Error(), "65536 records were not written") {
		t.Errorf("closing gave %v", err)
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
