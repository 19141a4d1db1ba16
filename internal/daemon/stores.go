package daemon

import (
	"context"
	"errors"
	"sync"
	"time"

	"rayn/internal/archive"
	"rayn/internal/console"
	"rayn/internal/history"
	"rayn/internal/noise"
	"rayn/seedlink"
)

// stores are what the daemon keeps in its data folder, besides the stream.
type stores struct {
	archive *archive.Archive
	noise   *noise.Monitor
	history *history.Store
}

func (d *Daemon) openStores() (err error) {
	s, cfg := &d.stores, d.Config
	if s.history, err = history.Open(cfg.Data, cfg.History, d.Log.Named("history")); err != nil {
		return err
	}
	if s.archive, err = archive.Open(cfg.Data, cfg.Archive, d.Log.Named("archive")); err != nil {
		return errors.Join(err, s.history.Close())
	}
	s.archive.SetFutureLimit(time.Duration(cfg.Assembly.FutureS * float64(time.Second)))
	if s.noise, err = noise.Open(cfg.Data, cfg, d.Inventory, d.Log.Named("noise")); err != nil {
		return errors.Join(err, s.history.Close(), s.archive.Close())
	}
	return nil
}

// take never waits. It comes before the pipeline's queue, so that a pick's samples are in the archive by the time it is seen.
func (s *stores) take(p seedlink.Packet) {
	s.archive.Add(p.Record, p.Raw)
	s.noise.Add(p.Record)
}

func (s *stores) close() error {
	return errors.Join(s.archive.Close(), s.noise.Close(), s.history.Close())
}

// startSubscribers runs the catalogue and the console, which follow the bus, until stop is called.
func (d *Daemon) startSubscribers(ctx context.Context) (stop func()) {
	d.console = console.New(console.Options{
		Config: d.Config, Inventory: d.Inventory, Sites: d.sites, Log: d.Log.Named("console"), Version: d.Version,
		Simulated: d.Simulated, NetworkOf: d.pipeline.NetworkOf(),
		Bus: d.bus, History: d.stores.history, Archive: d.stores.archive, Noise: d.stores.noise, Channels: d.pipeline.Channels,
	})
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var subscribers sync.WaitGroup
	subscribers.Go(func() { d.runStage("history", func() error { return d.stores.history.Follow(ctx, d.bus) }) })
	subscribers.Go(func() { d.runStage("console", func() error { return d.console.Run(ctx) }) })
	return func() {
		cancel()
		subscribers.Wait()
	}
}
