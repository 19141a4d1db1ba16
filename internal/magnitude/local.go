package magnitude

import (
	"math"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/envelope"
)

const (
	// trainSKm is how far the end of Lg, at 3 km/s, falls behind a P at 8 km/s in each kilometre.
	trainSKm = 1.0/3 - 1.0/8
	// nearestKm bounds the scale's logarithm, as a location is not known better.
	nearestKm = 1
	// The noise window lasts a third of the signal's, within these bounds.
	shortestNoiseS, longestNoiseS = 2, 20
)

// Local returns an event's magnitude, or false if no record allows one. It uses no sample after asOf.
// Before a record is due, it is used if enough of its window has passed.
func (m *Meter) Local(records []Record, asOf time.Time) (Local, bool) {
	var horizontal, vertical []float64
	for _, r := range records {
		if r.Ledger == nil || !(r.rangeKm() <= m.settings.MaxDistanceKm) {
			continue
		}
		w, ok := m.swingWindows(r)
		if !ok {
			continue
		}
		for _, trace := range r.Ledger.Traces(asOf) {
			if a := m.amplitude(trace, w, envelope.SwingNorth, envelope.SwingEast); a > 0 {
				horizontal = append(horizontal, m.scale(a, r.rangeKm()))
			} else if a := m.amplitude(trace, w, envelope.SwingUp); a > 0 {
				vertical = append(vertical, m.scale(a, r.rangeKm())+m.settings.VerticalTerm)
			}
		}
	}
	switch {
	case len(horizontal) > 0:
		return Local{hundredths(dsp.Median(horizontal)), "ML", len(horizontal)}, true
	case len(vertical) > 0:
		return Local{hundredths(dsp.Median(vertical)), "MLv", len(vertical)}, true
	}
	return Local{}, false
}

func (m *Meter) scale(amplitudeNm, rangeKm float64) float64 {
	s, km := &m.settings, max(rangeKm, nearestKm)
	return math.Log10(amplitudeNm) + s.Spreading*math.Log10(km) + s.AttenuationPerKm*km + s.NearTerm*math.Exp(-km/s.NearKm) + s.Constant
}

// swingWindow returns where the peak is looked for. It opens early, as S may be predicted late.
func (m *Meter) swingWindow(r Record) envelope.Window {
	end := later(r.S, envelope.After(r.P, min(r.rangeKm(), m.settings.MaxDistanceKm)*trainSKm))
	return envelope.Window{envelope.After(r.S, -max(r.S.Sub(r.P).Seconds(), 0)/4), envelope.After(end, m.settings.WindowS)}
}

// swingWindows holds where a record's amplitude is read: the signal, the part of it that must be there, and the noise.
type swingWindows struct{ signal, core, noise envelope.Window }

// swingWindows returns false if other events leave no room.
func (m *Meter) swingWindows(r Record) (swingWindows, bool) {
	whole := m.swingWindow(r)
	w := swingWindows{
		signal: r.untilNext(whole), core: envelope.Window{whole[0], r.peaked()},
		noise: r.noise(min(max(whole.Seconds()/3, shortestNoiseS), longestNoiseS)),
	}
	// The S of an earlier event may come after this one's P, and its peak is then what this one must clear.
	w.noise[1] = later(w.noise[1], r.earlierUntil())
	return w, !w.noise[1].After(r.S) && (w.signal == whole || !w.signal[1].Before(w.core[1]))
}

// amplitude returns the geometric mean of the components' peaks, or NaN if they are spoilt or too weak.
func (m *Meter) amplitude(trace envelope.Trace, w swingWindows, components ...envelope.Series) float64 {
	peak, noise := 1.0, 1.0
	for _, s := range components {
		signal := trace.Read(s, w.signal)
		if signal.Gap || signal.Clipped || trace.Read(s, w.core).Share < 1 {
			return math.NaN()
		}
		peak, noise = peak*signal.Peak, noise*trace.Read(s, w.noise).Peak
	}
	root := 1 / float64(len(components))
	if !(math.Pow(peak/noise, root) >= m.settings.MinSNR) {
		return math.NaN()
	}
	return math.Pow(peak, root)
}
