package forward

import (
	"math"

	"rayn/internal/earth"
)

// divide returns the receiver function's spectrum, which is radial over vertical or -L over Q, and the inverse of its denominator.
func (s *synthesis) divide(m motion) (ratio, inverse complex128) {
	over, under := m.radial, m.vertical
	if s.ray.Phase == earth.S {
		over, under = mix(-s.cos, m.vertical, -s.sin, m.radial), mix(s.cos, m.radial, -s.sin, m.vertical)
	}
	power := real(under)*real(under) + imag(under)*imag(under)
	inverse = complex(real(under)/power, -imag(under)/power)
	return over * inverse, inverse
}

// incidence is the angle of S half a pulse under the surface.
func (m Medium) incidence(ray Ray) float64 {
	i := 0
	for timeS := 0.0; i < len(m)-1; i++ {
		if timeS += m[i].ThicknessKm / m[i].VsKmS; timeS > 0.5/ray.Gauss {
			break
		}
	}
	return math.Asin(min(ray.SlownessSKm*m[i].VsKmS, 1))
}

// rotate moves the angle to the one that leaves nothing on L at time zero, as is done to recordings. That of the top layer
// would do only if that layer were thicker than the pulse is long.
func (s *synthesis) rotate() {
	const tries, closeEnough, longestTurn = 20, 1e-12, 0.1
	for range tries {
		s.sin, s.cos = math.Sincos(s.angle)
		var value, slope float64
		for i, m := range s.motions {
			ratio, _ := s.divide(m)
			value, slope = value+real(ratio*s.filter[i]), slope+real((1+ratio*ratio)*s.filter[i])
		}
		if !(math.Abs(value/slope) > closeEnough) {
			return
		}
		s.angle += min(max(value/slope, -longestTurn), longestTurn)
	}
}

// atZero returns, but for a constant factor, the sample at time zero of a spectrum that has been through the filter.
func atZero(spectrum []complex128) (sum float64) {
	for _, v := range spectrum {
		sum += real(v)
	}
	return sum
}
