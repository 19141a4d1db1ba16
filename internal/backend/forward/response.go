package forward

import (
	"math"
	"math/cmplx"

	"rayn/internal/earth"
)

// A receiver function needs only the direction of the surface's motion, which one condition fixes: the half-space sends up
// no wave of the other kind. That condition is a row vector, carried up through the layers. Where P is evanescent the row
// is itself the growing solution, so it keeps its precision, which a product of Haskell matrices does not.

// potentials holds f, f′, g and g′, or a row that multiplies them.
type potentials struct{ f, df, g, dg complex128 }

// mix is ax + by, at half the cost of complex products.
func mix(a float64, x complex128, b float64, y complex128) complex128 {
	return complex(a*real(x)+b*real(y), a*imag(x)+b*imag(y))
}

// setMapped makes v the image of w, which may be v, under a matrix that acts on both (f, g′) and (g, f′).
func (v *potentials) setMapped(w *potentials, m *matrix) {
	v.f, v.dg = mix(m.a, w.f, m.b, w.dg), mix(m.c, w.f, m.d, w.dg)
	v.g, v.df = mix(m.a, w.g, m.b, w.df), mix(m.c, w.g, m.d, w.df)
}

func (v *potentials) pass(p, s *swing) {
	v.f, v.df = p.c*v.f+p.s*v.df, p.ks*v.f+p.c*v.df
	v.g, v.dg = s.c*v.g+s.s*v.dg, s.ks*v.g+s.c*v.dg
}

func (v *potentials) dot(w *potentials) complex128 { return v.f*w.f + v.df*w.df + v.g*w.g + v.dg*w.dg }

// swing is a passage at a complex frequency.
type swing struct{ c, s, ks complex128 }

// newSwings returns the swings of P and S, divided by one factor that keeps both from overflow.
func newSwings(kp, ks float64, zeta complex128) (p, s swing) {
	nuP, nuS := cmplx.Sqrt(complex(kp, 0)), cmplx.Sqrt(complex(ks, 0))
	growth := complex(max(math.Abs(real(nuP*zeta)), math.Abs(real(nuS*zeta))), 0)
	of := func(nu complex128) swing {
		rising, falling := cmplx.Exp(nu*zeta-growth)/2, cmplx.Exp(-nu*zeta-growth)/2
		return swing{rising + falling, (rising - falling) / nu, (rising - falling) * nu}
	}
	return of(nuP), of(nuS)
}

// advance adds a real frequency's passage of the same curvature.
func (a *swing) advance(b *passage) {
	a.c, a.s, a.ks = mix(b.c, a.c, b.s, a.ks), mix(b.c, a.s, b.s, a.c), mix(b.c, a.ks, b.ks, a.c)
}

// byCurvature is twice the derivative by k of row·swing·column, for the two entries of each that belong to this wave.
func (a *swing) byCurvature(inverseK float64, zeta, row, rowSlope, value, slope complex128) complex128 {
	zc := zeta * a.c
	return zeta*a.s*(row*value+rowSlope*slope) + mix(inverseK, zc, -inverseK, a.s)*row*slope + (zc+a.s)*rowSlope*value
}

// slab is a layer as one slowness sees it.
type slab struct {
	thicknessKm, kp, ks float64
	// enter turns the potentials of the layer above, or the surface's motion, into this layer's. leave is its transpose.
	enter, leave matrix
	// p and s are for the present frequency, and pStep and sStep lead to the next.
	p, s         swing
	pStep, sStep passage
	// top and bottom are the condition at the present frequency.
	top, bottom potentials

	// The direction of a derivative changes the basis, as E⁻¹·δE, and the curvatures by twice halfKp and halfKs.
	varied                               bool
	basisChange                          matrix
	halfKp, halfKs, inverseKp, inverseKs float64
}

// response gives a medium's answer to one plane wave, at evenly spaced frequencies in turn.
type response struct {
	slabs []slab
	// conditionChange is the derivative of the half-space's condition along that layer's direction.
	conditionChange potentials
	omega           complex128
	omegaStep       float64
}

// offGrazing is the curvature, kept far enough from zero to leave the derivatives their digits. Round numbers such as
// 0.125 s/km and 8 km/s graze exactly.
func offGrazing(p, velocityKmS float64) float64 {
	k, hair := curvature(p, velocityKmS), 1e-8*p*p
	if math.Abs(k) < hair {
		return hair
	}
	return k
}

// reset makes r the response of another medium or wave.
func (r *response) reset(m Medium, phase earth.Phase, p float64, directions []Partial) {
	r.slabs = resized(r.slabs, len(m))
	above := matrix{a: 1, d: 1}
	for i, l := range m {
		toMotion, toPotentials := l.basis(p)
		s := &r.slabs[i]
		*s = slab{thicknessKm: l.ThicknessKm, kp: offGrazing(p, l.VpKmS), ks: offGrazing(p, l.VsKmS), enter: toPotentials.times(above)}
		s.leave = matrix{s.enter.a, s.enter.c, s.enter.b, s.enter.d}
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
		half.top, r.conditionChange = potentials{g: nu, dg: 1}, potentials{g: complex(half.halfKs, 0) / nu}
	} else {
		nu := cmplx.Conj(cmplx.Sqrt(complex(half.kp, 0)))
		half.top, r.conditionChange = potentials{f: nu, df: 1}, potentials{f: complex(half.halfKp, 0) / nu}
	}
}

// leadS is the time by which P gains on S in the layers where both travel.
func (r *response) leadS() (timeS float64) {
	for _, s := range r.slabs[:len(r.slabs)-1] {
		if s.kp < 0 {
			timeS += s.thicknessKm * (math.Sqrt(-s.ks) - math.Sqrt(-s.kp))
		}
	}
	return timeS
}

// tune makes the next frequencies first, first+step and so on. Stepping by the addition theorem spares all sines.
func (r *response) tune(first complex128, step float64) {
	r.omega, r.omegaStep = first-complex(step, 0), step
	for i := range len(r.slabs) - 1 {
		s := &r.slabs[i]
		s.p, s.s = newSwings(s.kp, s.ks, first*complex(s.thicknessKm, 0))
		p, shear := newSwings(s.kp, s.ks, complex(step*s.thicknessKm, 0))
		s.pStep, s.sStep = passage{real(p.c), real(p.s), real(p.ks)}, passage{real(shear.c), real(shear.s), real(shear.ks)}
	}
}

// motion is that of the surface, away from the source and upward, but for a common factor.
type motion struct{ radial, vertical complex128 }

// next moves to the next frequency and returns its motion.
func (r *response) next() motion {
	started := real(r.omega) >= 0
	r.omega += complex(r.omegaStep, 0)
	below := &r.slabs[len(r.slabs)-1]
	for i := len(r.slabs) - 2; i >= 0; i-- {
		s := &r.slabs[i]
		if started {
			s.p.advance(&s.pStep)
			s.s.advance(&s.sStep)
		}
		v := &s.bottom
		v.setMapped(&below.top, &below.leave)
		s.top.f, s.top.df = s.p.c*v.f+s.p.ks*v.df, s.p.s*v.f+s.p.c*v.df
		s.top.g, s.top.dg = s.s.c*v.g+s.s.ks*v.dg, s.s.s*v.g+s.s.c*v.dg
		below = s
	}
	// At the surface the places of f and g hold the factors of U and W, and the tractions vanish.
	var surface potentials
	surface.setMapped(&below.top, &below.leave)
	return motion{radial: surface.g, vertical: 1i * surface.f}
}

// turns gives, for each varied layer, weight·(radial·δvertical - vertical·δradial) of the motion that next has just returned.
// It carries that motion down, to meet the condition on each layer's two faces. Layer i's value goes to out[i·stride].
func (r *response) turns(m motion, weight complex128, out []complex128, stride int) {
	v := potentials{f: 1i * weight * m.radial, g: -weight * m.vertical}
	var change potentials
	for i := range r.slabs {
		s := &r.slabs[i]
		if v.setMapped(&v, &s.enter); !s.varied {
			v.pass(&s.p, &s.s)
			continue
		}
		change.setMapped(&v, &s.basisChange)
		turn := -s.top.dot(&change)
		if i == len(r.slabs)-1 {
			out[i*stride] = turn + r.conditionChange.dot(&v)
			return
		}
		zeta := complex(real(r.omega)*s.thicknessKm, imag(r.omega)*s.thicknessKm)
		turn += mix(s.halfKp, s.p.byCurvature(s.inverseKp, zeta, s.bottom.f, s.bottom.df, v.f, v.df),
			s.halfKs, s.s.byCurvature(s.inverseKs, zeta, s.bottom.g, s.bottom.dg, v.g, v.dg))
		v.pass(&s.p, &s.s)
		change.setMapped(&v, &s.basisChange)
		out[i*stride] = turn + s.bottom.dot(&change)
	}
}
