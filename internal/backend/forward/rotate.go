package forward

import (
	"math"
	"math/cmplx"

	"rayn/internal/earth"
)

// divide returns the receiver function's spectrum, which is radial over vertical or -L over Q, and the inverse of its denominator.
func (s *synthesis) divide(m motion) (ratio, inverse complex128) {
	over, under := m.radial, m.vertical
	if s.ray.Phase == earth.S {
		sin, cos := complex(s.sin, 0), complex(s.cos, 0)
		over, under = -m.vertical*cos-m.radial*sin, m.radial*cos-m.vertical*sin
	}
	power := real(under)*real(under) + imag(under)*imag(under)
	inverse = complex(real(under)/power, -imag(under)/power)
	return over * inverse, inverse
}

// rotate finds the angle that leaves nothing on L at time zero, as is done to recordings. The top layer's angle of incidence
// would do only if that layer were thicker than the pulse is long.
func (s *synthesis) rotate(afresh bool) {
	const tries, closeEnough, longestTurn = 20, 1e-10, 0.1
	angle := math.Atan2(s.sin, s.cos)
	if afresh {
		angle = s.meanAngle()
	}
	for range tries {
		s.sin, s.cos = math.Sincos(angle)
		var value, slope float64
		for i, m := range s.motions {
			ratio, _ := s.divide(m)
			value, slope = value+s.weight(i)*real(ratio), slope+s.weight(i)*real(1+ratio*ratio)
		}
		if !(math.Abs(value/slope) > closeEnough) {
			return
		}
		angle += min(max(value/slope, -longestTurn), longestTurn)
	}
}

// meanAngle puts Q along the motion's long axis, averaged over the filter's band.
func (s *synthesis) meanAngle() float64 {
	var sin, cos float64
	for i, m := range s.motions {
		radial, vertical := real(m.radial*cmplx.Conj(m.radial)), real(m.vertical*cmplx.Conj(m.vertical))
		weight := s.weight(i) / (radial + vertical)
		sin, cos = sin-2*weight*real(m.radial*cmplx.Conj(m.vertical)), cos+weight*(radial-vertical)
	}
	return math.Atan2(sin, cos) / 2
}

// weight is a harmonic's part in the sample at time zero. All but the first stand for a negative frequency too.
func (s *synthesis) weight(harmonic int) float64 {
	if harmonic == 0 {
		return s.gains[0] / 2
	}
	return s.gains[harmonic]
}

// atZero returns, but for a constant factor, the sample at time zero of a spectrum that has been through the filter.
func (s *synthesis) atZero(spectrum []complex128) float64 {
	sum := -real(spectrum[0]*cmplx.Conj(s.filter[0])) / 2
	for i, v := range spectrum {
		sum += (real(v)*real(s.filter[i]) + imag(v)*imag(s.filter[i])) / s.gains[i]
	}
	return sum
}
