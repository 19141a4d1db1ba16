package array

import "math"

// maxSemblance keeps F finite on noise-free data.
const maxSemblance = 1 - 1e-6

// Estimate is the plane wave found in one window.
type Estimate struct {
	Slowness Slowness
	Motion   Motion
	// SlownessErrorSKm and BackazimuthErrorDeg are formal standard errors. They hold the noise and the wave's
	// incoherence, but not the bending of rays by the structure under the array.
	SlownessErrorSKm, BackazimuthErrorDeg float64
	// Semblance is the beam's power over the elements' mean power, from 0 to 1.
	Semblance float64
	// Elements counts those used.
	Elements int
}

// FStat returns the F statistic, (N-1) S / (1-S), which is about 1 for independent noise on a fixed beam.
func (e Estimate) FStat() float64 {
	s := min(e.Semblance, maxSemblance)
	return float64(e.Elements-1) * s / (1 - s)
}

// HasDirection reports whether the slowness is far enough from zero for a back-azimuth to mean anything.
// A peak at zero is more often noise common to all channels than a wave from straight below.
func (e Estimate) HasDirection() bool {
	// The steepest seismic phase that arrays use, PKIKP, crosses at about 0.01 s/km or more until near the antipode.
	const steepestSKm, widestErrorDeg = 0.002, 45
	return e.Slowness.SKm() > steepestSKm && e.BackazimuthErrorDeg < widestErrorDeg
}

func (f *FK) describe(s Slowness, m Motion) (Estimate, bool) {
	g, n := f.geometry, float64(len(f.live))
	var beam, beamSquared, omegaSquared float64
	f.beamSpectra(s, g.verticalSKm(s, m), m, func(hz float64, b [3]complex128) {
		var sums moments
		sums.add(b[0], b[1], b[2])
		power := g.power(&sums, s, m)
		beam, beamSquared = beam+power, beamSquared+power*power
		omegaSquared += power * 4 * math.Pi * math.Pi * hz * hz
	})
	if !(beam > 0) {
		return Estimate{}, false
	}
	var elements moments
	positions := make([]Position, len(f.live))
	for i, e := range f.live {
		positions[i] = g.Elements[e]
		for bin := range f.bins {
			if m == Vertical {
				elements.add(f.spectra[0][i][bin], 0, 0)
			} else {
				elements.add(f.spectra[0][i][bin], f.spectra[1][i][bin], f.spectra[2][i][bin])
			}
		}
	}
	e := Estimate{Slowness: s, Motion: m, Elements: len(f.live), Semblance: min(beam/(n*g.power(&elements, s, m)), 1)}

	// Each element's phase in each independent bin has variance 1/(2 snr), and F - 1 is N times that snr.
	// Fitting a plane to the phases gives the variance of slowness along an axis on which the spread is 1 km.
	independent := max(1, beam*beam/beamSquared*float64(f.options.Samples)/float64(len(f.padded)))
	unitVariance := 1 / (2 * max(e.FStat()-1, 0.1) * independent * omegaSquared / beam)
	spread := spreadOf(positions)
	sin, cos := math.Sincos((s.BackazimuthDeg() - spread.LongAzimuthDeg) * math.Pi / 180)
	along, across := math.Hypot(cos/spread.LongKm, sin/spread.ShortKm), math.Hypot(sin/spread.LongKm, cos/spread.ShortKm)
	e.SlownessErrorSKm = math.Sqrt(unitVariance) * along
	e.BackazimuthErrorDeg = math.Atan2(math.Sqrt(unitVariance)*across, s.SKm()) * 180 / math.Pi
	return e, true
}
