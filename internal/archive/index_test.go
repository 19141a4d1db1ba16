package archive

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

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
			if n := a.Stats().Reindexed; (name == "index torn" || name == "index zeroed" || name == "gap filled") != (n == 1) {
				t.Errorf("%d indexes were counted as wrong", n)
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
