package network

import "math"

const (
	// quakesPerS is how often a network is expected to have an earthquake, before any pick is seen. Waves from afar are taken to be as common.
	quakesPerS = 1.0 / 1800
	// A model is wrong in two ways: its rock is too fast or too slow as a whole, by the model's error but mostStretch at most,
	// and each path differs from the next, by pathShare of that error.
	mostStretch, pathShare = 0.4, 2.0 / 3
	// freedom is that of the Student's t distribution of residuals, whose long tails keep a bad pick from pulling a solution.
	freedom = 3
	// peakDensity is that distribution's density at zero, for a scale of 1.
	peakDensity = 0.36755
)

// The unknowns of a source.
const (
	east = iota
	north
	down
	origin
	stretch
	unknowns
	// sought counts those that only the picks can tell.
	sought = stretch
)

// source is what may have caused some picks: a hypocentre or, if front is set, a plane wave.
type source struct {
	view *view
	// at holds km on the view's map, km under sea level, the origin time, and the part by which all travel times
	// exceed the model's. For a plane wave it holds the slowness in s/km and the time at the view's centre.
	at    [unknowns]float64
	front *front
}

// density returns that of a residual whose scale is the root of a variance.
func density(residualS, varianceS2 float64) float64 {
	return peakDensity / (math.Sqrt(varianceS2) * square(1+square(residualS)/(freedom*varianceS2)))
}

// weight returns the slope of minus the log of that density, over the residual.
func weight(residualS, varianceS2 float64) float64 {
	return (freedom + 1) / (freedom*varianceS2 + square(residualS))
}

func (s *source) distanceKm(to *sensor) float64 {
	return math.Sqrt(square(s.at[east]-to.eastKm) + square(s.at[north]-to.northKm))
}

// delaysS returns how long after the origin each phase reaches a sensor. A plane wave has only the first.
func (s *source) delaysS(to *sensor) [2]float64 {
	if s.front != nil {
		return [2]float64{s.at[east]*to.eastKm + s.at[north]*to.northKm + s.front.climbSKm*(s.view.centre.depthKm-to.depthKm)}
	}
	timesS := to.times.timesS(levelAt(s.at[down]), s.distanceKm(to))
	return [2]float64{timesS[phaseP] * (1 + s.at[stretch]), timesS[phaseS] * (1 + s.at[stretch])}
}

// predict returns a phase's delay, and the derivatives of its arrival time by the unknowns.
func (s *source) predict(to *sensor, phase int) (delayS float64, slope [unknowns]float64) {
	if s.front != nil {
		return s.delaysS(to)[0], [unknowns]float64{east: to.eastKm, north: to.northKm, origin: 1}
	}
	distanceKm := s.distanceKm(to)
	r := to.times.ray(phase, levelAt(s.at[down]), distanceKm)
	k := 1 + s.at[stretch]
	perKm := k * r.byDistance / max(distanceKm, 1e-6)
	return k * r.timeS, [unknowns]float64{perKm * (s.at[east] - to.eastKm), perKm * (s.at[north] - to.northKm), k * r.byDepth, 1, r.timeS}
}

// doubtS2 returns the variance of a predicted delay.
func (s *source) doubtS2(p *pick, to *sensor, delayS float64) float64 {
	if s.front != nil {
		return s.front.doubtS2(p, to)
	}
	return square(pathShare * to.tracker.modelError() * delayS)
}

// nearness is a density over the half space under a station. It is level out to a scale, and then falls as the fourth power of distance.
func nearness(distanceKm2, scaleKm float64) float64 {
	return 2 * scaleKm / square(math.Pi*(distanceKm2+square(scaleKm)))
}

// belief is what is thought of a source's unknowns before any pick is seen.
type belief struct {
	// perUnit is the density of sources, and stretchDensity that of the stretch. Slope and curvature are those of the log
	// of their product, the second roughly and with its sign turned.
	perUnit, stretchDensity float64
	slope, curvature        [unknowns]float64
}

// prior returns the belief about a source. Networks are built where the earthquakes are, and small ones are only seen from near by.
func (s *source) prior() (b belief) {
	if s.front != nil {
		return s.front.prior(s.at[east], s.at[north])
	}
	nearest, distanceKm := s.view.nearest(s.at[east], s.at[north])
	scaleKm, depthKm := nearest.around().spacingKm, s.at[down]-nearest.groundKm
	for i := range s.view.sensors {
		to := &s.view.sensors[i]
		offsetKm := [origin]float64{s.at[east] - to.eastKm, s.at[north] - to.northKm, depthKm}
		distanceKm2 := square(offsetKm[east]) + square(offsetKm[north]) + square(depthKm)
		part := nearness(distanceKm2, scaleKm)
		b.perUnit += part
		for axis, km := range offsetKm {
			b.slope[axis] -= 4 * part / (distanceKm2 + square(scaleKm)) * km
		}
	}
	for axis := range origin {
		b.slope[axis], b.curvature[axis] = b.slope[axis]/b.perUnit, 2/(square(scaleKm)+square(distanceKm)+square(depthKm))
	}
	b.perUnit /= float64(min(len(s.view.sensors), voters))
	variance := square(nearest.tracker.modelError())
	b.stretchDensity, b.curvature[stretch] = density(s.at[stretch], variance), weight(s.at[stretch], variance)
	b.slope[stretch] = -b.curvature[stretch] * s.at[stretch]
	return b
}

// confine keeps a hypocentre between the ground and the bottom of the search, and on the map.
// It reports whether the depth had to be changed.
func (s *source) confine() bool {
	if s.front != nil {
		return false
	}
	if offsetKm := math.Hypot(s.at[east], s.at[north]); offsetKm > farthestKm {
		s.at[east], s.at[north] = s.at[east]*farthestKm/offsetKm, s.at[north]*farthestKm/offsetKm
	}
	s.at[stretch] = min(max(s.at[stretch], -mostStretch), mostStretch)
	depthKm := s.at[down]
	s.at[down] = max(min(depthKm, s.view.depthLimitKm()), s.view.groundKm(s.at[east], s.at[north]))
	return s.at[down] != depthKm
}

// isWithin reports whether a hypocentre lies within so many reaches of the station nearest to it.
func (s *source) isWithin(reaches float64) bool {
	nearest, distanceKm := s.view.nearest(s.at[east], s.at[north])
	return distanceKm < reaches*nearest.around().reachKm
}
