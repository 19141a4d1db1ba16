package envelope

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestBookGivesBackWhatWasWrittenInAnyOrder(t *testing.T) {
	const bins = 5 * pageBins
	r := rand.New(rand.NewPCG(1, 2))
	for width := range 17 {
		b, want := newBook(time.Hour), map[int64]entry{}
		for range 2 * bins {
			bin := r.Int64N(bins) - bins/2
			e := b.open(bin, &Bands{})
			if *e != want[bin] {
				t.Fatalf("%d bits: bin %d opens as %v, want %v", width, bin, *e, want[bin])
			}
			e[r.IntN(fieldCount)] = uint16(r.IntN(1 << width))
			want[bin] = *e
		}
		for bin, e := range want {
			p, row := b.find(bin)
			for f, value := range e {
				if got := p.get(row, f); got != value {
					t.Fatalf("%d bits: field %d of bin %d is %d, want %d", width, f, bin, got, value)
				}
			}
		}
	}
}

func TestSealedPageTakesTheBitsThatItsRangesNeed(t *testing.T) {
	b := newBook(time.Hour)
	for bin := range int64(pageBins + 1) {
		*b.open(bin, &Bands{}) = entry{Whole: uint16(unitLevel + bin), High: unitLevel, delayField: 9}
	}
	p, _ := b.find(0)
	if p.draft != nil || p.rowBits != 7 || p.level(pageBins-1, Whole) != unitLevel+pageBins-1 || p.level(3, High) != unitLevel {
		t.Errorf("got %+v, want 7 bits a bin", p)
	}
}

func TestAPageThatIsUsedAgainStartsBlank(t *testing.T) {
	b := newBook(0)
	last := int64(b.capacity) * pageBins
	for bin := range last {
		b.open(bin, &Bands{})[Whole] = uint16(1 + bin)
	}
	b.open(0, &Bands{}) // so that the oldest page has the draft when it gives way
	for _, bin := range []int64{last, last + pageBins} {
		if e := b.open(bin, &Bands{}); *e != (entry{}) {
			t.Errorf("bin %d opens as %v", bin, *e)
		}
	}
	if b.holds(0, 2*pageBins-1) || !b.holds(2*pageBins, last) || b.holds(last, 2*last) {
		t.Error("the two oldest pages should have given way to blank ones")
	}
}
