package fit

import (
	"math"
	"slices"

	"rayn/array"
)

const (
	// staticS is the delay that the rock under an element may give on an array 1 km across. It grows as the root of the width.
	staticS = 0.05
	// nearestApertures is the distance from which a source's curved front stays within the tolerance.
	nearestApertures = 2
	// harmlessCycles is a delay that costs a beam next to nothing.
	harmlessCycles = 0.125
	// simultaneousSKm is steeper than nearly any wave, and is taken for a disturbance common to all channels.
	simultaneousSKm = 0.01
)

// timing says when a wave is due at each element, and by how much a sound one may miss that.
type timing struct {
	front
	geometry   array.Geometry
	apertureKm float64
	// rough is the slowness before the elements' heights were allowed for, and readings are the times after.
	rough         array.Slowness
	readings      []reading
	rockS, floorS float64
}

// timingOf fits a plane wave to at least four readings. It is false if they are of no seismic wave.
func (a *Array) timingOf(readings []reading, periodS float64) (*timing, bool) {
	t := &timing{geometry: a.geometry, apertureKm: a.geometry.ApertureKm()}
	t.rockS = staticS * math.Sqrt(t.apertureKm)
	if t.rough = fitFront(readings, t.rockS).slowness; t.rough.SKm() < simultaneousSKm || t.rough.SKm() > slowestSKm {
		return nil, false
	}
	for _, r := range readings {
		t.readings = append(t.readings, t.levelled(r))
	}
	t.front = fitFront(t.readings, t.rockS)
	// A front of radius R lags a plane by s x^2 / 2R, at x from the middle.
	t.floorS = max(math.Hypot(t.rockS, t.slowness.SKm()*t.apertureKm/(8*nearestApertures)), harmlessCycles*periodS)
	return t, true
}

// levelled takes from a reading the delay that is due to its height.
func (t *timing) levelled(r reading) reading {
	g := t.geometry
	g.Elements = []array.Position{{UpKm: r.UpKm}}
	r.timeS -= g.DelaysS(t.rough, array.Vertical)[0]
	return r
}

func (t *timing) dueS(at array.Position) float64 {
	return -t.residualS(t.levelled(reading{Position: at}))
}

// toleranceS grows where the others predict an element poorly. A few of them may agree closely by chance,
// so their scatter is taken to be no less than that of ordinary statics.
func (t *timing) toleranceS(at array.Position) float64 {
	return max(t.floorS, max(sigmas*t.scatterS, t.rockS*sigmas/(sigmas+1))*math.Sqrt(1+t.leverage(at)))
}

// excuses reports whether a reading that is off the plane could be right: by another plane that fits
// most elements about as well, or by a near source that fits them all.
func (t *timing) excuses(r reading) bool {
	r, toleranceS := t.levelled(r), t.toleranceS(r.Position)
	if slices.ContainsFunc(t.rivals, func(p *plane) bool { return math.Abs(p.residualS(r)) <= toleranceS }) {
		return true
	}
	all := append(slices.DeleteFunc(slices.Clone(t.readings), func(o reading) bool { return o.Position == r.Position }), r)
	return curvedMisfitS(all, t.apertureKm) <= max(2*t.scatterS, t.rockS/sigmas)
}
