// Package archive writes and reads the daemon's records in a SeisComP Data Structure (SDS).
//
// One goroutine appends to the day files and another deletes the oldest. Readers take no lock: a day file only
// grows, and its index says nothing that could not be worked out from it again.
package archive

import (
	"context"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/inbox"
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
	// closeLimit is how long a shutdown waits for the disk. Docker allows 10 s in all.
	closeLimit = 8 * time.Second
	// defaultFutureLimit is that of assembly.future_s.
	defaultFutureLimit = 10 * time.Minute
)

// Archive is an open archive. It is safe for concurrent use.
type Archive struct {
	root, indexRoot string
	settings        atomic.Pointer[config.ArchiveSettings]
	log             *zap.Logger
	counts          counts
	// inherited is when the folder was found to hold day files of another program. Those not written since are never deleted.
	inherited time.Time
	// claimed says that the version is on the disk. After Open it is the writer's.
	claimed     bool
	futureLimit atomic.Int64

	queue *inbox.Queue[[]byte]
	// overflowedNs is when a full queue was last logged.
	overflowedNs atomic.Int64

	// changing keeps the deleter from a file, and from its folders, while the writer has it open.
	changing sync.Mutex

	sweepDue chan struct{}
	stop     context.CancelFunc
	workers  sync.WaitGroup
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
		root: filepath.Join(dir, Folder), indexRoot: filepath.Join(dir, indexFolder), log: log,
		queue: inbox.New[[]byte](queueLimitBytes), sweepDue: make(chan struct{}, 1),
	}
	a.settings.Store(&settings)
	a.SetFutureLimit(defaultFutureLimit)
	return a
}

func (a *Archive) start() {
	var ctx context.Context
	ctx, a.stop = context.WithCancel(context.Background())
	a.workers.Go(func() { a.queue.Work(newWriter(a).write) })
	a.workers.Go(func() { a.retain(ctx) })
}

// SetFutureLimit says how far ahead of the clock a record may start. It is 10 minutes unless set.
func (a *Archive) SetFutureLimit(limit time.Duration) { a.futureLimit.Store(int64(limit)) }

// Reconfigure puts the archive under other limits.
func (a *Archive) Reconfigure(settings config.ArchiveSettings) {
	if old := a.settings.Swap(&settings); *old != settings {
		a.sweepSoon()
	}
}

// Add queues raw, which is rec as it was sent, and which the caller must not change afterwards.
// A live record never waits. One of a backlog waits for a disk that works, and not for one that is stuck.
func (a *Archive) Add(rec mseed.Record, raw []byte) {
	if !a.admits(rec) || a.queue.Offer(raw, len(raw), rec.End()) {
		return
	}
	a.counts.drop(queueFull, 1)
	// The writer cannot tell of this, as it may be stuck.
	if now, last := time.Now().UnixNano(), a.overflowedNs.Load(); now-last > int64(complainEvery) && a.overflowedNs.CompareAndSwap(last, now) {
		a.log.Warn("the disk is stuck or too slow for the archive, and records are not stored", zap.Uint64("total", a.counts.dropped[queueFull].Load()))
	}
}

func (a *Archive) admits(rec mseed.Record) bool {
	switch {
	case !stream.Datable(rec.Start):
		a.counts.drop(badDate, 1)
	case time.Until(rec.Start) > time.Duration(a.futureLimit.Load()):
		a.counts.drop(future, 1)
	default:
		return true
	}
	return false
}

// Flush waits until every record added so far can be read, or is counted as dropped.
func (a *Archive) Flush(ctx context.Context) error { return a.queue.Flush(ctx) }

// Close writes what is queued, unless the disk is stuck, and stops. The archive can still be read.
func (a *Archive) Close() error {
	a.queue.Close()
	a.stop()
	ctx, cancel := context.WithTimeout(context.Background(), closeLimit)
	defer cancel()
	if a.Flush(ctx) != nil {
		return fmt.Errorf("the archive's disk is stuck, and up to %d records were not written", a.queue.Len())
	}
	a.workers.Wait()
	return nil
}
