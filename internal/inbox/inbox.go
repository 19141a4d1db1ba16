// Package inbox queues records for a worker that runs beside the detector.
//
// Live data never wait. A backlog comes faster than any worker, and its server can hold it, so it is slowed to the
// worker's pace. It fills only a share of the queue, and the rest stays free for live data and for a worker that stalls.
package inbox

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// backlogAge is how far behind the clock a record must end to be part of a backlog.
	backlogAge = time.Minute
	// backlogShare divides the limit, to give the weight at which a backlog waits.
	backlogShare = 16
	// A backlog stops waiting for a worker that gets nowhere for stuckAfter, or that has crawled through one batch for longestWait.
	stuckAfter, longestWait = time.Second, 10 * time.Second
	// linger is how long items gather before the worker takes them, unless someone waits for it.
	linger = 250 * time.Millisecond
)

// Queue is a bounded queue with one worker. It is safe for concurrent use.
type Queue[T any] struct {
	limit int
	// steps counts the worker's signs of life.
	steps atomic.Uint64
	// stuck says that nothing is to wait for the worker until it takes the next batch.
	stuck       atomic.Bool
	length      atomic.Int64
	wake, hurry chan struct{}

	mu     sync.Mutex
	items  []T
	weight int
	closed bool
	// taken is closed when the worker takes the items, itemsDone when it has dealt with them, and batchDone when it
	// has dealt with those that it took last.
	taken, itemsDone, batchDone chan struct{}
}

// New returns a queue whose items may weigh so much together, besides those that the worker has taken.
func New[T any](limit int) *Queue[T] {
	q := &Queue[T]{
		limit: limit, wake: make(chan struct{}, 1), hurry: make(chan struct{}, 1),
		taken: make(chan struct{}), itemsDone: make(chan struct{}), batchDone: make(chan struct{}),
	}
	close(q.batchDone)
	return q
}

// Offer queues a record that ends at a time, and reports whether there was room. An old one waits, unless the worker is stuck.
func (q *Queue[T]) Offer(item T, weight int, end time.Time) bool {
	for {
		queued, taken := q.put(item, weight, q.limit/backlogShare)
		if taken == nil {
			return queued
		}
		if time.Since(end) < backlogAge || !q.await(taken) {
			queued, _ = q.put(item, weight, q.limit)
			return queued
		}
	}
}

// await reports whether the worker has taken the items, rather than got stuck.
func (q *Queue[T]) await(taken <-chan struct{}) bool {
	for began := time.Now(); !q.stuck.Load(); {
		steps := q.steps.Load()
		select {
		case <-taken:
			return true
		case <-time.After(stuckAfter):
		}
		q.mu.Lock()
		if q.taken == taken && (q.steps.Load() == steps || time.Since(began) >= longestWait) {
			q.stuck.Store(true)
		}
		q.mu.Unlock()
	}
	return false
}

// put returns a channel to wait on if the item would take the weight over a mark. An empty queue takes any item.
func (q *Queue[T]) put(item T, weight, mark int) (queued bool, taken <-chan struct{}) {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.closed:
		return false, nil
	case len(q.items) == 0:
		signal(q.wake)
	case q.weight+weight > mark:
		signal(q.hurry)
		return false, q.taken
	case 2*q.weight > q.limit/backlogShare:
		signal(q.hurry)
	}
	q.items, q.weight = append(q.items, item), q.weight+weight
	q.length.Add(1)
	return true, nil
}

// Work hands batches to a function until the queue is closed and empty. The function keeps no batch, and calls Step as it goes.
func (q *Queue[T]) Work(deal func(batch []T)) {
	var batch []T
	for last := false; !last; {
		<-q.wake
		select {
		case <-q.hurry:
		case <-time.After(linger):
		}
		q.mu.Lock()
		close(q.taken)
		q.stuck.Store(false)
		done := q.itemsDone
		batch, q.items, q.weight, last = q.items, batch[:0], 0, q.closed
		q.taken, q.itemsDone, q.batchDone = make(chan struct{}), make(chan struct{}), done
		q.mu.Unlock()

		deal(batch)
		q.length.Add(-int64(len(batch)))
		close(done)
		clear(batch)
	}
}

// Step says that the worker is not stuck.
func (q *Queue[T]) Step() { q.steps.Add(1) }

// Len returns the number of items that have yet to be dealt with.
func (q *Queue[T]) Len() int { return int(q.length.Load()) }

// Flush waits until every item queued so far has been dealt with.
func (q *Queue[T]) Flush(ctx context.Context) error {
	q.mu.Lock()
	done := q.batchDone
	if len(q.items) > 0 {
		done = q.itemsDone
		signal(q.hurry)
	}
	q.mu.Unlock()
	return wait(ctx, done)
}

// Close makes Work return when it has dealt with what is queued.
func (q *Queue[T]) Close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	signal(q.wake)
	signal(q.hurry)
}

func wait(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
