package envelope

import (
	"math"
	"slices"
	"time"
)

// Series is one of the quantities that are kept for each bin of time.
type Series int

// The first five are RMS amplitudes of the vertical in the Bands, in nm/s or in counts. The rest are the greatest swings
// of Wood-Anderson traces in nm, which need a response.
const (
	Whole Series = iota
	High
	// Raised is Whole without the frequencies that a microseism reaches.
	Raised
	IndexLow
	IndexHigh
	SwingUp
	SwingNorth
	SwingEast
	seriesCount
)

// component returns the place in stream.Element.Motion of what the series is made from.
func (s Series) component() int { return int(max(s-SwingUp, 0)) }

// Bands holds the pass band of each RMS series, in Hz. It is zero where the sample rate is too low for one.
type Bands [SwingUp][2]float64

const (
	// Bin is the time over which one value is kept. Bins begin at its multiples.
	Bin = 500 * time.Millisecond
	// A level is kept as its logarithm, in steps of 0.2% that reach from 1e-28 to 1e27.
	stepsPerE, unitLevel = 512, 1 << 15
	// delayStep is the unit of a delayField.
	delayStep = 50 * time.Millisecond
)

// level is an amplitude, or zero if any sample of it is missing.
type level uint16

func levelOf(amplitude float64) level {
	if math.IsNaN(amplitude) {
		return 0
	}
	return level(min(max(math.Round(math.Log(amplitude)*stepsPerE)+unitLevel, 1), math.MaxUint16))
}

func (l level) amplitude() float64 { return math.Exp((float64(l) - unitLevel) / stepsPerE) }

func floorDivide(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}

func binAt(t time.Time) int64 { return floorDivide(t.UnixMicro(), Bin.Microseconds()) }

func binStart(bin int64) time.Time { return time.UnixMicro(bin * Bin.Microseconds()).UTC() }

// book holds a station's pages. The one that was begun first gives way, whatever its date, so a wrong clock cannot empty it.
type book struct {
	pages    map[int64]*page
	order    []int64
	capacity int
	// writing is the one page that has a draft.
	writing *page
}

func newBook(keep time.Duration) book {
	return book{pages: map[int64]*page{}, capacity: pagesFor(keep)}
}

// pagesFor allows for the page at each end being all but empty.
func pagesFor(keep time.Duration) int { return int(keep/(pageBins*Bin)) + 3 }

// find returns a bin's page, or nil, and its row there.
func (b *book) find(bin int64) (p *page, row int) {
	number := floorDivide(bin, pageBins)
	return b.pages[number], int(bin - number*pageBins)
}

// open returns a bin's entry to be written, on a new page if need be. It is valid until the next call.
func (b *book) open(bin int64, bands *Bands) *entry {
	p, row := b.find(bin)
	if p == nil {
		p = b.begin(floorDivide(bin, pageBins), bands)
	}
	switch {
	case b.writing == nil:
		p.unseal(new([pageBins]entry))
	case b.writing != p:
		p.unseal(b.writing.seal())
	}
	b.writing = p
	return &p.draft[row]
}

// begin adds a blank page, which in a full book is the oldest one used again.
func (b *book) begin(number int64, bands *Bands) (p *page) {
	if len(b.order) < b.capacity {
		p = new(page)
	} else {
		p = b.pages[b.order[0]]
		delete(b.pages, b.order[0])
		b.order = slices.Delete(b.order, 0, 1)
	}
	if p.draft != nil {
		clear(p.draft[:])
	}
	p.packed, p.bands = p.packed[:0], bands
	b.pages[number], b.order = p, append(b.order, number)
	return p
}

func (b *book) holds(first, last int64) bool {
	for number, p := range b.pages {
		for bin := max(first, number*pageBins); bin <= min(last, (number+1)*pageBins-1); bin++ {
			if p.filled(int(bin - number*pageBins)) {
				return true
			}
		}
	}
	return false
}
