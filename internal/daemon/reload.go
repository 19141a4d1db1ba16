package daemon

import (
	"context"
	"errors"
	"reflect"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/access"
	"rayn/internal/backend/handoff"
	"rayn/internal/bus"
	"rayn/internal/export"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/pipeline"
	"rayn/internal/state"
	"rayn/message"
	"rayn/seedlink"
)

// setup is all that follows from a configuration and can fail. Making one changes nothing.
type setup struct {
	cfg      *config.Config
	inv      *inventory.Inventory
	pipeline *pipeline.Pipeline
	guard    *access.Guard
	poller   *origin.Poller // nil without an event service
	plan     *handoff.Plan  // nil without the back end
	// servers each have the streams that they are asked for.
	servers []config.SeedLink
}

func newSetup(opts Options) (s setup, err error) {
	s.cfg, s.inv = opts.Config, opts.Inventory
	if err := errors.Join(s.cfg.Validate(), bus.CheckAccess(s.cfg.NATS)); err != nil {
		return s, err
	}
	if s.pipeline, err = pipeline.New(s.cfg, s.inv, opts.Log); err != nil {
		return s, err
	}
	if s.guard, err = access.New(s.cfg.HTTP); err != nil {
		return s, err
	}
	if service := s.cfg.EventService; service.URL != "" {
		if s.poller, err = origin.NewPoller(service, opts.Log); err != nil {
			return s, err
		}
	}
	if s.cfg.Backend.Enabled {
		if s.plan, err = handoff.NewPlan(s.cfg, s.inv); err != nil {
			return s, err
		}
	}
	s.servers, err = checkedServers(opts)
	return s, err
}

// adopt takes the parts of a setup that need no starting.
func (d *Daemon) adopt(s setup) {
	d.Config, d.Inventory, d.guard, d.servers, d.sites = s.cfg, s.inv, s.guard, s.servers, export.NewSites(s.cfg, s.inv)
	d.networkOf, d.backend.plan = s.pipeline.NetworkOf(), s.plan
	_ = d.level.UnmarshalText([]byte(s.cfg.Log.Level)) // it has been validated
}

// reload takes another configuration, with no break in the data. If that cannot be loaded or used, the old one stays.
func (d *Daemon) reload(ctx, finished context.Context) {
	var err error
	defer func() {
		if d.reloadFailed.Store(err != nil); err != nil {
			d.refusedReloads.Add(1)
			d.Log.Error("the configuration is refused, and the old one stays", zap.Error(err))
		}
	}()
	opts := d.Options
	if opts.Config, opts.Inventory, err = d.Load(); err != nil {
		return
	}
	d.keepFixedSettings(opts.Config)
	s, err := newSetup(opts)
	if err != nil {
		return
	}
	sameService := reflect.DeepEqual(s.cfg.EventService, d.Config.EventService)
	// A client that is asked for less stops first, or its last records would bring back the stations that go.
	d.servers = s.servers
	d.makeSources(func(string) []seedlink.Position { return nil })
	defer d.startSources(ctx, finished)
	d.stopConsole()
	err = d.betweenSteps(finished, func() {
		d.adopt(s)
		d.next = s.pipeline
		// The leases come first, as the new detectors may speak at once.
		d.claimSites()
		began := d.clock.read(d.take)
		d.take(&state.Step{Kind: state.Reload, At: began})
		now := d.clock.read(d.take)
		d.take(&state.Step{Kind: state.Pause, At: now, Pause: now.Sub(began)})
	})
	if err != nil {
		return
	}
	d.stores.reconfigure(s.cfg, s.inv)
	if !sameService {
		d.runPoller(ctx, s.poller)
	}
	d.startConsole(ctx)
	d.startBackend(ctx)
	d.http.route(d.routes())
	d.reloadedAt.Store(time.Now().Unix())
	d.Log.Info("the configuration is reloaded")
}

// keepFixedSettings puts back those that only a restart can change, and warns of each that differed.
func (d *Daemon) keepFixedSettings(cfg *config.Config) {
	keep := func(key string, setting, old any) {
		if value := reflect.ValueOf(setting).Elem(); !reflect.DeepEqual(value.Interface(), old) {
			d.Log.Warn("this setting takes effect only at the next start", zap.String("key", key))
			value.Set(reflect.ValueOf(old))
		}
	}
	keep("data", &cfg.Data, d.Config.Data)
	keep("nats", &cfg.NATS, d.Config.NATS)
	keep("http.listen", &cfg.HTTP.Listen, d.Config.HTTP.Listen)
	keep("log.format", &cfg.Log.Format, d.Config.Log.Format)
}

// betweenSteps has the pipeline's goroutine call change once it has taken the records that are queued, and waits for it.
func (d *Daemon) betweenSteps(finished context.Context, change func()) error {
	done := make(chan struct{})
	select {
	case d.changes <- func() { change(); close(done) }:
	case <-finished.Done():
	}
	select {
	case <-done:
		return nil
	case <-finished.Done():
		return errors.New("the pipeline has stopped")
	}
}

// reconfigure is what the pipeline makes of a Reload step.
func (d *Daemon) reconfigure(at time.Time) []message.Message {
	next := d.next
	if d.next = nil; next == nil { // the journal holds more than one
		var err error
		if next, err = pipeline.New(d.Config, d.Inventory, d.Log); err != nil {
			d.Log.Error("the pipeline keeps its old settings", zap.Error(err))
			return nil
		}
	}
	past := d.past()
	defer d.state.Progress.Keep(d.servers, past.Asks)
	return d.pipeline.Reconfigure(next, past, at)
}
