package waveform

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"rayn/internal/sac"
	"rayn/seedlink/mseed"
)

const (
	// blockRecords trades the size of the index against what an iteration holds for each open block.
	blockRecords = 1024
	// probeBytes is how far into a file that starts with something else a miniSEED record is sought.
	probeBytes = 1 << 20
)

var errNoWaveform = errors.New("not miniSEED or binary SAC")

type file struct {
	path   string
	size   int64       // when indexed; what is appended later is not read
	sac    *sac.Header // nil for miniSEED
	blocks []block
}

// block stands for consecutive records of a file, which may be in any order of time.
type block struct {
	offset           int64
	records          int
	earliest, latest int64 // the first start and the last end, in Unix nanoseconds
}

func (s *Set) index(path string) (*file, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return nil, err
	}
	f := &file{path: path, size: info.Size()}
	if err := f.recognize(in); err != nil {
		return nil, err
	}
	before := s.records
	err = f.scan(in, 0, math.MaxInt, func(h mseed.Header, offset int64, _ int) {
		f.add(h, offset)
		s.add(h)
	}, func(damage *mseed.DamageError) { s.reportDamage(f, damage) })
	if err != nil {
		s.records = before
		return nil, err
	}
	if f.sac != nil {
		s.addSAC(f)
	}
	return f, nil
}

// recognize tells the format by content, and reads the header if it is SAC.
func (f *file) recognize(in io.ReaderAt) error {
	if f.size == 0 {
		return errors.New("the file is empty")
	}
	head := make([]byte, min(f.size, 512))
	if n, err := in.ReadAt(head, 0); n < len(head) {
		return err
	}
	_, firstRecord := mseed.Length(head)
	if firstRecord == nil || errors.Is(firstRecord, mseed.ErrNoLength) {
		return nil
	}
	var err error
	if f.sac, err = sac.ReadHeader(in, f.size); !errors.Is(err, sac.ErrNotSAC) {
		return err
	}
	for _, magic := range []string{"\x1f\x8b", "PK\x03\x04", "BZh", "\xfd7zXZ", "\x28\xb5\x2f\xfd"} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return fmt.Errorf("%w, but a compressed file: unpack it first", errNoWaveform)
		}
	}
	if err = probe(in, f.size); errors.Is(err, errNoWaveform) && !errors.Is(firstRecord, mseed.ErrNoHeader) && !errors.Is(firstRecord, mseed.ErrShort) {
		return fmt.Errorf("its first miniSEED record cannot be read: %w", firstRecord)
	}
	return err
}

// probe looks for a record behind volume headers, which may be of any length, or behind damage.
func probe(in io.ReaderAt, size int64) error {
	for _, limit := range []int64{min(size, probeBytes), size} {
		r := mseed.NewReader(io.NewSectionReader(in, 0, limit))
		_, err := r.NextHeader()
		for errors.As(err, new(*mseed.DamageError)) {
			_, err = r.NextHeader()
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
		if r.Damaged() > 0 {
			break
		}
	}
	return errNoWaveform
}

// scan visits the headers of up to count records, from the first one at or after offset.
func (f *file) scan(in io.ReaderAt, offset int64, count int, visit func(h mseed.Header, offset int64, size int), damaged func(*mseed.DamageError)) error {
	if f.sac != nil {
		f.scanSAC(offset, count, visit)
		return nil
	}
	r := mseed.NewReader(io.NewSectionReader(in, offset, f.size-offset))
	for count > 0 {
		h, err := r.NextHeader()
		if err == nil {
			visit(h, offset+r.Offset(), len(r.Raw()))
			count--
		} else if damage, ok := errors.AsType[*mseed.DamageError](err); ok {
			damaged(damage)
		} else if errors.Is(err, io.EOF) {
			break
		} else {
			return err
		}
	}
	return nil
}

func (f *file) add(h mseed.Header, offset int64) {
	start, end := h.Start.UnixNano(), h.End().UnixNano()
	if len(f.blocks) == 0 || f.blocks[len(f.blocks)-1].records == blockRecords {
		f.blocks = append(f.blocks, block{offset: offset, earliest: start, latest: end})
	}
	b := &f.blocks[len(f.blocks)-1]
	b.records++
	b.earliest, b.latest = min(b.earliest, start), max(b.latest, end)
}

func (s *Set) add(h mseed.Header) {
	s.records++
	if h.IsText || h.Count == 0 || h.RateHz == 0 {
		return
	}
	last := h.End().Add(-time.Duration(math.Round(1e9 / h.RateHz)))
	c := s.channels[h.ID]
	if c == nil {
		s.channels[h.ID] = &Channel{ID: h.ID, RateHz: h.RateHz, First: h.Start, Last: last}
		return
	}
	if h.Start.Before(c.First) {
		c.First, c.RateHz = h.Start, h.RateHz
	}
	if last.After(c.Last) {
		c.Last = last
	}
}
