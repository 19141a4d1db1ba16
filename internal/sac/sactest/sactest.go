// Package sactest builds SAC files for tests. It shares no table with the reader.
package sactest

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"time"
)

// Reference is the reference time of a File, unless its fields say otherwise.
var Reference = time.Date(2024, time.February, 1, 3, 4, 5, 678e6, time.UTC)

// Fields maps the manual's names of header fields to an int, a float64 or a string.
type Fields map[string]any

var byteOffsets = map[string]int{
	"delta": 0, "b": 20, "stla": 124, "stlo": 128, "stel": 132, "stdp": 136, "cmpaz": 228, "cmpinc": 232,
	"nzyear": 280, "nzjday": 284, "nzhour": 288, "nzmin": 292, "nzsec": 296, "nzmsec": 300, "nvhdr": 304,
	"npts": 316, "iftype": 340, "leven": 420, "kstnm": 440, "khole": 464, "kcmpnm": 600, "knetwk": 608,
}

// File returns XX.AR00..HHZ at 100 Hz from Reference, with the given fields changed.
func File(order binary.ByteOrder, samples []float32, changes Fields) []byte {
	data := make([]byte, 632+4*len(samples))
	for at := 0; at < 280; at += 4 {
		put(data[at:], order, -12345.0)
	}
	for at := 280; at < 440; at += 4 {
		put(data[at:], order, -12345)
	}
	for at := 440; at < 632; at += 8 {
		put(data[at:], order, "-12345")
	}
	fields := Fields{
		"delta": 0.01, "nzyear": 2024, "nzjday": 32, "nzhour": 3, "nzmin": 4, "nzsec": 5, "nzmsec": 678,
		"nvhdr": 6, "npts": len(samples), "iftype": 1, "leven": 1, "knetwk": "XX", "kstnm": "AR00", "kcmpnm": "HHZ",
	}
	maps.Copy(fields, changes)
	for name, value := range fields {
		at, known := byteOffsets[name]
		if !known {
			panic("sactest: no field " + name)
		}
		put(data[at:], order, value)
	}
	for i, x := range samples {
		put(data[632+4*i:], order, float64(x))
	}
	return data
}

func put(b []byte, order binary.ByteOrder, value any) {
	switch v := value.(type) {
	case int:
		order.PutUint32(b, uint32(v))
	case float64:
		order.PutUint32(b, math.Float32bits(float32(v)))
	default:
		copy(b[:8], fmt.Sprintf("%-8s", v))
	}
}
