package outbox

import (
	"errors"
	"os"
	"slices"
	"time"

	"go.uber.org/zap"

	"rayn/internal/logfile"
)

const (
	// commitInterval is the longest that a change waits to be synced, and the pause after a failure.
	commitInterval = time.Second
	// A file of the queue is ended at segmentBytes, or at an eighth of the bound, so that room comes free as the queue is sent.
	segmentBytes = 4e6
)

// writer is what only the writing goroutine touches.
type writer struct {
	// file, unless nil, is the last segment.
	file      *logfile.Writer
	savedHead uint64
	ledger    ledgerFile
}

// keep writes each message as it comes, which is enough to survive the death of the process, and syncs at intervals.
func (o *Outbox) keep() {
	defer close(o.stopped)
	ticker := time.NewTicker(commitInterval)
	defer ticker.Stop()
	for {
		select {
		case <-o.stop:
			o.report(errors.Join(o.commit(), o.endSegment()))
			o.writer.ledger.close()
			return
		case <-ticker.C:
			o.report(o.commit())
		case <-o.Ledger.changed:
			if !o.Stats().Failing {
				o.reportFailure(o.writeLedger())
			}
		case <-o.work:
			o.mu.Lock()
			failing, urgent := o.failure != nil, o.progress != nil || o.memoryBytes > segmentBytes
			o.mu.Unlock()
			if !failing && urgent {
				o.report(o.commit())
			} else if !failing {
				o.reportFailure(o.writeQueue())
			}
		}
	}
}

func (o *Outbox) reportFailure(err error) {
	if err != nil {
		o.report(err)
	}
}

// report logs the start and the end of a run of failures.
func (o *Outbox) report(err error) {
	o.mu.Lock()
	before := o.failure
	if o.failure = err; err != nil {
		o.diskErrors++
	}
	o.announce()
	o.mu.Unlock()
	if err != nil && before == nil {
		o.log.Error("cannot write the outbox; messages still go out, but those that wait do so in memory, and a crash would lose them",
			zap.String("folder", o.dir), zap.Error(err))
	} else if err == nil && before != nil {
		o.log.Info("the outbox can be written again")
	}
}

// writeQueue writes the messages that were waiting for it when it was called.
func (o *Outbox) writeQueue() error {
	fileBytes := min(segmentBytes, o.limitBytes/8)
	o.mu.Lock()
	defer o.mu.Unlock()
	for target := o.next; o.written < target; {
		first, waiting := o.written, o.memory[o.written-o.firstInMemory():]
		batch := slices.Clone(waiting[:fitting(waiting, fileBytes/4)])
		o.mu.Unlock()
		err := o.writeBatch(first, batch)
		if o.writer.file != nil && (err != nil || o.writer.file.Size() >= fileBytes) {
			err = errors.Join(err, o.endSegment())
		}
		o.mu.Lock()
		if err != nil {
			return err
		}
	}
	return nil
}

func (o *Outbox) writeBatch(first uint64, batch []Entry) error {
	if o.writer.file == nil {
		if err := o.beginSegment(first); err != nil {
			return err
		}
	}
	var frames []byte
	for i := range batch {
		frames = batch[i].frame(frames, first+uint64(i))
	}
	if err := o.writer.file.Write(frames); err != nil {
		return err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.segments[len(o.segments)-1].bytes = o.writer.file.Size()
	for ; o.written < first+uint64(len(batch)); o.written++ {
		o.unwrittenBytes -= batch[o.written-first].size()
	}
	return nil
}

func (o *Outbox) beginSegment(first uint64) (err error) {
	// A file that starts here or later holds only what is about to be written again.
	if err := o.removeSegments(func(s segment, _ uint64) bool { return s.first >= first }); err != nil {
		return err
	}
	if o.writer.file, err = o.create(o.path(first, queueSuffix), queueFormat); err != nil {
		return err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.segments = append(o.segments, segment{first, o.writer.file.Size()})
	return nil
}

func (o *Outbox) create(path string, format logfile.Format) (*logfile.Writer, error) {
	if err := os.MkdirAll(o.dir, 0o750); err != nil {
		return nil, err
	}
	return logfile.Create(path, format)
}

func (o *Outbox) endSegment() error {
	if o.writer.file == nil {
		return nil
	}
	err := o.syncSegment()
	o.closeSegment()
	return err
}

func (o *Outbox) closeSegment() {
	if o.writer.file != nil {
		o.writer.file.Close()
		o.writer.file = nil
	}
}

// syncSegment gives up the file if it fails, since the kernel may have dropped the pages, and has them written again.
func (o *Outbox) syncSegment() error {
	err := errors.Join(o.writer.file.Sync(), syncPath(o.dir))
	if err == nil {
		return nil
	}
	o.closeSegment()
	o.mu.Lock()
	defer o.mu.Unlock()
	for first := o.firstInMemory(); o.written > max(first, o.safe); {
		o.written--
		o.unwrittenBytes += o.memory[o.written-first].size()
	}
	return err
}

func syncPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// commit makes everything survive a power cut, and deletes the files that have been sent.
func (o *Outbox) commit() error {
	queueErr := o.writeQueue()
	o.mu.Lock()
	head, written, edits := o.head, o.written, o.edits
	unsynced, unsaved, reserving := written > max(head, o.safe), head != o.writer.savedHead || edits != o.savedEdits, o.reserve.len() > 0
	saved := state{ID: o.id, Head: head}
	var reserved []*Reserved
	if unsaved {
		reserved = o.reserve.list()
	}
	o.mu.Unlock()

	if unsynced && o.writer.file != nil {
		queueErr = errors.Join(queueErr, o.syncSegment())
	}
	err := o.syncLedger()
	if err == nil && unsaved {
		err = o.saveState(saved, reserved)
	}
	o.mu.Lock()
	if err == nil {
		o.writer.savedHead, o.savedEdits = head, edits
	}
	// What is in the stream needs no file, and on a full disk only deleting it makes room for the state.
	settled := err == nil || !reserving
	if settled {
		o.safe = max(o.safe, min(written, o.written))
		o.trim()
	}
	o.mu.Unlock()
	if settled {
		if head >= written {
			o.closeSegment()
		}
		err = errors.Join(err, o.removeSegments(func(_ segment, end uint64) bool { return min(end, written) <= head }))
	}
	return errors.Join(queueErr, err)
}

// removeSegments deletes the files that it is told to, given each with the number at which the next begins.
func (o *Outbox) removeSegments(unwanted func(s segment, end uint64) bool) error {
	// Only this goroutine changes the list.
	all := slices.Clone(o.segments)
	for i, s := range all {
		end := uint64(maxNumber)
		if i+1 < len(all) {
			end = all[i+1].first
		}
		if !unwanted(s, end) {
			continue
		}
		if err := os.Remove(o.path(s.first, queueSuffix)); err != nil && !absent(err) {
			return err
		}
		o.mu.Lock()
		o.segments = slices.DeleteFunc(o.segments, func(other segment) bool { return other.first == s.first })
		o.mu.Unlock()
	}
	return nil
}
