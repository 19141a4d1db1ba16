package forward

import "math"

// plane is a pair of P-SV solutions, held as its five independent minors, which unlike the solutions themselves keep their
// precision in thick layers (Dunkin, 1965). The names are those for motion: uw is U₁W₂ - U₂W₁, and ux equals zw.
// For potentials, read f for u, g′ for z, g for w and f′ for x.
type plane struct{ uw, ux, zx, uz, wx float64 }

func (a plane) mapped(m matrix) plane {
	det := m.a*m.d - m.b*m.c
	n := m.times(matrix{a.uw, a.ux, a.ux, a.zx})
	return plane{n.a*m.a + n.b*m.b, n.a*m.c + n.b*m.d, n.c*m.c + n.d*m.d, a.uz * det, a.wx * det}
}

// passed carries potentials through a layer. damping is the product of the two passages' own.
func (a plane) passed(p, s passage, damping float64) plane {
	n := matrix{p.c, p.s, p.ks, p.c}.times(matrix{a.uw, a.uz, -a.wx, -a.zx}).times(matrix{s.c, s.ks, s.s, s.c})
	return plane{n.a, a.ux * damping, -n.d, n.b, -n.c}
}

// meet is the determinant of the four solutions: zero if the planes share one.
func (a plane) meet(b plane) float64 {
	return a.uw*b.zx + a.zx*b.uw - 2*a.ux*b.ux - a.uz*b.wx - a.wx*b.uz
}

// meetByBasis is the derivative of meet as b's tractions follow a layer's basisChange.
func (a plane) meetByBasis(b plane, h matrix) float64 {
	return a.meet(plane{0, h.c*b.uw + h.d*b.ux, 2 * (h.c*b.ux + h.d*b.zx), h.d * b.uz, h.d * b.wx})
}

func (a plane) scaled(by float64) plane {
	return plane{a.uw * by, a.ux * by, a.zx * by, a.uz * by, a.wx * by}
}

func (a plane) size() float64 {
	return math.Abs(a.uw) + math.Abs(a.zx) + math.Abs(a.uz) + math.Abs(a.wx)
}

// decaying returns the potentials that die away down the half-space, and their rates.
func decaying(half Layer, p float64) (_ plane, nuP, nuS float64) {
	nuP, nuS = math.Sqrt(curvature(p, half.VpKmS)), math.Sqrt(curvature(p, half.VsKmS))
	return plane{uw: 1, zx: -nuP * nuS, uz: -nuS, wx: nuP}, nuP, nuS
}

// crossing is a layer's effect on a plane.
type crossing struct {
	toMotion, toPotentials matrix
	p, s                   passage
	kp, ks, zeta, damping  float64
}

func (c *crossing) set(l Layer, p, zeta float64) {
	var dampingP, dampingS float64
	c.toMotion, c.toPotentials = l.basis(p)
	c.kp, c.ks, c.zeta = curvature(p, l.VpKmS), curvature(p, l.VsKmS), zeta
	c.p, dampingP = newPassage(c.kp, zeta)
	c.s, dampingS = newPassage(c.ks, zeta)
	c.damping = dampingP * dampingS
}

func (c *crossing) up(a plane) plane {
	return a.mapped(c.toPotentials).passed(c.p.upward(), c.s.upward(), c.damping).mapped(c.toMotion)
}

// stiffness is the horizontal force for a unit of horizontal motion at the layer's foot while its top is clamped, as a
// fraction whose denominator is positive.
func (c *crossing) stiffness(p, rho float64) (over, under float64) {
	p2 := p * p
	return rho * (p2*c.p.c*c.s.s - c.p.ks*c.s.c), p2*p2*c.p.s*c.s.s + c.p.ks*c.s.ks - 2*p2*(c.p.c*c.s.c-c.damping)
}

// negatives counts the negative eigenvalues of a symmetric 2 by 2 matrix.
func negatives(negativeDeterminant, negativeCorner bool) int {
	switch {
	case negativeDeterminant:
		return 1
	case negativeCorner:
		return 2
	}
	return 0
}

// rayleighGuide carries the solutions that decay in the half-space up to the surface.
type rayleighGuide struct {
	m Medium
	// The rest is by layer, for gradient.
	crossings []crossing
	tops      []plane
	rescales  []float64
}

func newRayleighGuide(m Medium) *rayleighGuide {
	return &rayleighGuide{m, make([]crossing, len(m)), make([]plane, len(m)), make([]float64, len(m))}
}

func (g *rayleighGuide) probe(p, omega float64) (secular float64, slower int) {
	toMotion, _ := g.m.halfSpace().basis(p)
	below, _, _ := decaying(g.m.halfSpace(), p)
	below = below.mapped(toMotion)
	var c crossing
	for i := len(g.m) - 2; i >= 0; i-- {
		l := g.m[i]
		n := pieces(l, p, omega)
		c.set(l, p, omega*l.ThicknessKm/n)
		over, under := c.stiffness(p, l.RhoGCm3)
		for ; n > 0; n-- {
			// The pivot is the sum of the layer's stiffness and that of all below, whose corner is wx/uw.
			top := c.up(below)
			if slower += negatives((top.uw < 0) != (below.uw < 0), (over*below.uw+below.wx*under)*below.uw < 0); slower > 1 {
				return 0, slower
			}
			below = top.scaled(rescale(top.size()))
		}
	}
	return below.zx, slower + negatives(below.zx*below.uw > 0, below.wx*below.uw < 0)
}

func (g *rayleighGuide) gradient(p, omega float64, byLayer []Partial) (byStretch float64) {
	last, half := len(g.m)-1, g.m.halfSpace()
	toMotion, toPotentials := half.basis(p)
	deep, nuP, nuS := decaying(half, p)
	g.tops[last] = deep.mapped(toMotion)
	for i := last - 1; i >= 0; i-- {
		g.crossings[i].set(g.m[i], p, omega*g.m[i].ThicknessKm)
		top := g.crossings[i].up(g.tops[i+1])
		g.rescales[i] = rescale(top.size())
		g.tops[i] = top.scaled(g.rescales[i])
	}
	// The secular function is the meeting, at any depth, of those solutions with the two that leave the surface free.
	free := plane{uw: 1}
	for i, l := range g.m[:last] {
		c, byVs, byRho := &g.crossings[i], l.basisChange(p, Partial{ByVs: 1}), l.basisChange(p, Partial{ByRho: 1})
		d := Partial{ByVs: free.meetByBasis(g.tops[i], byVs), ByRho: free.meetByBasis(g.tops[i], byRho)}
		above, below := free.mapped(c.toPotentials).scaled(g.rescales[i]), g.tops[i+1].mapped(c.toPotentials)
		free = above.passed(c.p, c.s, c.damping).mapped(c.toMotion)
		through := func(p, s passage) float64 {
			return l.RhoGCm3 * l.RhoGCm3 * above.meet(below.passed(p.upward(), s.upward(), 0))
		}
		d.ByVp = through(c.p.byCurvature(1/c.kp, c.zeta), c.s) * curvatureSlope(l.VpKmS) / 2
		d.ByVs += through(c.p, c.s.byCurvature(1/c.ks, c.zeta))*curvatureSlope(l.VsKmS)/2 - free.meetByBasis(g.tops[i+1], byVs)
		d.ByRho -= free.meetByBasis(g.tops[i+1], byRho)
		byLayer[i] = d
		byStretch += through(c.p.byStretch(c.kp, c.zeta), c.s) + through(c.p, c.s.byStretch(c.ks, c.zeta))
	}
	above := free.mapped(toPotentials).scaled(half.RhoGCm3 * half.RhoGCm3)
	byLayer[last] = Partial{
		ByVp: above.meet(plane{zx: -nuS, wx: 1}) * curvatureSlope(half.VpKmS) / (2 * nuP),
		ByVs: above.meet(plane{zx: -nuP, uz: -1})*curvatureSlope(half.VsKmS)/(2*nuS) +
			free.meetByBasis(g.tops[last], half.basisChange(p, Partial{ByVs: 1})),
		ByRho: free.meetByBasis(g.tops[last], half.basisChange(p, Partial{ByRho: 1})),
	}
	return byStretch
}
