// Package waveform reads miniSEED and SAC files as one stream of records in time order.
//
// Open reads every header once, and keeps one small entry for each block of consecutive records.
// An iteration merges the blocks that span the time it has reached, and holds nothing of the others.
package waveform

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"rayn/internal/sac"
	"rayn/seedlink/mseed"
)

// Set is an index of waveform files. It holds no file open between iterations, so it needs no
// closing, and any number of iterations may run at once.
type Set struct {
	files    []*file
	channels map[string]*Channel
	records  int

	mu      sync.Mutex // guards damaged, and keeps calls of note apart
	damaged map[place]struct{}
	note    func(string)
}

type place struct {
	file   *file
	offset int64
}

// Channel describes the time series that a Set has for one id.
type Channel struct {
	ID string
	// RateHz is the rate of the earliest record.
	RateHz float64
	// First and Last are the times of the first and the last sample.
	First, Last time.Time
	// Sensor gives Position, AzimuthDeg and DipDeg where a SAC header has them; otherwise they are nil.
	sac.Sensor
}

// Open indexes the files at paths, and those in the folders at paths and below. Note, which may be nil,
// is told of each file that is skipped and of each piece of damage, now or during an iteration.
func Open(paths []string, note func(string)) (*Set, error) {
	if note == nil {
		note = func(string) {}
	}
	if len(paths) == 0 {
		return nil, errors.New("no waveform files were given")
	}
	s := &Set{channels: map[string]*Channel{}, damaged: map[place]struct{}{}, note: note}
	found, err := find(paths, note)
	if err != nil {
		return nil, err
	}
	for _, c := range found {
		switch f, err := s.index(c.path); {
		case err == nil:
			s.files = append(s.files, f)
		case c.named:
			return nil, fmt.Errorf("%s: %w", c.path, cause(err))
		default:
			noteSkipped(note, c.path, err)
		}
	}
	if s.records == 0 {
		return nil, fmt.Errorf("no readable miniSEED or SAC data in %s", strings.Join(paths, ", "))
	}
	return s, nil
}

// Channels returns the time series in order of id. Text and records without a rate are left out.
func (s *Set) Channels() []Channel {
	channels := make([]Channel, 0, len(s.channels))
	for _, id := range slices.Sorted(maps.Keys(s.channels)) {
		channels = append(channels, *s.channels[id])
	}
	return channels
}

// Len returns the number of records. Records yields that many, less any whose samples prove damaged.
func (s *Set) Len() int { return s.records }

// Damaged returns the number of damaged records and stretches met so far, each counted once.
// Damage to compressed samples shows only when Records or Segments decodes them.
func (s *Set) Damaged() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.damaged)
}

func (s *Set) reportDamage(f *file, damage *mseed.DamageError) {
	s.mu.Lock()
	defer s.mu.Unlock()
	at := place{f, damage.Offset}
	if _, known := s.damaged[at]; !known {
		s.damaged[at] = struct{}{}
		s.note(fmt.Sprintf("%s: damage at %v", f.path, damage))
	}
}

// Records yields every record that overlaps the span from from up to to, whole, in order of start
// time, then of id, file path and offset. A zero time is no limit. Text records and those without
// samples are included, and a SAC trace comes in pieces. Damaged records are reported and left out;
// an error, such as a file that has vanished, ends the iteration.
func (s *Set) Records(from, to time.Time) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		err := s.decoded(s.files, window{from, to}, func(_ stored, rec mseed.Record) bool { return yield(rec, nil) })
		if err != nil {
			yield(mseed.Record{}, err)
		}
	}
}

// RawRecord is a record together with its miniSEED bytes, which the caller may keep.
type RawRecord struct {
	mseed.Record
	Raw []byte
}

// RawRecords is Records with each record's bytes as they are in its file. A piece of a SAC trace
// becomes one 512-byte miniSEED 2 record of floats, or a version 3 record if its codes are too long.
func (s *Set) RawRecords(from, to time.Time) iter.Seq2[RawRecord, error] {
	return func(yield func(RawRecord, error) bool) {
		var encodeErr error
		err := s.decoded(s.files, window{from, to}, func(st stored, rec mseed.Record) bool {
			var raw []byte
			raw, encodeErr = st.miniSEED(rec)
			return encodeErr == nil && yield(RawRecord{rec, raw}, nil)
		})
		if err = errors.Join(err, encodeErr); err != nil {
			yield(RawRecord{}, err)
		}
	}
}

// decoded calls visit for each sound record in order, until it returns false.
func (s *Set) decoded(files []*file, w window, visit func(stored, mseed.Record) bool) error {
	return merge(files, w, func(st stored) bool {
		rec, err := st.decode()
		if err != nil {
			s.reportDamage(st.file, &mseed.DamageError{Offset: st.offset, Bytes: int64(len(st.data)), Err: err})
			return true
		}
		return visit(st, rec)
	})
}
