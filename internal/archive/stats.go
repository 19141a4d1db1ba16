package archive

import "sync/atomic"

// reason says why a record was not stored.
type reason int

const (
	repeat reason = iota
	future
	badDate
	badRecord
	queueFull
	diskError
	reasonCount
)

var reasonNames = [reasonCount]string{"repeat", "future", "bad_date", "bad_record", "queue_full", "disk_error"}

// Stats is what an archive holds, and what it has done since it was opened.
type Stats struct {
	// Queued is the number of records that wait for the writer.
	Queued int
	// Written counts the records stored, and Repacked those of them that came as miniSEED 3 and were stored as version 2.
	Written, Repacked uint64
	// Dropped counts the records not stored, by every reason: repeat, future, bad_date, bad_record, queue_full and disk_error.
	Dropped map[string]uint64
	// Mended counts the day files whose torn end was cut off, Deleted those that retention removed,
	// and Damaged the times that a reader passed over a damaged record.
	Mended, Deleted, Damaged uint64
	// Reindexed counts the indexes that were found wrong, and made again.
	Reindexed uint64
	// SizeBytes is the size of all day files.
	SizeBytes int64
	// Failing says that the last write failed.
	Failing bool
}

type counts struct {
	sizeBytes                                              atomic.Int64
	written, repacked, mended, deleted, damaged, reindexed atomic.Uint64
	dropped                                                [reasonCount]atomic.Uint64
	failing                                                atomic.Bool
}

func (c *counts) drop(why reason, records int) { c.dropped[why].Add(uint64(records)) }

// Stats returns the present figures.
func (a *Archive) Stats() Stats {
	c := &a.counts
	s := Stats{
		Queued: a.queue.Len(), Written: c.written.Load(), Repacked: c.repacked.Load(), Dropped: map[string]uint64{},
		Reindexed: c.reindexed.Load(),
		Mended:    c.mended.Load(), Deleted: c.deleted.Load(), Damaged: c.damaged.Load(), SizeBytes: c.sizeBytes.Load(), Failing: c.failing.Load(),
	}
	for why, name := range reasonNames {
		s.Dropped[name] = c.dropped[why].Load()
	}
	return s
}
