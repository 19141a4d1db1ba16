package noise

import (
	"encoding/binary"
	"math"
)

// pageSamples is the number of samples that are packed together, and unpacked to reach one of them.
const pageSamples = 2048

// A sample is stored as a varint. An even one is twice the step from the last whole count, and these two announce a float.
const (
	float32Follows = 1
	float64Follows = -1
)

// tape holds the newest samples of a run without loss. Seismic noise in counts takes one or two bytes a sample.
type tape struct {
	pages [][]byte // a ring
	end   int      // the number of samples written
	last  int64
}

// rewind empties the tape, which will then keep at least so many samples.
func (t *tape) rewind(keep int) {
	if pages := (keep+pageSamples-1)/pageSamples + 1; pages != len(t.pages) {
		t.pages = make([][]byte, pages)
	}
	t.end = 0
}

// first returns the index of the oldest sample held.
func (t *tape) first() int {
	return max(0, (t.end+pageSamples-1)/pageSamples-len(t.pages)) * pageSamples
}

func (t *tape) write(samples []float64) {
	for len(samples) > 0 {
		slot := &t.pages[t.end/pageSamples%len(t.pages)]
		page := *slot
		if t.end%pageSamples == 0 {
			if cap(page) > 2*max(len(page), pageSamples) {
				page = nil // an earthquake had swollen it
			}
			page, t.last = page[:0], 0
		}
		n := min(len(samples), pageSamples-t.end%pageSamples)
		for _, x := range samples[:n] {
			switch count := int64(x); {
			case float64(count) == x:
				page, t.last = binary.AppendVarint(page, 2*(count-t.last)), count
			case float64(float32(x)) == x:
				page = binary.LittleEndian.AppendUint32(binary.AppendVarint(page, float32Follows), math.Float32bits(float32(x)))
			default:
				page = binary.LittleEndian.AppendUint64(binary.AppendVarint(page, float64Follows), math.Float64bits(x))
			}
		}
		*slot, t.end, samples = page, t.end+n, samples[n:]
	}
}

// read fills dst with the samples from an index on, all of which must be held.
func (t *tape) read(dst []float64, from int) {
	var page []byte
	var last int64
	for i := from - from%pageSamples; i < from+len(dst); i++ {
		if i%pageSamples == 0 {
			page, last = t.pages[i/pageSamples%len(t.pages)], 0
		}
		var x float64
		code, size := binary.Varint(page)
		switch page = page[size:]; code {
		case float32Follows:
			x, page = float64(math.Float32frombits(binary.LittleEndian.Uint32(page))), page[4:]
		case float64Follows:
			x, page = math.Float64frombits(binary.LittleEndian.Uint64(page)), page[8:]
		default:
			last += code / 2
			x = float64(last)
		}
		if i >= from {
			dst[i-from] = x
		}
	}
}
