package mseed

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Encoding says how Encode stores samples.
type Encoding int

const (
	// Auto is the first of the others that holds every sample exactly.
	Auto Encoding = iota
	// Steim2 compresses 32-bit integers whose differences fit in 30 bits.
	Steim2
	// Int32 holds 32-bit integers.
	Int32
	// Float32 rounds each sample to 32 bits.
	Float32
	// Float64 holds any sample.
	Float64
)

// EncodeOptions says what records Encode writes. The zero value gives 512-byte miniSEED 2.
type EncodeOptions struct {
	// Version is 2 or 3. Version 2 holds times to the microsecond, and rates to 1.2e-7 or better.
	Version int
	// Encoding does not apply to text.
	Encoding Encoding
	// RecordBytes is the length of each version 2 record, a power of two from 128,
	// or the greatest length of a version 3 record.
	RecordBytes int
}

// framer wraps payloads in the headers of one version.
type framer interface {
	room() (payloadBytes, samples int)
	frame(start time.Time, count int, payload []byte) []byte
}

// Encode packs rec's samples, or else its text, into as many records as they need.
// With neither it returns one record that is only a header.
func Encode(rec Record, opts EncodeOptions) ([][]byte, error) {
	rec.Start = rec.Start.UTC()
	format, err := chooseFormat(rec, opts.Encoding)
	if err != nil {
		return nil, err
	}
	f, err := newFramer(rec, format, opts)
	if err != nil {
		return nil, err
	}
	roomBytes, roomSamples := f.room()
	most, _ := capacity(format, roomBytes)
	if most = min(most, roomSamples); most < 1 {
		return nil, fmt.Errorf("a record of %d bytes has no room for samples after its header", opts.RecordBytes)
	}
	if len(rec.Samples) == 0 {
		return frameText(f, rec, most), nil
	}
	var order binary.AppendByteOrder = binary.BigEndian
	if opts.Version == 3 {
		order = binary.LittleEndian
	}
	var records [][]byte
	var payload []byte
	for done := 0; done < len(rec.Samples); {
		next := rec.Samples[done:min(done+most, len(rec.Samples))]
		n := len(next)
		if format == formatSteim2 {
			payload, n = packSteim2(payload[:0], next, rec.Samples[max(done-1, 0)], roomBytes/frameBytes)
		} else {
			payload = packFixed(payload[:0], next, format, order)
		}
		records = append(records, f.frame(sampleTime(rec.Start, done, rec.RateHz), n, payload))
		done += n
	}
	return records, nil
}

func frameText(f framer, rec Record, most int) (records [][]byte) {
	if len(rec.Text) == 0 {
		return [][]byte{f.frame(rec.Start, 0, nil)}
	}
	for piece := range slices.Chunk(rec.Text, most) {
		records = append(records, f.frame(rec.Start, len(piece), piece))
	}
	return records
}

func newFramer(rec Record, format byte, opts EncodeOptions) (framer, error) {
	if err := checkSpan(rec.Start, len(rec.Samples), rec.RateHz); err != nil {
		return nil, err
	}
	recordBytes := cmp.Or(opts.RecordBytes, 512)
	if recordBytes < 0 || recordBytes > MaxRecordBytes {
		return nil, fmt.Errorf("a record of %d bytes is outside the limit of %d", recordBytes, MaxRecordBytes)
	}
	switch opts.Version {
	case 0, 2:
		return newFramer2(rec, format, recordBytes)
	case 3:
		return newFramer3(rec, format, recordBytes)
	}
	return nil, fmt.Errorf("there is no miniSEED version %d", opts.Version)
}

func chooseFormat(rec Record, encoding Encoding) (byte, error) {
	if encoding < Auto || encoding > Float64 {
		return 0, fmt.Errorf("there is no encoding %d", encoding)
	}
	if len(rec.Samples) == 0 {
		return formatText, nil
	}
	if len(rec.Text) > 0 {
		return 0, errors.New("a record holds samples or text, not both")
	}
	exact := exactEncoding(rec.Samples)
	switch {
	case encoding == Auto:
		encoding = exact
	case encoding <= Int32 && exact > Int32:
		return 0, errors.New("the samples are not all 32-bit integers: round them, or write floats")
	case encoding < exact && exact == Int32:
		return 0, errors.New("a step between samples is over the 30 bits of Steim-2: write 32-bit integers")
	}
	return [...]byte{Steim2: formatSteim2, Int32: formatInt32, Float32: formatFloat32, Float64: formatFloat64}[encoding], nil
}

func exactEncoding(samples []float64) Encoding {
	integers, smallSteps, singles := true, true, true
	previous := samples[0]
	for _, x := range samples {
		integers = integers && x >= math.MinInt32 && x <= math.MaxInt32 && x == math.Trunc(x)
		smallSteps = smallSteps && x-previous >= -1<<29 && x-previous < 1<<29
		singles = singles && (float64(float32(x)) == x || math.IsNaN(x))
		previous = x
	}
	switch {
	case integers && smallSteps:
		return Steim2
	case integers:
		return Int32
	case singles:
		return Float32
	}
	return Float64
}

// putDate writes the seven bytes from year to second, which both versions lay out alike.
func putDate(b []byte, order binary.ByteOrder, t time.Time) {
	order.PutUint16(b, uint16(t.Year()))
	order.PutUint16(b[2:], uint16(t.YearDay()))
	hour, minute, second := t.Clock()
	b[4], b[5], b[6] = byte(hour), byte(minute), byte(second)
}
