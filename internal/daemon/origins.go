package daemon

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"rayn/internal/origin"
)

const (
	// originQueueLimit is the number of origins that can wait for the pipeline. When the queue
	// is full their readers wait, and the origins stay in the stream or on the event service.
	originQueueLimit = 256
	// originReadBack is how long before its start the daemon wants the origins that were sent to the bus.
	originReadBack = 24 * time.Hour
	// At most refusalBurst refused origins are logged in each refusalPeriod.
	refusalBurst  = 10
	refusalPeriod = time.Minute
)

// originIntake is where outside origins wait for the pipeline's goroutine.
type originIntake struct {
	queue chan origin.Origin
	// poller is nil without an event service.
	poller *origin.Poller

	fromBus, refusedFromBus, fromService atomic.Uint64
}

// readOrigins starts a reader for each source of origins. They end with ctx.
func (d *Daemon) readOrigins(ctx context.Context, readers *sync.WaitGroup) {
	in := &d.origins
	enqueue := func(o origin.Origin, count *atomic.Uint64) {
		select {
		case in.queue <- o:
			count.Add(1)
		case <-ctx.Done():
		}
	}
	refusals := d.Log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, refusalPeriod, refusalBurst, 0)
	}))
	take := func(subject string, data []byte) {
		o, err := origin.FromBus(subject, data)
		if err != nil {
			refusals.Warn("refused an origin", zap.Error(err))
			in.refusedFromBus.Add(1)
			return
		}
		enqueue(o, &in.fromBus)
	}
	readers.Go(func() {
		d.runStage("reader of origins", func() error {
			d.bus.ReadOrigins(ctx, time.Now().Add(-originReadBack), take)
			return nil
		})
	})
	if in.poller != nil {
		readers.Go(func() {
			d.runStage("event service's client", func() error {
				in.poller.Run(ctx, func(o origin.Origin) { enqueue(o, &in.fromService) })
				return nil
			})
		})
	}
}

// addOrigins hands over those that wait now and no more, so that a flood of them cannot keep the records waiting.
func (d *Daemon) addOrigins() {
	for range len(d.origins.queue) {
		d.detector.AddOrigin(<-d.origins.queue)
	}
}
