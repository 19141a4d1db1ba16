package efficiency

import (
	"math"
	"time"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/envelope"
	"rayn/message"
)

// leastNoiseShare is the part of the noise window that will do. Noise is steady, so it matters little which part.
const leastNoiseShare = 0.25

// hearing is the judging of one path.
type hearing struct {
	settings *config.EfficiencySettings
	ledger   *envelope.Ledger
	path     Path
	asOf     time.Time
	windows
	whole  envelope.Series // the band that is judged
	traces panel           // those with any data of the event
}

// panel is the elements that are measured, or the one station.
type panel []envelope.Trace

// median returns the median of a measure over the elements that have it, or NaN.
func (p panel) median(measure func(envelope.Trace) float64) float64 {
	values := make([]float64, 0, len(p))
	for _, trace := range p {
		if v := measure(trace); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	return dsp.Median(values)
}

// ratio returns the median of the elements' ratios of RMS in two windows.
func (p panel) ratio(s envelope.Series, over, under envelope.Window) float64 {
	return p.median(func(t envelope.Trace) float64 { return t.Read(s, over).RMS / t.Read(s, under).RMS })
}

// named is a window and what a reason calls it.
type named struct {
	name string
	envelope.Window
}

// sound returns the elements whose noise window and given windows have no fault. If there is none, it says why.
func (h *hearing) sound(windows ...named) (sound panel, fault string) {
	counts := map[string]int{}
	for _, trace := range h.traces {
		own := h.fault(trace, windows)
		if own == "" {
			sound = append(sound, trace)
		} else if counts[own]++; counts[own] > counts[fault] {
			fault = own
		}
	}
	return sound, fault
}

func (h *hearing) fault(trace envelope.Trace, windows []named) string {
	for _, w := range windows {
		r := trace.Read(h.whole, w.Window)
		if r.Clipped {
			return "clipping in " + w.name
		}
		if r.Share == 1 {
			continue
		}
		if r.Gap || trace.Read(h.whole, envelope.Window{w.Window[1], envelope.After(h.end(), h.settings.AnchorS)}).Share > 0 {
			return "a gap in " + w.name
		}
		if r.Share < h.settings.MinWindowShare {
			return "a gap, or the end of the data, in " + w.name
		}
	}
	if trace.Read(h.whole, h.noise).Share < leastNoiseShare {
		return "a gap in the noise window"
	}
	return ""
}

// describe fills in the windows and the band.
func (h *hearing) describe(m *message.Efficiency) {
	m.NoiseWindow, m.PgWindow, m.LgWindow = h.noise, h.pg, h.lg
	if h.sn.Seconds() > 0 {
		m.SnWindow = h.sn
	}
	for edge := range m.BandHz {
		m.BandHz[edge] = math.Round(1000*h.traces.median(func(t envelope.Trace) float64 {
			bands, _ := t.Bands(envelope.Window{h.noise[0], envelope.After(h.end(), h.settings.AnchorS)})
			return bands[h.whole][edge]
		})) / 1000
	}
}

// figure keeps a measurement to three digits. Tags follow from the figure, so that they agree with what is published.
func figure(x float64) float64 { return dsp.Significant(x, 3) }
