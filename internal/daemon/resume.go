package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/pipeline"
	"rayn/internal/state"
)

func (d *Daemon) openState() (*state.Store, error) {
	if d.build == "" {
		d.build = state.ThisBuild()
	}
	return state.Open(d.Config.Data, state.Options{Build: d.build, Fresh: d.Fresh, Log: d.Log.Named("state"), Settle: func(ctx context.Context) error {
		return errors.Join(d.bus.Sync(ctx), d.stores.archive.Flush(ctx))
	}})
}

func (d *Daemon) closeState(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveLimit)
	defer cancel()
	d.state.Close(ctx)
}

// resume brings the pipeline to where the last run left it, and publishes whatever that run had found and not yet made safe.
func (d *Daemon) resume(ctx context.Context) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			d.Log.Error("resuming failed; please report this", zap.Any("panic", cause), zap.Stack("stack"))
			err = fmt.Errorf("cannot resume: %v; --fresh discards the saved state", cause)
		}
	}()
	d.origins.readBackFrom = time.Now()
	began, progress := time.Now(), &d.state.Progress
	marks, restored := d.state.Recover(func(image io.Reader) error {
		p, err := pipeline.Restore(image, d.Log)
		if err == nil {
			d.next, d.pipeline, d.detector = d.pipeline, p, p
		}
		return err
	})
	if !restored && len(marks.Stations) > 0 {
		d.Log.Info("this build has no image of the detectors, as after an upgrade, so they settle on the archive first")
		for _, msg := range d.pipeline.WarmUp(marks, d.past(), progress.Clock) {
			d.send(msg)
		}
		progress.Origins = nil // the new catalogue has had none
	}
	for step := range d.state.Journal() {
		if d.repeat(step); ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	d.state.Begin()
	if stopped := progress.Clock; !stopped.IsZero() {
		if restored {
			d.take(&state.Step{Kind: state.Reload, At: stopped})
		}
		d.origins.readBackFrom = stopped
		now := d.clock.read(d.take)
		d.take(&state.Step{Kind: state.Pause, At: now, Pause: now.Sub(stopped)})
		d.Log.Info("resuming where the last run stopped; --fresh would start at the newest data instead",
			zap.Time("stopped", stopped), zap.Duration("took", time.Since(began).Round(time.Millisecond)))
	}
	progress.Keep(d.servers, d.past().Asks)
	d.makeSources(progress.Positions)
	d.origins.taken = slices.Clone(progress.Origins)
	d.checkpoint()
	return nil
}

// repeat takes a step of the journal again. A step that killed the last run must not kill every later one.
func (d *Daemon) repeat(step *state.Step) {
	defer func() {
		if cause := recover(); cause != nil {
			d.Log.Error("a step of the journal failed and is passed over; please report this", zap.Any("panic", cause), zap.Stack("stack"))
		}
	}()
	d.health.beat()
	if step.Kind == state.Record {
		d.stores.take(step.Packet) // the last run may have died before storing it, and no store takes one twice
	}
	for _, msg := range d.apply(step) {
		if !msg.Head().Transient() {
			d.send(msg)
		}
	}
}

func (d *Daemon) checkpoint() { d.state.Checkpoint(d.pipeline.Marks(), d.pipeline.Save) }
