package mseed

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"time"
)

// Offsets in the fixed header of version 2 (SEED manual, chapter 8).
const (
	at2Quality        = 6
	at2Codes          = 8
	at2Time           = 20
	at2Count          = 30
	at2RateFactor     = 32
	at2RateMultiplier = 34
	at2Activity       = 36
	at2BlocketteCount = 39
	at2Correction     = 40
	at2Data           = 44
	at2Blockette      = 46
	fixedBytes2       = 48
)

const (
	blocketteRate      = 100
	blocketteFormat    = 1000
	blocketteExtension = 1001

	correctionApplied = 1 << 1 // in the activity flags
	minRecordBytes2   = 64
	tick              = 100 * time.Microsecond // the unit of times and corrections
)

// hasSequenceNumber accepts the blanks and zero bytes that some writers leave there.
func hasSequenceNumber(b []byte) bool {
	for _, c := range b[:at2Quality] {
		if (c < '0' || c > '9') && c != ' ' && c != 0 {
			return false
		}
	}
	return true
}

func hasSignature2(b []byte) bool {
	switch b[at2Quality] {
	case 'D', 'R', 'Q', 'M':
		return (b[at2Quality+1] == ' ' || b[at2Quality+1] == 0) && hasSequenceNumber(b)
	}
	return false
}

func stamp2(b []byte, bigEndian bool) stamp {
	t := b[at2Time:]
	return stamp{
		year: int(uint16At(t, 0, bigEndian)), day: int(uint16At(t, 2, bigEndian)),
		hour: int(t[4]), minute: int(t[5]), second: int(t[6]),
		nanosecond: int(min(uint16At(t, 8, bigEndian), 20000)) * int(tick),
	}
}

// headerIsBigEndian infers the header's byte order, which nothing states. The date tells it, unless
// it makes sense both ways or neither; then the first blockette does, as it lies near the start.
func headerIsBigEndian(b []byte) bool {
	// The usual header is settled quickly: its year rules out one order, and its first blockette bears out the other.
	if swapped := uint16At(b, at2Time, false); (swapped < firstYear || swapped > lastYear) && uint16At(b, at2Blockette, true) < 256 {
		return true
	}
	big, little := stamp2(b, true).plausible(), stamp2(b, false).plausible()
	if big != little {
		return big
	}
	return uint16At(b, at2Blockette, true) <= uint16At(b, at2Blockette, false)
}

// blockettes holds the first 8 bytes of each blockette that bears on the samples, or nil.
type blockettes struct{ rate, format, extension []byte }

// findBlockettes follows the chain, and returns what it found before any error. The header's
// count of blockettes is often wrong, so it is not used.
func findBlockettes(b []byte, bigEndian bool) (found blockettes, err error) {
	const used = 8
	earliest := fixedBytes2
	for at := int(uint16At(b, at2Blockette, bigEndian)); at != 0; at = int(uint16At(b, at+2, bigEndian)) {
		if at < earliest {
			return found, fmt.Errorf("the chain of blockettes turns back to byte %d", at)
		}
		if at+used > len(b) {
			return found, ErrShort
		}
		switch body := b[at : at+used]; uint16At(b, at, bigEndian) {
		case blocketteRate:
			found.rate = body
		case blocketteFormat:
			found.format = body
		case blocketteExtension:
			found.extension = body
		}
		earliest = at + 4
	}
	return found, nil
}

func (f *blockettes) recordBytes() (int, error) {
	exponent := f.format[6]
	if exponent > 30 || 1<<exponent > MaxRecordBytes || 1<<exponent < minRecordBytes2 {
		return 0, fmt.Errorf("a record of 2^%d bytes is outside the limits of %d to %d", exponent, minRecordBytes2, MaxRecordBytes)
	}
	return 1 << exponent, nil
}

func length2(head []byte) (int, error) {
	if len(head) < fixedBytes2 {
		return 0, ErrShort
	}
	found, err := findBlockettes(head, headerIsBigEndian(head))
	switch {
	case found.format != nil:
		return found.recordBytes()
	case err != nil:
		return 0, err
	}
	return 0, ErrNoLength
}

func (p *parsed) parse2(raw []byte) error {
	if len(raw) < fixedBytes2 {
		return ErrShort
	}
	big := headerIsBigEndian(raw)
	found, err := findBlockettes(raw, big)
	if err != nil {
		return err
	}
	p.Version, p.format, p.bigEndian = 2, formatSteim1, big
	if found.format != nil {
		n, err := found.recordBytes()
		if err != nil {
			return err
		}
		if n > len(raw) {
			return ErrShort
		}
		raw, p.format, p.bigEndian = raw[:n], found.format[4], found.format[5] != 0
	}
	if p.ID, err = idFromCodes((*[at2Time - at2Codes]byte)(raw[at2Codes:])); err != nil {
		return err
	}
	if p.Start, err = start2(raw, big, &found); err != nil {
		return err
	}
	p.RateHz = rate2(raw, big, &found)
	// A data offset of zero marks a record that has only blockettes, whatever its count says.
	at, count := int(uint16At(raw, at2Data, big)), int(uint16At(raw, at2Count, big))
	if at == 0 || count == 0 {
		return nil
	}
	if at < fixedBytes2 || at > len(raw) {
		return fmt.Errorf("the samples cannot start at byte %d of %d", at, len(raw))
	}
	p.Count, p.payload = count, raw[at:]
	return nil
}

func start2(raw []byte, bigEndian bool, found *blockettes) (time.Time, error) {
	var correction time.Duration
	if raw[at2Activity]&correctionApplied == 0 {
		correction = time.Duration(int32(uint32At(raw, at2Correction, bigEndian))) * tick
	}
	if found.extension != nil {
		correction += time.Duration(int8(found.extension[5])) * time.Microsecond
	}
	start, err := stamp2(raw, bigEndian).time()
	return start.Add(correction), err
}

// rate2 prefers blockette 100, unless that is unset or only the nominal rate rounded to 32 bits.
func rate2(raw []byte, bigEndian bool, found *blockettes) float64 {
	nominal := nominalRate{int16(uint16At(raw, at2RateFactor, bigEndian)), int16(uint16At(raw, at2RateMultiplier, bigEndian))}.hz()
	if found.rate != nil {
		if actual := math.Float32frombits(uint32At(found.rate, 4, bigEndian)); actual > 0 && actual != float32(nominal) {
			return float64(actual)
		}
	}
	return nominal
}

// framer2 writes big-endian version 2 records.
type framer2 struct {
	codes       []byte
	format      byte
	recordBytes int
	nominal     nominalRate
	actualHz    float32 // for blockette 100, or zero if the nominal rate is as good
	dataAt      int
	sequence    int
}

func newFramer2(rec Record, format byte, recordBytes int) (*framer2, error) {
	if recordBytes < 128 || recordBytes&(recordBytes-1) != 0 {
		return nil, fmt.Errorf("a miniSEED 2 record's length is a power of two from 128, not %d", recordBytes)
	}
	codes, err := codesFromID(rec.ID)
	if err != nil {
		return nil, err
	}
	f := &framer2{codes: codes, format: format, recordBytes: recordBytes, nominal: nearestNominal(rec.RateHz), dataAt: 64}
	nominalError := math.Abs(f.nominal.hz() - rec.RateHz)
	roundingError := math.Abs(float64(float32(rec.RateHz)) - rec.RateHz)
	if min(nominalError, roundingError) > 1e-7*rec.RateHz {
		return nil, fmt.Errorf("miniSEED 2 cannot hold a rate of %g Hz", rec.RateHz)
	}
	if roundingError < nominalError {
		f.actualHz, f.dataAt = float32(rec.RateHz), 80
		if format == formatSteim2 {
			f.dataAt = 2 * frameBytes
		}
	}
	return f, nil
}

func (f *framer2) room() (payloadBytes, samples int) { return f.recordBytes - f.dataAt, math.MaxUint16 }

func (f *framer2) frame(start time.Time, count int, payload []byte) []byte {
	be := binary.BigEndian
	raw := make([]byte, f.recordBytes)
	f.sequence = f.sequence%999999 + 1
	copy(raw, fmt.Sprintf("%06dD %s", f.sequence, f.codes))

	// Rounding leaves blockette 1001 the -50 to +49 microseconds that the manual recommends.
	start = start.Round(time.Microsecond)
	coarse := start.Round(tick)
	putDate(raw[at2Time:], be, coarse)
	be.PutUint16(raw[at2Time+8:], uint16(coarse.Nanosecond()/int(tick)))
	be.PutUint16(raw[at2Count:], uint16(count))
	be.PutUint16(raw[at2RateFactor:], uint16(f.nominal.factor))
	be.PutUint16(raw[at2RateMultiplier:], uint16(f.nominal.multiplier))
	if count > 0 {
		be.PutUint16(raw[at2Data:], uint16(f.dataAt))
	}

	link, at := at2Blockette, fixedBytes2
	add := func(kind uint16, body ...byte) {
		be.PutUint16(raw[link:], uint16(at))
		be.PutUint16(raw[at:], kind)
		link, at = at+2, at+4+copy(raw[at+4:], body)
		raw[at2BlocketteCount]++
	}
	add(blocketteFormat, f.format, 1, byte(bits.TrailingZeros(uint(f.recordBytes))), 0)
	if micro := start.Sub(coarse).Microseconds(); micro != 0 {
		add(blocketteExtension, 0, byte(micro), 0, 0)
	}
	if f.actualHz != 0 {
		add(blocketteRate, append(be.AppendUint32(nil, math.Float32bits(f.actualHz)), 0, 0, 0, 0)...)
	}
	copy(raw[f.dataAt:], payload)
	return raw
}
