package mseed

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
)

// SEED's codes for encodings (blockette 1000), which version 3 keeps.
const (
	formatText       = 0
	formatInt16      = 1
	formatInt24      = 2
	formatInt32      = 3
	formatFloat32    = 4
	formatFloat64    = 5
	formatSteim1     = 10
	formatSteim2     = 11
	formatGeoscope24 = 12
	formatGeoscope3  = 13 // 16 bits, of which 3 are the exponent
	formatGeoscope4  = 14 // 16 bits, of which 4 are the exponent
	formatCDSN       = 16
	formatSRO        = 30
	formatDWWSSN     = 32
	formatOpaque     = 100
)

// sampleBytes is the width of each encoding that has a fixed one.
var sampleBytes = [256]int{
	formatText: 1, formatInt16: 2, formatInt24: 3, formatInt32: 4, formatFloat32: 4, formatFloat64: 8,
	formatGeoscope24: 3, formatGeoscope3: 2, formatGeoscope4: 2, formatCDSN: 2, formatSRO: 2, formatDWWSSN: 2,
}

// capacity returns the most samples that a payload could hold.
func capacity(format byte, payloadBytes int) (int, error) {
	switch {
	case format == formatSteim1 || format == formatSteim2:
		return payloadBytes / frameBytes * maxFrameSamples, nil
	case sampleBytes[format] == 0:
		return 0, fmt.Errorf("encoding %d is not supported", format)
	}
	return payloadBytes / sampleBytes[format], nil
}

func (p *parsed) record() (Record, error) {
	rec := Record{ID: p.ID, Start: p.Start, RateHz: p.RateHz}
	var err error
	switch {
	case p.Count == 0:
	case p.IsText:
		rec.RateHz, rec.Text = 0, bytes.Clone(p.payload[:p.Count])
	case p.format == formatSteim1 || p.format == formatSteim2:
		rec.Samples, err = decodeSteim(p.payload, p.Count, p.format, p.bigEndian)
	default:
		rec.Samples, err = decodeFixed(p.payload, p.Count, p.format, p.bigEndian)
	}
	if err != nil {
		return Record{}, err
	}
	return rec, nil
}

func decodeFixed(b []byte, count int, format byte, bigEndian bool) ([]float64, error) {
	samples := make([]float64, count)
	switch format {
	case formatInt16, formatDWWSSN:
		for i := range samples {
			samples[i] = float64(int16(uint16At(b, 2*i, bigEndian)))
		}
	case formatInt24, formatGeoscope24:
		for i := range samples {
			high, middle, low := b[3*i], b[3*i+1], b[3*i+2]
			if !bigEndian {
				high, low = low, high
			}
			samples[i] = float64(int32(int8(high))<<16 | int32(middle)<<8 | int32(low))
		}
	case formatInt32:
		for i := range samples {
			samples[i] = float64(int32(uint32At(b, 4*i, bigEndian)))
		}
	case formatFloat32:
		for i := range samples {
			samples[i] = float64(math.Float32frombits(uint32At(b, 4*i, bigEndian)))
		}
	case formatFloat64:
		for i := range samples {
			word := binary.LittleEndian.Uint64(b[8*i:])
			if bigEndian {
				word = binary.BigEndian.Uint64(b[8*i:])
			}
			samples[i] = math.Float64frombits(word)
		}
	default:
		return samples, decodeGainRanged(samples, b, format, bigEndian)
	}
	return samples, nil
}

// decodeGainRanged reads the legacy 16-bit words that hold a gain code above a mantissa.
func decodeGainRanged(samples []float64, b []byte, format byte, bigEndian bool) error {
	for i := range samples {
		word := int(uint16At(b, 2*i, bigEndian))
		var mantissa, exponent int
		switch format {
		case formatGeoscope3:
			mantissa, exponent = word&0xFFF-2048, -(word >> 12 & 7)
		case formatGeoscope4:
			mantissa, exponent = word&0xFFF-2048, -(word >> 12)
		case formatCDSN:
			mantissa, exponent = word&0x3FFF-8191, [...]int{0, 2, 4, 7}[word>>14]
		case formatSRO:
			mantissa, exponent = int(int16(word<<4)>>4), 10-word>>12
			if exponent < 0 {
				return fmt.Errorf("sample %d has the impossible SRO gain code %d", i, word>>12)
			}
		}
		samples[i] = math.Ldexp(float64(mantissa), exponent)
	}
	return nil
}

// packFixed appends samples as 32-bit integers or as floats.
func packFixed(payload []byte, samples []float64, format byte, order binary.AppendByteOrder) []byte {
	for _, x := range samples {
		switch format {
		case formatInt32:
			payload = order.AppendUint32(payload, uint32(int32(x)))
		case formatFloat32:
			payload = order.AppendUint32(payload, math.Float32bits(float32(x)))
		default:
			payload = order.AppendUint64(payload, math.Float64bits(x))
		}
	}
	return payload
}
