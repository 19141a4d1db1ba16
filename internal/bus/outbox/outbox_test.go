package outbox

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"
	"pgregory.net/rapid"

	"rayn/internal/logfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(dir string) *Outbox { return must(Open(dir, 16e6, zap.NewNop())) }

func entry(n, size int) Entry {
	return Entry{Kind: "pick", Subject: "rayn.pick.AR", Key: fmt.Sprint("key", n), Lease: "AR", Body: bytes.Repeat([]byte{'a' + byte(n%26)}, size)}
}

func popAll(t rapid.TB, o *Outbox) (all []Entry) {
	for {
		some, err := o.Peek(2)
		if check(t, err); len(some) == 0 {
			return all
		}
		all = append(all, some...)
		for range some {
			o.Pop()
		}
	}
}

func files(dir, suffix string) []string { return must(filepath.Glob(filepath.Join(dir, "*"+suffix))) }

// fixture copies the folder that version 1 wrote: key0 sent, key1 in reserve, and key2 to key4 waiting.
func fixture(t testing.TB) string {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	return dir
}

func TestVersionOneOpens(t *testing.T) {
	o := open(fixture(t))
	defer o.Close()
	if got, want := popAll(t, o), []Entry{entry(2, 20), entry(3, 20), entry(4, 20)}; !reflect.DeepEqual(got, want) {
		t.Errorf("the queue has %v", got)
	}
	if got := o.Reserved(); len(got) != 1 || !reflect.DeepEqual(got[0].Entry, entry(1, 20)) {
		t.Errorf("the reserve has %v", got)
	}
	if l := o.Ledger; l.Meet(time.Unix(1e9, 0), 7) != 0 || !l.Has("key0") || l.Has("key1") || l.Place("rayn.pick.AR") != 7 || o.Stats().Damaged != 0 {
		t.Errorf("the ledger has %v and %v; stats %+v", l.ring, l.places, o.Stats())
	}
}

func spoil(t *testing.T, path string, change func([]byte) []byte) {
	check(t, os.WriteFile(path, change(must(os.ReadFile(path))), 0o600))
}

func TestALaterVersionOfAnyFileIsRefused(t *testing.T) {
	for _, suffix := range []string{queueSuffix, ledgerSuffix, stateName} {
		dir := fixture(t)
		spoil(t, files(dir, suffix)[0], func(data []byte) []byte { return bytes.Replace(data, []byte(" 1\n"), []byte(" 2\n"), 1) })
		if _, err := Open(dir, 1e6, zap.NewNop()); !errors.Is(err, logfile.ErrNewer) {
			t.Errorf("%s: got %v", suffix, err)
		}
	}
}

func TestDamageCostsOnlyTheDamagedMessage(t *testing.T) {
	for lost, change := range map[int]func([]byte) []byte{
		3: func(data []byte) []byte { return bytes.Replace(data, []byte("ddd"), []byte("d?d"), 1) },
		4: func(data []byte) []byte { return data[:len(data)-5] },
	} {
		dir := fixture(t)
		spoil(t, files(dir, queueSuffix)[0], change)
		o := open(dir)
		check(t, o.Add(entry(5, 20)))
		want := slices.Delete([]Entry{entry(2, 20), entry(3, 20), entry(4, 20), entry(5, 20)}, lost-2, lost-1)
		if got := popAll(t, o); !reflect.DeepEqual(got, want) || o.Stats().Damaged != 1 {
			t.Errorf("without %d: got %v, and %+v", lost, got, o.Stats())
		}
		must(o.Close())
	}
}

func TestTheQueueKeepsItsOrderThroughMemoryFilesAndRestarts(t *testing.T) {
	same := func(a, b Entry) bool { return a.Key == b.Key && bytes.Equal(a.Body, b.Body) }
	// Each step costs a few syncs, so there are fewer than rapid would choose.
	for seed := range 4 {
		dir, count := t.TempDir(), 0
		o := open(dir)
		var want []Entry
		for _, step := range rapid.SliceOfN(rapid.IntRange(0, 9), 80, 80).Example(seed) {
			switch {
			case step < 4 && o.Stats().Bytes < 12e6:
				for range 3 {
					count++
					want = append(want, entry(count, 60_000*step))
					check(t, o.Add(want[len(want)-1]))
				}
			case step == 8:
				check(t, o.Sync(t.Context()))
				if o.mu.Lock(); o.memoryBytes > cacheBytes {
					t.Errorf("%d bytes are in memory", o.memoryBytes)
				}
				o.mu.Unlock()
			case step == 9:
				must(o.Close())
				o = open(dir)
			default:
				for ; step > 2 && len(want) > 0; step, want = step-1, want[1:] {
					if got := must(o.Peek(step)); !slices.EqualFunc(got, want[:max(1, len(got))], same) {
						t.Fatalf("seed %d: got %d messages, which are not those from %s on", seed, len(got), want[0].Key)
					}
					o.Pop()
				}
			}
		}
		if got := popAll(t, o); len(got) != len(want) || o.Stats().Damaged != 0 {
			t.Errorf("seed %d: %d were left, want %d; %+v", seed, len(got), len(want), o.Stats())
		}
		must(o.Close())
		if left := files(dir, queueSuffix); len(left) > 0 {
			t.Errorf("seed %d: %v are left", seed, left)
		}
	}
}

func TestWithoutADiskMemoryIsBoundedAndIsSavedWhenTheDiskReturns(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "outbox")
	check(t, os.WriteFile(dir, nil, 0o600))
	o := must(Open(dir, 1e9, zap.NewNop()))
	large, taken := entry(0, 999_000), 0
	for ; o.Add(large) == nil; taken++ {
	}
	if s := o.Stats(); taken != 64 || !s.Failing {
		t.Errorf("it took %d MB; %+v", taken, s)
	}
	for range taken - 2 {
		o.Pop()
	}
	check(t, os.Remove(dir))
	check(t, o.Sync(t.Context()))
	survivor := open(copyOf(t, dir))
	if got := popAll(t, survivor); len(got) != 2 {
		t.Errorf("%d messages were saved", len(got))
	}
	must(survivor.Close())
	must(o.Close())
}

// copyOf gives what a folder would hold if its process were killed now.
func copyOf(t *testing.T, dir string) string {
	copied := t.TempDir()
	check(t, os.CopyFS(copied, os.DirFS(dir)))
	return copied
}

func TestTheLedgerKeepsItsNewestKeysAcrossARestart(t *testing.T) {
	const extra = 1000
	dir := t.TempDir()
	o := open(dir)
	for n := range LedgerKeys + extra {
		o.Ledger.Add(fmt.Sprint(n), uint64(n))
	}
	must(o.Close())
	o = open(dir)
	defer o.Close()
	o.Ledger.Add("one more", 0)
	for n := range LedgerKeys + extra {
		if o.Ledger.Has(fmt.Sprint(n)) != (n > extra) {
			t.Fatalf("key %d is wrongly kept or forgotten", n)
		}
	}
	if got := files(dir, ledgerSuffix); len(o.Ledger.hashes) != LedgerKeys || len(got) > 2 {
		t.Errorf("%d keys, in %v", len(o.Ledger.hashes), got)
	}
}

func TestAFullReserveLetsGoOfItsOldest(t *testing.T) {
	o := must(Open(t.TempDir(), 1e9, zap.NewNop()))
	defer o.Close()
	var evicted []string
	large := entry(0, 999_000)
	for n := range 34 {
		large.Key = fmt.Sprint(n)
		check(t, o.Add(entry(n, 0)))
		for _, e := range o.Reserve(large) {
			evicted = append(evicted, e.Key)
		}
	}
	if !slices.Equal(evicted, []string{"0", "1"}) || o.IsReserved("1") || !o.HasReserved("AR") {
		t.Errorf("evicted %v", evicted)
	}
	for _, r := range o.Reserved() {
		o.Release(r.Key)
	}
	if o.HasReserved("AR") || o.reserve.bytes != 0 {
		t.Errorf("%d bytes are left", o.reserve.bytes)
	}
}

// FuzzOpen puts an entry with a good checksum at the end of each file, since package logfile deals with the rest.
func FuzzOpen(f *testing.F) {
	e := entry(9, 3)
	for _, seed := range [][]byte{e.frame(nil, 9)[logfile.FrameBytes:], keysEntry(stored{1, 2}), placeEntry("a", 1), []byte(`{"head":99}`)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		dir := fixture(t)
		for _, path := range files(dir, "") {
			spoil(t, path, func(content []byte) []byte { return logfile.Frame(content, data) })
		}
		o := open(dir)
		check(t, o.Add(e))
		if got := popAll(t, o); len(got) == 0 || got[len(got)-1].Key != e.Key {
			t.Errorf("got %v", got)
		}
		must(o.Close())
	})
}
