package envelope

import (
	"math"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/kernel"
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
	// The first passes filter the motion, and the second ones what those have made. A series that none makes is not kept.
	first, second [2]pass

	next   int64 // the index of the next sample
	bin    int64
	binEnd int64                // the index of the next bin's first sample
	count  int                  // samples in the bin so far
	totals [seriesCount]float64 // sums of squares, or greatest swings
}

// pass filters some series side by side: RMS ones, or swings, whose filters are much shorter.
type pass struct {
	filters dsp.Bank
	series  []Series
}

func addFilter(passes *[2]pass, s Series, design *dsp.Filter) {
	p := &passes[0]
	if s >= SwingUp {
		p = &passes[1]
	}
	p.filters.Add(design)
	p.series = append(p.series, s)
}

// run filters each series' input, which is nil if it is missing, into its n samples of scratch. Those become its trace.
func (p *pass) run(traces *[seriesCount][]float64, scratch []float64, n int, input func(Series) []float64) {
	var dst, src [SwingUp][]float64
	for i, s := range p.series {
		dst[i], src[i] = scratch[int(s)*n:][:n], input(s)
		traces[s] = dst[i]
	}
	p.filters.Apply(dst[:], src[:])
}

func newMeter(o Options, grid stream.Grid, index int64, e *stream.Element) *meter {
	m := &meter{grid: grid, recordedHz: e.RecordedHz, next: index}
	m.bands = bandsUnder(o, min(dsp.UsableOfRate*min(e.RecordedHz, grid.RateHz), grid.TopHz))
	for s, hz := range m.bands {
		switch {
		case hz[0] == 0:
		case Series(s) == Whole:
			// Two passes have the gain of the customary filter run forward and backward. One lets the microseism in.
			addFilter(&m.first, Whole, dsp.BandPass(bandOrder, hz, grid.RateHz).Twice())
		case Series(s) == High, Series(s) == Raised:
			addFilter(&m.second, Series(s), dsp.HighPass(highOrder, hz[0], grid.RateHz))
		default:
			addFilter(&m.first, Series(s), dsp.BandPass(bandOrder, hz, grid.RateHz))
		}
	}
	for s := SwingUp; s < seriesCount && dsp.UsableOfRate*min(e.RecordedHz, grid.RateHz) >= leastSwingHz; s++ {
		addFilter(&m.first, s, dsp.WoodAnderson(grid.RateHz))
		if hz := o.Magnitude.HighPassHz; hz > 0 {
			addFilter(&m.second, s, dsp.HighPass(bandOrder, hz, grid.RateHz))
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

func (m *meter) continues(grid stream.Grid, index int64, e *stream.Element) bool {
	return index == m.next && grid == m.grid && e.RecordedHz == m.recordedHz
}

func (m *meter) begin(bin int64) {
	// The margin keeps a sample that lies on the edge out of the earlier bin, however it is rounded.
	const marginSamples = 1e-3
	m.bin, m.count, m.totals = bin, 0, [seriesCount]float64{}
	m.binEnd = int64(math.Ceil(binStart(bin+1).Sub(m.grid.Origin).Seconds()*m.grid.RateHz - marginSamples))
}

func (m *meter) add(b *book, e *stream.Element, knownAt time.Time, scratch []float64) {
	for component, times := range e.Clipped {
		for _, t := range times {
			b.open(binAt(t), m.bands)[clippedField] |= 1 << component
		}
	}
	var traces [seriesCount][]float64
	m.filter(&traces, e, scratch)
	for from, n := 0, m.grid.BlockSamples; from < n; {
		to := from + int(min(int64(n-from), max(m.binEnd-m.next, 0)))
		for s, trace := range &traces {
			m.totals[s] = gather(Series(s), m.totals[s], trace, from, to)
		}
		m.count, m.next, from = m.count+to-from, m.next+int64(to-from), to
		if m.next >= m.binEnd {
			m.enter(b, knownAt)
			m.begin(m.bin + 1)
		}
	}
}

// filter makes the block's trace for each series that is kept. Scratch has room for two of each.
func (m *meter) filter(traces *[seriesCount][]float64, e *stream.Element, scratch []float64) {
	n := m.grid.BlockSamples
	for i := range m.first {
		m.first[i].run(traces, scratch, n, func(s Series) []float64 {
			if motion := e.Motion[s.component()]; len(motion) > 0 && (s < SwingUp || e.Calibrated) {
				return motion
			}
			return nil
		})
		m.second[i].run(traces, scratch[len(scratch)/2:], n, func(s Series) []float64 {
			if s < SwingUp {
				return traces[Whole]
			}
			return traces[s]
		})
	}
}

// gather adds samples to a bin's total, which a missing one turns to NaN.
func gather(s Series, total float64, trace []float64, from, to int) float64 {
	switch {
	case trace == nil:
		return math.NaN()
	case s < SwingUp:
		total += kernel.Squares(trace[from:to])
	default:
		for _, x := range trace[from:to] {
			if swing := math.Abs(x); swing > total || math.IsNaN(swing) {
				total = swing
			}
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
	for s, l := range levels {
		e[s] = uint16(l)
	}
	e[delayField] = uint16(min(max((delay+delayStep-1)/delayStep, 0), math.MaxUint8))
}
