package envelope_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/envelope"
	et "rayn/internal/envelope/envelopetest"
	"rayn/internal/stream"
	"rayn/message"
)

var ever = et.At(1e6)

func span(fromS, toS float64) envelope.Window { return envelope.Span(et.Start, fromS, toS) }

func vertical(m et.Motion) []et.Station { return []et.Station{{Up: m}} }

func newLedger(keep time.Duration, array bool) *envelope.Ledger {
	cfg := config.Default()
	return envelope.New(envelope.Options{Keep: keep, Array: array, Efficiency: cfg.Efficiency, Magnitude: cfg.Magnitude})
}

func TestEachBandHoldsItsOwnTones(t *testing.T) {
	for _, c := range []struct {
		hz   float64
		want [5]float64 // whole, high, raised, the index's low and high
	}{{0.15, [5]float64{}}, {1.3, [5]float64{100, 0, 30, 100, 0}}, {3.3, [5]float64{100, 100, 100, 12, 2}}, {8, [5]float64{0, 0, 0, 0, 100}}} {
		trace := et.Site{Stations: vertical(et.Tone(c.hz, 100)), ToS: 60, RateHz: 100}.Ledger().Traces(ever)[0]
		for s, want := range c.want {
			if got := trace.Read(envelope.Series(s), span(20, 60)); math.Abs(got.RMS-want) > 3.5 || got.Share != 1 {
				t.Errorf("%g Hz in series %d: %+v, want %g", c.hz, s, got, want)
			}
		}
	}
}

func TestBandsFollowTheRate(t *testing.T) {
	for rateHz, want := range map[float64]envelope.Bands{
		100: {{0.5, 5}, {2, 5}, {1.5, 5}, {1, 2.5}, {5, 10}},
		20:  {{0.5, 5}, {2, 5}, {1.5, 5}, {1, 2.5}, {4.5, 9}},
		10:  {{0.5, 4.5}, {2, 4.5}, {1.5, 4.5}},
		5:   {{0.5, 2.25}, {}, {1.5, 2.25}},
	} {
		trace := et.Site{Stations: vertical(et.Tone(1, 1)), ToS: 20, RateHz: rateHz}.Ledger().Traces(ever)[0]
		if got, _ := trace.Bands(span(0, 20)); got != want {
			t.Errorf("at %g samples/s: %v, want %v", rateHz, got, want)
		}
	}
}

func TestBlocksDoNotShow(t *testing.T) {
	motion := et.Sum(et.Tone(1.1, 3), et.Tone(3.7, 50).Between(20.2, 23)).Without(30.1, 30.3)
	var first []envelope.Reading
	for _, n := range []int{1, 7, 25, 333} {
		site := et.Site{Stations: []et.Station{{Up: motion, Level: motion, ClippedS: []float64{21.3}}}, FromS: -3.3, ToS: 50, RateHz: 50, BlockSamples: n}
		trace := site.Ledger().Traces(ever)[0]
		var readings []envelope.Reading
		for s := range envelope.SwingEast + 1 {
			readings = append(readings, trace.Read(s, span(-5, 55)), trace.Read(s, span(19.9, 21.1)))
		}
		if first == nil {
			first = readings
		}
		if !slices.Equal(readings, first) {
			t.Errorf("blocks of %d give %v, and of 1 %v", n, readings, first)
		}
	}
}

func TestFaultsAreToldApart(t *testing.T) {
	station := et.Station{Up: et.Tone(2, 10).Without(30, 30.05), Counts: true, ClippedS: []float64{20.2}}
	l := et.Site{Stations: []et.Station{station}, ToS: 60}.Ledger()
	trace := l.Traces(ever)[0]
	if r := trace.Read(envelope.Whole, span(10, 20)); r.Gap || r.Clipped || r.Share != 1 {
		t.Errorf("sound data: %+v", r)
	}
	if r := trace.Read(envelope.Whole, span(15, 25)); !r.Clipped {
		t.Errorf("clipped data: %+v", r)
	}
	if r := trace.Read(envelope.Whole, span(25, 45)); !r.Gap || math.Abs(r.RMS-10) > 0.2 {
		t.Errorf("one missing sample: %+v", r)
	}
	if r := trace.Read(envelope.Whole, span(50, 70)); r.Gap || r.Share != 0.5 {
		t.Errorf("the end of the data: %+v", r)
	}
	if r := trace.Read(envelope.SwingUp, span(10, 20)); r.Share != 0 || !math.IsNaN(r.Peak) {
		t.Errorf("Wood-Anderson amplitudes from counts: %+v", r)
	}
	if r := l.Traces(et.At(45))[0].Read(envelope.Whole, span(40, 50)); r.Gap || r.Share != 0.5 {
		t.Errorf("as of the window's middle: %+v", r)
	}
	if !l.Holds(et.At(55), ever) || l.Holds(et.At(61), ever) {
		t.Error("the ledger should hold data up to 60 s, and none after")
	}
}

func TestHistoryIsBoundedAndSurvivesAWrongDate(t *testing.T) {
	l := newLedger(5*time.Minute, false)
	et.Site{Stations: vertical(et.Tone(1, 1)), ToS: 1200, RateHz: 5}.Feed(l.Add)
	et.Site{Stations: vertical(et.Tone(1, 1)), FromS: 6e5, ToS: 6e5 + 30, RateHz: 5}.Feed(l.Add)
	if l.Holds(et.At(0), et.At(700)) || l.Traces(ever)[0].Read(envelope.Whole, span(900, 1200)).Share != 1 {
		t.Error("the ledger should hold its last 5 minutes, and little more")
	}
}

func TestPicksAreReadAsTheyWereKnown(t *testing.T) {
	l := newLedger(time.Minute, true)
	note := func(id, phase string, atS, knownS float64) {
		l.Note([]message.Message{&message.Pick{Header: message.Header{ID: id, Time: et.At(atS), KnownAt: et.At(knownS)}, Phase: phase}})
	}
	note("b", "P", 10, 13)
	note("a", "Pn", 4, 40)
	note("b", "Pg", 10, 40)
	phases := func(asOfS float64) (names []string) {
		for _, p := range l.Picks(span(0, 20), et.At(asOfS)) {
			names = append(names, p.Phase)
		}
		return names
	}
	if !slices.Equal(phases(39), []string{"P"}) || !slices.Equal(phases(40), []string{"Pn", "Pg"}) {
		t.Errorf("before the renaming %v, and after it %v", phases(39), phases(40))
	}
	if note("c", "P", 300, 303); len(phases(400)) > 0 {
		t.Errorf("%v outlast the history", phases(400))
	}
}

// BenchmarkMinute feeds a minute of a three-component station at 100 samples/s.
// steadyStation returns a function that gives a ledger the next minute of three components.
func steadyStation(l *envelope.Ledger) func() {
	var grid stream.Grid
	var blocks []stream.Block
	motion := et.Sum(et.Tone(1.3, 10), et.Tone(11, 10))
	et.Site{Stations: []et.Station{{Up: motion, Level: motion}}, ToS: 60, RateHz: 100}.Feed(func(g stream.Grid, block stream.Block) {
		grid, blocks = g, append(blocks, block)
	})
	index := int64(0)
	return func() {
		for _, block := range blocks {
			block.Index, index = index, index+int64(grid.BlockSamples)
			l.Add(grid, block)
		}
	}
}

func TestAFullLedgerTakesNoAllocation(t *testing.T) {
	minute := steadyStation(newLedger(2*time.Minute, false))
	if n := testing.AllocsPerRun(1, func() {
		for range 10 {
			minute()
		}
	}); n > 0 {
		t.Errorf("%g allocations in 10 minutes", n)
	}
}

func TestALimitShortensTheHistory(t *testing.T) {
	l := newLedger(time.Hour, false)
	minute := steadyStation(l)
	minute()
	l.Limit(2 * time.Minute)
	for range 9 {
		minute()
	}
	if l.Holds(et.At(0), et.At(240)) || !l.Holds(et.At(480), et.At(481)) {
		t.Error("of ten minutes it must hold the last two, and not the first four")
	}
}

func BenchmarkMinute(b *testing.B) {
	minute := steadyStation(newLedger(time.Hour, false))
	b.ReportAllocs()
	for b.Loop() {
		minute()
	}
}
