package invert

import (
	"context"
	"math"
	"slices"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/earth"
)

var (
	// A step is measured between the means over these distances above and below it.
	mohoReachKm, lidReachKm = 7.5, 25.0
	// Smaller steps than these are not named, however well they are seen. The lid's is 2.5%.
	leastMohoKmS, leastLidKmS = 0.2, 0.11
	// thinnestLidKm keeps the ripple under a Moho from being taken for a lid.
	thinnestLidKm = 15.0
	// leastSupport is the rise in chi-square that shows a step: four standard deviations, since it was picked from many depths.
	leastSupport = 16.0
)

// picker finds the boundaries of a model, and asks the receiver functions whether they are there.
type picker struct {
	*column
	vs     []float64
	medium forward.Medium
	sets   []*receivers
}

func (p picker) meanVs(fromKm, toKm float64) float64 {
	return average(p.medium, fromKm, toKm).VsKmS
}

// steepest returns the depth of the greatest step of a sign that is allowed, or false if none reaches leastKmS.
// The depth is the centroid of the changes about it, since a boundary inside a layer is shared by that layer's top and bottom.
func (p picker) steepest(sign, reachKm, leastKmS, ceilingKm float64, allowed func(km, aboveKmS, belowKmS float64) bool) (float64, bool) {
	at, best := 0, 0.0
	for i := 1; i < p.free; i++ {
		km := p.topKm[i]
		if km <= ceilingKm {
			continue
		}
		above, below := p.meanVs(max(km-reachKm, ceilingKm), km), p.meanVs(km, km+reachKm)
		// Of the depths that have the same rock above and below, the nearer rock tells which is on the step.
		near := p.meanVs(km, km+reachKm/2) - p.meanVs(max(km-reachKm/2, ceilingKm), km)
		if score := sign * (below - above + near); sign*(below-above) >= leastKmS && score > best && allowed(km, above, below) {
			at, best = i, score
		}
	}
	var moment, sum float64
	for i := max(at-1, 1); at > 0 && i <= min(at+1, p.free-1); i++ {
		change := max(sign*(p.vs[i]-p.vs[i-1]), 0)
		moment, sum = moment+change*p.topKm[i], sum+change
	}
	return moment / sum, sum > 0
}

// support returns the rise in the receiver functions' chi-square when a step is spread evenly between two depths.
// The variance is the residual's, a filter of width a leaves a sample free in every √(2π)/a seconds,
// and the widths of one phase share their noise, so only the most telling counts.
func (p picker) support(ctx context.Context, fromKm, toKm, aboveKmS, belowKmS float64) (float64, error) {
	spread := slices.Clone(p.vs)
	for i := range spread {
		if km := (p.topKm[i] + p.topKm[i+1]) / 2; km > fromKm && km < toKm {
			spread[i] = aboveKmS + (belowKmS-aboveKmS)*(km-fromKm)/(toKm-fromKm)
		}
	}
	byPhase := map[earth.Phase]float64{}
	for _, set := range p.sets {
		with, err := set.misfit(ctx, p.at(p.vs), nil)
		if err != nil {
			return 0, err
		}
		without, err := set.misfit(ctx, p.at(spread), nil)
		if err != nil {
			return 0, err
		}
		ray := set.ray()
		free := float64(len(set.stacks)*ray.Count) * ray.StepS * ray.Gauss / math.Sqrt(2*math.Pi)
		byPhase[ray.Phase] = max(byPhase[ray.Phase], free*(without-with)/(0.25+with))
	}
	lastSupport = append(lastSupport, byPhase[earth.P], byPhase[earth.S])
	return byPhase[earth.P] + byPhase[earth.S], nil
}

var lastSupport []float64

// shown reports whether the data need a step at a depth, rather than a gradient over twice a reach on either side.
func (p picker) shown(ctx context.Context, km, reachKm, ceilingKm float64) (bool, error) {
	fromKm, toKm := max(km-2*reachKm, ceilingKm), km+2*reachKm
	support, err := p.support(ctx, fromKm, toKm, p.meanVs(fromKm, fromKm+(km-fromKm)/2), p.meanVs(km+reachKm, toKm))
	return support >= leastSupport, err
}

// moho is the greatest rise from the speed of crust to that of mantle.
func (p picker) moho(ctx context.Context, rangeKm [2]float64) (km float64, found bool, err error) {
	const slackKmS = 0.1
	km, found = p.steepest(1, mohoReachKm, leastMohoKmS, 0, func(km, aboveKmS, belowKmS float64) bool {
		return km >= rangeKm[0] && km <= rangeKm[1] && aboveKmS < mantleVsKmS+slackKmS && belowKmS > mantleVsKmS-slackKmS && p.meanVs(0, km) < mantleVsKmS
	})
	if found {
		found, err = p.shown(ctx, km, mohoReachKm, km/3)
	}
	return km, found, err
}

// lidBase is the greatest fall in the mantle.
func (p picker) lidBase(ctx context.Context, mohoKm float64) (km float64, found bool, err error) {
	ceilingKm := mohoKm + mohoReachKm/2
	km, found = p.steepest(-1, lidReachKm, leastLidKmS, ceilingKm, func(km, _, _ float64) bool { return km >= mohoKm+thinnestLidKm })
	if found {
		found, err = p.shown(ctx, km, lidReachKm, ceilingKm)
	}
	return km, found, err
}

// lid returns the mean Vs of the three layers about a depth, and the temperature that peridotite of that speed has under
// their overburden (Kern and Richter, 1981).
func (p picker) lid(km float64, s config.InversionSettings) (vsKmS, celsius float64) {
	// A km of rock of 1 g/cm³ weighs this much.
	const kbarPerKm = 0.0981
	middle, _ := slices.BinarySearch(p.topKm, km)
	middle = min(max(middle-1, 1), p.free-2)
	vsKmS = (p.vs[middle-1] + p.vs[middle] + p.vs[middle+1]) / 3
	km = (p.topKm[middle] + p.topKm[middle+1]) / 2
	kbar := kbarPerKm * km * average(p.medium, 0, km).RhoGCm3
	return vsKmS, (vsKmS - s.LidVsKmS - s.LidVsPerKbar*kbar) / s.LidVsPerC
}
