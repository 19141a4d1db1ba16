package state

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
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
	// Build made the image. It is empty if there is none.
	Build string `json:"build,omitempty"`
}

// image holds the entries of a pipeline's image while they wait for the disk.
type image struct {
	frames [][]byte
	bytes  int64
}

func (im *image) Write(data []byte) (int, error) {
	const pieceBytes = 1 << 20
	for piece := range slices.Chunk(data, pieceBytes) {
		im.frames = append(im.frames, logfile.Frame(make([]byte, 0, logfile.FrameBytes+len(piece)), piece))
	}
	im.bytes += int64(len(data))
	return len(data), nil
}

// Checkpoint copies the pipeline's state as of the last step, starts a new journal, and writes the copy in the background.
// The checkpoint before must be done, as Due tells.
func (s *Store) Checkpoint(marks pipeline.Marks, save func(io.Writer) error) {
	s.savedAt, s.journalBytes = time.Now(), 0
	s.count(func(*Stats) { s.busy, s.broken = true, false })
	s.Begin()
	im, h := new(image), heading{s.Progress, marks, s.Build}
	if err := save(im); err != nil {
		s.Log.Error("the detectors' state cannot be copied, so a restart would make it anew from the archive; please report this", zap.Error(err))
		s.count(func(stats *Stats) { stats.Errors++ })
		im, h.Build = new(image), ""
	}
	text, err := json.Marshal(h)
	number, began, pause := s.number, s.savedAt, time.Since(s.savedAt)
	s.writers.Go(func() {
		if err == nil {
			err = s.commit(number, text, im)
		}
		if err != nil {
			s.fail("a checkpoint", err)
		}
		s.count(func(stats *Stats) {
			if s.busy = false; err == nil {
				stats.SavedAt, stats.ImageBytes, stats.Pause, stats.Failing = began, im.bytes, pause, s.broken
			}
		})
	})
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
	for i := 0; i < len(im.frames) && err == nil; i++ {
		err, im.frames[i] = w.Write(im.frames[i]), nil
	}
	return errors.Join(err, w.Sync(), w.Close())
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
