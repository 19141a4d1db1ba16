package envelope

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

const pageBins = 120

// An entry's fields are the level of each Series, and then these.
const (
	// delayField is how long after its end the bin became known, in delaySteps.
	delayField = int(seriesCount) + iota
	// clippedField has a bit for each component.
	clippedField
	fieldCount
)

// entry is one bin of one station.
type entry [fieldCount]uint16

// page holds a run of bins. Once it is written, it keeps each field in as few bits as its range needs, which is none for a series that is missing.
type page struct {
	// draft holds the entries while they are being written.
	draft   *[pageBins]entry
	packed  []byte
	fields  [fieldCount]field
	rowBits int
	bands   *Bands
}

// field is kept as its excess over least, in width bits that start so far into an entry.
type field struct {
	least        uint16
	start, width uint8
}

func (p *page) get(row, f int) uint16 {
	if p.draft != nil {
		return p.draft[row][f]
	}
	layout := p.fields[f]
	at := row*p.rowBits + int(layout.start)
	return layout.least + uint16(binary.LittleEndian.Uint32(p.packed[at/8:])>>(at%8)&(1<<layout.width-1))
}

func (p *page) level(row int, s Series) level { return level(p.get(row, int(s))) }

// filled reports whether a bin has any level.
func (p *page) filled(row int) bool {
	for s := range seriesCount {
		if p.level(row, s) != 0 {
			return true
		}
	}
	return false
}

// seal packs the draft, and returns it for another page to use.
func (p *page) seal() *[pageBins]entry {
	draft := p.draft
	p.draft, p.rowBits = nil, 0
	for f := range p.fields {
		least, most := uint16(math.MaxUint16), uint16(0)
		for row := range draft {
			least, most = min(least, draft[row][f]), max(most, draft[row][f])
		}
		p.fields[f] = field{least, uint8(p.rowBits), uint8(bits.Len16(most - least))}
		p.rowBits += int(p.fields[f].width)
	}
	const word = 4 // is read or written at the last field
	size := pageBins*p.rowBits/8 + word
	if size > cap(p.packed) || cap(p.packed) > size+size/4 { // an earthquake may have swollen it
		p.packed = slices.Grow([]byte(nil), size)
	}
	p.packed = p.packed[:size]
	clear(p.packed)
	for row := range draft {
		for f, layout := range p.fields {
			at := row*p.rowBits + int(layout.start)
			to := p.packed[at/8:]
			binary.LittleEndian.PutUint32(to, binary.LittleEndian.Uint32(to)|uint32(draft[row][f]-layout.least)<<(at%8))
		}
	}
	return draft
}

// unseal makes a draft of what the page holds.
func (p *page) unseal(draft *[pageBins]entry) {
	clear(draft[:])
	for row := 0; len(p.packed) > 0 && row < pageBins; row++ {
		for f := range fieldCount {
			draft[row][f] = p.get(row, f)
		}
	}
	p.draft = draft
}
