package state

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"go.uber.org/zap"

	"rayn/internal/logfile"
	"rayn/internal/pipeline"
)

// Recover finds the checkpoint to go on from, and sets Progress to it. That is the newest whose image restore can read.
// If there is none, as after an upgrade, it is the newest whose heading can be read, and its marks are returned.
func (s *Store) Recover(restore func(image io.Reader) error) (marks pipeline.Marks, restored bool) {
	for _, number := range slices.Backward(s.numbers(checkpointFormat)) {
		h, err := s.readCheckpoint(number, restore)
		if err != nil {
			s.damaged("a checkpoint cannot be read, so the one before is tried", err)
		}
		if h == nil {
			continue
		}
		if restored = err == nil && h.Build == s.Build; restored || s.from == 0 {
			s.Progress, s.from, marks = h.Progress, number, h.Marks
		}
		if err == nil {
			break
		}
	}
	return marks, restored
}

func (s *Store) damaged(consequence string, err error) {
	s.Log.Error(consequence, zap.Error(err))
	s.count(func(stats *Stats) { stats.Damaged++ })
}

// readCheckpoint returns the heading, even if the image then fails.
func (s *Store) readCheckpoint(number int, restore func(io.Reader) error) (*heading, error) {
	path := s.path(checkpointFormat, number)
	r, err := logfile.Open(path, checkpointFormat)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	h := new(heading)
	entry, err := r.Next()
	if err == nil {
		err = json.Unmarshal(entry, h)
	}
	if err != nil {
		return nil, fmt.Errorf("%s has no heading: %w", path, err)
	}
	if h.mend(); h.Build == s.Build {
		if err := restore(&imageReader{entries: r}); err != nil {
			return h, fmt.Errorf("%s: %w", path, err)
		}
	}
	return h, nil
}

// imageReader hands out no byte before its checksum has been found right.
type imageReader struct {
	entries *logfile.Reader
	rest    []byte
}

func (r *imageReader) Read(dst []byte) (n int, err error) {
	for len(r.rest) == 0 {
		if r.rest, err = r.entries.Next(); err != nil {
			return 0, err
		}
	}
	n = copy(dst, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// Journal yields the steps since the checkpoint that was recovered, as far as they follow each other without a hole.
// Progress includes each step by the time it is yielded.
func (s *Store) Journal() iter.Seq[*Step] {
	return func(yield func(*Step) bool) {
		for _, number := range s.numbers(journalFormat) {
			if number < s.from {
				continue
			}
			stopped, err := s.readJournal(number, yield)
			if err != nil {
				s.damaged("a journal cannot be read to its end, so the rest is fetched from the servers again", err)
			}
			if stopped {
				return
			}
		}
	}
}

func (s *Store) readJournal(number int, yield func(*Step) bool) (stopped bool, err error) {
	path := s.path(journalFormat, number)
	r, err := logfile.Open(path, journalFormat)
	if err != nil {
		return false, err
	}
	defer r.Close()
	entry, err := r.Next()
	follows := err == nil && len(entry) == 9 && Kind(entry[0]) == begin
	if follows {
		// After a hole, the journal that goes on from it is that of a later run. With no checkpoint, any is better than none.
		if after := binary.LittleEndian.Uint64(entry[1:]); s.from == 0 && s.Progress.Steps == 0 {
			s.Progress.Steps = after
		} else {
			follows = after == s.Progress.Steps
		}
	}
	for follows {
		if entry, err = r.Next(); err != nil {
			break
		}
		step, err := parseStep(entry)
		if err != nil {
			return false, fmt.Errorf("%s, before byte %d: %w", path, r.Offset(), err)
		}
		if s.Progress.note(&step); !yield(&step) {
			return true, nil
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return false, err
}
