package forward

import "math"

// shear is an SH solution: its displacement, and its traction over ω.
type shear struct{ v, t float64 }

func (a shear) passed(s passage, rigidity float64) shear {
	return shear{s.c*a.v + s.s*a.t/rigidity, s.ks*a.v*rigidity + s.c*a.t}
}

// meet is zero if two solutions are one.
func (a shear) meet(b shear) float64 { return a.v*b.t - a.t*b.v }

func (a shear) scaled(by float64) shear { return shear{a.v * by, a.t * by} }

func (a shear) size() float64 { return math.Abs(a.v) + math.Abs(a.t) }

func (l Layer) rigidity() float64 { return l.RhoGCm3 * l.VsKmS * l.VsKmS }

// loveGuide carries the solution that decays in the half-space up to the surface.
type loveGuide struct {
	m Medium
	// The rest is by layer, for gradient.
	passages []passage
	tops     []shear
	rescales []float64
}

func newLoveGuide(m Medium) *loveGuide {
	return &loveGuide{m, make([]passage, len(m)), make([]shear, len(m)), make([]float64, len(m))}
}

func (g *loveGuide) decaying(p float64) shear {
	half := g.m.halfSpace()
	return shear{1, -half.rigidity() * math.Sqrt(curvature(p, half.VsKmS))}
}

func (g *loveGuide) probe(p, omega float64) (secular float64, slower int) {
	below := g.decaying(p)
	for i := len(g.m) - 2; i >= 0; i-- {
		l := g.m[i]
		n := pieces(l, p, omega)
		s, _ := newPassage(curvature(p, l.VsKmS), omega*l.ThicknessKm/n)
		for ; n > 0; n-- {
			top := below.passed(s.upward(), l.rigidity())
			if (top.v < 0) != (below.v < 0) {
				if slower++; slower > 1 {
					return 0, slower
				}
			}
			below = top.scaled(rescale(top.size()))
		}
	}
	if below.t*below.v > 0 {
		slower++
	}
	return below.t, slower
}

func (g *loveGuide) gradient(p, omega float64, byLayer []Partial) (byStretch float64) {
	last := len(g.m) - 1
	g.tops[last] = g.decaying(p)
	for i := last - 1; i >= 0; i-- {
		l := g.m[i]
		g.passages[i], _ = newPassage(curvature(p, l.VsKmS), omega*l.ThicknessKm)
		top := g.tops[i+1].passed(g.passages[i].upward(), l.rigidity())
		g.rescales[i] = rescale(top.size())
		g.tops[i] = top.scaled(g.rescales[i])
	}
	free := shear{v: 1}
	for i, l := range g.m {
		k, zeta := curvature(p, l.VsKmS), omega*l.ThicknessKm
		byLogRigidity := free.v * g.tops[i].t
		byCurvature := byLogRigidity / (2 * k)
		if i < last {
			above, below, s := free.scaled(g.rescales[i]), g.tops[i+1], g.passages[i]
			free = above.passed(s, l.rigidity())
			byLogRigidity -= free.v * below.t
			byCurvature = above.meet(below.passed(s.byCurvature(1/k, zeta).upward(), l.rigidity())) / 2
			byStretch += above.meet(below.passed(s.byStretch(k, zeta).upward(), l.rigidity()))
		}
		byLayer[i] = Partial{ByVs: 2*byLogRigidity/l.VsKmS + byCurvature*curvatureSlope(l.VsKmS), ByRho: byLogRigidity / l.RhoGCm3}
	}
	return byStretch
}
