package noise

import (
	"os"
	"reflect"
	"slices"
	"testing"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

func play(t *testing.T, m *Monitor, records []mseed.Record) {
	t.Helper()
	for _, rec := range records {
		m.Add(rec)
	}
	if err := m.queue.Flush(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func TestOnlyAChangedResponseBreaksTheSpectra(t *testing.T) {
	records := white(1, 0, 120)
	unbroken, _ := monitored(t, t.TempDir(), records)
	reloaded := func(inv *inventory.Inventory) *Report {
		m, _ := openMonitor(t, t.TempDir())
		play(t, m, records[:45*6])
		m.Reconfigure(config.Default(), inv)
		play(t, m, records[45*6:])
		return reportOf(t, m)
	}
	moved := flatEpoch(gain, "M/S")
	moved.LatitudeDeg = 1
	if got, want := reloaded(testInventory(moved)), reportOf(t, unbroken); !reflect.DeepEqual(got, want) || want.Segments != 3 {
		t.Errorf("with the same response %+v, want %+v", got, want)
	}
	got := reloaded(testInventory(flatEpoch(10*gain, "M/S")))
	if db := got.P50DB[8] - whiteDB(1, 4); got.Segments != 1 || !got.From.Equal(minute(45)) || got.Skipped[SkipEpoch] != 2 || db < -21 || db > -19 {
		t.Errorf("with ten times the gain %+v", got)
	}
}

func TestAShorterSpanTakesEffectAtOnce(t *testing.T) {
	m, _ := openMonitor(t, t.TempDir())
	play(t, m, slices.Concat(white(1, 0, 60), white(1, 3000, 3060)))
	before, cfg := reportOf(t, m).Segments, config.Default()
	cfg.Noise.Days = 1
	if m.Reconfigure(cfg, testInventory()); before != 2 || reportOf(t, m).Segments != 1 {
		t.Errorf("%d segments, and then %d", before, reportOf(t, m).Segments)
	}
}

func TestAFileThatIsSpoiltInUseCostsOnlyItsOwnHours(t *testing.T) {
	for name, c := range map[string]struct {
		spoil            func(path string) error
		segments, errors int
	}{
		"untouched": {func(string) error { return nil }, 4, 0},
		"removed":   {os.Remove, 1, 0},
		"torn":      {func(path string) error { return os.Truncate(path, 200) }, 1, 1},
	} {
		dir := folderWith(t, firstRelease(t))
		m, logs := openMonitor(t, dir)
		play(t, m, white(1, 200, 260))
		if err := c.spoil(historyPath(dir)); err != nil {
			t.Fatal(err)
		}
		if err := m.Close(); err != nil || reportOf(t, m).Segments != c.segments || logs.Len() != c.errors {
			t.Errorf("%s: %d segments, %v, %v", name, reportOf(t, m).Segments, logs.All(), err)
		}
		if hours := m.survey.channels[testID].hours; len(hours) != c.segments || hours[0].centiDB != nil {
			t.Errorf("%s: it still holds %v", name, hours)
		}
	}
}
