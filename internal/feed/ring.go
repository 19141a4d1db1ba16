package feed

import (
	"container/heap"
	"context"
	"slices"
	"sync"
	"time"
)

// endOfTime is later than any record.
var endOfTime = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// phase says what the player is doing.
type phase int

const (
	notStarted phase = iota
	busy             // releasing packets that are due
	full             // waiting for a client to read the oldest packet
	paused           // waiting for the clock
	finished
)

// ring holds the latest packets, numbered from 1 across all stations. Each client reads it at its
// own pace. A packet is overwritten only once some client has got past it, so the fastest client
// never misses one, and a slower one holds nobody up. It is safe for concurrent use.
type ring struct {
	mu       sync.Mutex
	changed  chan struct{} // closed at the next change; nil while nobody waits
	phase    phase
	capacity uint64
	packets  []*packet
	next     uint64 // the number of the next packet to be released
	passed   uint64 // the first number that no client has got past
	queued   queue
	enqueued uint64
	unread   time.Time // nothing still in the source starts before this
	streams  map[string]Stream
}

func newRing(capacity int, streams []Stream) *ring {
	r := &ring{capacity: uint64(capacity), next: 1, passed: 1, streams: map[string]Stream{}}
	for _, s := range streams {
		r.extend(s)
	}
	return r
}

// The next four methods are for callers that hold mu.

func (r *ring) oldest() uint64 { return r.next - uint64(len(r.packets)) }

func (r *ring) extend(s Stream) {
	if known, ok := r.streams[s.ID]; ok {
		if !known.First.IsZero() && known.First.Before(s.First) {
			s.First = known.First
		}
		if known.Last.After(s.Last) {
			s.Last = known.Last
		}
	}
	r.streams[s.ID] = s
}

func (r *ring) notify() {
	if r.changed != nil {
		close(r.changed)
		r.changed = nil
	}
}

// await lets go of mu until ready holds. It returns false if ctx ends first.
func (r *ring) await(ctx context.Context, ready func() bool) bool {
	for !ready() {
		if r.changed == nil {
			r.changed = make(chan struct{})
		}
		changed := r.changed
		r.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		}
		r.mu.Lock()
		if ctx.Err() != nil {
			return false
		}
	}
	return true
}

func (r *ring) awaitStart(ctx context.Context) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.await(ctx, func() bool { return r.phase != notStarted })
}

func (r *ring) readUpTo(t time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unread = t
}

func (r *ring) enqueue(packets []*packet) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range packets {
		p.order = r.enqueued
		r.enqueued++
		heap.Push(&r.queued, p)
	}
}

// nextEnd returns the end of the next packet to be released, and the number that wait.
func (r *ring) nextEnd() (end time.Time, queued int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.queued) > 0 {
		end = r.queued[0].end
	}
	return end, len(r.queued)
}

// release numbers the next packet and shows it to clients. It returns false if ctx ends first.
func (r *ring) release(ctx context.Context) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	hasRoom := func() bool { return r.next-r.passed < r.capacity }
	if !hasRoom() {
		r.phase = full
		r.notify()
	}
	if !r.await(ctx, hasRoom) {
		return false
	}
	p := heap.Pop(&r.queued).(*packet)
	p.sequence = r.next
	if uint64(len(r.packets)) < r.capacity {
		r.packets = append(r.packets, nil)
	}
	r.packets[(p.sequence-1)%r.capacity] = p
	r.extend(Stream{ID: p.id, First: p.start, Last: p.end})
	r.next++
	r.phase = busy
	r.notify()
	return true
}

func (r *ring) pause() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.phase = paused
	r.notify()
}

// finish marks the end of the play, and returns how many packets it had.
func (r *ring) finish() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.phase = finished
	r.notify()
	return r.next - 1
}

// extent is the range of numbers that the ring holds, and what the player was doing then.
type extent struct {
	oldest, next uint64
	phase        phase
}

// join starts the play if need be, and returns the ring's extent from before that.
func (r *ring) join() extent {
	r.mu.Lock()
	defer r.mu.Unlock()
	e := extent{r.oldest(), r.next, r.phase}
	if r.phase == notStarted {
		r.phase = busy
		r.notify()
	}
	return e
}

// reach returns the extent once the packet before a number is out, or is clearly not due yet.
func (r *ring) reach(ctx context.Context, sequence uint64) extent {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.await(ctx, func() bool { return r.next >= sequence || r.phase != busy })
	return extent{r.oldest(), r.next, r.phase}
}

// read fills batch with packets from a number on, or from the oldest if that one is gone. It waits
// until there are some. It returns none once done holds, or ctx ends. done runs with the ring locked.
func (r *ring) read(ctx context.Context, from uint64, batch []*packet, done func() bool) []*packet {
	r.mu.Lock()
	defer r.mu.Unlock()
	if from > r.passed {
		r.passed = from
		r.notify()
	}
	batch = batch[:0]
	if r.await(ctx, func() bool { return done() || from < r.next }) && !done() {
		for n := max(from, r.oldest()); n < r.next && len(batch) < cap(batch); n++ {
			batch = append(batch, r.packets[(n-1)%r.capacity])
		}
	}
	return batch
}

// caughtUp reports whether every packet that is due has been released. The caller holds mu.
func (r *ring) caughtUp() bool { return r.phase == paused || r.phase == finished }

// exhausted reports whether no wanted packet that starts before t is still to come. The caller holds mu.
func (r *ring) exhausted(t time.Time, wanted func(*packet) bool) bool {
	return !r.unread.Before(t) && !slices.ContainsFunc(r.queued, wanted)
}

// catalogue returns every stream, in no order, and the extent.
func (r *ring) catalogue() ([]Stream, extent) {
	r.mu.Lock()
	defer r.mu.Unlock()
	streams := make([]Stream, 0, len(r.streams))
	for _, s := range r.streams {
		streams = append(streams, s)
	}
	return streams, extent{r.oldest(), r.next, r.phase}
}
