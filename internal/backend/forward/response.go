package forward

import (
	"math"
	"math/cmplx"

	"rayn/internal/earth"
)

// A receiver function needs only the direction of the surface's motion, which one condition fixes: the half-space sends up
// no wave of the other kind. That condition is a row vector, carried up through the layers. Where P is evanescent the row
// is itself the growing solution, so it keeps its precision, which a product of Haskell matrices does not.

// potentials holds the real or the imaginary part of f, f′, g and g′, or of a row that multiplies them.
type potentials struct{ f, df, g, dg float64 }

func (v potentials) mapped(m *matrix) potentials {
	return potentials{m.a*v.f + m.b*v.dg, m.c*v.g + m.d*v.df, m.a*v.g + m.b*v.df, m.c*v.f + m.d*v.dg}
}

func (v potentials) passed(p, s *passage) potentials {
	return potentials{p.c*v.f + p.s*v.df, p.ks*v.f + p.c*v.df, s.c*v.g + s.s*v.dg, s.ks*v.g + s.c*v.dg}
}

// rowMapped and rowPassed apply the transposes.
func (v potentials) rowMapped(m *matrix) potentials {
	return potentials{m.a*v.f + m.c*v.dg, m.b*v.g + m.d*v.df, m.a*v.g + m.c*v.df, m.b*v.f + m.d*v.dg}
}

func (v potentials) rowPassed(p, s *passage) potentials {
	return potentials{p.c*v.f + p.ks*v.df, p.s*v.f + p.c*v.df, s.c*v.g + s.ks*v.dg, s.s*v.g + s.c*v.dg}
}

func (v potentials) dot(w potentials) float64 { return v.f*w.f + v.df*w.df + v.g*w.g + v.dg*w.dg }

// row is a complex row vector.
type row struct{ re, im potentials }

func (r *row) times(re, im potentials) complex128 {
	return complex(r.re.dot(re)-r.im.dot(im), r.re.dot(im)+r.im.dot(re))
}

// slab is a layer as one slowness sees it.
type slab struct {
	thicknessKm, kp, ks float64
	// enter turns the potentials of the layer above, or the surface's motion, into this layer's.
	enter matrix
	// p and s are the passages at the present frequency, and pStep and sStep lead to the next.
	p, s, pStep, sStep passage
	// top and bottom are the condition at the present frequency.
	top, bottom row

	// The direction of a derivative changes the basis, as E⁻¹·δE, and the curvatures by twice halfKp and halfKs.
	varied                               bool
	basisChange                          matrix
	halfKp, halfKs, inverseKp, inverseKs float64
}

// response gives a medium's answer to one plane wave, at evenly spaced frequencies in turn.
type response struct {
	slabs []slab
	// conditionChange is the derivative of the half-space's condition along that layer's direction.
	conditionChange  row
	omega, omegaStep float64
}

func newResponse(m Medium, phase earth.Phase, p float64, directions []Partial) *response {
	r := &response{slabs: make([]slab, len(m))}
	above := matrix{a: 1, d: 1}
	for i, l := range m {
		toMotion, toPotentials := l.basis(p)
		s := &r.slabs[i]
		*s = slab{thicknessKm: l.ThicknessKm, kp: curvature(p, l.VpKmS), ks: curvature(p, l.VsKmS), enter: toPotentials.times(above)}
		if above = toMotion; directions != nil && directions[i] != (Partial{}) {
			s.varied, s.basisChange = true, toPotentials.times(l.basisChange(p, directions[i])).times(toMotion)
			s.halfKp, s.halfKs = directions[i].ByVp*curvatureSlope(l.VpKmS)/2, directions[i].ByVs*curvatureSlope(l.VsKmS)/2
			s.inverseKp, s.inverseKs = 1/s.kp, 1/s.ks
		}
	}
	// A potential that only travels down, or dies away downward, has a slope of -ν times its value.
	half := &r.slabs[len(m)-1]
	if phase == earth.P {
		nu := cmplx.Conj(cmplx.Sqrt(complex(half.ks, 0)))
		change := complex(half.halfKs, 0) / nu
		half.top = row{potentials{g: real(nu), dg: 1}, potentials{g: imag(nu)}}
		r.conditionChange = row{potentials{g: real(change)}, potentials{g: imag(change)}}
	} else {
		nu := cmplx.Conj(cmplx.Sqrt(complex(half.kp, 0)))
		change := complex(half.halfKp, 0) / nu
		half.top = row{potentials{f: real(nu), df: 1}, potentials{f: imag(nu)}}
		r.conditionChange = row{potentials{f: real(change)}, potentials{f: imag(change)}}
	}
	return r
}

// delayS is the vertical two-way time of S: the lag of the last first-order multiple.
func (r *response) delayS() (timeS float64) {
	for _, s := range r.slabs[:len(r.slabs)-1] {
		timeS += 2 * s.thicknessKm * math.Sqrt(max(-s.ks, 0))
	}
	return timeS
}

// tune makes the next frequencies first, first+step and so on. Stepping by the addition theorem spares all sines.
func (r *response) tune(first, step float64) {
	r.omega, r.omegaStep = first-step, step
	for i := range len(r.slabs) - 1 {
		s := &r.slabs[i]
		s.p, s.s = s.passages(first)
		s.pStep, s.sStep = s.passages(step)
	}
}

// passages share one damping, that of P, which grows faster than S.
func (s *slab) passages(omega float64) (_, _ passage) {
	p, _ := newPassage(s.kp, omega*s.thicknessKm)
	shear, _ := newPassage(s.ks, omega*s.thicknessKm)
	lead := math.Sqrt(max(s.kp, 0)) - math.Sqrt(max(s.ks, 0))
	return p, shear.scaled(math.Exp(-lead * omega * s.thicknessKm))
}

// motion is that of the surface, away from the source and upward, but for a common factor.
type motion struct{ radial, vertical complex128 }

// next moves to the next frequency and returns its motion.
func (r *response) next() motion {
	started := r.omega >= 0
	r.omega += r.omegaStep
	below := &r.slabs[len(r.slabs)-1]
	re, im := below.top.re, below.top.im
	for i := len(r.slabs) - 2; i >= 0; i-- {
		s := &r.slabs[i]
		if started {
			s.p, s.s = s.p.then(s.pStep), s.s.then(s.sStep)
		}
		re, im = re.rowMapped(&below.enter), im.rowMapped(&below.enter)
		s.bottom.re, s.bottom.im = re, im
		re, im = re.rowPassed(&s.p, &s.s), im.rowPassed(&s.p, &s.s)
		s.top.re, s.top.im, below = re, im, s
	}
	// At the surface the places of f and g hold the factors of U and W, and the tractions vanish.
	re, im = re.rowMapped(&below.enter), im.rowMapped(&below.enter)
	return motion{radial: complex(re.g, im.g), vertical: complex(-im.f, re.f)}
}

// turns gives, for each varied layer, weight·(radial·δvertical - vertical·δradial) of the motion that next has just returned.
// It carries that motion down, to meet the condition on each layer's two faces. Layer i's value goes to out[i·stride].
func (r *response) turns(m motion, weight complex128, out []complex128, stride int) {
	u, w := 1i*weight*m.radial, -weight*m.vertical
	re, im := potentials{f: real(u), g: real(w)}, potentials{f: imag(u), g: imag(w)}
	for i := range r.slabs {
		s := &r.slabs[i]
		re, im = re.mapped(&s.enter), im.mapped(&s.enter)
		if !s.varied {
			re, im = re.passed(&s.p, &s.s), im.passed(&s.p, &s.s)
			continue
		}
		turn := -s.top.times(re.mapped(&s.basisChange), im.mapped(&s.basisChange))
		if i == len(r.slabs)-1 {
			out[i*stride] = turn + r.conditionChange.times(re, im)
			return
		}
		zeta := r.omega * s.thicknessKm
		dp, ds := s.p.byCurvature(s.inverseKp, zeta).scaled(s.halfKp), s.s.byCurvature(s.inverseKs, zeta).scaled(s.halfKs)
		turn += s.bottom.times(re.passed(&dp, &ds), im.passed(&dp, &ds))
		re, im = re.passed(&s.p, &s.s), im.passed(&s.p, &s.s)
		out[i*stride] = turn + s.bottom.times(re.mapped(&s.basisChange), im.mapped(&s.basisChange))
	}
}
