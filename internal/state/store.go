// Package state keeps what a daemon needs to go on after it has died: checkpoints, and a journal of each step since.
//
// A checkpoint and the journal that follows it bear one number. Two checkpoints are kept, so that a torn one costs nothing.
package state

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"rayn/internal/logfile"
)

const (
	// leastJournalBytes is the length of journal that is worth a checkpoint however soon it comes. A larger image asks for as much.
	leastJournalBytes = 32 << 20
	// retryAfter is the wait for the next checkpoint once something could not be written.
	retryAfter = time.Minute
)

var (
	checkpointFormat = logfile.Format{Name: "checkpoint", Version: 1}
	journalFormat    = logfile.Format{Name: "journal", Version: 1}
)

// Options describes a store.
type Options struct {
	// Build names the program. An image is restored only by the build that saved it.
	Build string
	// Fresh deletes what the folder holds.
	Fresh bool
	// Settle returns nil once all that has come of the steps so far is safe without them.
	Settle func(context.Context) error
	Log    *zap.Logger
}

// Store is the state in a data folder. One goroutine drives it, and never waits for the disk; any may call Stats.
type Store struct {
	Options
	// Progress must not be read while a step is being added.
	Progress Progress

	dir     string
	journal *journal
	// number is that of the present journal, and from that of the checkpoint that was recovered.
	number, from int
	// Since the last checkpoint: when it was begun, and the size of the journal.
	savedAt      time.Time
	journalBytes int64
	writers      sync.WaitGroup

	mu           sync.Mutex
	stats        Stats
	busy, closed bool
	// broken is set from a failure to write until the next checkpoint begins.
	broken bool
}

// Stats is what a store has done since it opened.
type Stats struct {
	// SavedAt is when the newest checkpoint was begun, ImageBytes its size, and Pause how long the pipeline stood still for it.
	SavedAt    time.Time
	ImageBytes int64
	Pause      time.Duration
	// Failing is set from a failure to write until the next checkpoint is in place.
	Failing bool
	// Errors counts the failures to write, and Damaged the files that were found torn or damaged.
	Errors, Damaged uint64
}

// Open returns the store in a data folder. It fails if a later release has written there.
func Open(dataDir string, o Options) (*Store, error) {
	s := &Store{Options: o, dir: filepath.Join(dataDir, "state")}
	if o.Fresh {
		if err := os.RemoveAll(s.dir); err != nil {
			return nil, err
		}
	}
	for _, format := range []logfile.Format{checkpointFormat, journalFormat} {
		for _, number := range s.numbers(format) {
			s.number = max(s.number, number)
			if r, err := logfile.Open(s.path(format, number), format); errors.Is(err, logfile.ErrNewer) {
				return nil, err
			} else if err == nil {
				r.Close()
			}
		}
	}
	s.journal = startJournal(s)
	return s, nil
}

func (s *Store) path(format logfile.Format, number int) string {
	return filepath.Join(s.dir, fmt.Sprintf("%s-%08d", format.Name, number))
}

// numbers lists the files of one kind, in order.
func (s *Store) numbers(format logfile.Format) (numbers []int) {
	entries, err := os.ReadDir(s.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.Log.Error("the saved state cannot be listed", zap.Error(err))
	}
	for _, entry := range entries {
		digits, ours := strings.CutPrefix(entry.Name(), format.Name+"-")
		if number, err := strconv.Atoi(digits); ours && err == nil {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers
}

// Begin starts a new journal, which follows the steps so far.
func (s *Store) Begin() {
	s.number++
	s.journal.begin(s.number, s.Progress.Steps)
}

// Add notes a step that is about to be taken. A journal must have been begun.
func (s *Store) Add(step *Step) {
	s.Progress.note(step)
	s.journalBytes += s.journal.add(step)
	// The journal does not hold the new configuration, so the sooner an image does, the better.
	if step.Kind == Reload {
		s.savedAt = time.Time{}
	}
}

// Due reports whether it is time for a checkpoint, given the longest that there should be between two.
func (s *Store) Due(every time.Duration) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch age := time.Since(s.savedAt); {
	case s.busy || s.closed:
		return false
	case s.broken:
		return age >= min(every, retryAfter)
	default:
		return age >= every || s.journalBytes >= max(leastJournalBytes, s.stats.ImageBytes)
	}
}

// fail reports that something could not be written. What is on disk still holds, as of an earlier step.
func (s *Store) fail(what string, err error) {
	s.Log.Error(what+" cannot be written; detection goes on, and a restart would go back to the last that could", zap.Error(err))
	s.count(func(stats *Stats) { stats.Errors, stats.Failing, s.broken = stats.Errors+1, true, true })
}

func (s *Store) count(change func(*Stats)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.stats)
}

// Stats returns the current figures.
func (s *Store) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stats
}

// Close waits, for as long as ctx lasts, for the rest of the journal and for a checkpoint that is under way.
func (s *Store) Close(ctx context.Context) {
	s.count(func(*Stats) { s.closed = true })
	close(s.journal.stop)
	done := make(chan struct{})
	go func() {
		s.writers.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-ctx.Done():
	}
}
