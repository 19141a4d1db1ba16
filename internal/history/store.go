// Package history keeps the messages of the stream in SQLite, where they can be searched.
package history

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus"
)

// FileName is the catalogue's name in the data folder.
const FileName = "history.db"

// ErrUnavailable is the error of a catalogue that is closed, or about to be rebuilt.
var ErrUnavailable = errors.New("the catalogue is not available")

// Store is an open catalogue. Its methods are safe for concurrent use.
type Store struct {
	path     string
	settings atomic.Pointer[config.HistorySettings]
	// reconfigured tells of a change in the settings.
	reconfigured chan struct{}
	log          *zap.Logger

	// fileMu is held for reading while the file is used, and for writing to replace it.
	fileMu sync.RWMutex
	file   *file // nil while there is none
	closed bool
	// broken is set by whoever meets damage in the file.
	broken atomic.Bool

	mu    sync.Mutex
	stats Stats
	// place is that of the last message that has been dealt with, and moved is closed when it changes.
	place bus.Place
	moved chan struct{}
}

// Open opens or makes the catalogue in a folder. A damaged file is set aside. A full disk is no error, as Follow tries again.
func Open(dir string, settings config.HistorySettings, log *zap.Logger) (*Store, error) {
	path, err := filepath.Abs(filepath.Join(dir, FileName))
	if err != nil {
		return nil, err
	}
	s := &Store{path: path, reconfigured: make(chan struct{}, 1), log: log, stats: newStats(), moved: make(chan struct{})}
	s.settings.Store(&settings)
	if err := s.reopen(); passing(err) {
		s.failed(err)
	} else if err != nil {
		return nil, fmt.Errorf("catalogue %s: %w", path, err)
	}
	return s, nil
}

// Reconfigure puts the catalogue under another retention limit.
func (s *Store) Reconfigure(settings config.HistorySettings) {
	if old := s.settings.Swap(&settings); *old != settings {
		select {
		case s.reconfigured <- struct{}{}:
		default:
		}
	}
}

// sound reports whether there is a file, with its name and with no damage that is known.
func (s *Store) sound() bool {
	s.fileMu.RLock()
	defer s.fileMu.RUnlock()
	return s.file != nil && !s.broken.Load() && s.file.isAt(s.path)
}

// reopen closes the file, if there is one, and opens what is at its path. In place of a damaged one it makes another.
func (s *Store) reopen() (err error) {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.closed {
		return ErrUnavailable
	}
	s.moveTo(bus.Place{})
	if old := s.file; old != nil {
		s.file = nil
		_ = old.close() // it is damaged or gone
		if !old.isAt(s.path) {
			s.log.Warn("the catalogue's file has been removed or replaced; reading the stream into the new one", zap.String("file", s.path))
			s.count(func(st *Stats) { st.Rebuilds++ })
			s.broken.Store(false)
			if err := old.removeLog(s.path); err != nil {
				return err
			}
		}
	}
	if err = errDamaged; !s.broken.Load() {
		s.file, err = openFile(s.path)
	}
	if !damaged(err) {
		return err
	}
	aside, renameErr := setAside(s.path)
	if renameErr != nil {
		return errors.Join(err, renameErr)
	}
	s.broken.Store(false)
	s.count(func(st *Stats) { st.Rebuilds++ })
	s.log.Error("set the damaged catalogue aside; rebuilding it from the stream and from what can still be read", zap.String("file", aside), zap.Error(err))
	if s.file, err = openFile(s.path); err == nil {
		_, err = s.file.writer.Exec("UPDATE progress SET damaged = ?", filepath.Base(aside))
	}
	return err
}

// use runs work on the file, and sees to it that damage leads to a rebuild.
func (s *Store) use(work func(*file) error) error {
	s.fileMu.RLock()
	defer s.fileMu.RUnlock()
	if s.file == nil {
		return ErrUnavailable
	}
	err := work(s.file)
	if damaged(err) {
		if !s.broken.Swap(true) {
			s.log.Error("found damage in the catalogue", zap.Error(err))
		}
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return err
}

// read runs work on one state of the catalogue, whatever is written meanwhile.
func (s *Store) read(ctx context.Context, work func(*session) error) error {
	err := s.use(func(f *file) error { return inSession(ctx, f.readers, work) })
	if err != nil && ctx.Err() == nil {
		s.count(func(st *Stats) { st.ReadErrors++ })
	}
	return err
}

func (s *Store) write(ctx context.Context, work func(*session) error) error {
	return s.use(func(f *file) error { return inSession(ctx, f.writer, work) })
}

// Close closes the file. Call it after Follow has returned.
func (s *Store) Close() error {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	f := s.file
	if s.file, s.closed = nil, true; f == nil {
		return nil
	}
	return f.close()
}
