package archive

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
)

// written makes an archive with no goroutines, in which the file of day i after newYear has 1,000 bytes and was last written at times[i].
func written(t *testing.T, settings config.ArchiveSettings, times ...time.Time) *Archive {
	a := newArchive(t.TempDir(), settings, zap.NewNop())
	for i, when := range times {
		plant(t, pathOf(a, channel, newYear.AddDate(0, 0, i)), when)
	}
	return a
}

func plant(t *testing.T, path string, when time.Time) {
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, make([]byte, 1000), 0o644))
	must(t, os.Chtimes(path, when, when))
}

func TestRetention(t *testing.T) {
	on := func(days ...float64) (times []time.Time) {
		for _, d := range days {
			times = append(times, time.Date(2026, 5, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(d*float64(day))))
		}
		return times
	}
	for name, c := range map[string]struct {
		keepDays int
		maxBytes float64
		written  []time.Time
		want     []int
	}{
		"by days":                          {2, 1e6, on(0, 1, 2, 3, 4), []int{2, 3, 4}},
		"a drill on old data is new":       {2, 1e6, on(4, 1, 2, 3, 4), []int{0, 2, 3, 4}},
		"a clock that jumps costs one day": {3, 1e6, on(0, 1, 2, 3, 3650), []int{1, 2, 3, 4}},
		"a long stop costs nothing":        {3, 1e6, on(0, 1, 400, 401), []int{0, 1, 2, 3}},
		"by size, within a day":            {30, 3500, on(0, 1.5, 1.2, 1.7, 2), []int{1, 3, 4}},
		"by size, on the newest day":       {30, 2500, on(0.3, 0.1, 0.2), []int{0, 2}},
		"at the size limit":                {30, 3000, on(0, 1, 2), []int{0, 1, 2}},
		"nothing fits":                     {30, 500, on(0, 1), nil},
	} {
		t.Run(name, func(t *testing.T) {
			a := written(t, config.ArchiveSettings{KeepDays: c.keepDays, MaxGB: c.maxBytes / 1e9}, c.written...)
			a.sweep(t.Context())
			var kept []int
			for i := range c.written {
				if _, err := os.Stat(pathOf(a, channel, newYear.AddDate(0, 0, i))); err == nil {
					kept = append(kept, i)
				}
			}
			if s := a.Stats(); !slices.Equal(kept, c.want) || s.SizeBytes != int64(1000*len(kept)) || int(s.Deleted) != len(c.written)-len(kept) {
				t.Errorf("kept %v, want %v; %+v", kept, c.want, s)
			}
		})
	}
}

func TestRetentionDeletesOnlyItsOwnDayFiles(t *testing.T) {
	a := written(t, config.ArchiveSettings{KeepDays: 1, MaxGB: 1e-9}, newYear)
	others := []string{
		"1993/XX/AR00/HHZ.D/XX.AR00..HHZ.D.1993.001.bak", "1993/XX/AR00/LOG.L/XX.AR00..LOG.L.1993.001", "notes.txt", "saved/XX.AR00..HHZ.D.1993.001",
	}
	for _, path := range others {
		plant(t, filepath.Join(a.root, path), newYear)
	}
	elsewhere := t.TempDir()
	plant(t, filepath.Join(elsewhere, "XX/AR00/HHZ.D/XX.AR00..HHZ.D.1990.001"), newYear)
	must(t, os.Symlink(elsewhere, filepath.Join(a.root, "1990")))
	plant(t, pathOf(a, "YY.GONE..HHZ", newYear), newYear)
	plant(t, a.indexPath("1992/XX/AR00/HHZ.D/XX.AR00..HHZ.D.1992.001"), newYear)

	a.sweep(t.Context())
	if got := filesUnder(t, a.root); !slices.Equal(got, append([]string{"1990"}, others...)) || len(filesUnder(t, elsewhere)) != 1 {
		t.Errorf("left %q", got)
	}
	if _, err := os.Stat(filepath.Join(a.root, "1993", "YY")); err == nil || len(filesUnder(t, a.indexRoot)) > 0 {
		t.Error("an empty folder or an index without its file is left")
	}
}

func TestAFileThatIsDeletedUnderTheWriterStartsAgain(t *testing.T) {
	a := open(t, t.TempDir())
	raws := series(t, channel, 0, 400)
	store(t, a, raws[:200]...)
	path, _ := fileOf(channel, newYear).path()
	must(t, a.delete(aged{path: path}))
	store(t, a, raws[200:]...)
	expect(t, read(t, a, 0, 800), raws[200:])
}

func TestAnotherProgramsArchiveIsNeverDeleted(t *testing.T) {
	settings := config.ArchiveSettings{KeepDays: 1, MaxGB: 1e-9}
	dir := filepath.Dir(written(t, settings, newYear, newYear).root)
	for run, want := range []int{2, 2, 0} {
		if run == 2 {
			must(t, os.Remove(filepath.Join(dir, indexFolder, inheritedFile)))
		}
		a := newArchive(dir, settings, zap.NewNop())
		must(t, a.claim())
		plant(t, pathOf(a, "XX.OWN..HHZ", newYear), time.Now().Add(time.Hour))
		if a.sweep(t.Context()); len(filesUnder(t, a.root)) != want {
			t.Errorf("run %d leaves %q", run, filesUnder(t, a.root))
		}
	}
}
