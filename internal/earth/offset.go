// Package earth holds geodesy and travel times.
package earth

import "math"

// The WGS84 ellipsoid.
const (
	equatorialRadiusKm = 6378.137
	flattening         = 1 / 298.257223563
)

// Point is a place on the WGS84 ellipsoid.
type Point struct {
	LatitudeDeg, LongitudeDeg float64
}

func sincosDeg(deg float64) (sin, cos float64) { return math.Sincos(deg * math.Pi / 180) }

// normal returns the unit vector that points straight up at p, in earth-centred axes.
func (p Point) normal() [3]float64 {
	sinLat, cosLat := sincosDeg(p.LatitudeDeg)
	sinLon, cosLon := sincosDeg(p.LongitudeDeg)
	return [3]float64{cosLat * cosLon, cosLat * sinLon, sinLat}
}

func (p Point) cartesianKm() [3]float64 {
	const eccentricity2 = flattening * (2 - flattening)
	n := p.normal()
	radius := equatorialRadiusKm / math.Sqrt(1-eccentricity2*n[2]*n[2])
	return [3]float64{radius * n[0], radius * n[1], radius * (1 - eccentricity2) * n[2]}
}

// OffsetKm returns where q lies in the plane that touches the ellipsoid at p.
func (p Point) OffsetKm(q Point) (east, north float64) {
	from, to := p.cartesianKm(), q.cartesianKm()
	dx, dy, dz := to[0]-from[0], to[1]-from[1], to[2]-from[2]
	sinLat, cosLat := sincosDeg(p.LatitudeDeg)
	sinLon, cosLon := sincosDeg(p.LongitudeDeg)
	return cosLon*dy - sinLon*dx, cosLat*dz - sinLat*(cosLon*dx+sinLon*dy)
}

// Centre returns the mean of some nearby points, also across the date line or around a pole.
func Centre(points []Point) Point {
	var sum [3]float64
	for _, p := range points {
		for i, v := range p.normal() {
			sum[i] += v
		}
	}
	return Point{
		LatitudeDeg:  math.Atan2(sum[2], math.Hypot(sum[0], sum[1])) * 180 / math.Pi,
		LongitudeDeg: math.Atan2(sum[1], sum[0]) * 180 / math.Pi,
	}
}
