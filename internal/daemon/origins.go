package daemon

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"rayn/internal/origin"
	"rayn/internal/state"
)

const (
	// originQueueLimit is the number of origins that can wait for the pipeline. When the queue
	// is full their readers wait, and the origins stay in the stream or on the event service.
	originQueueLimit = 256
	// originReadBack is how long before its start, or the end of its last run, the daemon wants the origins that were sent to the bus.
	originReadBack = 24 * time.Hour
	// At most refusalBurst refused origins are logged in each refusalPeriod.
	refusalBurst  = 10
	refusalPeriod = time.Minute
)

// originIntake is where outside origins wait for the pipeline's goroutine.
type originIntake struct {
	queue chan origin.Origin
	// poller is nil without an event service.
	poller     *origin.Poller
	stopPoller func()
	// readBackFrom is the start of this run, or the end of the last. Taken holds the fingerprints of the
	// origins that the pipeline had had by then, which must not undo their own revisions as they are read back.
	readBackFrom time.Time
	taken        []uint64

	fromBus, refusedFromBus, fromService atomic.Uint64
}

func (in *originIntake) enqueue(ctx context.Context, o origin.Origin, count *atomic.Uint64) {
	select {
	case in.queue <- o:
		count.Add(1)
	case <-ctx.Done():
	}
}

// readOrigins passes on those from the bus until ctx ends.
func (d *Daemon) readOrigins(ctx context.Context) error {
	in := &d.origins
	refusals := d.Log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, refusalPeriod, refusalBurst, 0)
	}))
	d.bus.ReadOrigins(ctx, in.readBackFrom.Add(-originReadBack), func(subject string, data []byte) {
		o, err := origin.FromBus(subject, data)
		if err != nil {
			refusals.Warn("refused an origin", zap.Error(err))
			in.refusedFromBus.Add(1)
		} else if i := slices.Index(in.taken, state.Fingerprint(o)); i >= 0 {
			in.taken = slices.Delete(in.taken, i, i+1)
		} else {
			in.enqueue(ctx, o, &in.fromBus)
		}
	})
	return nil
}

// runPoller puts a poller, which may be nil, in place of the one that is running.
func (d *Daemon) runPoller(ctx context.Context, poller *origin.Poller) {
	in := &d.origins
	if in.stopPoller != nil {
		in.stopPoller()
	}
	in.poller, in.stopPoller = poller, d.start(ctx, "event service's client", func(ctx context.Context) error {
		if poller != nil {
			poller.Run(ctx, func(o origin.Origin) {
				d.backend.handoff.Offer(o)
				in.enqueue(ctx, o, &in.fromService)
			})
		}
		return nil
	})
}
