package mseed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// DamageError describes bytes that a Reader skipped: a damaged record, or a stretch that holds none.
type DamageError struct {
	// Offset and Bytes place the skipped bytes in the input.
	Offset, Bytes int64
	Err           error
}

func (e *DamageError) Error() string {
	return fmt.Sprintf("offset %d: skipped %d bytes: %v", e.Offset, e.Bytes, e.Err)
}

func (e *DamageError) Unwrap() error { return e.Err }

// Reader reads the data records of a miniSEED file or a full SEED volume, in any mix of versions
// and lengths. It looks past each record before returning it, so it does not suit a live stream.
type Reader struct {
	in      lookahead
	raw     []byte
	offset  int64
	damaged int
}

// NewReader returns a Reader that does its own buffering.
func NewReader(r io.Reader) *Reader { return &Reader{in: lookahead{source: r}} }

// Next returns the next record, or io.EOF after the last. After a *DamageError, call it again
// to go on with the rest of the input. Any other error is the input's own, and is final.
func (r *Reader) Next() (rec Record, err error) {
	err = r.advance(func(raw []byte) (err error) {
		rec, err = Decode(raw)
		return err
	})
	return rec, err
}

// NextHeader is Next without decoding the samples, so it misses damage that only they show.
func (r *Reader) NextHeader() (h Header, err error) {
	err = r.advance(func(raw []byte) (err error) {
		h, err = DecodeHeader(raw)
		return err
	})
	return h, err
}

// Raw returns the bytes of the record just read. They are valid until the next read.
func (r *Reader) Raw() []byte { return r.raw }

// Offset returns where in the input the record just read starts.
func (r *Reader) Offset() int64 { return r.offset }

// Damaged returns the number of DamageErrors so far.
func (r *Reader) Damaged() int { return r.damaged }

// advance consumes at least one byte, or returns the error that ended the input.
func (r *Reader) advance(decode func(raw []byte) error) error {
	r.skipControlRecords()
	r.raw, r.offset = nil, r.in.offset
	if len(r.in.peek(1)) == 0 {
		return r.in.err
	}
	raw, err := r.delimit()
	if err == nil {
		err = decode(raw)
	}
	if err == nil {
		r.raw = raw
		r.in.skip(len(raw))
		return nil
	}
	if r.in.err != nil && !errors.Is(r.in.err, io.EOF) {
		return r.in.err
	}
	r.resynchronize()
	r.damaged++
	return &DamageError{Offset: r.offset, Bytes: r.in.offset - r.offset, Err: err}
}

// delimit returns the bytes of the record at the read position.
func (r *Reader) delimit() ([]byte, error) {
	n, err := r.measure()
	if err != nil {
		return nil, err
	}
	b := r.in.peek(n + fixedBytes2)
	if len(b) < n {
		return nil, ErrShort
	}
	if swallowsRecord(b, n) {
		return nil, fmt.Errorf("%w: another starts within its %d bytes", ErrShort, n)
	}
	return b[:n], nil
}

func (r *Reader) measure() (int, error) {
	for want := 128; ; want *= 2 {
		head := r.in.peek(want)
		n, err := Length(head)
		if errors.Is(err, ErrNoLength) {
			return r.measureByNeighbour()
		}
		if !errors.Is(err, ErrShort) || len(head) < want {
			return n, err
		}
	}
}

// measureByNeighbour finds where a record without blockette 1000 ends: at the first power of two
// where the input ends or a header of any kind starts.
func (r *Reader) measureByNeighbour() (int, error) {
	const longest = 1 << 16
	for n := 128; n <= longest; n *= 2 {
		b := r.in.peek(n + fixedBytes2)
		if len(b) < n {
			return 0, ErrShort
		}
		if next := b[n:]; len(next) < fixedBytes2 || startsRecord(next) || startsControlRecord(next) {
			return n, nil
		}
	}
	return 0, ErrNoLength
}

// swallowsRecord reports whether another record starts within the first n bytes of b, as when a
// write was torn or a length is corrupt. Version 2 has no checksum that would show it.
func swallowsRecord(b []byte, n int) bool {
	if hasSignature3(b) {
		// Looking first keeps a run of false headers from costing a long CRC each.
		at := bytes.Index(b[1:n], []byte(signature3))
		return at >= 0 && startsRecord(b[1+at:]) && bytes.HasPrefix(b[1+at+fixedBytes3:], []byte("FDSN:"))
	}
	if len(b) > n && !startsRecord(b[n:]) {
		at := findRecord(b[1:])
		return at >= 0 && 1+at < n
	}
	// The stated end is in step with the records around, so any hidden one is too.
	for at := minRecordBytes2; at < n; at += minRecordBytes2 {
		if startsRecord(b[at:]) {
			return true
		}
	}
	return false
}

// findRecord returns the index of the first data header in b, or -1.
func findRecord(b []byte) int {
	for at := 0; at+fixedBytes3 <= len(b); at++ {
		if startsRecord(b[at:]) {
			return at
		}
	}
	return -1
}

// resynchronize moves to the next data header after the read position, or to the end.
func (r *Reader) resynchronize() {
	const stride = 4096
	r.in.skip(1)
	for {
		b := r.in.peek(stride + fixedBytes2)
		if at := findRecord(b); at >= 0 {
			r.in.skip(at)
			return
		}
		if len(b) < stride+fixedBytes2 {
			r.in.skip(len(b))
			return
		}
		r.in.skip(stride)
	}
}

// startsControlRecord recognizes the volume, abbreviation, station and time headers of a full SEED
// volume, and the blank "noise" records that pad tapes.
func startsControlRecord(b []byte) bool {
	if len(b) < fixedBytes2 || !hasSequenceNumber(b) || b[at2Quality-1] == 0 {
		return false
	}
	switch b[at2Quality] {
	case 'V', 'A', 'S', 'T':
		return b[at2Quality+1] == ' ' || b[at2Quality+1] == '*'
	case ' ':
		return len(bytes.TrimLeft(b[at2Quality:fixedBytes2], " ")) == 0
	}
	return false
}

// skipControlRecords passes over control records. They are text, so their length need not be
// known, and a damaged data record after them is still noticed.
func (r *Reader) skipControlRecords() {
	if !startsControlRecord(r.in.peek(fixedBytes2)) {
		return
	}
	isBinary := func(c rune) bool { return c > 0 && c < '\t' }
	for {
		b := r.in.peek(minRecordBytes2 + fixedBytes2)
		block := b[:min(len(b), minRecordBytes2)]
		if at := findRecord(b); at >= 0 && at < len(block) {
			r.in.skip(at)
			return
		}
		if len(block) == 0 || bytes.ContainsFunc(block, isBinary) {
			return
		}
		r.in.skip(len(block))
	}
}
