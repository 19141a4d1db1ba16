package daemon

import (
	"context"
	"time"

	"rayn/internal/backend/handoff"
	"rayn/internal/backend/store"
	"rayn/internal/backend/worker"
	"rayn/internal/bus"
	"rayn/internal/console"
	"rayn/internal/earth"
	"rayn/internal/export"
	"rayn/telemetry"
)

// backend is the daemon's share of it: the hand-off of its own stations' windows, and workers for anyone's jobs.
type backend struct {
	// plan is nil while the back end is off. A reload replaces it.
	plan *handoff.Plan
	// working is the number of workers that stopWorkers stops.
	working                  int
	stopHandoff, stopWorkers func()

	link    *bus.Link
	store   *store.Store
	handoff *handoff.Handoff
	workers *worker.Pool
}

func (d *Daemon) openBackend() (err error) {
	b := &d.backend
	if b.link, err = d.bus.Link(); err != nil {
		return err
	}
	b.store, b.stopHandoff, b.stopWorkers = store.New(b.link), func() {}, func() {}
	b.workers = worker.New(b.store, d.Log.Named("worker"))
	b.handoff, err = handoff.Open(handoff.Options{Data: d.Config.Data, Archive: d.stores.archive, Link: b.link, Store: b.store, Log: d.Log.Named("handoff")})
	if err != nil {
		b.link.Close()
	}
	d.stores.hear = b.handoff.Hear
	return err
}

// startBackend runs the hand-off and the workers for the present configuration, in place of those for the last,
// until ctx ends or backend.stop is called.
func (d *Daemon) startBackend(ctx context.Context) {
	b := &d.backend
	plan, sites, workers := b.plan, d.sites, 0
	if b.stopHandoff(); plan != nil {
		for _, note := range plan.Notes {
			d.Log.Warn(note)
		}
		workers, b.stopHandoff = d.Config.Backend.Workers, d.start(ctx, "hand-off", func(ctx context.Context) error {
			b.handoff.Run(ctx, plan, func(array string, at time.Time) (earth.Point, bool) { return d.locate(sites, array, at) })
			return nil
		})
	}
	// A job that is broken off loses one of its tries.
	if workers != b.working {
		b.stopWorkers()
		b.working, b.stopWorkers = workers, d.start(ctx, "workers", func(ctx context.Context) error { b.workers.Run(ctx, workers, nil); return nil })
	}
}

func (b *backend) stop() {
	b.stopWorkers()
	b.stopHandoff()
}

// locate finds an array of this daemon or of another.
func (d *Daemon) locate(own *export.Sites, array string, at time.Time) (earth.Point, bool) {
	var places []export.Place
	for _, other := range d.peers.Others(time.Now()) {
		places = append(places, other.Card.Places...)
	}
	return own.With(places).Locate(array, at)
}

// structures is nil, and not a nil pointer, while the back end is off.
func (b *backend) structures() console.Structures {
	if b.plan == nil {
		return nil
	}
	return b.store
}

func (d *Daemon) addBackendMetrics(m *telemetry.Metrics) {
	type stats = handoff.Stats
	read := d.backend.handoff.Stats
	f := figures[stats]{m, "backend_", read}
	f.gauge("scheduled_windows", "Windows that wait for their data.", func(s stats) float64 { return float64(s.Waiting) })
	f.gauge("failing", "1 while windows cannot be stored, or their schedule saved.", func(s stats) float64 { return flag(s.Failing) })
	f.reasons("dropped_windows_total", "Windows that were not cut.", func(s stats) map[string]uint64 { return s.Dropped })
	m.Counter("backend_windows_total", "Revisions of windows stored.", func(emit telemetry.Emit) { emitEach(emit, read().Windows) }, "phase")
	m.Gauge("backend_queue_length", "Jobs of all daemons that are not done.", func(emit telemetry.Emit) { emitEach(emit, read().Jobs) }, "kind")
	d.backend.workers.AddMetrics(m)
}
