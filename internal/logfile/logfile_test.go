package logfile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var format = Format{"test", 1}

func write(t testing.TB, entries ...string) (path string, data []byte) {
	path = filepath.Join(t.TempDir(), "log")
	w, err := Create(path, format)
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	for _, entry := range entries {
		if err := w.Write(Frame(nil, []byte(entry))); err != nil {
			t.Fatal(err)
		}
	}
	if data, err = os.ReadFile(path); err != nil {
		t.Fatal(err)
	}
	return path, data
}

func read(t testing.TB, path string, data []byte) (entries []string, damage []*Damage) {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	r, err := Open(path, format)
	if errors.Is(err, ErrNewer) {
		return nil, nil
	} else if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	for {
		entry, err := r.Next()
		switch d, damaged := errors.AsType[*Damage](err); {
		case damaged:
			damage = append(damage, d)
		case errors.Is(err, io.EOF):
			return entries, damage
		case err != nil:
			t.Fatal(err)
		default:
			entries = append(entries, string(entry))
		}
	}
}

func TestAFileCutAnywhereGivesItsWholeEntries(t *testing.T) {
	want := []string{"first", "", "third"}
	path, data := write(t, want...)
	ends := []int{12, 29, 41, 58}
	for size := 1; size <= len(data); size++ {
		whole, clean := slices.BinarySearch(ends, size)
		if !clean {
			whole = max(0, whole-1)
		}
		got, damage := read(t, path, data[:size])
		if !slices.Equal(got, want[:whole]) || clean != (damage == nil) || !clean && !damage[0].Tail {
			t.Errorf("cut at %d: got %q and %v", size, got, damage)
		}
	}
}

func TestDamageCostsOnlyItsEntry(t *testing.T) {
	long := strings.Repeat("x", 3*readAheadBytes)
	path, data := write(t, "first", long, "third")
	start := bytes.Index(data, []byte("first")) + len("first")
	for at := start; at < start+FrameBytes+2; at++ {
		bad := slices.Clone(data)
		bad[at] ^= 0x10
		got, damage := read(t, path, bad)
		want := Damage{Path: path, Offset: int64(start), Bytes: int64(FrameBytes + len(long))}
		if !slices.Equal(got, []string{"first", "third"}) || len(damage) != 1 || *damage[0] != want {
			t.Errorf("byte %d: got %d entries and %v", at, len(got), damage)
		}
	}
}

func TestANewerVersionIsRefused(t *testing.T) {
	path, _ := write(t, "first")
	if _, err := Open(path, Format{"test", 0}); !errors.Is(err, ErrNewer) {
		t.Errorf("got %v", err)
	}
}

func FuzzReader(f *testing.F) {
	path, data := write(f, "first", "", "third")
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		entries, _ := read(t, path, data)
		for _, entry := range entries {
			if !bytes.Contains(data, Frame(nil, []byte(entry))) {
				t.Errorf("%q is not in the file", entry)
			}
		}
	})
}
