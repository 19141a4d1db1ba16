package noise

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/config"
	"rayn/seedlink/mseed"
)

// monitored plays records through a monitor, closes it, and returns it with the errors that it logged.
func monitored(t *testing.T, dir string, records []mseed.Record) (*Monitor, []observer.LoggedEntry) {
	t.Helper()
	m, logs := openMonitor(t, dir)
	for _, rec := range records {
		m.Add(rec)
	}
	if err := m.Close(); err != nil {
		t.Fatal(err)
	}
	return m, logs.All()
}

func openMonitor(t *testing.T, dir string) (*Monitor, *observer.ObservedLogs) {
	t.Helper()
	core, logs := observer.New(zap.ErrorLevel)
	m, err := Open(dir, config.Default(), testInventory(), zap.New(core))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = m.Close() })
	return m, logs
}

func historyPath(dir string) string { return filepath.Join(dir, "noise", testID+".psd") }

// folderWith returns a data folder in which the test channel's history is a given file.
func folderWith(t *testing.T, file []byte) string {
	t.Helper()
	dir := t.TempDir()
	if err := errors.Join(os.Mkdir(filepath.Join(dir, "noise"), 0o755), os.WriteFile(historyPath(dir), file, 0o644)); err != nil {
		t.Fatal(err)
	}
	return dir
}

// firstRelease returns the history that version 1 wrote of gappedRecords. Never write that file anew.
func firstRelease(t testing.TB) []byte {
	t.Helper()
	file, err := os.ReadFile(filepath.Join("testdata", "version1.psd"))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func gappedRecords() []mseed.Record { return slices.Delete(white(1, 0, 165), 420, 426) }

func TestPercentilesSurviveARestartAndCountNothingTwice(t *testing.T) {
	dir := t.TempDir()
	first, _ := monitored(t, dir, gappedRecords())
	want := reportOf(t, first)
	idle, _ := monitored(t, dir, nil)
	if got := reportOf(t, idle); !reflect.DeepEqual(got, want) || want.Segments != 3 || !slices.Equal(idle.Octaves(), first.Octaves()) {
		t.Errorf("after a restart %+v, want %+v", got, want)
	}
	again, _ := monitored(t, dir, gappedRecords())
	if got := reportOf(t, again); !reflect.DeepEqual(got, want) || again.Stats().Segments != 0 {
		t.Errorf("after the same data again %+v, want %+v", got, want)
	}
	later, _ := monitored(t, dir, white(1, 200, 260))
	if got := reportOf(t, later); got.Segments != 4 || !got.From.Equal(start) {
		t.Errorf("after another hour, %d segments from %s", got.Segments, got.From)
	}
}

func TestOpensVersion1(t *testing.T) {
	m, logged := monitored(t, folderWith(t, firstRelease(t)), nil)
	r := reportOf(t, m)
	if len(logged) > 0 || r.Segments != 3 || !r.From.Equal(start) || !r.To.Equal(minute(161)) || r.Skipped[SkipGap] != 2 ||
		len(r.PeriodsS) != 65 || math.Abs(r.P50DB[8]-whiteDB(1, 4)) > 0.5 {
		t.Errorf("logged %v, and read %+v", logged, r)
	}
	id, h, err := decodeHistory(firstRelease(t))
	got := id + "\n"
	for _, s := range h.hours {
		got += fmt.Sprintln(s)
	}
	for _, s := range h.skips {
		got += fmt.Sprintln(s)
	}
	if want, _ := os.ReadFile(filepath.Join("testdata", "version1.txt")); got != string(want) {
		t.Errorf("read %s: %v", got, err)
	}
}

func FuzzFile(f *testing.F) {
	file := firstRelease(f)
	f.Add(file[:len(file)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		// With a wrong checksum a file would get no further.
		id, h, err := decodeHistory(binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.ChecksumIEEE(body)))
		if err != nil {
			return
		}
		if _, again, err := decodeHistory(h.encode(id)); err != nil || !reflect.DeepEqual(again, h) {
			t.Errorf("%+v came back as %+v: %v", h, again, err)
		}
		if len(h.hours) > 0 {
			if r := (&channel{history: h, recent: h.hours}).report(); slices.ContainsFunc(r.P50DB, math.IsNaN) || !finite(slices.Max(r.PeriodsS)) {
				t.Errorf("the median is %v at %v", r.P50DB, r.PeriodsS)
			}
		}
	})
}

func TestEveryTearAndFlippedByteIsNoticed(t *testing.T) {
	file := firstRelease(t)
	for i := range file {
		flipped := slices.Clone(file)
		flipped[i] ^= 0x10
		for _, damaged := range [][]byte{file[:i], flipped} {
			if _, _, err := decodeHistory(damaged); err == nil {
				t.Fatalf("damage at byte %d went unnoticed", i)
			}
		}
	}
}

func TestTornFileIsSetAside(t *testing.T) {
	torn := firstRelease(t)[:200]
	dir := folderWith(t, torn)
	m, logged := monitored(t, dir, white(1, 0, 60))
	if len(logged) != 1 || logged[0].ContextMap()["error"] != errDamaged.Error() || m.Stats().FileErrors != 1 {
		t.Fatalf("logged %v", logged)
	}
	if kept, err := os.ReadFile(logged[0].ContextMap()["file"].(string)); !bytes.Equal(kept, torn) {
		t.Errorf("the torn file was not kept: %v", err)
	}
	if m, logged = monitored(t, dir, nil); len(logged) > 0 || reportOf(t, m).Segments != 1 {
		t.Errorf("the new history was not saved: %v", logged)
	}
}

func TestNewerFileIsLeftAlone(t *testing.T) {
	newer := firstRelease(t)
	newer[len(fileMagic)] = fileVersion + 1
	dir := folderWith(t, newer)
	m, logged := monitored(t, dir, white(1, 0, 60))
	if len(logged) != 1 || !strings.Contains(logged[0].ContextMap()["error"].(string), "later release") || reportOf(t, m).Segments != 1 {
		t.Fatalf("logged %v", logged)
	}
	if kept, err := os.ReadFile(historyPath(dir)); !bytes.Equal(kept, newer) {
		t.Errorf("the file was changed: %v", err)
	}
}

func TestOddNamesStayInTheFolder(t *testing.T) {
	if name := fileName(`../a\b.c:.d`); strings.ContainsAny(name, `/\:`) {
		t.Errorf("the file is %q", name)
	}
}

func TestMonitorSavesAsItGoesAndForgetsSilentChannels(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(minute(60)))
		dir := t.TempDir()
		// A folder in the draft's place makes saving fail, as a full disk would.
		obstacle := filepath.Join(dir, "noise", "."+testID+".psd.draft")
		if err := os.MkdirAll(obstacle, 0o755); err != nil {
			t.Fatal(err)
		}
		m, logs := openMonitor(t, dir)
		for _, rec := range slices.Concat(white(1, 0, 30), white(1, 1e6, 1e6+5), white(1, 30, 60)) {
			m.Add(rec)
		}
		time.Sleep(3*saveEvery + time.Second)
		if stats := m.Stats(); logs.Len() != 1 || stats.FileErrors != 3 || stats.Dropped[DropTime] != 30 || stats.Segments != 1 {
			t.Errorf("logged %v, and counted %+v", logs.All(), stats)
		}
		if err := os.Remove(obstacle); err != nil {
			t.Fatal(err)
		}
		time.Sleep(saveEvery)
		file, _ := os.ReadFile(historyPath(dir))
		if _, h, err := decodeHistory(file); err != nil || len(h.hours) != 1 {
			t.Errorf("saved %d hours: %v", len(h.hours), err)
		}

		levels := m.Octaves()
		if len(levels) != 7 || levels[1].PeriodS != 5 || math.Abs(levels[1].DB-whiteDB(1, 5)) > 1 {
			t.Errorf("the levels are %v", levels)
		}
		if time.Sleep(staleAfter); len(m.Octaves()) > 0 || reportOf(t, m).Segments != 1 {
			t.Errorf("a silent channel still has the levels %v", m.Octaves())
		}
	})
}

func TestALiveRecordNeverWaits(t *testing.T) {
	const room = queueSamples / leastSamples
	m, _ := openMonitor(t, t.TempDir())
	rec := white(1, 0, 1)[0]
	rec.Start = time.Now()
	m.mu.Lock() // stalls the worker
	for range 2*room + 100 {
		m.Add(rec)
	}
	m.mu.Unlock()
	if err := m.Close(); err != nil {
		t.Fatal(err)
	}
	// The worker may have taken one batch before it stalled.
	if stats := m.Stats(); stats.Dropped[DropQueueFull] < 100 || stats.Dropped[DropQueueFull]+stats.Dropped[DropRepeat] != 2*room+99 {
		t.Errorf("counted %+v", stats)
	}
}
