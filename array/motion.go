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

func (g Geometry) axes(s Slowness, m Motion) (axes [2][3]float64, n int) { return g.rayOf(s).axes(m) }

// ray is a wave's heading, and the sines of the angles of incidence that it would have as P and as S.
type ray struct{ east, north, sinP, sinS float64 }

// rayOf takes a wave from straight below to head north.
func (g Geometry) rayOf(s Slowness) ray {
	length := math.Sqrt(s.EastSKm*s.EastSKm + s.NorthSKm*s.NorthSKm)
	if length == 0 {
		return ray{north: 1}
	}
	return ray{s.EastSKm / length, s.NorthSKm / length, length * g.SurfaceVpKmS, min(length*g.SurfaceVsKmS, 1)}
}

func (r ray) axes(m Motion) (axes [2][3]float64, n int) {
	east, north, sinP, sinS := r.east, r.north, r.sinP, r.sinS
	inPlane := func(up, radial float64) [3]float64 { return [3]float64{up, radial * north, radial * east} }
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

// momentPairs names the two components behind each moment.
var momentPairs = [len(moments{})][2]int{{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}

// weights picks out of moments the part that a motion explains. A motion that cannot be has no axes.
type weights struct {
	of   moments
	axes int
}

func (g Geometry) weigh(s Slowness, m Motion) weights { return g.rayOf(s).weigh(m) }

func (r ray) weigh(m Motion) weights {
	axes, n := r.axes(m)
	w := weights{axes: n}
	for _, a := range axes[:n] {
		for i, pair := range momentPairs {
			w.of[i] += a[pair[0]] * a[pair[1]]
		}
	}
	return w
}

func (w *weights) power(m moments) float64 {
	return w.of[0]*m[0] + w.of[1]*m[1] + w.of[2]*m[2] + 2*(w.of[3]*m[3]+w.of[4]*m[4]+w.of[5]*m[5])
}

// bestOf returns the motion that explains most of the moments, and how much: minus infinity if none can be.
// It gives what weigh does, but turns the moments to the ray once for all the motions.
func (r ray) bestOf(motions []Motion, m *moments) (best float64, motion Motion) {
	up, radial := m[0], r.north*r.north*m[1]+r.east*r.east*m[2]+2*r.north*r.east*m[5]
	both := 2 * (r.north*m[3] + r.east*m[4])
	best = math.Inf(-1)
	for _, try := range motions {
		power := up
		switch {
		case try == SH:
			power = m[1] + m[2] - radial
		case try == P && r.sinP < 1:
			power += r.sinP * (r.sinP*(radial-up) + math.Sqrt(1-r.sinP*r.sinP)*both)
		case try == P:
			continue
		case try == SV && r.sinP < 1:
			power = radial + r.sinS*(r.sinS*(up-radial)-math.Sqrt(1-r.sinS*r.sinS)*both)
		case try == SV:
			power += radial
		}
		if power > best {
			best, motion = power, try
		}
	}
	return best, motion
}
