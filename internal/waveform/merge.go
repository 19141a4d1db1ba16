package waveform

import (
	"bytes"
	"cmp"
	"container/heap"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unique"

	"rayn/seedlink/mseed"
)

// readAheadBytes is the most that one open block reads at once, unless a record is longer.
const readAheadBytes = 16 << 10

var errChanged = errors.New("the file changed while it was being read")

// window is a span of time that includes from and excludes to. A zero time is no limit.
type window struct{ from, to time.Time }

func (w window) overlaps(start, end time.Time) bool {
	return (w.to.IsZero() || start.Before(w.to)) && (w.from.IsZero() || end.After(w.from) || start.Equal(w.from))
}

// entry places one record in its file.
type entry struct {
	start  int64 // Unix nanoseconds
	id     unique.Handle[string]
	offset int64
	size   int
}

func (e entry) end() int64 { return e.offset + int64(e.size) }

func (e entry) compare(other entry) int {
	if e.start != other.start {
		return cmp.Compare(e.start, other.start)
	}
	return strings.Compare(e.id.Value(), other.id.Value())
}

// stored is a record as its file holds it. Its data are valid until the next one is read.
type stored struct {
	file   *file
	offset int64
	data   []byte
}

func (st stored) decode() (mseed.Record, error) {
	h := st.file.sac
	if h == nil {
		return mseed.Decode(st.data)
	}
	return mseed.Record{ID: h.ID, Start: h.Time(sampleAt(st.offset)), RateHz: h.RateHz, Samples: h.Samples(st.data)}, nil
}

func (st stored) miniSEED(rec mseed.Record) ([]byte, error) {
	if st.file.sac == nil {
		return bytes.Clone(st.data), nil
	}
	return encodePiece(rec)
}

// cursor reads one block in order of time.
type cursor struct {
	rankedBlock
	entries  []entry // those still to come
	buffer   []byte
	bufferAt int64
}

// open lists the block's records that overlap w. Its damage was reported when it was indexed.
func (c *cursor) open(files *openFiles, w window) error {
	in, err := files.get(c.file)
	if err != nil {
		return err
	}
	seen := 0
	c.entries = make([]entry, 0, c.block.records)
	err = c.file.scan(in, c.block.offset, c.block.records, func(h mseed.Header, offset int64, size int) {
		seen++
		if w.overlaps(h.Start, h.End()) {
			c.entries = append(c.entries, entry{h.Start.UnixNano(), unique.Make(h.ID), offset, size})
		}
	}, func(*mseed.DamageError) {})
	if err == nil && seen < c.block.records {
		err = errChanged
	}
	slices.SortStableFunc(c.entries, entry.compare)
	return err
}

// next returns the bytes of the first entry, and drops it.
func (c *cursor) next(files *openFiles) (stored, error) {
	e := c.entries[0]
	if e.offset < c.bufferAt || e.end() > c.bufferAt+int64(len(c.buffer)) {
		if err := c.fill(files); err != nil {
			return stored{}, err
		}
	}
	c.entries = c.entries[1:]
	return stored{c.file, e.offset, c.buffer[e.offset-c.bufferAt:][:e.size]}, nil
}

// fill reads the first entry, with as many of the following ones as lie close to it.
func (c *cursor) fill(files *openFiles) error {
	in, err := files.get(c.file)
	if err != nil {
		return err
	}
	from, to := c.entries[0].offset, c.entries[0].end()
	for _, e := range c.entries[1:] {
		if max(to, e.end())-min(from, e.offset) > readAheadBytes {
			break
		}
		from, to = min(from, e.offset), max(to, e.end())
	}
	c.buffer, c.bufferAt = slices.Grow(c.buffer[:0], int(to-from))[:to-from], from
	if _, err = in.ReadAt(c.buffer, from); errors.Is(err, io.EOF) {
		return errChanged
	}
	return err
}

// cursors is a heap of open blocks, by their next record.
type cursors []*cursor

func (h cursors) Len() int      { return len(h) }
func (h cursors) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h cursors) Less(i, j int) bool {
	return cmp.Or(h[i].entries[0].compare(h[j].entries[0]), cmp.Compare(h[i].rank, h[j].rank)) < 0
}

func (h *cursors) Push(c any) { *h = append(*h, c.(*cursor)) }

func (h *cursors) Pop() any {
	last := len(*h) - 1
	c := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return c
}

// rankedBlock is a block with its place among all, by file and offset, which breaks ties.
type rankedBlock struct {
	file  *file
	block *block
	rank  int
}

func blocksIn(files []*file, w window) (blocks []rankedBlock) {
	for _, f := range files {
		for i := range f.blocks {
			// The extra nanosecond keeps a block whose last record has no duration.
			if b := &f.blocks[i]; w.overlaps(time.Unix(0, b.earliest), time.Unix(0, b.latest+1)) {
				blocks = append(blocks, rankedBlock{f, b, len(blocks)})
			}
		}
	}
	slices.SortFunc(blocks, func(a, b rankedBlock) int { return cmp.Compare(a.block.earliest, b.block.earliest) })
	return blocks
}

// merge calls visit for each record that overlaps w, in order, until it returns false.
func merge(files []*file, w window, visit func(stored) bool) error {
	var handles openFiles
	defer handles.close()
	var open cursors
	for ahead := blocksIn(files, w); len(ahead) > 0 || len(open) > 0; {
		if len(ahead) > 0 && (len(open) == 0 || ahead[0].block.earliest <= open[0].entries[0].start) {
			c := &cursor{rankedBlock: ahead[0]}
			ahead = ahead[1:]
			if err := c.open(&handles, w); err != nil {
				return fmt.Errorf("%s: %w", c.file.path, cause(err))
			}
			if len(c.entries) > 0 {
				heap.Push(&open, c)
			}
			continue
		}
		c := open[0]
		st, err := c.next(&handles)
		if err != nil {
			return fmt.Errorf("%s: %w", c.file.path, cause(err))
		}
		if !visit(st) {
			break
		}
		if len(c.entries) == 0 {
			heap.Pop(&open)
		} else {
			heap.Fix(&open, 0)
		}
	}
	return nil
}
