package calibration

import (
	"math"

	"rayn/internal/earth"
	"rayn/internal/origin"
)

const (
	// regionalKm is where the first P begins to dive so deep that its slowness leaves that of Pn.
	regionalKm = 1500
	// underCrustKm allows for the errors of a catalogue's depth and of the crust's thickness.
	underCrustKm = 15
	// nearestKm and nearestApertures bound how close a source may be for its wave to be plane and its direction sure.
	nearestKm, nearestApertures = 30, 5
	// leastTeleseism is a magnitude that no array sees past regionalKm. A world catalogue is full of such events,
	// and they could match only by chance.
	leastTeleseism = 3
	// latestS is later than any phase predicted here: PP at the antipode.
	latestS = 1700
)

// Site is an array, and the crust around it.
type Site struct {
	Name       string
	Centre     earth.Point
	ApertureKm float64
	Crust      earth.Crust
	// DepthKm is assumed for an origin that has none.
	DepthKm float64
}

// prediction is an arrival that an origin should give.
type prediction struct {
	origin                     *origin.Origin
	distanceKm, backazimuthDeg float64

	phase string
	// timeS is the travel time, and a pick may come from earlyS before it to lateS after it.
	timeS, earlyS, lateS float64
	slownessSKm          float64
	// directionOnly is set where the slowness is known too roughly to learn from.
	directionOnly bool
	// rivalOnly marks a phase that teaches nothing, but that a pick might be.
	rivalOnly bool
	// codaSKm, unless zero, is the slowness of an earlier phase in whose coda this one comes.
	codaSKm float64
}

// predict returns the arrivals of an origin, and none if it is too near or too small.
func (s Site) predict(o *origin.Origin) (predictions []prediction) {
	depthKm := s.DepthKm
	if o.DepthKm != nil {
		depthKm = max(*o.DepthKm, 0)
	}
	distanceDeg, backazimuthDeg := s.Centre.ArcTo(o.Place)
	distanceKm := distanceDeg * earth.KmPerDeg
	switch {
	case distanceKm < max(nearestKm, nearestApertures*s.ApertureKm):
	case distanceKm > regionalKm && o.Magnitude != nil && *o.Magnitude < leastTeleseism:
	case distanceKm > regionalKm || depthKm > s.Crust.ThicknessKm+underCrustKm:
		predictions = throughMantle(depthKm, distanceDeg)
	default:
		path := s.Centre.PathTo(o.Place)
		distanceKm, backazimuthDeg = path.DistanceKm, path.AzimuthDeg
		predictions = throughCrust(s.Crust, depthKm, distanceKm)
	}
	for i := range predictions {
		p := &predictions[i]
		p.origin, p.distanceKm, p.backazimuthDeg = o, distanceKm, backazimuthDeg
	}
	return predictions
}

// throughCrust predicts the regional phases. The windows widen with time, as real paths differ from any one crust
// by some per cent, and open late for the wave trains, which are often picked well after they begin.
func throughCrust(c earth.Crust, depthKm, distanceKm float64) (predictions []prediction) {
	times := c.Times(distanceKm, depthKm)
	pair := func(head string, headS, headKmS float64, train string, trainS, trainKmS float64) {
		slackS := 3 + 0.03*headS
		if headS < trainS {
			predictions = append(predictions, prediction{phase: head, timeS: headS, earlyS: slackS, lateS: slackS, slownessSKm: 1 / headKmS})
		}
		// A train crosses an array at its modes' phase velocities, which lie between its group velocity and the mantle's.
		predictions = append(predictions, prediction{
			phase: train, timeS: trainS, earlyS: 2 + 0.04*trainS, lateS: 3 + 0.1*trainS,
			slownessSKm: (2/trainKmS + 1/headKmS) / 3, directionOnly: true,
		})
	}
	pair("Pn", times.Pn, c.PnKmS, "Pg", times.Pg, c.PgKmS)
	pair("Sn", times.Sn, c.SnKmS, "Lg", times.Lg, c.LgKmS)
	return predictions
}

// throughMantle predicts by ak135. It learns from the sharp phases: the first P, PcP and the core phases.
func throughMantle(depthKm, distanceDeg float64) (predictions []prediction) {
	const (
		// slackS covers the mantle's departures from ak135, ellipticity, and the errors of an origin and of a pick.
		slackS = 6
		// Branches closer in time than togetherS fall in one FK window, or may come in either order.
		togetherS = 2
		// Past lastPdiffDeg, Pdiff has lost its short periods.
		lastPdiffDeg = 115
	)
	model := earth.AK135()
	add := func(ray earth.SphericalRay) *prediction {
		predictions = append(predictions, prediction{phase: string(ray.Phase), timeS: ray.TimeS, earlyS: slackS, lateS: slackS, slownessSKm: ray.SlownessSKm})
		return &predictions[len(predictions)-1]
	}
	direct := model.Rays(depthKm, distanceDeg, earth.UpP, earth.P, earth.Pdiff)
	if len(direct) > 0 && distanceDeg < lastPdiffDeg {
		first := add(direct[0])
		for _, ray := range direct[1:] {
			if ray.TimeS-first.timeS < togetherS && math.Abs(ray.SlownessSKm-first.slownessSKm) > alikeSKm {
				first.directionOnly = true
			}
		}
		// Where PcP has merged with P, a pick is P.
		if ray, ok := model.First(depthKm, distanceDeg, earth.PcP); ok && ray.TimeS-direct[0].TimeS > 2*slackS {
			add(ray).codaSKm = direct[0].SlownessSKm
		}
	}
	for _, ray := range model.Rays(depthKm, distanceDeg, earth.PKIKP, earth.PKP) {
		add(ray)
	}
	for _, phase := range []earth.Phase{earth.DepthPP, earth.DepthSP, earth.PP} {
		// Those that follow P closely have its slowness, and would only take its pick away.
		if ray, ok := model.First(depthKm, distanceDeg, phase); ok && (len(direct) == 0 || ray.TimeS-direct[0].TimeS > 2*slackS) {
			add(ray).rivalOnly = true
		}
	}
	return predictions
}
