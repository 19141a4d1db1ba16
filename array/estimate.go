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
	// CentreHz is the mean frequency of the beam's power within the band.
	CentreHz float64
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
	// Noise puts a peak at zero 2.45 standard errors away one time in twenty, and the angle's error there is 22 degrees.
	const steepestSKm, widestErrorDeg = 0.002, 22
	return e.Slowness.SKm() > max(steepestSKm, e.SlownessErrorSKm) && e.BackazimuthErrorDeg < widestErrorDeg
}

// describe measures the semblance and the errors at a peak.
//
// The errors are those of a plane fitted to the elements' phases. Whatever the beam does not explain in a bin counts
// as that bin's noise, so they hold for any spectrum of noise, and for a wave that is itself partly incoherent.
func (f *FK) describe(s Slowness, m Motion) (Estimate, bool) {
	g, n := f.geometry, float64(len(f.live))
	along := g.weigh(s, m)
	var beam, total, moment, signalCurvature, noiseCurvature, slopeVariance float64
	f.formBeams(s, g.verticalSKm(s, m))
	for bin := range f.band.Bins {
		power, elements := along.power(f.beamMoments(bin, bin+1))/n, along.power(f.ownMoments(bin))
		noise := max(elements-power, (1-maxSemblance)*elements) / (n - 1)
		omega := 2 * math.Pi * float64(f.band.First+bin) * f.binHz
		beam, total, moment = beam+power, total+elements, moment+power*omega
		signalCurvature += omega * omega * (power - noise)
		noiseCurvature += omega * omega * noise
		slopeVariance += omega * omega * power * noise / float64(2*along.axes)
	}
	if !(beam > 0) {
		return Estimate{}, false
	}
	e := Estimate{Slowness: s, Motion: m, Elements: len(f.live), Semblance: min(beam/total, 1), CentreHz: moment / beam / (2 * math.Pi)}

	// This is the variance of slowness along an axis on which the spread is 1 km. Padding and the taper make
	// neighbouring bins repeat each other.
	curvature := max(signalCurvature, 0.1*noiseCurvature)
	unitVariance := slopeVariance / curvature / curvature * float64(f.length) / f.taperEnergy
	spread := spreadOf(f.positions)
	sin, cos := math.Sincos((s.BackazimuthDeg() - spread.LongAzimuthDeg) * math.Pi / 180)
	radial, across := math.Hypot(cos/spread.LongKm, sin/spread.ShortKm), math.Hypot(sin/spread.LongKm, cos/spread.ShortKm)
	e.SlownessErrorSKm = math.Sqrt(unitVariance) * radial
	e.BackazimuthErrorDeg = math.Atan2(math.Sqrt(unitVariance)*across, s.SKm()) * 180 / math.Pi
	return e, true
}
