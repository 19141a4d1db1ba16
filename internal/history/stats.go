package history

import (
	"fmt"
	"maps"
	"os"

	"go.uber.org/zap"
	codes "modernc.org/sqlite/lib"
)

// The reasons for which a message is not kept.
const (
	// SkipUnreadable is a message that is no JSON object in UTF-8, or has a field of the wrong kind.
	SkipUnreadable = "unreadable"
	SkipTooLarge   = "too_large"
	// SkipInvalid is a message without an id, author, revision, site or time that makes sense.
	SkipInvalid = "invalid"
	// SkipNewer is a message of a later version of the format, whose fields may mean something else.
	SkipNewer = "newer_version"
	// SkipMissed is a message, of any type, that left the stream before it was read.
	SkipMissed = "missed"
)

// Stats counts what the catalogue has done since it opened.
type Stats struct {
	// Stored counts the revisions that were new, and Duplicates the others.
	Stored, Duplicates uint64
	// Skipped counts by reason.
	Skipped map[string]uint64
	// Expired counts the messages that the retention limit has removed.
	Expired uint64
	// Backlog is the number of the stream's messages that wait to be dealt with.
	Backlog uint64
	// Failing is set from an error in writing until the next success.
	Failing                 bool
	WriteErrors, ReadErrors uint64
	// Rebuilds counts the files that were found damaged or gone, and NewStreams the times that the stream began anew.
	Rebuilds, NewStreams uint64
	// Bytes is the size of the file and its log.
	Bytes int64
}

func newStats() Stats {
	return Stats{Skipped: map[string]uint64{SkipUnreadable: 0, SkipTooLarge: 0, SkipInvalid: 0, SkipNewer: 0, SkipMissed: 0}}
}

// Stats returns a copy of the counters.
func (s *Store) Stats() (stats Stats) {
	s.count(func(st *Stats) {
		stats = *st
		stats.Skipped = maps.Clone(st.Skipped)
	})
	for _, path := range []string{s.path, s.path + "-wal"} {
		if info, err := os.Stat(path); err == nil {
			stats.Bytes += info.Size()
		}
	}
	return stats
}

func (s *Store) count(change func(*Stats)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.stats)
}

// skip logs the first ten messages of each reason, and then every thousandth.
func (s *Store) skip(reason string, fields ...zap.Field) {
	var total uint64
	s.count(func(st *Stats) {
		st.Skipped[reason]++
		total = st.Skipped[reason]
	})
	if total <= 10 || total%1000 == 0 {
		s.log.Warn("the catalogue skipped a message", append(fields, zap.String("reason", reason), zap.Uint64("total", total))...)
	}
}

// failed logs the start of a run of failures, and succeeded its end.
func (s *Store) failed(err error) {
	var known bool
	s.count(func(st *Stats) {
		st.WriteErrors++
		known, st.Failing = st.Failing, true
	})
	if c := code(err); c == codes.SQLITE_IOERR || c == codes.SQLITE_CANTOPEN {
		err = fmt.Errorf("the disk is full, failing or not writable: %w", err)
	}
	if !known {
		s.log.Error("cannot write the catalogue; messages will wait in the stream", zap.String("file", s.path), zap.Error(err))
	}
}

func (s *Store) succeeded() {
	var failing bool
	s.count(func(st *Stats) { failing, st.Failing = st.Failing, false })
	if failing {
		s.log.Info("the catalogue is being written again")
	}
}
