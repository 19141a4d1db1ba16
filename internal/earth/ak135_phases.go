package earth

import (
	"math"
	"slices"
	"sync"
)

// Phase names a path through a Spherical model.
type Phase string

// The phases that a Spherical model traces.
const (
	// P and S leave the source downward, and turn or are totally reflected in the crust or the mantle.
	P Phase = "P"
	S Phase = "S"
	// UpP and UpS leave it upward.
	UpP Phase = "p"
	UpS Phase = "s"
	// Pn and Sn are head waves, for 20 degrees along the Moho. P and S that dive under it come a little earlier.
	Pn Phase = "Pn"
	Sn Phase = "Sn"
	// Pdiff and Sdiff run along the core for up to 60 degrees.
	Pdiff Phase = "Pdiff"
	Sdiff Phase = "Sdiff"
	// DepthPP and DepthSP are the depth phases, reflected at the surface near the source.
	DepthPP Phase = "pP"
	DepthSP Phase = "sP"
	PP      Phase = "PP"
	PcP     Phase = "PcP"
	ScS     Phase = "ScS"
	// PKP (branches ab and bc) and SKS turn in the outer core, and PKIKP (branch df) in the inner.
	PKP   Phase = "PKP"
	PKIKP Phase = "PKIKP"
	SKS   Phase = "SKS"
)

// route is how a phase runs.
type route struct {
	// crossed are the parts of the earth that it goes down and up through from a source at the surface, once a bounce.
	crossed []shells
	// start is the mantle for the wave that leaves the source. The leg above the source is added to the path of a
	// ray that leaves upward, and taken off that of one that leaves downward.
	start  shells
	upward bool
	// lowP and highP bound the ray parameter, in s/radian.
	lowP, highP float64
	// glideDeg, unless zero, is how far a ray of highP may run along a boundary.
	glideDeg float64
	fan      func() []fanRay
}

// fanRay is a ray from a source at the surface.
type fanRay struct {
	p float64
	leg
}

func routesThrough(levels []level) map[Phase]route {
	const headDeg, diffractedDeg = 20, 60
	vp, vs := func(l level) float64 { return l.vpKmS }, func(l level) float64 { return l.vsKmS }
	p, s := shellsOf(levels, 0, ak135CoreKm, vp), shellsOf(levels, 0, ak135CoreKm, vs)
	outer, inner := shellsOf(levels, ak135CoreKm, ak135InnerCoreKm, vp), shellsOf(levels, ak135InnerCoreKm, RadiusKm, vp)
	underMoho := len(p.above(RadiusKm - ak135MohoKm))
	routes := map[Phase]route{
		P:       {crossed: []shells{p}, start: p, lowP: p.etaBottom(), highP: p.etaTop()},
		S:       {crossed: []shells{s}, start: s, lowP: s.etaBottom(), highP: s.etaTop()},
		UpP:     {start: p, upward: true, highP: p.etaTop()},
		UpS:     {start: s, upward: true, highP: s.etaTop()},
		Pn:      {crossed: []shells{p}, start: p, highP: p[underMoho].etaTop, glideDeg: headDeg},
		Sn:      {crossed: []shells{s}, start: s, highP: s[underMoho].etaTop, glideDeg: headDeg},
		Pdiff:   {crossed: []shells{p}, start: p, highP: p.etaBottom(), glideDeg: diffractedDeg},
		Sdiff:   {crossed: []shells{s}, start: s, highP: s.etaBottom(), glideDeg: diffractedDeg},
		DepthPP: {crossed: []shells{p}, start: p, upward: true, lowP: p.etaBottom(), highP: p.etaTop()},
		DepthSP: {crossed: []shells{p}, start: s, upward: true, lowP: p.etaBottom(), highP: p.etaTop()},
		PP:      {crossed: []shells{p, p}, start: p, lowP: p.etaBottom(), highP: p.etaTop()},
		PcP:     {crossed: []shells{p}, start: p, highP: p.etaBottom()},
		ScS:     {crossed: []shells{s}, start: s, highP: s.etaBottom()},
		PKP:     {crossed: []shells{p, outer}, start: p, lowP: outer.etaBottom(), highP: p.etaBottom()},
		PKIKP:   {crossed: []shells{p, outer, inner}, start: p, highP: inner.etaTop()},
		SKS:     {crossed: []shells{s, outer}, start: s, lowP: outer.etaBottom(), highP: outer.etaTop()},
	}
	for phase, r := range routes {
		r.fan = sync.OnceValue(r.traceFan)
		routes[phase] = r
	}
	return routes
}

func (r route) fromSurface(p float64) (sum leg) {
	for _, part := range r.crossed {
		sum = sum.plus(2, part.down(p))
	}
	return sum
}

// traceFan traces the rays that turn at each boundary between shells, where distance may change its trend, and some
// between them.
func (r route) traceFan() (fan []fanRay) {
	const between = 3
	edges := []float64{r.lowP, r.highP}
	for _, s := range slices.Concat(r.crossed...) {
		edges = append(edges, s.etaTop, s.etaBottom)
	}
	edges = slices.DeleteFunc(edges, func(p float64) bool { return p < r.lowP || p > r.highP })
	slices.Sort(edges)
	edges = slices.Compact(edges)
	for i, high := range edges[1:] {
		for step := range between {
			// Distance changes as the root of how far p is under an edge, so the rays crowd there.
			share := 1 - float64(step)/between
			p := max(high-share*share*(high-edges[i]), edges[i])
			fan = append(fan, fanRay{p, r.fromSurface(p)})
		}
	}
	return append(fan, fanRay{r.highP, r.fromSurface(r.highP)})
}

// solve passes on each ray that spans an angle, from a source at a radius.
func (r route) solve(sourceKm, angle float64, found func(p, timeS float64)) {
	over, sign, highP := r.start.above(sourceKm), -1.0, r.highP
	if r.upward {
		sign = 1
	}
	if len(over) > 0 {
		highP = min(highP, over.etaBottom())
	} else if r.upward {
		return
	}
	trace := func(p float64) fanRay { return fanRay{p, r.fromSurface(p).plus(sign, over.down(p))} }
	// Time is stationary in p, so what is left of the miss in distance costs it nothing.
	arrive := func(ray fanRay) { found(ray.p, ray.tauS+ray.p*angle) }
	if r.glideDeg > 0 {
		if ray := trace(r.highP); highP == r.highP && angle >= ray.angle && angle <= ray.angle+r.glideDeg*math.Pi/180 {
			arrive(ray)
		}
		return
	}
	var previous fanRay
	for i, ray := range r.fan() {
		last := ray.p >= highP
		if last {
			ray = trace(highP)
		} else {
			ray.leg = ray.plus(sign, over.down(ray.p))
		}
		switch {
		case math.Abs(ray.angle-angle) < aimRadians:
			arrive(ray)
		case i > 0 && math.Abs(previous.angle-angle) >= aimRadians && (previous.angle < angle) != (ray.angle < angle):
			arrive(aimBetween(previous, ray, angle, trace))
		}
		if previous = ray; last {
			return
		}
	}
}

// aimRadians is how near a ray must land: 6 m.
const aimRadians = 1e-6

// aimBetween finds the ray that spans an angle between two that fall on either side, by the Illinois rule.
func aimBetween(a, b fanRay, angle float64, trace func(p float64) fanRay) fanRay {
	const mostSteps = 60
	missA, missB := a.angle-angle, b.angle-angle
	for step := 0; step < mostSteps && math.Abs(missB) >= aimRadians; step++ {
		next := trace((a.p*missB - b.p*missA) / (missB - missA))
		miss := next.angle - angle
		if (miss < 0) == (missB < 0) {
			missA /= 2
		} else {
			a, missA = b, missB
		}
		b, missB = next, miss
	}
	return b
}
