package mseed

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"time"
)

// Offsets in the fixed header of version 3, which is little-endian.
const (
	at3Nanosecond   = 4
	at3Date         = 8
	at3Format       = 15
	at3Rate         = 16
	at3Count        = 24
	at3CRC          = 28
	at3Publication  = 32
	at3IDBytes      = 33
	at3ExtraBytes   = 34
	at3PayloadBytes = 36
	fixedBytes3     = 40
)

const signature3 = "MS\x03"

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func hasSignature3(b []byte) bool { return string(b[:len(signature3)]) == signature3 }

func stamp3(b []byte) stamp {
	le, t := binary.LittleEndian, b[at3Date:]
	return stamp{
		year: int(le.Uint16(t)), day: int(le.Uint16(t[2:])),
		hour: int(t[4]), minute: int(t[5]), second: int(t[6]),
		nanosecond: int(le.Uint32(b[at3Nanosecond:])),
	}
}

func length3(head []byte) (int, error) {
	le := binary.LittleEndian
	n := fixedBytes3 + int64(head[at3IDBytes]) + int64(le.Uint16(head[at3ExtraBytes:])) + int64(le.Uint32(head[at3PayloadBytes:]))
	if n > MaxRecordBytes {
		return 0, fmt.Errorf("a record of %d bytes is over the limit of %d", n, MaxRecordBytes)
	}
	return int(n), nil
}

var blankCRC [4]byte

// checksum is the CRC-32C of a record with its own field taken as zero.
func checksum(raw []byte) uint32 {
	sum := crc32.Update(0, castagnoli, raw[:at3CRC])
	sum = crc32.Update(sum, castagnoli, blankCRC[:])
	return crc32.Update(sum, castagnoli, raw[at3CRC+len(blankCRC):])
}

func parse3(raw []byte) (p parsed, err error) {
	le := binary.LittleEndian
	n, err := length3(raw)
	if err != nil {
		return p, err
	}
	if n > len(raw) {
		return p, ErrShort
	}
	raw = raw[:n]
	if stated, actual := le.Uint32(raw[at3CRC:]), checksum(raw); stated != actual {
		return p, fmt.Errorf("the CRC is %08X, but the header says %08X", actual, stated)
	}
	if p.ID, err = idFromSource(string(raw[fixedBytes3:][:raw[at3IDBytes]])); err != nil {
		return p, err
	}
	if p.Start, err = stamp3(raw).time(); err != nil {
		return p, err
	}
	p.Version, p.format = 3, raw[at3Format]
	p.bigEndian = p.format == formatSteim1 || p.format == formatSteim2
	p.payload = raw[n-int(le.Uint32(raw[at3PayloadBytes:])):]
	if p.format != formatOpaque && len(p.payload) > 0 {
		p.Count = int(le.Uint32(raw[at3Count:]))
	}
	// A negative value is a period in seconds.
	if p.RateHz = math.Float64frombits(le.Uint64(raw[at3Rate:])); p.RateHz < 0 {
		p.RateHz = -1 / p.RateHz
	}
	return p, nil
}

// framer3 writes version 3 records, each no longer than its payload needs.
type framer3 struct {
	source       string
	format       byte
	recordBytes  int
	rateOrPeriod float64
}

func newFramer3(rec Record, format byte, recordBytes int) (*framer3, error) {
	source, err := sourceFromID(rec.ID)
	if err != nil {
		return nil, err
	}
	f := &framer3{source: source, format: format, recordBytes: recordBytes, rateOrPeriod: rec.RateHz}
	// The specification recommends a period for rates under 1 Hz.
	if period := 1 / rec.RateHz; rec.RateHz > 0 && rec.RateHz < 1 && 1/period == rec.RateHz {
		f.rateOrPeriod = -period
	}
	return f, nil
}

func (f *framer3) room() (payloadBytes, samples int) {
	return f.recordBytes - fixedBytes3 - len(f.source), math.MaxInt32
}

func (f *framer3) frame(start time.Time, count int, payload []byte) []byte {
	le := binary.LittleEndian
	raw := make([]byte, fixedBytes3, fixedBytes3+len(f.source)+len(payload))
	copy(raw, signature3)
	le.PutUint32(raw[at3Nanosecond:], uint32(start.Nanosecond()))
	putDate(raw[at3Date:], le, start)
	raw[at3Format] = f.format
	le.PutUint64(raw[at3Rate:], math.Float64bits(f.rateOrPeriod))
	le.PutUint32(raw[at3Count:], uint32(count))
	raw[at3Publication] = 1
	raw[at3IDBytes] = byte(len(f.source))
	le.PutUint32(raw[at3PayloadBytes:], uint32(len(payload)))
	raw = append(append(raw, f.source...), payload...)
	le.PutUint32(raw[at3CRC:], checksum(raw))
	return raw
}
