package backend

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/backend/handoff"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

func rfOf(r *rig, w *message.Window) *message.Result {
	r.t.Helper()
	return first(r, "receiver function", w.Site, func(m *message.Result) bool {
		return m.Window == w.ID && m.Provisional == w.Provisional && strings.HasPrefix(m.Reason, "withdrawn") == w.Withdrawn
	})
}

func TestAnOriginReplacesTheArraysProvisionalWindows(t *testing.T) {
	t.Parallel()
	q := sim.Distant(epoch, 100, 68, 6.8)
	s := recorded(q)
	r := newRig(t, s)
	r.start()
	r.work()
	// The array is as wrong as rock may make it, and takes a depth phase for another P.
	pick := r.pick(q, func(p *message.Pick) {
		p.BackazimuthDeg, p.SlownessSKm = new(*p.BackazimuthDeg+3), new(*p.SlownessSKm+0.005)
	})
	r.pick(q, func(p *message.Pick) { p.Time = p.Time.Add(40 * time.Second) })
	r.play(s, nil)
	provisional := map[string]*message.Window{near: r.window(near, "P", 1), far: r.window(far, "P", 1)}
	for _, w := range provisional {
		if result := rfOf(r, w); !w.Provisional || w.Pick != pick.ID || w.Origin != "" || !*result.Accepted {
			t.Errorf("%+v gives %+v", w, result)
		}
	}

	r.origin("A", q)
	for station, before := range provisional {
		w := r.window(station, "P", 2)
		if w.ID != before.ID || w.Object != before.Object || w.Provisional || w.Agency != "A" || w.Origin != q.ID || !w.OriginTime.Equal(q.Origin.Round(time.Microsecond)) {
			t.Errorf("%+v follows %+v", w, before)
		}
		if offS := math.Abs(w.Time.Sub(before.Time).Seconds()); offS > *before.TimeErrorS+0.5 || station == far && offS < 2 {
			t.Errorf("%s: the provisional onset is %.1f s off, with an error of %.1f s", station, offS, *before.TimeErrorS)
		}
		if result := rfOf(r, w); result.Revision != 2 || !*result.Accepted || !result.OriginTime.Equal(w.OriginTime) {
			t.Errorf("%+v gives %+v", w, result)
		}
		rfOf(r, r.window(station, "S", 1))
	}

	// Neither another agency's origin nor a slight revision is worth a new window, but the loss of both is.
	other := q
	other.Origin, other.LatitudeDeg = q.Origin.Add(3*time.Second), q.LatitudeDeg+0.3
	r.origin("B", other)
	q.Origin = q.Origin.Add(300 * time.Millisecond)
	r.origin("A", q)
	r.send("B", map[string]any{"id": q.ID, "withdrawn": true})
	r.send("A", map[string]any{"id": q.ID, "withdrawn": true})
	for station := range provisional {
		if p, s := r.window(station, "P", 3), r.window(station, "S", 2); !p.Provisional || !s.Withdrawn || *rfOf(r, s).Accepted {
			t.Errorf("without an origin: %+v and %+v", p, s)
		}
	}
	if windows := all[*message.Window](r); len(windows) != 10 {
		t.Errorf("%d revisions of windows, want five at each broadband station", len(windows))
	}
}

func TestAWindowIsMiniSEEDThatAnyClientCanFetch(t *testing.T) {
	t.Parallel()
	q := sim.Distant(epoch, 200, 40, 6.5)
	s := recorded(q)
	r := newRig(t, s)
	// The origin is late, and no data flow.
	r.play(s, nil)
	r.start()
	r.origin("A", q)
	w := r.window(near, "P", 1)
	if p := q.AtArray()[0]; w.Time.Sub(p.Onset).Abs() > 200*time.Millisecond || math.Abs(w.BackazimuthDeg-p.BackazimuthDeg) > 0.3 || math.Abs(w.SlownessSKm-p.SlownessSKm) > 1e-4 {
		t.Errorf("%+v is of %+v", w, p)
	}
	objects := must(r.link.JetStream.ObjectStore(t.Context(), message.WindowBucket))
	counts := map[string]float64{}
	for reader := mseed.NewReader(bytes.NewReader(must(objects.GetBytes(t.Context(), w.Object)))); ; {
		rec, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		check(t, err)
		counts[rec.ID] += float64(len(rec.Samples)) / rec.RateHz
	}
	for _, id := range []string{near + "..HHZ", near + "..HHN", near + "..HHE"} {
		if spanS := w.Span[1].Sub(w.Span[0]).Seconds(); !slices.Contains(w.ChannelIDs, id) || counts[id] < spanS || counts[id] > spanS+5 || len(counts) != 3 {
			t.Errorf("the object has %v seconds, for %v of %v", counts, w.Span, w.ChannelIDs)
		}
	}
}

func TestPicksThatAreNoTeleseismicPGiveNoWindowsOrLoseThem(t *testing.T) {
	t.Parallel()
	var quakes []sim.Earthquake
	for i := range 3 {
		quakes = append(quakes, sim.Distant(epoch.Add(time.Duration(i)*time.Hour), 50+100*float64(i), 45, 6.5))
	}
	s := recorded(quakes...)
	s.Only = []string{near}
	r := newRig(t, s)
	r.play(s, nil)
	r.start()
	for i, spoil := range []func(*message.Pick){
		func(p *message.Pick) { p.SlownessSKm = new(0.098) },
		func(p *message.Pick) { p.SlownessSKm = new(0.02) },
		func(p *message.Pick) { p.SNR = new(3.0) },
		func(p *message.Pick) { p.Phase = "Lg" },
		func(p *message.Pick) { p.SlownessErrorSKm = new(0.015) },
		func(p *message.Pick) { p.CorrectedSlownessSKm = new(0.12) },
	} {
		r.pick(quakes[0], spoil, func(p *message.Pick) { p.Time = p.Time.Add(time.Duration(i) * time.Second) })
	}
	weak := quakes[0]
	weak.Magnitude = 5.4
	r.origin("A", weak)

	rejected, regional := r.pick(quakes[1]), r.pick(quakes[2])
	for _, pick := range []*message.Pick{rejected, regional} {
		first(r, "window", near, func(w *message.Window) bool { return w.Pick == pick.ID })
	}
	r.pick(quakes[1], func(p *message.Pick) { p.Revision, p.Review = 2, message.ReviewRejected })
	r.origin("A", sim.Distant(regional.Time, *regional.BackazimuthDeg, 11, 6))
	for pick, reason := range map[*message.Pick]string{rejected: "no longer a teleseismic P", regional: "nearer than 30"} {
		if w := first(r, "withdrawal", near, func(w *message.Window) bool { return w.Pick == pick.ID && w.Withdrawn }); w.Revision != 2 || !strings.Contains(w.Reason, reason) {
			t.Errorf("%+v, want the reason %q", w, reason)
		}
	}
	if windows := all[*message.Window](r); len(windows) != 4 {
		t.Errorf("%d revisions of windows, want 4", len(windows))
	}
}

func TestTheScheduleOutlastsARestartAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	listed, served := sim.Distant(epoch, 200, 40, 6.5), sim.Distant(epoch.Add(time.Hour), 100, 50, 6.5)
	served.ID = "served"
	s := recorded(listed, served)
	r := newRig(t, s)
	r.cfg.Origins = []string{filepath.Join(t.TempDir(), "origins.csv")}
	check(t, os.WriteFile(r.cfg.Origins[0], sim.OriginsCSV([]sim.Earthquake{listed}), 0o600))
	r.start()
	// An event service's origin is in neither the stream nor a file, so only the schedule knows of it.
	r.handoff.Offer(originOf(served))
	midway := served.AtArray()[0].Onset
	r.play(s, func(rec mseed.Record) bool { return rec.Start.Before(midway) })
	r.await("two windows cut and two waiting", func() bool { return len(all[*message.Window](r)) == 2 && r.handoff.Stats().Waiting == 2 })
	r.stop()

	r.start()
	r.play(s, func(rec mseed.Record) bool { return !rec.Start.Before(midway) })
	r.await("four windows", func() bool { return len(all[*message.Window](r)) == 4 && r.handoff.Stats().Waiting == 0 })
	r.stop()

	// Nor does a standby, or a daemon that has lost its schedule, announce a window again.
	path := filepath.Join(r.cfg.Data, "windows.json")
	check(t, os.WriteFile(path, must(os.ReadFile(path))[:200], 0o600))
	check(t, must(r.link.JetStream.Stream(t.Context(), "RAYN_JOBS")).Purge(t.Context()))
	r.start()
	r.await("two jobs", func() bool { return must(r.store.Waiting(t.Context()))[message.ResultRF] == 2 })
	if r.catchUp(); len(all[*message.Window](r)) != 4 || r.handoff.Stats().Windows["P"] != 0 {
		t.Errorf("%d windows, and %+v", len(all[*message.Window](r)), r.handoff.Stats())
	}
	if _, err := os.Stat(path + ".damaged"); err != nil {
		t.Error(err)
	}
}

func TestADeadComponentCostsOnlyItsStationsWindow(t *testing.T) {
	t.Parallel()
	q := sim.Distant(epoch, 200, 40, 6.5)
	s := recorded(q, sim.Distant(epoch.Add(time.Hour), 100, 50, 6.5))
	r := newRig(t, s)
	r.start()
	r.origin("A", q)
	r.play(s, func(rec mseed.Record) bool { return rec.ID != far+"..HHE" })
	r.window(near, "P", 1)
	r.await("dropped window", func() bool {
		stats := r.handoff.Stats()
		return stats.Dropped[handoff.DropNoData] == 1 && stats.Waiting == 0
	})
}
