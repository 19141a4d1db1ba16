package demo

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/archive"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/origin"
)

// tell runs the first earthquake of a demo's past, and returns its origin as the daemon would read it.
func tell(t *testing.T, dir string, now time.Time, store *archive.Archive) (o origin.Origin) {
	t.Helper()
	d, err := Prepare(dir, now)
	if err != nil {
		t.Fatal(err)
	}
	d.past.Distant = d.past.Distant[:1]
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err = d.Tell(ctx, store, func(subject string, data []byte) (err error) {
		defer cancel()
		o, err = origin.FromBus(subject, data)
		return err
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return o
}

func TestThePastHoldsWholeWindowsAndASecondRunAddsNothing(t *testing.T) {
	dir, now, cfg := t.TempDir(), time.Now().UTC().Truncate(time.Second), config.Default()
	store, err := archive.Open(dir, cfg.Archive, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	o := tell(t, dir, now, store)
	if o.Agency != "SIM" || o.DepthKm == nil || o.Magnitude == nil {
		t.Fatalf("%+v", o)
	}
	for _, station := range Stations {
		c, _ := pastOf(now).Inventory().Channel(station+"..HHZ", now)
		for _, phase := range []earth.Phase{earth.P, earth.S} {
			a, err := rf.Predict(o, station, earth.Point{LatitudeDeg: c.LatitudeDeg, LongitudeDeg: c.LongitudeDeg}, phase, cfg.Backend.RF)
			if err != nil {
				t.Fatal(err)
			}
			from, to := rf.Span(a, cfg.Backend.RF)
			stored, err := store.Read(t.Context(), []string{c.ID}, from, to)
			if err != nil || len(stored) == 0 || stored[0].Start.After(from) || stored[len(stored)-1].End().Before(to) {
				t.Errorf("%s lacks some of its %s window: %v", station, phase, err)
			}
		}
	}
	written := store.Stats().Written
	if again := tell(t, dir, now.Add(time.Minute), store); again.ID != o.ID || store.Stats().Written != written {
		t.Errorf("%s and %d records, then %s and %d", o.ID, written, again.ID, store.Stats().Written)
	}
}

func TestAnArchiveOfOtherDataIsRefused(t *testing.T) {
	for name, c := range map[string]struct {
		network  string
		demoOnce bool
	}{"not begun by the demo": {"XX", false}, "used for real data since": {"SA", true}} {
		dir := t.TempDir()
		if c.demoOnce {
			if _, err := Prepare(dir, time.Now()); err != nil {
				t.Fatal(err)
			}
		}
		if err := os.MkdirAll(filepath.Join(dir, archive.Folder, "2024", c.network), 0o755); err != nil {
			t.Fatal(err)
		}
		_, err := Prepare(dir, time.Now())
		if _, absent := os.Stat(filepath.Join(dir, folder)); err == nil || !strings.Contains(err.Error(), "not the demo's") || (absent == nil) != c.demoOnce {
			t.Errorf("%s: %v, %v", name, err, absent)
		}
	}
}
