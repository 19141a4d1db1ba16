package mseed

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"
)

// MaxRecordBytes is the length of the longest record that is read or written.
const MaxRecordBytes = 10 << 20

// Times stay within these years so that every one fits in 64 bits of nanoseconds since 1970.
const (
	firstYear = 1678
	lastYear  = 2261
)

var (
	firstSecond = time.Date(firstYear, time.January, 1, 0, 0, 0, 0, time.UTC).Unix()
	endSecond   = time.Date(lastYear+1, time.January, 1, 0, 0, 0, 0, time.UTC).Unix()
)

var (
	// ErrShort says that more bytes of the record are needed.
	ErrShort = errors.New("the record is cut short")
	// ErrNoLength says that a miniSEED 2 record has no blockette 1000, so that only what
	// surrounds it can tell its length. Decode accepts such a record.
	ErrNoLength = errors.New("the record has no blockette 1000 to give its length")
	// ErrNoHeader says that the bytes do not begin as a record of either version does.
	ErrNoHeader = errors.New("no miniSEED header")

	errYear = fmt.Errorf("the samples lie outside the years %d to %d", firstYear, lastYear)
)

// Header describes a record without its samples.
type Header struct {
	// ID and Start are as in Record.
	ID    string
	Start time.Time
	// RateHz is the stated rate. Unlike Record's, it may be set for text.
	RateHz float64
	// Count is the number of samples, or of bytes of text.
	Count int
	// Version is 2 or 3.
	Version int
	// IsText says that the payload is text.
	IsText bool
}

// End returns the time at which the next record of the channel should start.
func (h Header) End() time.Time {
	if h.IsText {
		return h.Start
	}
	return sampleTime(h.Start, h.Count, h.RateHz)
}

// parsed is a header with what is needed to decode the samples.
type parsed struct {
	Header
	format    byte // SEED's code for the encoding
	bigEndian bool
	payload   []byte
}

// Length returns the length in bytes of the record that starts with head. It returns ErrShort
// if head is too short to tell (128 bytes nearly always do), and ErrNoLength if the record does not say.
func Length(head []byte) (int, error) {
	switch {
	case len(head) < fixedBytes3:
		return 0, ErrShort
	case hasSignature3(head):
		return length3(head)
	case hasSignature2(head):
		return length2(head)
	}
	return 0, ErrNoHeader
}

// DecodeHeader reads the header of the record that raw starts with. It checks all that can be
// checked without decoding samples, which includes the CRC of version 3.
func DecodeHeader(raw []byte) (Header, error) {
	var p parsed
	if err := p.parse(raw); err != nil {
		return Header{}, err
	}
	return p.Header, nil
}

// Decode reads the record that raw starts with. The result shares no memory with raw.
// A record without blockette 1000 is taken to fill raw with Steim-1 frames.
func Decode(raw []byte) (Record, error) {
	var p parsed
	if err := p.parse(raw); err != nil {
		return Record{}, err
	}
	return p.record()
}

func (p *parsed) parse(raw []byte) (err error) {
	switch {
	case len(raw) < fixedBytes3:
		err = ErrShort
	case hasSignature3(raw):
		*p, err = parse3(raw)
	case hasSignature2(raw):
		err = p.parse2(raw)
	default:
		err = ErrNoHeader
	}
	if err != nil {
		return err
	}
	p.IsText = p.format == formatText && p.Count > 0
	return p.check()
}

func (p *parsed) check() error {
	if p.Count == 0 {
		return checkSpan(p.Start, 0, p.RateHz)
	}
	most, err := capacity(p.format, len(p.payload))
	if err != nil {
		return err
	}
	if p.Count < 0 || p.Count > most {
		return fmt.Errorf("%d samples cannot fit in %d bytes", p.Count, len(p.payload))
	}
	if p.IsText {
		return checkSpan(p.Start, 0, p.RateHz)
	}
	return checkSpan(p.Start, p.Count, p.RateHz)
}

// checkSpan refuses rates and times on which time arithmetic would overflow.
func checkSpan(start time.Time, count int, rateHz float64) error {
	const longestS = 100 * 365 * 86400
	if rateHz < 0 || math.IsNaN(rateHz) || math.IsInf(rateHz, 0) || rateHz > 0 && float64(count)/rateHz > longestS {
		return fmt.Errorf("impossible sample rate %g Hz", rateHz)
	}
	if start.Unix() < firstSecond || sampleTime(start, count, rateHz).Unix() >= endSecond {
		return errYear
	}
	return nil
}

// stamp is a time as both versions store it.
type stamp struct{ year, day, hour, minute, second, nanosecond int }

func (s stamp) valid() bool {
	// Some digitizers round the fraction up to a whole second without carrying it.
	return s.day >= 1 && s.day <= 366 && s.hour <= 23 && s.minute <= 59 && s.second <= 60 &&
		s.nanosecond >= 0 && s.nanosecond <= 1e9
}

func (s stamp) plausible() bool { return s.valid() && s.year >= firstYear && s.year <= lastYear }

// time reads a leap second, 23:59:60, as the first second of the next day, as POSIX time does.
func (s stamp) time() (time.Time, error) {
	if !s.valid() {
		return time.Time{}, fmt.Errorf("impossible start time: day %d of %d, %02d:%02d:%02d and %d ns",
			s.day, s.year, s.hour, s.minute, s.second, s.nanosecond)
	}
	return time.Date(s.year, time.January, s.day, s.hour, s.minute, s.second, s.nanosecond, time.UTC), nil
}

// startsRecord is a stricter test than a signature, for finding a record among other bytes.
func startsRecord(b []byte) bool {
	if len(b) < fixedBytes3 {
		return false
	}
	if hasSignature3(b) {
		return stamp3(b).plausible()
	}
	return hasSignature2(b) && len(b) >= fixedBytes2 && stamp2(b, headerIsBigEndian(b)).plausible()
}

func uint16At(b []byte, at int, bigEndian bool) uint16 {
	if bigEndian {
		return binary.BigEndian.Uint16(b[at:])
	}
	return binary.LittleEndian.Uint16(b[at:])
}

func uint32At(b []byte, at int, bigEndian bool) uint32 {
	if bigEndian {
		return binary.BigEndian.Uint32(b[at:])
	}
	return binary.LittleEndian.Uint32(b[at:])
}
