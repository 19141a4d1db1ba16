package array

import "math"

// SlowestPSKm parts P from S by slowness alone: no P phase crosses an array much under 6 km/s.
const SlowestPSKm = 1.0 / 6

// Components holds one element's up, north and east traces, in that order.
type Components [3][]float64

// Motion is the direction in which a wave moves the ground.
type Motion int

// The motions. Vertical needs no horizontal sensors and assumes nothing about the wave.
const (
	Vertical Motion = iota
	P
	SV
	SH
)

func (m Motion) String() string { return [...]string{"Z", "P", "SV", "SH"}[m] }

// Axes returns the unit vectors (up, north, east) along which a wave of slowness s moves the ground.
// The wave's power is the sum of the powers along them.
//
// P moves along the ray, and has no axis at or beyond the slowness of the surface rock. There the vertical and
// radial parts of SV are a quarter cycle apart, so SV has two. SH is positive to the right of the ray.
func (g Geometry) Axes(s Slowness, m Motion) [][3]float64 {
	axes, n := g.axes(s, m)
	return axes[:n]
}

func (g Geometry) axes(s Slowness, m Motion) (axes [2][3]float64, n int) {
	east, north := s.heading()
	inPlane := func(up, radial float64) [3]float64 { return [3]float64{up, radial * north, radial * east} }
	sinP, sinS := s.SKm()*g.SurfaceVpKmS, min(s.SKm()*g.SurfaceVsKmS, 1)
	switch {
	case m == Vertical:
		return [2][3]float64{inPlane(1, 0)}, 1
	case m == SH:
		return [2][3]float64{{0, -east, north}}, 1
	case m == P && sinP < 1:
		return [2][3]float64{inPlane(math.Sqrt(1-sinP*sinP), sinP)}, 1
	case m == P:
		return axes, 0
	case sinP < 1:
		return [2][3]float64{inPlane(-sinS, math.Sqrt(1-sinS*sinS))}, 1
	}
	return [2][3]float64{inPlane(1, 0), inPlane(0, 1)}, 2
}

// moments holds the sums of products of the three components: uu, nn, ee, un, ue, ne.
type moments [6]float64

func (m *moments) add(up, north, east complex128) {
	dot := func(a, b complex128) float64 { return real(a)*real(b) + imag(a)*imag(b) }
	m[0] += dot(up, up)
	m[1] += dot(north, north)
	m[2] += dot(east, east)
	m[3] += dot(up, north)
	m[4] += dot(up, east)
	m[5] += dot(north, east)
}

// power returns the part of the moments that a motion explains.
func (g Geometry) power(m *moments, s Slowness, motion Motion) float64 {
	axes, n := g.axes(s, motion)
	sum := 0.0
	for _, a := range axes[:n] {
		sum += a[0]*a[0]*m[0] + a[1]*a[1]*m[1] + a[2]*a[2]*m[2] + 2*(a[0]*a[1]*m[3]+a[0]*a[2]*m[4]+a[1]*a[2]*m[5])
	}
	return sum
}
