// Package worker does the back end's jobs: a receiver function for each window, and each station's models from those.
package worker

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"rayn/internal/backend/store"
	"rayn/message"
	"rayn/telemetry"
)

const (
	// MaxTries is how often a job is begun before it is given up.
	MaxTries = 4
	// jobLimit is hundreds of times what the longest job takes.
	jobLimit = 15 * time.Minute
	// idleWait is how long a worker waits for a window before it looks at the other kinds of job again, and so also how long a stop may take.
	idleWait = 500 * time.Millisecond
	// The wait after each failure to take a job doubles up to longestRetry. Up to quietRetry it passes without a word.
	quietRetry, longestRetry = 4 * time.Second, 15 * time.Second
)

// The ways in which a try ends.
const (
	Done    = "done"
	Retried = "retried"
	Failed  = "failed"
)

// Pool is the workers of one process. It is safe for concurrent use.
type Pool struct {
	store *store.Store
	log   *zap.Logger

	mu     sync.Mutex
	counts map[[2]string]uint64
	warned bool
}

// New returns a pool that has yet to be run.
func New(s *store.Store, log *zap.Logger) *Pool {
	p := &Pool{store: s, log: log, counts: map[[2]string]uint64{}}
	for _, kind := range store.Kinds {
		for _, end := range []string{Done, Retried, Failed} {
			p.counts[[2]string{kind, end}] = 0
		}
	}
	return p
}

// AddMetrics adds the count of tries.
func (p *Pool) AddMetrics(m *telemetry.Metrics) {
	m.Counter("backend_jobs_total", "Tries at jobs by this process's workers, by how they ended.", func(emit telemetry.Emit) {
		p.mu.Lock()
		defer p.mu.Unlock()
		for labels, count := range p.counts {
			emit(float64(count), labels[:]...)
		}
	}, "kind", "end")
}

// Run works on so many jobs at once until ctx ends, and then gives back those that are under way.
// Ended, which may be nil, is told of each try, from the workers' goroutines.
func (p *Pool) Run(ctx context.Context, workers int, ended func(Try)) {
	var group sync.WaitGroup
	for range workers {
		group.Go(func() { p.serve(ctx, ended) })
	}
	group.Wait()
}

// Try is one attempt at a job.
type Try struct {
	store.Job
	Number int
	// End is Done, Retried or Failed, and Err the cause of the latter two.
	End  string
	Err  error
	Took time.Duration
}

func (p *Pool) serve(ctx context.Context, ended func(Try)) {
	for retry, wait := idleWait/2, idleWait; ctx.Err() == nil; {
		d, err := p.take(ctx, wait)
		if wait = idleWait; d != nil {
			// Windows come in bursts, of which a model should wait for the end.
			if d.Kind != message.ResultRF {
				wait = 0
			}
			if try, counts := p.try(ctx, d); counts && ended != nil {
				ended(try)
			}
		}
		if err == nil || !p.store.Connected() {
			retry = idleWait / 2
		} else {
			retry = min(2*retry, longestRetry)
		}
		if p.complain(ctx, err, retry); err != nil {
			select {
			case <-ctx.Done():
			case <-time.After(retry):
			}
		}
	}
}

// complain reports a lasting failure to take jobs, once for all workers. The connection reports its own outage.
func (p *Pool) complain(ctx context.Context, err error, retry time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil {
		p.warned = false
	} else if retry > quietRetry && !p.warned && ctx.Err() == nil {
		p.warned = true
		p.log.Warn("cannot take jobs; trying again", zap.Error(err))
	}
}

func (p *Pool) take(ctx context.Context, wait time.Duration) (*store.Delivery, error) {
	for _, kind := range store.Kinds {
		if d, err := p.store.Take(ctx, kind, wait); d != nil || err != nil || ctx.Err() != nil {
			return d, err
		}
		wait = 0
	}
	return nil, nil
}

// try reports false if it was cut short by the end of ctx.
func (p *Pool) try(ctx context.Context, d *store.Delivery) (t Try, counts bool) {
	began, log := time.Now(), p.log.With(zap.String("kind", d.Kind), zap.String("station", d.Station), zap.Int("try", d.Try))
	log.Debug("took a job")
	defer hold(d)()
	t = Try{Job: d.Job, Number: d.Try, End: Done, Err: errors.New("its workers died, or lost the NATS server")}
	if d.Try <= MaxTries {
		t.Err = p.guarded(ctx, d.Job, log)
	}
	// A lost answer to the queue only has the job delivered again.
	switch {
	case t.Err == nil:
		_ = d.Done()
	case ctx.Err() != nil:
		_ = d.GiveBack(0)
		return t, false
	case d.Try >= MaxTries && p.fail(ctx, d.Job, fmt.Sprintf("given up after %d tries: %.1000v", MaxTries, t.Err), log):
		log.Error("a job has failed", zap.Error(t.Err))
		t.End, _ = Failed, d.Done()
	default:
		log.Warn("a job will be tried again", zap.Error(t.Err))
		t.End, _ = Retried, d.GiveBack(d.Lease/5<<min(d.Try-1, 2*MaxTries))
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.counts[[2]string{d.Kind, t.End}]++
	t.Took = time.Since(began)
	return t, true
}

// hold renews a job's lease until stop is called.
func hold(d *store.Delivery) (stop func()) {
	stopped := make(chan struct{})
	go func() {
		ticker := time.NewTicker(max(d.Lease/4, time.Millisecond))
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				_ = d.Renew() // if the lease is lost, two workers come to the same result
			case <-stopped:
				return
			}
		}
	}()
	return func() { close(stopped) }
}

// guarded keeps a fault in a method from ending the daemon that the worker lives in.
func (p *Pool) guarded(ctx context.Context, job store.Job, log *zap.Logger) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			log.Error("a job panicked; please report this", zap.Any("panic", cause), zap.Stack("stack"))
			err = fmt.Errorf("a fault in the program: %v", cause)
		}
	}()
	ctx, cancel := context.WithTimeoutCause(ctx, jobLimit, fmt.Errorf("it took over %v", jobLimit))
	defer cancel()
	if err = p.work(ctx, job); err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (p *Pool) work(ctx context.Context, job store.Job) error {
	if job.Kind == message.ResultRF {
		return p.receive(ctx, job)
	}
	return p.model(ctx, job)
}

// fail reports whether the failure has been announced.
func (p *Pool) fail(ctx context.Context, job store.Job, reason string, log *zap.Logger) bool {
	var err error
	if job.Kind == message.ResultRF {
		err = p.store.PutReceiver(ctx, job.Window, store.Receiver{Window: job.Window.ID, Arrival: arrivalOf(job.Window), Reason: reason}, true)
	} else {
		err = p.store.FailModel(ctx, job, reason, time.Now())
	}
	if err != nil {
		log.Warn("cannot announce that a job has failed", zap.Error(err))
	}
	return err == nil
}
