package envelope

import (
	"math"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/stream"
)

const (
	bandOrder = 4
	// highOrder is steep, so that a strong wave just under the high band does not pass for one in it.
	highOrder = 8
	// narrowestRatio is the least width of a band that the sample rate cuts short.
	narrowestRatio = 1.25
	// clearRatio is the least ratio of the edges between the two bands of the frequency index.
	clearRatio = 1.5
	// leastSwingHz is the frequency up to which a channel must record for its Wood-Anderson trace to mean anything.
	leastSwingHz = 4
)

// meter turns the unbroken blocks of one station into entries.
type meter struct {
	grid       stream.Grid
	recordedHz float64
	bands      *Bands
	// Each series passes through its filters in turn, and is not kept if it has none.
	filters [seriesCount][]*dsp.Filter

	next   int64 // the index of the next sample
	bin    int64
	binEnd int64                // the index of the next bin's first sample
	count  int                  // samples in the bin so far
	totals [seriesCount]float64 // sums of squares, or greatest swings
}

func newMeter(o Options, grid stream.Grid, index int64, e stream.Element) *meter {
	m := &meter{grid: grid, recordedHz: e.RecordedHz, next: index}
	m.bands = bandsUnder(o, min(dsp.UsableOfRate*min(e.RecordedHz, grid.RateHz), grid.TopHz))
	for s, hz := range m.bands {
		switch {
		case hz[0] == 0:
		case Series(s) == Whole:
			// Two passes have the gain of the customary filter run forward and backward. One lets the microseism in.
			m.filters[s] = []*dsp.Filter{dsp.BandPass(bandOrder, hz, grid.RateHz).Twice()}
		case Series(s) == High, Series(s) == Raised:
			m.filters[s] = []*dsp.Filter{dsp.HighPass(highOrder, hz[0], grid.RateHz)}
		default:
			m.filters[s] = []*dsp.Filter{dsp.BandPass(bandOrder, hz, grid.RateHz)}
		}
	}
	for s := SwingUp; s < seriesCount && dsp.UsableOfRate*min(e.RecordedHz, grid.RateHz) >= leastSwingHz; s++ {
		m.filters[s] = []*dsp.Filter{dsp.WoodAnderson(grid.RateHz)}
		if hz := o.Magnitude.HighPassHz; hz > 0 {
			m.filters[s] = append(m.filters[s], dsp.HighPass(bandOrder, hz, grid.RateHz))
		}
	}
	// The filters withhold their first samples, so a bin that is entered late counts as missing.
	m.begin(binAt(grid.Time(float64(index))))
	return m
}

// bandsUnder fits the bands to data that are right up to topHz.
func bandsUnder(o Options, topHz float64) *Bands {
	var bands Bands
	tags, index := o.Efficiency, o.Magnitude.FrequencyIndex
	if whole := [2]float64{tags.BandHz[0], min(tags.BandHz[1], topHz)}; topHz >= narrowestRatio*whole[0] {
		bands[Whole] = whole
		if topHz >= narrowestRatio*tags.HighHz {
			bands[High] = [2]float64{tags.HighHz, whole[1]}
		}
		if tags.RaisedHz > whole[0] && topHz >= narrowestRatio*tags.RaisedHz {
			bands[Raised] = [2]float64{tags.RaisedHz, whole[1]}
		}
	}
	// The index's high band slides down as a whole, as long as it stays clear of the low one.
	slide := min(1, topHz/index.HighHz[1])
	if high := [2]float64{slide * index.HighHz[0], slide * index.HighHz[1]}; !o.Array && (slide == 1 || high[0] >= clearRatio*index.LowHz[1]) {
		bands[IndexLow], bands[IndexHigh] = index.LowHz, high
	}
	return &bands
}

func (m *meter) continues(grid stream.Grid, index int64, e stream.Element) bool {
	return index == m.next && grid == m.grid && e.RecordedHz == m.recordedHz
}

func (m *meter) begin(bin int64) {
	// The margin keeps a sample that lies on the edge out of the earlier bin, however it is rounded.
	const marginSamples = 1e-3
	m.bin, m.count, m.totals = bin, 0, [seriesCount]float64{}
	m.binEnd = int64(math.Ceil(binStart(bin+1).Sub(m.grid.Origin).Seconds()*m.grid.RateHz - marginSamples))
}

func (m *meter) add(b *book, e stream.Element, knownAt time.Time, scratch []float64) {
	for component, times := range e.Clipped {
		for _, t := range times {
			b.open(binAt(t), m.bands).clipped |= 1 << component
		}
	}
	traces := m.filter(e, scratch)
	for from, n := 0, m.grid.BlockSamples; from < n; {
		to := from + int(min(int64(n-from), max(m.binEnd-m.next, 0)))
		for s, trace := range traces {
			m.totals[s] = gather(Series(s), m.totals[s], trace, from, to)
		}
		m.count, m.next, from = m.count+to-from, m.next+int64(to-from), to
		if m.next >= m.binEnd {
			m.enter(b, knownAt)
			m.begin(m.bin + 1)
		}
	}
}

// filter returns the block's trace for each series, or nil for one that is not kept.
func (m *meter) filter(e stream.Element, scratch []float64) (traces [seriesCount][]float64) {
	n := m.grid.BlockSamples
	for s := range seriesCount {
		input := e.Motion[s.component()]
		if s == High || s == Raised {
			input = traces[Whole]
		}
		for _, f := range m.filters[s] {
			if len(input) == 0 || s >= SwingUp && !e.Calibrated {
				f.Restart()
				continue
			}
			traces[s] = scratch[int(s)*n:][:n]
			f.Apply(traces[s], input)
			input = traces[s]
		}
	}
	return traces
}

// gather adds samples to a bin's total, which a missing one turns to NaN.
func gather(s Series, total float64, trace []float64, from, to int) float64 {
	switch {
	case trace == nil:
		return math.NaN()
	case s < SwingUp:
		for _, x := range trace[from:to] {
			total += x * x
		}
	default:
		for _, x := range trace[from:to] {
			total = max(total, math.Abs(x))
		}
	}
	return total
}

func (m *meter) enter(b *book, knownAt time.Time) {
	var levels [seriesCount]level
	for s, total := range m.totals {
		if Series(s) < SwingUp {
			total = math.Sqrt(total / float64(m.count))
		}
		levels[s] = levelOf(total)
	}
	if levels == [seriesCount]level{} {
		return
	}
	e := b.open(m.bin, m.bands)
	delay := knownAt.Sub(binStart(m.bin + 1))
	e.levels, e.delay = levels, uint8(min(max((delay+delayStep-1)/delayStep, 0), math.MaxUint8))
}
