package invert

import (
	"cmp"
	"context"
	"math"
	"slices"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/gather"
	"rayn/internal/earth"
)

const (
	// A step is measured between the means over these distances above and below it.
	mohoReachKm, lidReachKm = 7.5, 25.0
	// Smaller steps than these are not named, however well they are seen. The lid's is 2.5%.
	leastMohoKmS, leastLidKmS = 0.2, 0.11
	// thinnestLidKm keeps the ripple under a Moho from being taken for a lid.
	thinnestLidKm = 15.0
	// leastSupport is the rise in chi-square that shows a step: four standard deviations, since it was picked from many depths.
	// Three will do for a step that P and S both ask for.
	leastSupport, leastAgreedSupport = 16.0, 9.0
	// Even data without noise are not trusted beyond this share of the misfit's floor.
	leastMisfit = 0.25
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

// freeSamples returns how many of a ray's samples are independent: a filter of width a leaves one in every √(2π)/a seconds.
func freeSamples(ray forward.Ray) float64 {
	return float64(ray.Count) * ray.StepS * ray.Gauss / math.Sqrt(2*math.Pi)
}

// support returns the rise in each phase's chi-square when a step is spread evenly over twice a reach on either side.
// The variance is the residual's, or the noise's if the model has fitted some of that.
// The widths of one phase share their noise, so only the most telling counts.
func (p picker) support(ctx context.Context, km, reachKm, ceilingKm float64) (map[earth.Phase]float64, error) {
	fromKm, toKm := max(km-2*reachKm, ceilingKm), km+2*reachKm
	aboveKmS, belowKmS := p.meanVs(fromKm, (fromKm+km)/2), p.meanVs(km+reachKm, toKm)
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
			return nil, err
		}
		without, err := set.misfit(ctx, p.at(spread), nil)
		if err != nil {
			return nil, err
		}
		ray := set.ray()
		free := float64(len(set.stacks)) * freeSamples(ray)
		if rise := free * (without - with) / max(leastMisfit+with, set.noise()); math.Abs(rise) > math.Abs(byPhase[ray.Phase]) {
			byPhase[ray.Phase] = rise
		}
	}
	return byPhase, nil
}

// amongMultiples reports whether the conversion of P at a depth comes while the Moho's multiples do.
func (p picker) amongMultiples(km, mohoKm float64) bool {
	const marginS = 1.5
	slownessSKm := p.sets[0].ray().SlownessSKm
	times := func(km float64) (pS, sS float64) {
		l := average(p.medium, 0, km)
		return km * gather.Vertical(l.VpKmS, slownessSKm), km * gather.Vertical(l.VsKmS, slownessSKm)
	}
	pS, sS := times(km)
	crustPS, crustSS := times(mohoKm)
	return sS-pS > crustSS+crustPS-marginS && sS-pS < 2*crustSS+marginS
}

// moho is the greatest rise from the speed of crust to that of mantle. Its depth is returned even if the data do not bear it out.
func (p picker) moho(ctx context.Context, rangeKm [2]float64) (km float64, found bool, err error) {
	const slackKmS = 0.1
	km, found = p.steepest(1, mohoReachKm, leastMohoKmS, 0, func(km, aboveKmS, belowKmS float64) bool {
		return km >= rangeKm[0] && km <= rangeKm[1] && aboveKmS < mantleVsKmS+slackKmS && belowKmS > mantleVsKmS-slackKmS && p.meanVs(0, km) < mantleVsKmS
	})
	if !found {
		return 0, false, nil
	}
	support, err := p.support(ctx, km, mohoReachKm, km/3)
	return km, support[earth.P]+support[earth.S] >= leastSupport, err
}

// underMohoKm is how far the Moho's own rise may reach.
const underMohoKm = mohoReachKm / 2

// fall is the greatest fall in the mantle. The crust's echoes in P leave ripples there, so without S it must go below
// the whole lid, and not just down from a crest.
func (p picker) fall(mohoKm float64, hasS bool) (km float64, found bool) {
	ceilingKm := mohoKm + underMohoKm
	km, found = p.steepest(-1, lidReachKm, leastLidKmS, ceilingKm, func(km, _, belowKmS float64) bool {
		return km >= mohoKm+thinnestLidKm && (hasS || belowKmS <= p.meanVs(ceilingKm, km)-leastLidKmS)
	})
	return km, found && km > ceilingKm
}

// lidBase is the fall, if the receiver functions bear it out.
func (p picker) lidBase(ctx context.Context, mohoKm float64, hasS bool) (km float64, found bool, err error) {
	if km, found = p.fall(mohoKm, hasS); !found {
		return 0, false, nil
	}
	support, err := p.support(ctx, km, lidReachKm, mohoKm+underMohoKm)
	// There a Moho that is not quite flat leaves a residual in every stack, which a step in the mantle would take up.
	const trustAmongMultiples = 0.25
	byP, byS := support[earth.P], support[earth.S]
	if p.amongMultiples(km, mohoKm) {
		byP *= trustAmongMultiples
	}
	return km, byP+byS >= leastSupport || byP+byS >= leastAgreedSupport && min(byP, byS) >= 1, err
}

// lid returns the mean Vs of three layers between two depths, and the temperature that peridotite of that speed has under
// their overburden (Kern and Richter, 1981). The three are the run whose mean is the median, since one ripple of
// 0.04 km/s would be 100 °C.
func (p picker) lid(fromKm, toKm float64, s config.InversionSettings) (vsKmS, celsius float64) {
	// A km of rock of 1 g/cm³ weighs this much.
	const kbarPerKm = 0.0981
	first, _ := slices.BinarySearch(p.topKm, fromKm)
	middles := []int{min(first+1, p.free-2)}
	for i := first + 2; i < p.free-1 && p.topKm[i+2] <= toKm; i++ {
		middles = append(middles, i)
	}
	mean := func(middle int) float64 { return (p.vs[middle-1] + p.vs[middle] + p.vs[middle+1]) / 3 }
	slices.SortStableFunc(middles, func(a, b int) int { return cmp.Compare(mean(a), mean(b)) })
	middle := middles[len(middles)/2]
	km := (p.topKm[middle] + p.topKm[middle+1]) / 2
	kbar := kbarPerKm * km * average(p.medium, 0, km).RhoGCm3
	return mean(middle), (mean(middle) - s.LidVsKmS - s.LidVsPerKbar*kbar) / s.LidVsPerC
}
