package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/seedlink"
)

// health knows whether the stages are alive. It is safe for concurrent use.
type health struct {
	hangLimit time.Duration
	// stop begins the shutdown.
	stop     func()
	stopping atomic.Bool
	lastBeat atomic.Pointer[time.Time]
	failed   atomic.Pointer[error]
}

// beat records that the pipeline has come round again.
func (h *health) beat() { h.lastBeat.Store(new(time.Now())) }

func (h *health) hung() error {
	if silence := time.Since(*h.lastBeat.Load()); silence > h.hangLimit {
		return fmt.Errorf("the pipeline has hung for %v", silence.Round(time.Second))
	}
	return nil
}

// fail ends the run: a daemon that lives on without one of its stages only looks well. The first failure is kept.
func (h *health) fail(err error) {
	h.failed.CompareAndSwap(nil, &err)
	h.stop()
}

func (h *health) failure() error {
	if err := h.failed.Load(); err != nil {
		return *err
	}
	return nil
}

// check returns why the daemon needs a restart, or nil.
func (h *health) check() error { return errors.Join(h.failure(), h.hung()) }

// runStage turns a stage's error or panic into an orderly shutdown, in which the messages already made still go out.
func (d *Daemon) runStage(name string, stage func() error) {
	defer func() {
		if cause := recover(); cause != nil {
			d.Log.Error("a stage panicked", zap.String("stage", name), zap.Any("panic", cause), zap.Stack("stack"))
			d.health.fail(fmt.Errorf("the %s died: %v", name, cause))
		}
	}()
	if err := stage(); err != nil {
		d.health.fail(fmt.Errorf("the %s died: %w", name, err))
	}
}

// start runs a stage until ctx ends or stop is called. Stop waits for it, and may be called again.
func (d *Daemon) start(ctx context.Context, name string, stage func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		d.runStage(name, func() error { return stage(ctx) })
	}()
	return func() {
		cancel()
		<-done
	}
}

// ready returns why an arrival would not be published now, or nil. One server of several is enough.
func (d *Daemon) ready(clients []*seedlink.Client) error {
	reasons := []error{d.health.check(), d.bus.Ready()}
	if d.health.stopping.Load() {
		reasons = append(reasons, errors.New("shutting down"))
	}
	if len(clients) > 0 && !slices.ContainsFunc(clients, func(c *seedlink.Client) bool { return c.Status().Connected }) {
		reasons = append(reasons, errors.New("not connected to any SeedLink server"))
	}
	return errors.Join(reasons...)
}
