package rf

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"rayn/config"
	"rayn/internal/aic"
	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/seedlink/mseed"
)

const (
	// A rise is the power of the shortS after a sample over that of the longS before it.
	shortS, longS = 4, 20
	// leastRise is more than noise reaches in a minute, in a band an octave wide.
	leastRise = 8
)

// onsetCornersHz are the high-passes through which an onset is sought. Small earthquakes show above the microseisms, great ones in them.
var onsetCornersHz = []float64{1, 0.5, 0.2, 0.05}

// withOnset moves a provisional arrival to the onset within its error. One from an origin without a depth stays, unless the
// records show an onset so much sooner that the taper would cut into it.
func withOnset(records []mseed.Record, sensor Sensor, a Arrival, s config.ReceiverSettings) (Arrival, error) {
	const harmlessS = 3
	if a.searchS() > 0 {
		return seekOnset(records, sensor, a, [2]float64{-a.searchS() - 1, a.searchS() + 1}, s)
	}
	if a.depthless() {
		found, err := seekOnset(records, sensor, a, [2]float64{-deepestLeadS, longS}, s)
		if err == nil && a.Onset.Sub(found.Onset).Seconds() > harmlessS {
			return found, nil
		}
	}
	return a, nil
}

// seekOnset moves an arrival to the first clear rise of the vertical, or for S the radial, within searchS.
func seekOnset(records []mseed.Record, sensor Sensor, a Arrival, searchS [2]float64, s config.ReceiverSettings) (Arrival, error) {
	// The search has a causal filter of its own, since one without phase spreads a strong onset ahead of its time.
	s.BandHz[0] = 0
	m, err := groundMotion(records, sensor, a, searchS, [2]float64{}, s)
	if err != nil {
		return a, err
	}
	source := m.vertical
	if a.Phase == earth.S {
		source = m.radial
	}
	from, to := m.bounds(searchS)
	var best, rises []float64
	for _, hz := range onsetCornersHz {
		if hz > dsp.UsableOfRate*min(m.rateHz, m.recordedHz)/2 {
			continue
		}
		x := slices.Clone(source)
		dsp.HighPass(4, hz, m.rateHz).Forward(x)
		if r := m.rises(x, from, to); best == nil || floats.Max(r) > floats.Max(rises) {
			best, rises = x, r
		}
	}
	if best == nil || floats.Max(rises) < leastRise {
		return a, fmt.Errorf("no onset stands above the noise within %g s of the predicted one", a.searchS())
	}
	// A depth phase may rise further than the direct wave, so the first rise that is clear is taken, not the greatest.
	threshold := max(leastRise, math.Sqrt(floats.Max(rises)))
	at := from + slices.IndexFunc(rises, func(r float64) bool { return r >= threshold })
	short := int(shortS * m.rateHz)
	if change, ok := aic.Minimum([][]float64{best}, max(at-2*short, 0), min(at+short*3/2, len(best)), short, max(short/4, 2)); ok {
		at = change
	}
	a.Onset = a.Onset.Add(seconds(float64(at-m.onset) / m.rateHz)).Round(time.Millisecond)
	return a, nil
}

// rises returns the rise at each index from one up to another. It is zero too near the records' ends.
func (m motion) rises(x []float64, from, to int) []float64 {
	short, long := int(shortS*m.rateHz), int(longS*m.rateHz)
	floor := 1e-12 * dsp.Power(x) // for synthetics without noise
	rises := make([]float64, max(to-from, 1))
	for i := max(from, long*3/4); i < min(to, len(x)-short); i++ {
		rises[i-from] = dsp.Power(x[i:i+short]) / (dsp.Power(x[max(i-long, 0):i]) + floor)
	}
	return rises
}
