package noise

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// pageSamples is the number of samples that are packed together, and unpacked to reach one of them.
const pageSamples = 512

// tape holds the newest samples of a run without loss. Seismic noise in counts takes about a byte a sample.
type tape struct {
	pages []page // a ring
	// open holds the samples that do not fill a page yet.
	open []float64
	end  int // the number of samples written
}

// page holds floats of 32 or 64 bits, or else the steps between whole counts, each in as many bits as the greatest needs.
type page struct {
	packed []byte
	// A sample is the one before plus its step plus least. That before the first is start.
	start, least int64
	width        uint8
	floats       bool
}

// rewind empties the tape, which will then keep at least so many samples.
func (t *tape) rewind(keep int) {
	if pages := (keep + pageSamples - 1) / pageSamples; pages != len(t.pages) {
		t.pages, t.open = make([]page, pages), make([]float64, 0, pageSamples)
	}
	t.open, t.end = t.open[:0], 0
}

// first returns the index of the oldest sample held.
func (t *tape) first() int { return max(0, t.end/pageSamples-len(t.pages)) * pageSamples }

// write takes samples of up to maxSample.
func (t *tape) write(samples []float64) {
	for len(samples) > 0 {
		n := min(len(samples), pageSamples-len(t.open))
		t.open, t.end, samples = append(t.open, samples[:n]...), t.end+n, samples[n:]
		if len(t.open) == pageSamples {
			t.pages[(t.end/pageSamples-1)%len(t.pages)].pack(t.open)
			t.open = t.open[:0]
		}
	}
}

// read fills dst with the samples from an index on, all of which must be held.
func (t *tape) read(dst []float64, from int) {
	var spare [pageSamples]float64
	for len(dst) > 0 {
		number, skipped, n := from/pageSamples, from%pageSamples, pageSamples
		switch p := &t.pages[number%len(t.pages)]; {
		case number == t.end/pageSamples:
			copy(dst, t.open[skipped:])
			return
		case skipped == 0 && len(dst) >= pageSamples:
			p.unpack(dst[:pageSamples])
		default:
			p.unpack(spare[:])
			n = copy(dst, spare[skipped:])
		}
		dst, from = dst[n:], from+n
	}
}

func (p *page) pack(samples []float64) {
	le := binary.LittleEndian
	whole, single := true, true
	last, least, most := int64(samples[0]), int64(0), int64(0)
	for _, x := range samples {
		count := int64(x)
		if float64(count) != x {
			whole = false
		}
		if float64(float32(x)) != x {
			single = false
		}
		least, most, last = min(least, count-last), max(most, count-last), count
	}
	switch {
	case whole:
		p.resize(bits.Len64(uint64(most - least)))
		p.start, p.least = int64(samples[0]), least
		last = p.start
		var held uint64
		at, heldBits := 0, uint(0)
		for _, x := range samples {
			held, heldBits, last = held|uint64(int64(x)-last-least)<<heldBits, heldBits+uint(p.width), int64(x)
			le.PutUint64(p.packed[at:], held)
			at, held, heldBits = at+int(heldBits/8), held>>(heldBits&^7), heldBits%8
		}
	case single:
		p.resize(32)
		for i, x := range samples {
			le.PutUint32(p.packed[4*i:], math.Float32bits(float32(x)))
		}
	default:
		p.resize(64)
		for i, x := range samples {
			le.PutUint64(p.packed[8*i:], math.Float64bits(x))
		}
	}
	p.floats = !whole
}

// resize leaves room after the samples for a whole word to be read or written at the last.
func (p *page) resize(width int) {
	size := pageSamples*width/8 + 8
	if size > cap(p.packed) || cap(p.packed) > size+size/2 { // an earthquake may have swollen it
		p.packed = make([]byte, size)
	}
	p.packed, p.width = p.packed[:size], uint8(width)
}

func (p *page) unpack(dst []float64) {
	le, packed := binary.LittleEndian, p.packed
	switch width := uint(p.width); {
	case !p.floats:
		last, least, mask, at := p.start, p.least, uint64(1)<<width-1, uint(0)
		for i := range dst {
			last += int64(le.Uint64(packed[at/8:at/8+8])>>(at%8)&mask) + least
			dst[i], at = float64(last), at+width
		}
	case width == 32:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(le.Uint32(packed[4*i:])))
		}
	default:
		for i := range dst {
			dst[i] = math.Float64frombits(le.Uint64(packed[8*i:]))
		}
	}
}
