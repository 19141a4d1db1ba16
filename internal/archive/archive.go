// Package archive writes and reads the daemon's records in a SeisComP Data Structure (SDS).
//
// One goroutine appends to the day files and another deletes the oldest. Readers take no lock: a day file only
// grows, and its index says nothing that could not be worked out from it again.
package archive

import (
	"context"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/stream"
	"rayn/seedlink/mseed"
)

const (
	// Folder is the archive's name within the data folder.
	Folder = "archive"
	// indexFolder lies beside the archive, so that other programs find nothing but day files there.
	indexFolder = "archive-index"
	// queueLimitBytes is a minute of 3,000 channels at 100 samples/s.
	queueLimitBytes = 32 << 20
	// defaultFutureLimit is that of assembly.future_s.
	defaultFutureLimit = 10 * time.Minute
)

// Archive is an open archive. It is safe for concurrent use.
type Archive struct {
	root, indexRoot string
	settings        config.ArchiveSettings
	log             *zap.Logger
	counts          counts
	// inherited is when the folder was found to hold day files of another program. Those not written since are never deleted.
	inherited   time.Time
	futureLimit atomic.Int64

	mu          sync.Mutex
	queue       [][]byte
	queuedBytes int
	// queueDone is closed when what is in the queue has been dealt with, and batchDone when what the writer last took has.
	queueDone, batchDone chan struct{}
	closed               bool

	// changing keeps the deleter from a file, and from its folders, while the writer has it open.
	changing sync.Mutex

	wake, oversize chan struct{}
	stop           context.CancelFunc
	workers        sync.WaitGroup
}

// Open starts the archive in a data folder. A disk that cannot be written is no error here: it is logged,
// and writing begins when it can.
func Open(dir string, settings config.ArchiveSettings, log *zap.Logger) (*Archive, error) {
	a := newArchive(dir, settings, log)
	if err := a.claim(); err != nil {
		return nil, err
	}
	a.start()
	return a, nil
}

func newArchive(dir string, settings config.ArchiveSettings, log *zap.Logger) *Archive {
	a := &Archive{
		root: filepath.Join(dir, Folder), indexRoot: filepath.Join(dir, indexFolder), settings: settings, log: log,
		queueDone: make(chan struct{}), batchDone: make(chan struct{}), wake: make(chan struct{}, 1), oversize: make(chan struct{}, 1),
	}
	close(a.batchDone)
	a.SetFutureLimit(defaultFutureLimit)
	return a
}

func (a *Archive) start() {
	var ctx context.Context
	ctx, a.stop = context.WithCancel(context.Background())
	a.workers.Go(newWriter(a).run)
	a.workers.Go(func() { a.retain(ctx) })
}

// SetFutureLimit says how far ahead of the clock a record may start. It is 10 minutes unless set.
func (a *Archive) SetFutureLimit(limit time.Duration) { a.futureLimit.Store(int64(limit)) }

// Add queues raw, which is rec as it was sent, and which the caller must not change afterwards. It never waits.
func (a *Archive) Add(rec mseed.Record, raw []byte) {
	switch {
	case !stream.Datable(rec.Start):
		a.counts.drop(badDate, 1)
	case time.Until(rec.Start) > time.Duration(a.futureLimit.Load()):
		a.counts.drop(future, 1)
	case !a.enqueue(raw):
		a.counts.drop(queueFull, 1)
	}
}

func (a *Archive) enqueue(raw []byte) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.closed || a.queuedBytes+len(raw) > queueLimitBytes {
		return false
	}
	a.queue, a.queuedBytes = append(a.queue, raw), a.queuedBytes+len(raw)
	a.counts.queued.Add(1)
	signal(a.wake)
	return true
}

// take swaps the queue for an empty one. The caller closes done when it has dealt with the batch.
func (a *Archive) take(empty [][]byte) (batch [][]byte, done chan struct{}, last bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	batch, a.queue, a.queuedBytes = a.queue, empty, 0
	a.batchDone, a.queueDone = a.queueDone, make(chan struct{})
	return batch, a.batchDone, a.closed
}

// Flush waits until every record added so far has been written or dropped.
func (a *Archive) Flush(ctx context.Context) error {
	a.mu.Lock()
	done := a.batchDone
	if len(a.queue) > 0 {
		done = a.queueDone
	}
	a.mu.Unlock()
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Close writes what is queued, and stops. The archive can still be read.
func (a *Archive) Close() error {
	a.mu.Lock()
	a.closed = true
	a.mu.Unlock()
	signal(a.wake)
	a.stop()
	a.workers.Wait()
	return nil
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
