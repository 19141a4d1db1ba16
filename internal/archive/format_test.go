package archive

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/seedlink/mseed"
)

// version1 is a data folder in which the first release stored version1Records. Never write it anew.
var version1 = os.DirFS(filepath.Join("testdata", "version1"))

// version1Records are in order of time. They cross a new year, fill a block of an index, and have codes that need escapes or version 3.
func version1Records(t testing.TB) [][]byte {
	return slices.Concat(series(t, channel, -3, 132), [][]byte{record(t, ".A/B..HHZ", at(300), 2), record(t, "LONGNET.STATION8.00.HHZ", at(302), 3)})
}

func contentOf(t testing.TB, dir fs.FS) map[string]string {
	content := map[string]string{}
	must(t, fs.WalkDir(dir, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var data []byte
			data, err = fs.ReadFile(dir, path)
			content[path] = string(data)
		}
		return err
	}))
	return content
}

func TestVersion1IsReadWholeAndAddedTo(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, version1))
	a := open(t, dir)
	got := read(t, a, -10, 400)
	if !slices.EqualFunc(got, version1Records(t), func(p, q []byte) bool {
		stored, err := mseed.Decode(p)
		want, _ := mseed.Decode(q)
		return err == nil && reflect.DeepEqual(stored, want)
	}) {
		t.Errorf("the %d records are not those that were stored", len(got))
	}
	store(t, a, got...)
	if s := a.Stats(); s.Written+s.Reindexed+s.Mended > 0 || !a.inherited.IsZero() || !reflect.DeepEqual(contentOf(t, os.DirFS(dir)), contentOf(t, version1)) {
		t.Errorf("its own records changed it: %+v", s)
	}
	more := series(t, channel, 400, 130)
	store(t, a, more...)
	expect(t, read(t, a, -10, 1000), slices.Concat(got, more))
}

func TestALaterVersionIsRefusedAndADamagedOneIsNot(t *testing.T) {
	for line, refused := range map[string]bool{"rayn SDS archive 2\n": true, "rayn SDS ar": false, "\x00\x00": false} {
		dir := t.TempDir()
		must(t, os.CopyFS(dir, version1))
		must(t, os.WriteFile(filepath.Join(dir, indexFolder, versionFile), []byte(line), 0o644))
		before := contentOf(t, os.DirFS(dir))
		if !refused {
			if got := read(t, open(t, dir), -10, 400); len(got) != 134 {
				t.Errorf("with %q it has %d records", line, len(got))
			}
		} else if _, err := Open(dir, config.Default().Archive, zap.NewNop()); err == nil || !strings.Contains(err.Error(), `archive 2", from a later release`) ||
			!reflect.DeepEqual(contentOf(t, os.DirFS(dir)), before) {
			t.Errorf("it has changed, or the error is %v", err)
		}
	}
}

// FuzzIndex reads a sound day file, with anything at its end, through any index.
func FuzzIndex(f *testing.F) {
	path, _ := fileOf(channel, newYear).path()
	content := contentOf(f, version1)
	sound, stored := content[Folder+"/"+filepath.ToSlash(path)], content[indexFolder+"/"+filepath.ToSlash(path)]
	f.Add([]byte(stored), []byte(sound[:300]), false)
	f.Add([]byte(stored+stored), []byte(sound[:512]), true)
	indexPath := filepath.Join(f.TempDir(), "index")
	f.Fuzz(func(t *testing.T, index, tail []byte, forged bool) {
		index = slices.Clone(index)
		for entry := range slices.Chunk(index, entryBytes) {
			if at := entryBytes - crc32.Size; forged && len(entry) == entryBytes {
				binary.LittleEndian.PutUint32(entry[at:], crc32.ChecksumIEEE(entry[:at]))
			}
		}
		must(t, os.WriteFile(indexPath, index, 0o644))
		file := bytes.NewReader(append([]byte(sound), tail...))
		x, err := loadIndex(indexPath, file, file.Size())
		must(t, err)
		var end int64
		for _, b := range x.blocks {
			if b.offset < end || b.end <= b.offset || b.end > file.Size() {
				t.Fatalf("%+v follows byte %d of %d", b, end, file.Size())
			}
			end = b.end
		}
		// The writer cuts off what lies beyond the end.
		if !forged && end < int64(len(sound)) {
			t.Errorf("the index ends at byte %d of %d sound ones", end, len(sound))
		}
	})
}
