package daemon

import (
	"context"
	"errors"

	"rayn/config"
	"rayn/internal/archive"
	"rayn/internal/console"
	"rayn/internal/history"
	"rayn/internal/inventory"
	"rayn/internal/noise"
	"rayn/seedlink"
	"rayn/seedlink/mseed"
)

// stores are what the daemon keeps in its data folder, besides the stream.
type stores struct {
	archive *archive.Archive
	noise   *noise.Monitor
	history *history.Store
	// hear tells the hand-off of a record.
	hear func(mseed.Record)
}

func (d *Daemon) openStores() (err error) {
	s, cfg := &d.stores, d.Config
	if s.history, err = history.Open(cfg.Data, cfg.History, d.Log.Named("history")); err != nil {
		return err
	}
	if s.archive, err = archive.Open(cfg.Data, cfg.Archive, d.Log.Named("archive")); err != nil {
		return errors.Join(err, s.history.Close())
	}
	s.archive.SetFutureLimit(seconds(cfg.Assembly.FutureS))
	if s.noise, err = noise.Open(cfg.Data, cfg, d.Inventory, d.Log.Named("noise")); err != nil {
		return errors.Join(err, s.history.Close(), s.archive.Close())
	}
	return nil
}

func (s *stores) reconfigure(cfg *config.Config, inv *inventory.Inventory) {
	s.history.Reconfigure(cfg.History)
	s.archive.Reconfigure(cfg.Archive)
	s.archive.SetFutureLimit(seconds(cfg.Assembly.FutureS))
	s.noise.Reconfigure(cfg, inv)
}

// take holds up only a backlog. It comes before the pipeline's queue, so that a pick's samples are in the archive by the time it is seen.
func (s *stores) take(p seedlink.Packet) {
	s.archive.Add(p.Record, p.Raw)
	s.noise.Add(p.Record)
	s.hear(p.Record)
}

func (s *stores) close() error {
	return errors.Join(s.archive.Close(), s.noise.Close(), s.history.Close())
}

// startConsole runs a console for the present configuration, until stopConsole is called.
func (d *Daemon) startConsole(ctx context.Context) {
	d.console = console.New(console.Options{
		Config: d.Config, Inventory: d.Inventory, Sites: d.sites, Log: d.Log.Named("console"), Version: d.Version,
		Simulated: d.Simulated, NetworkOf: d.networkOf, Peers: d.peers, Structures: d.backend.structures(),
		Bus: d.bus, History: d.stores.history, Archive: d.stores.archive, Noise: d.stores.noise, Channels: d.pipeline.Channels,
	})
	d.stopConsole = d.start(context.WithoutCancel(ctx), "console", d.console.Run)
}
