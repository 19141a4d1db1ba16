package state

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"go.uber.org/zap"

	"rayn/internal/logfile"
	"rayn/internal/pipeline"
)

// settleLimit is how long a checkpoint waits for the messages and records before it to be safe.
const settleLimit = time.Minute

// heading is a checkpoint's first entry, in JSON. The pieces of the image follow it.
type heading struct {
	Progress
	Marks pipeline.Marks `json:"marks"`
	// Build made the image.
	Build string `json:"build"`
}

// Checkpoint starts a new journal, and copies the pipeline's state as of the last step to a writer in the background.
// The checkpoint before must be done, as Due tells.
func (s *Store) Checkpoint(marks pipeline.Marks, save func(io.Writer) error) {
	s.savedAt, s.journalBytes = time.Now(), 0
	s.count(func(*Stats) { s.busy, s.broken = true, false })
	s.Begin()
	text, err := json.Marshal(heading{s.Progress, marks, s.Build})
	im, number, began := newImage(), s.number, s.savedAt
	var pause time.Duration
	s.writers.Go(func() {
		if err == nil {
			err = s.commit(number, text, im)
		}
		if im.each(func([]byte) {}); err != nil { // what a failure has left
			s.fail("a checkpoint", err)
			s.makeRoom(number, err)
		}
		s.count(func(stats *Stats) {
			if s.busy = false; err == nil {
				stats.SavedAt, stats.ImageBytes, stats.Pause, stats.Failing = began, im.bytes, pause, s.broken
			}
		})
	})
	if err := save(im); err != nil {
		s.Log.Error("the detectors' state cannot be copied, so a restart may have to make it anew from the archive; please report this", zap.Error(err))
		s.count(func(stats *Stats) { stats.Errors++ })
	}
	pause = time.Since(began)
	im.close()
}

func (s *Store) commit(number int, heading []byte, im *image) error {
	draft := filepath.Join(s.dir, "draft")
	defer os.Remove(draft)
	if err := writeCheckpoint(draft, heading, im); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), settleLimit)
	defer cancel()
	if err := s.Settle(ctx); err != nil {
		return fmt.Errorf("what came before it is not safe yet: %w", err)
	}
	if err := os.Rename(draft, s.path(checkpointFormat, number)); err != nil {
		return err
	}
	if dir, err := os.Open(s.dir); err == nil {
		_ = dir.Sync() // not every system can; a power cut would then leave the checkpoint before
		dir.Close()
	}
	s.prune(number)
	return nil
}

func writeCheckpoint(path string, heading []byte, im *image) error {
	if len(heading) > logfile.MaxEntryBytes {
		return fmt.Errorf("the positions of the channels take %d bytes, and the most is %d", len(heading), logfile.MaxEntryBytes)
	}
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o750), os.RemoveAll(path)); err != nil {
		return err
	}
	w, err := logfile.Create(path, checkpointFormat)
	if err != nil {
		return err
	}
	err = w.Write(logfile.Frame(nil, heading))
	im.each(func(frames []byte) {
		if err == nil {
			err = w.Write(frames)
		}
	})
	return errors.Join(err, w.Sync(), w.Close())
}

// makeRoom follows a checkpoint that has failed, so that the state does not take the room that it needs itself.
func (s *Store) makeRoom(failed int, cause error) {
	if errors.Is(cause, syscall.ENOSPC) || errors.Is(cause, syscall.EDQUOT) {
		s.prune(s.from)
	}
	if s.journal.dropIfHoledSince(s.from, failed) {
		os.Remove(s.path(journalFormat, failed))
	}
}

// prune keeps the newest checkpoint, the last good one before it, and the journals since that.
func (s *Store) prune(newest int) {
	for _, number := range s.numbers(checkpointFormat) {
		if number != newest && number != s.from {
			os.Remove(s.path(checkpointFormat, number))
		}
	}
	for _, number := range s.numbers(journalFormat) {
		if number < s.from {
			os.Remove(s.path(journalFormat, number))
		}
	}
	s.from = newest
}
