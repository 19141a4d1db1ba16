package forward

import (
	"cmp"
	"math"
)

// A wave of slowness p and frequency ω varies as exp(iω(px - t)), with z downward and ζ = ωz. Following Aki and Richards
// (2002, section 7.2), its displacement is (U, iW) and its traction ω(X, iZ), which makes the equations real. Inside a layer
// these follow from a P potential f and an S potential g, with f″ = (p² - 1/Vp²) f and g″ = (p² - 1/Vs²) g along ζ:
//
//	(U, Z) = E (f, g′)    (W, X) = E (g, f′)    E = [p, -1; ρ - 2μp², 2μp]

// matrix is 2 by 2, by rows.
type matrix struct{ a, b, c, d float64 }

func (m matrix) times(n matrix) matrix {
	return matrix{m.a*n.a + m.b*n.c, m.a*n.b + m.b*n.d, m.c*n.a + m.d*n.c, m.c*n.b + m.d*n.d}
}

// basis returns E and its inverse.
func (l Layer) basis(p float64) (toMotion, toPotentials matrix) {
	shear, volume := 2*l.RhoGCm3*l.VsKmS*l.VsKmS*p, 1/l.RhoGCm3
	normal := l.RhoGCm3 - shear*p
	return matrix{p, -1, normal, shear}, matrix{shear * volume, volume, -normal * volume, p * volume}
}

// basisChange returns δE·E⁻¹ for a change of the layer. It alters only the tractions.
func (l Layer) basisChange(p float64, change Partial) matrix {
	return matrix{c: -4 * l.RhoGCm3 * l.VsKmS * p * change.ByVs, d: change.ByRho / l.RhoGCm3}
}

// curvature is f″/f for a wave of some velocity: negative where the wave travels, and positive where it is evanescent.
// It is never quite zero, so that it can be divided by.
func curvature(p, velocityKmS float64) float64 {
	return cmp.Or(p*p-1/(velocityKmS*velocityKmS), 1e-17*p*p)
}

// curvatureSlope is the derivative of curvature by the velocity.
func curvatureSlope(velocityKmS float64) float64 {
	return 2 / (velocityKmS * velocityKmS * velocityKmS)
}

// passage carries a potential and its slope down through a layer, as the matrix [c, s; ks, c].
type passage struct{ c, s, ks float64 }

// newPassage returns the passage over a distance ζ at curvature k. An evanescent wave's comes multiplied by damping,
// the inverse of its growth, so that it cannot overflow.
func newPassage(k, zeta float64) (_ passage, damping float64) {
	if k < 0 {
		q := math.Sqrt(-k)
		sin, cos := math.Sincos(q * zeta)
		return passage{cos, sin / q, -sin * q}, 1
	}
	nu := math.Sqrt(k)
	loss := math.Expm1(-nu * zeta)
	sinh := -loss * (1 + loss/2)
	return passage{1 - sinh, sinh / nu, sinh * nu}, 1 + loss
}

func (a passage) upward() passage { return passage{a.c, -a.s, -a.ks} }

// byCurvature is twice the derivative by k, at constant damping.
func (a passage) byCurvature(inverseK, zeta float64) passage {
	return passage{zeta * a.s, (zeta*a.c - a.s) * inverseK, zeta*a.c + a.s}
}

// byStretch is the derivative by the logarithm of ζ, at constant damping.
func (a passage) byStretch(k, zeta float64) passage {
	return passage{zeta * a.ks, zeta * a.c, zeta * k * a.c}
}
