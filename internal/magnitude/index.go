package magnitude

import (
	"math"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/envelope"
)

const (
	// The window opens indexLeadS before P. The next event or the end of the data may cut it to leastIndexS after P.
	indexLeadS, leastIndexS = 1, 2
	indexNoiseS             = 2
	// unseenPower is the part of the noise's power that a band is taken to hold when it shows less.
	unseenPower = 0.1
)

// Character returns an event's frequency index, or false if no record allows one. It uses no sample after asOf.
func (m *Meter) Character(records []Record, asOf time.Time) (Character, bool) {
	var indexes []float64
	for _, r := range records {
		if r.Ledger == nil || r.earlierUntil().After(r.P) {
			continue
		}
		for _, trace := range r.Ledger.Traces(asOf) {
			if index := m.index(trace, r); !math.IsNaN(index) {
				indexes = append(indexes, index)
			}
		}
	}
	if len(indexes) == 0 {
		return Character{}, false
	}
	c := Character{hundredths(dsp.Median(indexes)), "high"}
	if c.Index < m.bound(records, asOf) {
		c.Class = "low"
	}
	return c, true
}

// bound returns the index under which an event of this size is low-frequency.
func (m *Meter) bound(records []Record, asOf time.Time) float64 {
	s := &m.settings.FrequencyIndex
	if local, ok := m.Local(records, asOf); ok {
		return s.Bound - s.FallPerMagnitude*max(0, local.Value-s.FallFromMagnitude)
	}
	return s.Bound
}

func (m *Meter) indexWindow(r Record) envelope.Window {
	return envelope.Span(r.P, -indexLeadS, m.settings.FrequencyIndex.WindowS)
}

// index returns one station's frequency index, or NaN.
func (m *Meter) index(trace envelope.Trace, r Record) float64 {
	s, w := &m.settings.FrequencyIndex, r.untilNext(m.indexWindow(r))
	bands, _ := trace.Bands(w)
	var density [2]float64
	seen := false
	for i, series := range []envelope.Series{envelope.IndexLow, envelope.IndexHigh} {
		signal, noise := trace.Read(series, w), trace.Read(series, r.noise(indexNoiseS)).RMS
		if signal.Gap || signal.Clipped || signal.Share*w.Seconds() < indexLeadS+min(leastIndexS, s.WindowS) {
			return math.NaN()
		}
		seen = seen || signal.RMS >= s.MinSNR*noise
		// Left in, the noise would draw every small event to its own index.
		density[i] = max(signal.RMS*signal.RMS-noise*noise, unseenPower*noise*noise) / (bands[series][1] - bands[series][0])
	}
	if !seen {
		return math.NaN()
	}
	// Where the rate has moved the high band down, the spectrum's slope is carried on to the band that was meant.
	stretch := octaves(s.LowHz, s.HighHz) / octaves(s.LowHz, bands[envelope.IndexHigh])
	return stretch * math.Log10(density[1]/density[0]) / 2
}

// octaves returns the distance between the middles of two bands.
func octaves(low, high [2]float64) float64 { return math.Log2(high[0]*high[1]/(low[0]*low[1])) / 2 }
