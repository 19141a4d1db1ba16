package backend

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"rayn/config"
	"rayn/internal/archive"
	"rayn/internal/backend/handoff"
	"rayn/internal/backend/store"
	"rayn/internal/backend/worker"
	"rayn/internal/bus"
	"rayn/internal/earth"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

const (
	// near is the array's broadband element, and far a station 800 km from it.
	near, far = "XX.AR00", "XX.LNYS"
	patience  = time.Minute
)

var epoch = time.Date(2025, 3, 1, 12, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// recorded has some earthquakes at the two broadband stations, and at a short-period one that must get no window.
func recorded(quakes ...sim.Earthquake) sim.Scenario {
	return sim.Scenario{
		Seed: 1, Start: epoch.Add(-time.Hour), Duration: 30 * time.Hour, Sites: sim.ArRayn | sim.Lunayyir, Only: []string{near, far, "XX.AR11"}, Distant: quakes, Cut: true,
	}
}

// rig is a daemon's back end, without its detector.
type rig struct {
	t       *testing.T
	cfg     *config.Config
	inv     *inventory.Inventory
	array   earth.Point
	log     *zap.Logger
	bus     *bus.Bus
	link    *bus.Link
	store   *store.Store
	archive *archive.Archive
	handoff *handoff.Handoff
	// stop ends the hand-off.
	stop func()

	mu       sync.Mutex
	messages []message.Message
}

func newRig(t *testing.T, s sim.Scenario) *rig {
	t.Helper()
	return openRig(t, s, t.TempDir())
}

func openRig(t *testing.T, s sim.Scenario, data string) *rig {
	t.Helper()
	array := s.Truth().Array
	r := &rig{
		t: t, cfg: config.Default(), inv: s.Inventory(), log: zaptest.NewLogger(t, zaptest.Level(zap.WarnLevel)),
		array: earth.Point{LatitudeDeg: array.LatitudeDeg, LongitudeDeg: array.LongitudeDeg},
	}
	r.cfg.Data, r.cfg.NATS.Listen, r.cfg.NATS.LeaseS, r.cfg.NATS.RetentionDays = data, "127.0.0.1:0", 5, 0
	r.cfg.Backend.Invert.Iterations = 1
	r.bus = must(bus.Open(t.Context(), r.cfg.NATS, data, r.log))
	r.link, r.archive = must(r.bus.Link()), must(archive.Open(data, r.cfg.Archive, r.log))
	r.store = store.New(r.link)
	t.Cleanup(func() {
		r.link.Close()
		check(t, r.archive.Close())
		check(t, r.bus.Close(context.WithoutCancel(t.Context())))
	})
	r.run(func(ctx context.Context) {
		r.link.Follow(ctx, []string{"rayn.window.*", "rayn.result.*"}, time.Unix(1, 0), func(m bus.Received) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.messages = append(r.messages, must(message.Decode(m.Data)))
		})
	})
	return r
}

func (r *rig) run(part func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(r.t.Context())
	var done sync.WaitGroup
	done.Go(func() { part(ctx) })
	stop = func() {
		cancel()
		done.Wait()
	}
	r.t.Cleanup(stop)
	return stop
}

// start runs a hand-off from the schedule on the disk.
func (r *rig) start() {
	h := must(handoff.Open(handoff.Options{Data: r.cfg.Data, Archive: r.archive, Link: r.link, Store: r.store, Log: r.log}))
	plan := must(handoff.NewPlan(r.cfg, r.inv))
	r.handoff, r.stop = h, r.run(func(ctx context.Context) {
		h.Run(ctx, plan, func(array string, _ time.Time) (earth.Point, bool) { return r.array, array == "AR" })
	})
}

func (r *rig) work() {
	r.run(func(ctx context.Context) { worker.New(r.store, r.log).Run(ctx, 2, nil) })
}

// play passes on the records that are wanted, as the daemon does.
func (r *rig) play(s sim.Scenario, wanted func(mseed.Record) bool) {
	for rec, err := range s.Records() {
		check(r.t, err)
		if wanted != nil && !wanted(rec) {
			continue
		}
		for _, raw := range must(mseed.Encode(rec, mseed.EncodeOptions{})) {
			r.archive.Add(must(mseed.Decode(raw)), raw)
		}
		if r.handoff != nil {
			r.handoff.Hear(rec)
		}
	}
	check(r.t, r.archive.Flush(r.t.Context()))
}

// pick publishes the array's P of an earthquake, after any changes to it.
func (r *rig) pick(q sim.Earthquake, changes ...func(*message.Pick)) *message.Pick {
	p := q.AtArray()[0]
	pick := &message.Pick{Phase: "P", SNR: new(50.0), BackazimuthDeg: &p.BackazimuthDeg, SlownessSKm: &p.SlownessSKm}
	pick.Time = p.Onset
	for _, change := range changes {
		change(pick)
	}
	revision := max(1, pick.Revision)
	pick.Header = message.NewHeader(message.TypePick, "AR", pick.Time, pick.Time, "")
	pick.Revision = revision
	check(r.t, r.bus.Store(r.t.Context(), pick))
	return pick
}

func (r *rig) origin(agency string, q sim.Earthquake) {
	r.send(agency, map[string]any{"id": q.ID, "time": q.Origin, "latitude": q.LatitudeDeg, "longitude": q.LongitudeDeg, "depth_km": q.DepthKm, "magnitude": q.Magnitude})
}

func (r *rig) send(agency string, origin map[string]any) {
	_, err := r.link.JetStream.Publish(r.t.Context(), "rayn.origin."+agency, must(json.Marshal(origin)))
	check(r.t, err)
}

func (r *rig) await(what string, done func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("no %s among\n%s", what, must(json.MarshalIndent(all[message.Message](r), "", " ")))
		}
	}
}

func (r *rig) awaitEmptySchedule() {
	r.t.Helper()
	r.await("end of the schedule", func() bool { return r.handoff.Stats().Waiting == 0 })
}

// all returns the messages of one type so far.
func all[M message.Message](r *rig) (found []M) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, msg := range r.messages {
		if m, ok := msg.(M); ok {
			found = append(found, m)
		}
	}
	return found
}

// first waits for a message of a station that will do.
func first[M message.Message](r *rig, what, station string, willDo func(M) bool) (found M) {
	r.t.Helper()
	r.await(fmt.Sprintf("%s at %s", what, station), func() bool {
		messages := all[M](r)
		i := slices.IndexFunc(messages, func(m M) bool { return m.Head().Site == station && willDo(m) })
		if i >= 0 {
			found = messages[i]
		}
		return i >= 0
	})
	return found
}

func (r *rig) window(station, phase string, revision int) *message.Window {
	r.t.Helper()
	return first(r, fmt.Sprintf("revision %d of a %s window", revision, phase), station, func(w *message.Window) bool { return w.Phase == phase && w.Revision == revision })
}

// settle waits until no job is left, and all that they have published has been read.
func (r *rig) settle() {
	r.t.Helper()
	r.await("end of the jobs", func() bool {
		stream, err := r.link.JetStream.Stream(r.t.Context(), store.Queue)
		return err == nil && stream.CachedInfo().State.Msgs == 0
	})
	r.catchUp()
}

func (r *rig) catchUp() {
	r.t.Helper()
	marker := &message.Result{Header: message.NewHeader(message.TypeResult, "marker", time.Now(), epoch, "")}
	check(r.t, r.bus.Store(r.t.Context(), marker))
	first(r, "marker", marker.Site, func(m *message.Result) bool { return m.ID == marker.ID })
	r.mu.Lock()
	defer r.mu.Unlock()
	r.messages = slices.DeleteFunc(r.messages, func(m message.Message) bool { return m.Head().Site == marker.Site })
}
