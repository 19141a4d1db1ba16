package network

import (
	"cmp"
	"math"
	"slices"
	"time"

	"rayn/internal/earth"
	"rayn/internal/event"
	"rayn/message"
)

const (
	// profileDepths is how many depths are tried in a pass, each with profileSteps. A later pass covers the depths that fitted.
	profileDepths, profileSteps = 15, 8
	// priorFreedom is the weight, in picks, of the stated errors against the residuals.
	priorFreedom = 8
	// robustLoss is the variance of a fit with long tails over that which its curvature implies, when errors are Gaussian.
	robustLoss = 1.15
	// ellipseShare is the chance that the ellipse holds the epicentre.
	ellipseShare = 0.68
)

// slice is the best source at one depth.
type slice struct {
	at         [unknowns]float64
	covariance matrix
	// logChance is that of this depth, less a constant.
	logChance float64
}

// profile fits the other unknowns at even steps between two depths. At the top of a layer the travel times have
// a kink, and at the ground the depth has a limit, so a linear error in depth would be far off.
func (f *fit) profile(topKm, bottomKm float64) (profile []slice) {
	for i := range profileDepths {
		trial := *f
		trial.at[down] = mix(topKm, bottomKm, (float64(i)+0.5)/profileDepths)
		n := trial.descend(profileSteps, true)
		if factor, ok := n.matrix.factored(true); ok {
			profile = append(profile, slice{trial.at, factor.inverse(), factor.logVolume() - n.misfit})
		}
	}
	return profile
}

// posterior moves the source to the mean of the depths that fit, and returns the covariance about it.
func (f *fit) posterior() (covariance matrix) {
	const negligible, unlikely, passes = 7, 1, 3
	topKm, bottomKm := f.view.groundKm(f.at[east], f.at[north]), f.view.depthLimitKm()
	var profile []slice
	most := 0.0
	for range passes {
		if profile = f.profile(topKm, bottomKm); len(profile) == 0 {
			return covariance
		}
		most = slices.MaxFunc(profile, func(a, b slice) int { return cmp.Compare(a.logChance, b.logChance) }).logChance
		likely := slices.DeleteFunc(slices.Clone(profile), func(s slice) bool { return s.logChance < most-negligible })
		if len(likely) > profileDepths/2 {
			break
		}
		stepKm := (bottomKm - topKm) / profileDepths
		topKm, bottomKm = max(topKm, min(likely[0].at[down], f.at[down])-stepKm), min(bottomKm, max(likely[len(likely)-1].at[down], f.at[down])+stepKm)
	}
	var total, depthKm float64
	for _, s := range profile {
		total, depthKm = total+math.Exp(s.logChance-most), depthKm+math.Exp(s.logChance-most)*s.at[down]
	}
	depthKm /= total
	central := slices.MinFunc(profile, func(a, b slice) int { return cmp.Compare(math.Abs(a.at[down]-depthKm), math.Abs(b.at[down]-depthKm)) })
	if central.logChance > most-unlikely {
		f.at, f.at[down] = central.at, depthKm
	} else {
		// The mean lies between two depths that fit.
		f.at = profile[slices.IndexFunc(profile, func(s slice) bool { return s.logChance == most })].at
	}
	f.confine()
	f.descend(profileSteps, true)
	for _, s := range profile {
		for r := range unknowns {
			for c := r; c < unknowns; c++ {
				covariance[r*unknowns+c] += math.Exp(s.logChance-most) / total * (s.covariance[r*unknowns+c] + (s.at[r]-f.at[r])*(s.at[c]-f.at[c]))
			}
		}
	}
	covariance[down*unknowns+down] += square((bottomKm-topKm)/profileDepths) / 12
	return covariance
}

// solution locates an earthquake by its arrivals.
func (t *tracker) solution(found *fit) event.Solution {
	f := *found
	f.arrivals = slices.Clone(f.arrivals)
	covariance := f.posterior()
	s := event.Solution{
		Site: t.site, Method: message.MethodNetwork, KnownAt: t.now, DepthKm: f.at[down],
		Time:  time.UnixMicro(int64(math.Round(f.at[origin] * 1e6))).UTC(),
		Place: f.view.centre.place.Along(math.Atan2(f.at[east], f.at[north])*180/math.Pi, math.Hypot(f.at[east], f.at[north])),
	}
	var misfit float64
	for _, a := range f.arrivals {
		path := s.Place.PathTo(a.sensor.place)
		// Residuals are given in the model as it is, so that they show a model that is wrong.
		residualS := a.pick.timeS - f.at[origin] - a.sensor.times.models[a.phase].First(s.DepthKm, a.sensor.depthKm, path.DistanceKm).TimeS
		s.Arrivals = append(s.Arrivals, event.Arrival{PickID: a.pick.id, Site: a.sensor.id, Phase: phaseNames[a.phase], Time: a.pick.at, ResidualS: residualS})
		s.RMSS, misfit = s.RMSS+square(residualS), misfit+square(a.residualS)/a.varianceS2
	}
	slices.SortFunc(s.Arrivals, func(a, b event.Arrival) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Site, b.Site)) })
	free := float64(priorFreedom + len(f.arrivals) - sought)
	scale := robustLoss * (priorFreedom + misfit) / free
	for i := range covariance {
		covariance[i] *= scale
	}
	s.RMSS, s.GapDeg, s.Ellipse = math.Sqrt(s.RMSS/float64(len(f.arrivals))), f.gapDeg(), ellipseOf(covariance, free)
	s.DepthErrorKm, s.TimeErrorS = math.Sqrt(covariance[down*unknowns+down]), math.Sqrt(covariance[origin*unknowns+origin])
	return s
}

// ellipseOf returns the ellipse of a covariance whose scale has some degrees of freedom, by the F distribution.
func ellipseOf(m matrix, free float64) event.Ellipse {
	scale := math.Sqrt(free * (math.Pow(1-ellipseShare, -2/free) - 1))
	ee, en, nn := m[east*unknowns+east], m[east*unknowns+north], m[north*unknowns+north]
	mean, swing := (ee+nn)/2, math.Hypot((nn-ee)/2, en)
	return event.Ellipse{
		MajorKm: scale * math.Sqrt(mean+swing), MinorKm: scale * math.Sqrt(max(0, mean-swing)),
		AzimuthDeg: math.Mod(math.Atan2(2*en, nn-ee)*90/math.Pi+180, 180),
	}
}

// gapDeg returns the widest azimuth without a station that has a pick.
func (f *fit) gapDeg() float64 {
	var azimuthsDeg []float64
	for _, a := range f.arrivals {
		azimuthsDeg = append(azimuthsDeg, math.Atan2(a.sensor.eastKm-f.at[east], a.sensor.northKm-f.at[north])*180/math.Pi)
	}
	return earth.GapDeg(azimuthsDeg)
}
