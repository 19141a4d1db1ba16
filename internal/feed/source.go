package feed

import (
	"iter"
	"time"

	"rayn/internal/waveform"
	"rayn/seedlink/mseed"
)

// Source is what a Server plays.
type Source struct {
	// Records yields records in order of start time, and may never end. It is read by one goroutine,
	// only as far ahead as the play needs. An error is logged, and reading goes on.
	Records iter.Seq2[mseed.Record, error]
	// Streams is what INFO lists even before it has been played. It may be empty.
	Streams []Stream

	files *waveform.Set
}

// Stream describes one channel of a Source.
type Stream struct {
	// ID is NET.STA.LOC.CHA.
	ID string
	// First and Last bound its data, as far as they are known.
	First, Last time.Time
}

// Files returns a Source of files. Their 512-byte miniSEED 2 records go out byte for byte.
func Files(set *waveform.Set) Source {
	source := Source{files: set}
	for _, c := range set.Channels() {
		source.Streams = append(source.Streams, Stream{ID: c.ID, First: c.First, Last: c.Last})
	}
	return source
}

// all yields the records, with their bytes if they have any yet.
func (s Source) all() iter.Seq2[waveform.RawRecord, error] {
	if s.files != nil {
		return s.files.RawRecords(time.Time{}, time.Time{})
	}
	return func(yield func(waveform.RawRecord, error) bool) {
		s.Records(func(rec mseed.Record, err error) bool { return yield(waveform.RawRecord{Record: rec}, err) })
	}
}
