package state

import (
	"encoding/binary"
	"errors"
	"os"
	"sync"

	"rayn/internal/logfile"
)

// maxWaitingBytes bounds the steps that wait for the disk.
const maxWaitingBytes = 32 << 20

// journal writes steps in the background. After a failure it drops them until the next journal begins,
// since a journal with a hole in it would not give the same messages.
type journal struct {
	store      *Store
	entry      []byte // scratch
	wake, stop chan struct{}

	mu      sync.Mutex
	waiting []batch
	spare   []byte
	number  int
	dropped int // the number of the last journal that was given up
}

// batch is entries of one journal.
type batch struct {
	number int
	frames []byte
}

func startJournal(s *Store) *journal {
	j := &journal{store: s, wake: make(chan struct{}, 1), stop: make(chan struct{})}
	s.writers.Go(j.write)
	return j
}

// begin starts a journal that follows so many steps.
func (j *journal) begin(number int, steps uint64) {
	j.number = number
	j.queue(binary.LittleEndian.AppendUint64([]byte{byte(begin)}, steps))
}

// add returns the size of the step's entry.
func (j *journal) add(step *Step) int64 {
	j.entry = step.append(j.entry[:0])
	// Records change nothing that shows until the advance that follows them, so they go with it.
	if j.queue(j.entry); step.Kind != Record {
		select {
		case j.wake <- struct{}{}:
		default:
		}
	}
	return int64(len(j.entry) + logfile.FrameBytes)
}

func (j *journal) queue(entry []byte) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.dropped == j.number {
		return
	}
	if len(j.waiting) == 0 || j.waiting[len(j.waiting)-1].number != j.number {
		j.waiting, j.spare = append(j.waiting, batch{j.number, j.spare}), nil
	}
	size := len(entry)
	for _, b := range j.waiting {
		size += len(b.frames)
	}
	if size > maxWaitingBytes {
		j.giveUp(j.number, errors.New("the disk is too slow"))
		return
	}
	last := &j.waiting[len(j.waiting)-1]
	last.frames = logfile.Frame(last.frames, entry)
}

// dropIfHoledSince gives up a journal that no restart could reach, as one between it and the last checkpoint has a hole.
func (j *journal) dropIfHoledSince(checkpoint, number int) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	holed := j.dropped >= max(1, checkpoint) && j.dropped < number
	if holed {
		j.dropped = number
	}
	return holed
}

// giveUp needs the lock.
func (j *journal) giveUp(number int, cause error) {
	j.dropped = max(j.dropped, number)
	j.store.fail("the journal", cause)
}

func (j *journal) write() {
	var file journalFile
	defer file.close()
	var batches []batch
	for open := true; open; {
		select {
		case <-j.wake:
		case _, open = <-j.stop:
		}
		j.mu.Lock()
		batches, j.waiting = j.waiting, batches[:0]
		j.mu.Unlock()
		for i, b := range batches {
			err := file.write(j.store, b)
			j.mu.Lock()
			if j.spare, batches[i] = b.frames[:0], (batch{}); err != nil {
				j.giveUp(b.number, err)
			}
			j.mu.Unlock()
		}
	}
}

// journalFile is the file being written. Its writer is nil once that has failed.
type journalFile struct {
	number int
	writer *logfile.Writer
}

func (f *journalFile) write(s *Store, b batch) (err error) {
	if b.number != f.number {
		f.close()
		if f.number, err = b.number, os.MkdirAll(s.dir, 0o750); err != nil {
			return err
		}
		if f.writer, err = logfile.Create(s.path(journalFormat, b.number), journalFormat); err != nil {
			return err
		}
	}
	if f.writer == nil {
		return nil
	}
	if err = f.writer.Write(b.frames); err != nil {
		f.close()
	}
	return err
}

// close does not sync: whatever a power cut takes from a journal is fetched from the servers again.
func (f *journalFile) close() {
	if f.writer != nil {
		f.writer.Close()
		f.writer = nil
	}
}
