// Package daemon wires SeedLink clients, outside origins, the pipeline, the bus, the stores, the back end and the console into one service, with metrics and health checks.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"rayn/config"
	"rayn/internal/access"
	"rayn/internal/archive"
	"rayn/internal/bus"
	"rayn/internal/console"
	"rayn/internal/export"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/peer"
	"rayn/internal/pipeline"
	"rayn/internal/state"
	"rayn/seedlink"
)

const (
	// Two records of each channel can wait for the pipeline, within these bounds. When the
	// queue is full the clients stop reading, and the records wait on the servers.
	leastQueue, queueLimit = 256, 1024
	// hangLimit is how long one step of the pipeline may take before it counts as hung.
	hangLimit = 2 * time.Minute
	// A shutdown waits saveLimit for its last checkpoint, which only saves time at the next start, and drainLimit for NATS. Docker allows 10 s in all.
	saveLimit, drainLimit = 3 * time.Second, 6 * time.Second
)

// Options are all that a daemon needs.
type Options struct {
	Config    *config.Config
	Inventory *inventory.Inventory
	// Log is cut down to the configuration's level.
	Log *zap.Logger
	// Version goes into the log, the metrics and the SeedLink handshake.
	Version string
	// Simulated makes the console say that its earthquakes are not real.
	Simulated bool
	// Fresh discards the saved state, so that the run begins at the servers' newest data.
	Fresh bool
	// Each signal on Reloads has the daemon take what Load returns. Both may be nil.
	Reloads <-chan os.Signal
	Load    func() (*config.Config, *inventory.Inventory, error)
}

// Addresses says where a running daemon is to be found, with the ports that it took.
type Addresses struct {
	// NATS is a URL without credentials, and HTTP is HOST:PORT.
	NATS, HTTP string
}

// Daemon is one run of the service.
type Daemon struct {
	// A reload replaces the first group. Handlers must not read these, but keep what they were when the routes were made.
	Options
	servers     []config.SeedLink
	sources     map[string]*source // by address
	clients     []*seedlink.Client
	sites       *export.Sites
	networkOf   map[string]string
	guard       *access.Guard
	console     *console.Console
	stopConsole func()

	bus     *bus.Bus
	stores  stores
	backend backend
	peers   *peer.Roster
	http    router

	// The pipeline's goroutine drives these. Next holds the settings for its next Reload step.
	pipeline, next *pipeline.Pipeline
	state          *state.Store
	clock          clock
	// detector is the pipeline, except in tests of what follows when it fails, and build the program's, except in those of an upgrade.
	detector detector
	build    string

	// links is clients, for the pipeline's goroutine.
	links     atomic.Pointer[[]*seedlink.Client]
	records   chan arrival
	queueFull atomic.Uint64
	origins   originIntake
	newestFK  newestFK
	tally     tally
	health    health

	level          zap.AtomicLevel
	changes        chan func()
	reloadFailed   atomic.Bool
	reloadedAt     atomic.Int64 // in seconds since 1970
	refusedReloads atomic.Uint64
}

// New checks everything that can be checked without opening a socket or writing a file.
func New(opts Options) (*Daemon, error) {
	level, _ := zap.ParseAtomicLevel(opts.Config.Log.Level) // newSetup reports a wrong one
	opts.Log = opts.Log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		if leveled, err := zapcore.NewIncreaseLevelCore(core, level); err == nil {
			return leveled
		}
		return core // it is quieter already
	}))
	s, err := newSetup(opts)
	if err != nil {
		return nil, err
	}
	d := &Daemon{
		Options: opts, pipeline: s.pipeline, detector: s.pipeline, peers: peer.NewRoster(s.cfg.Data), health: health{hangLimit: hangLimit},
		records: make(chan arrival, queueLength(opts.Inventory)), level: level, changes: make(chan func()),
	}
	d.adopt(s)
	d.pipeline.Display()
	d.origins.queue, d.origins.poller, d.http.routed = make(chan origin.Origin, originQueueLimit), s.poller, make(chan struct{})
	d.http.hung = d.health.hung
	d.reloadedAt.Store(time.Now().Unix())
	return d, nil
}

func queueLength(inv *inventory.Inventory) int {
	if inv == nil || len(inv.Channels()) == 0 {
		return queueLimit
	}
	return min(max(2*len(inv.Channels()), leastQueue), queueLimit)
}

// Run resumes where the last run on the data folder stopped, and serves until ctx ends or a stage dies. It then works off
// what it has received and saves its state. It calls listening, which may be nil, before it asks for any data. Call Run once.
func (d *Daemon) Run(ctx context.Context, listening func(Addresses) error) error {
	ctx, d.health.stop = context.WithCancel(ctx)
	defer d.health.stop()
	unlock, err := d.lockFolder()
	if err != nil {
		return err
	}
	defer unlock()
	listener, err := net.Listen("tcp", d.Config.HTTP.Listen)
	if err != nil {
		return fmt.Errorf("cannot listen for HTTP: %w; choose another address with --http or http.listen", err)
	}
	// The listener outlives the other stages, so that the drain can be watched.
	defer listener.Close()
	d.health.beat()
	defer d.serveHTTP(listener)()
	if d.bus, err = bus.Open(ctx, d.Config.NATS, d.Config.Data, d.Log); err != nil {
		return err
	}
	d.claimSites()
	if err := d.openStores(); err != nil {
		return errors.Join(err, d.closeBus(ctx))
	}
	at := Addresses{NATS: d.bus.Address(), HTTP: listener.Addr().String()}
	if err := errors.Join(d.serve(ctx, at, listening), d.health.failure(), d.closeOutputs(ctx)); err != nil {
		return err
	}
	d.Log.Info("stopped")
	return nil
}

// Archive returns the daemon's, which is open from the call of listening until Run returns.
func (d *Daemon) Archive() *archive.Archive { return d.stores.archive }

// Announce sends data on the daemon's own connection to NATS, which is open for as long.
func (d *Daemon) Announce(subject string, data []byte) error { return d.bus.Announce(subject, data) }

// serve is the part of a run in which the bus and the stores are open.
func (d *Daemon) serve(ctx context.Context, at Addresses, listening func(Addresses) error) (err error) {
	if err := d.openBackend(); err != nil {
		return err
	}
	defer d.backend.link.Close()
	if d.state, err = d.openState(); err != nil {
		return err
	}
	defer d.closeState(ctx)
	if err := d.resume(ctx); err != nil {
		return err
	}
	defer d.start(context.WithoutCancel(ctx), "history", func(ctx context.Context) error { return d.stores.history.Follow(ctx, d.bus) })()
	d.startConsole(ctx)
	defer func() { d.stopConsole() }()
	d.startBackend(ctx)
	defer d.backend.stop()
	d.http.route(d.routes())
	d.Log.Info("listening", zap.String("version", d.Version), zap.String("nats", at.NATS), zap.String("http", at.HTTP))
	if listening != nil {
		if err := listening(at); err != nil {
			return err
		}
	}
	d.work(ctx)
	return nil
}

// work runs the clients, the readers of origins and the pipeline until ctx has ended and the pipeline has finished.
func (d *Daemon) work(ctx context.Context) {
	finished, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	go func() {
		defer abandon()
		d.runStage("pipeline", func() error { d.process(); return nil })
	}()
	go d.abandonIfHung(ctx, finished, abandon)
	stopOrigins := d.start(ctx, "reader of origins", d.readOrigins)
	d.runPoller(ctx, d.origins.poller)
	d.startSources(ctx, finished)
	for ctx.Err() == nil {
		select {
		case <-d.Reloads:
			d.reload(ctx, finished)
		case <-ctx.Done():
		}
	}

	d.health.stopping.Store(true)
	d.Log.Info("stopping", zap.Int("queued_records", len(d.records)))
	stopOrigins()
	d.origins.stopPoller()
	for _, s := range d.sources {
		s.stop()
	}
	close(d.records)
	<-finished.Done()
}

// abandonIfHung keeps a hung pipeline from holding up the shutdown, and with it the messages still queued.
func (d *Daemon) abandonIfHung(stopping, finished context.Context, abandon func()) {
	<-stopping.Done()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for d.health.hung() == nil {
		select {
		case <-finished.Done():
			return
		case <-ticker.C:
		}
	}
	d.health.fail(errors.New("the pipeline hung, and the next run must go through its last records again"))
	abandon()
}

// closeOutputs closes the bus and the stores side by side, so that a slow disk takes no time from the last picks.
func (d *Daemon) closeOutputs(ctx context.Context) error {
	closed := make(chan error)
	go func() { closed <- d.stores.close() }()
	return errors.Join(d.closeBus(ctx), <-closed)
}

func (d *Daemon) closeBus(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainLimit)
	defer cancel()
	return d.bus.Close(ctx)
}
