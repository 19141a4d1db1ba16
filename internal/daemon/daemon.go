// Package daemon wires SeedLink clients, outside origins, the pipeline, the bus, the stores and the console into one service, with metrics and health checks.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/access"
	"rayn/internal/bus"
	"rayn/internal/console"
	"rayn/internal/export"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/pipeline"
	"rayn/seedlink"
	"rayn/seedlink/mseed"
)

const (
	// queueLimit is the number of records that can wait for the pipeline. When the
	// queue is full the clients stop reading, and the records wait on the servers.
	queueLimit = 4096
	// hangLimit is how long one step of the pipeline may take before it counts as hung.
	hangLimit = 2 * time.Minute
	// drainLimit is how long a shutdown waits for NATS. Docker allows 10 s in all.
	drainLimit = 8 * time.Second
)

// Options are all that a daemon needs.
type Options struct {
	Config    *config.Config
	Inventory *inventory.Inventory
	Log       *zap.Logger
	// Version goes into the log, the metrics and the SeedLink handshake.
	Version string
	// Simulated makes the console say that its earthquakes are not real.
	Simulated bool
}

// Addresses says where a running daemon is to be found, with the ports that it took.
type Addresses struct {
	// NATS is a URL without credentials, and HTTP is HOST:PORT.
	NATS, HTTP string
}

// Daemon is one run of the service.
type Daemon struct {
	Options
	pipeline *pipeline.Pipeline
	clients  []*seedlink.Client
	bus      *bus.Bus
	sites    *export.Sites
	guard    *access.Guard
	stores   stores
	console  *console.Console

	records   chan mseed.Record
	queueFull atomic.Uint64
	origins   originIntake
	newestFK  newestFK
	tally     tally
	health    health
	// detector is the pipeline, except in tests of what follows when it fails.
	detector detector
}

// New checks everything that can be checked without opening a socket or writing a file.
func New(opts Options) (*Daemon, error) {
	err := errors.Join(opts.Config.Validate(), bus.CheckAccess(opts.Config.NATS))
	if err != nil {
		return nil, err
	}
	d := &Daemon{Options: opts, records: make(chan mseed.Record, queueLimit), health: health{hangLimit: hangLimit}}
	if d.pipeline, err = pipeline.New(opts.Config, opts.Inventory, opts.Log); err != nil {
		return nil, err
	}
	if d.guard, err = access.New(opts.Config.HTTP); err != nil {
		return nil, err
	}
	d.pipeline.Display()
	d.detector = d.pipeline
	d.sites = export.NewSites(opts.Config, opts.Inventory)
	d.origins.queue = make(chan origin.Origin, originQueueLimit)
	if service := opts.Config.EventService; service.URL != "" {
		if d.origins.poller, err = origin.NewPoller(service, opts.Log); err != nil {
			return nil, err
		}
	}
	d.clients, err = newClients(opts)
	return d, err
}

// Run serves until ctx ends or a stage dies, then works off what it has received and publishes
// the results. It calls listening, which may be nil, before it asks for any data. Call Run once.
func (d *Daemon) Run(ctx context.Context, listening func(Addresses) error) error {
	listener, err := net.Listen("tcp", d.Config.HTTP.Listen)
	if err != nil {
		return fmt.Errorf("cannot listen for HTTP: %w; choose another address with --http or http.listen", err)
	}
	defer listener.Close()
	if d.bus, err = bus.Open(ctx, d.Config.NATS, d.Config.Data, d.Log); err != nil {
		return err
	}
	// Only now, as the busy ports have turned away a second daemon that was started by mistake.
	if err := d.openStores(); err != nil {
		return errors.Join(err, d.closeBus(ctx))
	}
	at := Addresses{NATS: d.bus.Address(), HTTP: listener.Addr().String()}
	d.Log.Info("listening", zap.String("version", d.Version), zap.String("nats", at.NATS), zap.String("http", at.HTTP))
	if listening != nil {
		if err := listening(at); err != nil {
			return errors.Join(err, d.closeOutputs(ctx))
		}
	}

	ctx, d.health.stop = context.WithCancel(ctx)
	defer d.health.stop()
	d.health.beat()
	stopSubscribers := d.startSubscribers(ctx)
	// The listener outlives the other stages, so that the drain can be watched.
	defer d.serveHTTP(listener)()
	d.work(ctx)
	stopSubscribers()
	if err := errors.Join(d.health.failure(), d.closeOutputs(ctx)); err != nil {
		return err
	}
	d.Log.Info("stopped")
	return nil
}

// work runs the clients, the readers of origins and the pipeline until ctx has ended and the pipeline has finished.
func (d *Daemon) work(ctx context.Context) {
	if len(d.clients) == 0 {
		d.Log.Warn("no SeedLink server is set, so no data will come; use --seedlink or seedlink")
	}
	finished, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	go func() {
		defer abandon()
		d.runStage("pipeline", func() error { d.process(); return nil })
	}()
	var receivers sync.WaitGroup
	d.readOrigins(ctx, &receivers)
	for _, client := range d.clients {
		receivers.Go(func() {
			d.runStage("SeedLink client", func() error {
				return client.Run(ctx, func(p seedlink.Packet) {
					d.stores.take(p)
					d.enqueue(finished, p.Record)
				})
			})
		})
	}

	<-ctx.Done()
	d.health.stopping.Store(true)
	d.Log.Info("stopping", zap.Int("queued_records", len(d.records)))
	go d.abandonIfHung(finished, abandon)
	receivers.Wait()
	close(d.records)
	<-finished.Done()
}

// abandonIfHung keeps a hung pipeline from holding up the shutdown, and with it the messages still queued.
func (d *Daemon) abandonIfHung(finished context.Context, abandon func()) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for d.health.hung() == nil {
		select {
		case <-finished.Done():
			return
		case <-ticker.C:
		}
	}
	d.health.fail(errors.New("the pipeline hung, and its last results are lost"))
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
