// Package outbox keeps on disk what a daemon has yet to send, and what it knows to be in the stream.
//
// A folder holds three kinds of file, all in the form of package logfile:
//
//	NUMBER.queue  messages in order, from the one of that number on
//	NUMBER.keys   the Ledger
//	state         the folder's id, the number of the first message not dealt with, and the reserve
//
// One goroutine of the package writes them, so neither a publisher nor the sender waits for a write.
package outbox

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"go.uber.org/zap"

	"rayn/internal/logfile"
)

const (
	// MemoryBytes bounds the messages that wait in memory because the disk has not taken them.
	MemoryBytes = 64e6
	// cacheBytes of the newest messages stay in memory though they are on disk, so that a sender that keeps up reads no file.
	cacheBytes = 1e6
)

// ErrClosed is the answer of an outbox that has been closed.
var ErrClosed = errors.New("the outbox is closed")

// Stats describes an outbox.
type Stats struct {
	// Waiting counts the messages in the queue, and Bytes is the part of LimitBytes that is taken.
	Waiting           int
	Bytes, LimitBytes int64
	// Reserved counts the messages in the reserve.
	Reserved int
	// DiskErrors counts failures to write, and Damaged the stretches of files that could not be read.
	DiskErrors, Damaged uint64
	// Failing is set from a failure to write until everything has been written.
	Failing bool
}

// Outbox is a queue of messages. Any goroutine may call Add, Sync, Stats and the methods of the id; the rest are for one sender.
type Outbox struct {
	// Ledger is saved with the queue, and always before the queue forgets a message.
	Ledger *Ledger

	dir        string
	limitBytes int64
	log        *zap.Logger
	// arrived wakes the sender, and work the writer.
	arrived, work chan struct{}
	stop, stopped chan struct{}
	reader        reader
	writer        writer

	mu sync.Mutex
	id string
	// Messages are numbered. Those from head to next wait. Those before written need no writing,
	// and those before safe would survive a power cut.
	head, written, safe, next uint64
	// memory holds the newest messages, up to next.
	memory                      []Entry
	memoryBytes, unwrittenBytes int64
	segments                    []segment
	reserve                     reserve
	// edits counts the changes to the id and the reserve, of which the state file has savedEdits.
	edits, savedEdits uint64
	// progress exists while a Sync waits, and is closed when it should look again.
	progress            chan struct{}
	failure             error
	diskErrors, damaged uint64
	closed              bool
}

// segment is a file of the queue.
type segment struct {
	first uint64
	bytes int64
}

// Open takes up what a folder holds. It fails only if a later release wrote there, or the files cannot be read;
// damage, and a disk that takes nothing, are logged and counted.
func Open(dir string, limitBytes int64, log *zap.Logger) (*Outbox, error) {
	o := &Outbox{
		Ledger: newLedger(), dir: dir, limitBytes: limitBytes, log: log, head: 1,
		arrived: make(chan struct{}, 1), work: make(chan struct{}, 1), stop: make(chan struct{}), stopped: make(chan struct{}),
	}
	if err := o.load(); err != nil {
		return nil, fmt.Errorf("outbox: %w", err)
	}
	if o.edits > 0 {
		// The id must be on disk before a lease is taken in its name.
		o.report(o.commit())
	}
	go o.keep()
	return o, nil
}

func wake(sleeper chan struct{}) {
	select {
	case sleeper <- struct{}{}:
	default:
	}
}

// Add queues a message and keeps its body. It refuses one for which there is no room.
func (o *Outbox) Add(e Entry) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch size := e.size(); {
	case o.closed:
		return ErrClosed
	case o.bytes()+size > o.limitBytes:
		return fmt.Errorf("the outbox has reached its bound of %g MB; bring NATS back, or raise nats.outbox_mb", float64(o.limitBytes)/1e6)
	case o.memoryBytes+size > MemoryBytes:
		return errors.Join(fmt.Errorf("%g MB of messages wait in memory, as neither the disk nor NATS takes them", MemoryBytes/1e6), o.failure)
	default:
		o.memory = append(o.memory, e)
		o.memoryBytes += size
		o.unwrittenBytes += size
		o.next++
	}
	wake(o.arrived)
	wake(o.work)
	return nil
}

func (o *Outbox) bytes() int64 {
	total := o.unwrittenBytes
	for _, s := range o.segments {
		total += s.bytes
	}
	return total
}

func (o *Outbox) firstInMemory() uint64 { return o.next - uint64(len(o.memory)) }

// trim frees the memory of what has been dealt with, and of what can be read again.
func (o *Outbox) trim() {
	for first := o.firstInMemory(); first < o.head || first < o.safe && o.memoryBytes > cacheBytes; first++ {
		size := o.memory[0].size()
		o.memoryBytes -= size
		if first >= o.written {
			o.written, o.unwrittenBytes = first+1, o.unwrittenBytes-size
		}
		o.memory[0] = Entry{}
		o.memory = o.memory[1:]
	}
}

// Arrived yields after Add.
func (o *Outbox) Arrived() <-chan struct{} { return o.arrived }

// Pop ends the wait of the oldest message, which Peek has returned.
func (o *Outbox) Pop() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.moveHead(o.head + 1)
}

func (o *Outbox) moveHead(to uint64) {
	o.head = to
	o.trim()
	if o.failure != nil {
		o.announce()
	}
}

func (o *Outbox) announce() {
	if o.progress != nil {
		close(o.progress)
		o.progress = nil
	}
}

// Sync returns nil once each message added before the call would survive a power cut, or has been popped.
func (o *Outbox) Sync(ctx context.Context) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	for target := o.next; !o.isSafe(target); {
		if o.closed || ctx.Err() != nil {
			return errors.Join(errors.New("messages are neither on disk nor in the stream"), o.failure, ctx.Err())
		}
		if o.progress == nil {
			o.progress = make(chan struct{})
		}
		progress := o.progress
		wake(o.work)
		o.mu.Unlock()
		select {
		case <-progress:
		case <-ctx.Done():
		}
		o.mu.Lock()
	}
	return nil
}

func (o *Outbox) isSafe(target uint64) bool {
	return o.safe >= target || o.head >= target && (o.reserve.len() == 0 || o.edits == o.savedEdits)
}

// Stats returns the present figures.
func (o *Outbox) Stats() Stats {
	o.mu.Lock()
	defer o.mu.Unlock()
	return Stats{
		Waiting: int(o.next - o.head), Bytes: o.bytes(), LimitBytes: o.limitBytes, Reserved: o.reserve.len(),
		DiskErrors: o.diskErrors, Damaged: o.damaged, Failing: o.failure != nil,
	}
}

// Close saves everything, once the sender has stopped. It returns the messages of the queue that it could not save, and why.
func (o *Outbox) Close() (lost []Entry, err error) {
	close(o.stop)
	<-o.stopped
	o.reader.close()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed = true
	o.announce()
	if o.isSafe(o.next) {
		return nil, nil
	}
	return slices.Clone(o.memory[o.written-o.firstInMemory():]), o.failure
}

// noteDamage reports a part of a file that cannot be read.
func (o *Outbox) noteDamage(err error) {
	o.mu.Lock()
	o.damaged++
	o.mu.Unlock()
	o.log.Error("passed over damage in the outbox; any messages in that part are lost", zap.Error(err))
}

var (
	queueFormat  = logfile.Format{Name: "outbox", Version: 1}
	ledgerFormat = logfile.Format{Name: "outbox keys", Version: 1}
	stateFormat  = logfile.Format{Name: "outbox state", Version: 1}
)
