package earth

import (
	"math"
	"slices"
)

// Path is the geodesic between two points.
type Path struct {
	DistanceKm float64
	// AzimuthDeg is the direction in which it leaves the first point, and BackazimuthDeg that in which the first
	// lies from the second. Both are clockwise from north, from 0 up to 360.
	AzimuthDeg, BackazimuthDeg float64
}

const (
	polarRadiusKm = equatorialRadiusKm * (1 - flattening)
	// The iterations below gain about two digits each, except within a degree of the antipode, where they
	// stop short and leave an error of some kilometres.
	geodesicIterations, geodesicTolerance = 50, 1e-12
)

// GapDeg returns the widest angle between neighbouring azimuths, which lie within one turn and which it sorts.
func GapDeg(azimuthsDeg []float64) float64 {
	slices.Sort(azimuthsDeg)
	widest := 360 - (azimuthsDeg[len(azimuthsDeg)-1] - azimuthsDeg[0])
	for i, next := range azimuthsDeg[1:] {
		widest = max(widest, next-azimuthsDeg[i])
	}
	return widest
}

func compassDeg(radians float64) float64 { return math.Mod(radians*180/math.Pi+360, 360) }

// reduced returns the sine and cosine of the latitude on the auxiliary sphere.
func (p Point) reduced() (sin, cos float64) {
	sinLat, cosLat := sincosDeg(p.LatitudeDeg)
	return math.Sincos(math.Atan2((1-flattening)*sinLat, cosLat))
}

// arc is a geodesic on the auxiliary sphere, in the terms of Vincenty (1975).
type arc struct {
	sigma, sinAlpha, cos2SigmaM float64
}

// series returns the length of a radian of the arc, and by how many radians the arc exceeds the geodesic.
func (a arc) series() (scaleKm, excess float64) {
	u2 := (1 - a.sinAlpha*a.sinAlpha) * (equatorialRadiusKm*equatorialRadiusKm/(polarRadiusKm*polarRadiusKm) - 1)
	b := u2 / 1024 * (256 + u2*(-128+u2*(74-47*u2)))
	sin, cos := math.Sincos(a.sigma)
	m := a.cos2SigmaM
	return polarRadiusKm * (1 + u2/16384*(4096+u2*(-768+u2*(320-175*u2)))),
		b * sin * (m + b/4*(cos*(2*m*m-1)-b/6*m*(4*sin*sin-3)*(4*m*m-3)))
}

// longitudeExcess returns by how much the longitude on the sphere exceeds that on the ellipsoid.
func (a arc) longitudeExcess() float64 {
	cos2Alpha := 1 - a.sinAlpha*a.sinAlpha
	c := flattening / 16 * cos2Alpha * (4 + flattening*(4-3*cos2Alpha))
	sin, cos := math.Sincos(a.sigma)
	return (1 - c) * flattening * a.sinAlpha * (a.sigma + c*sin*(a.cos2SigmaM+c*cos*(2*a.cos2SigmaM*a.cos2SigmaM-1)))
}

// PathTo returns the geodesic from p to q.
func (p Point) PathTo(q Point) Path {
	sinU1, cosU1 := p.reduced()
	sinU2, cosU2 := q.reduced()
	longitude := math.Remainder(q.LongitudeDeg-p.LongitudeDeg, 360) * math.Pi / 180
	var a arc
	lambda := longitude
	for range geodesicIterations {
		sin, cos := math.Sincos(lambda)
		sinSigma, cosSigma := math.Hypot(cosU2*sin, cosU1*sinU2-sinU1*cosU2*cos), sinU1*sinU2+cosU1*cosU2*cos
		if sinSigma == 0 && cosSigma > 0 {
			return Path{}
		}
		a = arc{sigma: math.Atan2(sinSigma, cosSigma), sinAlpha: cosU1 * cosU2 * sin / max(sinSigma, 1e-300)}
		if cos2Alpha := 1 - a.sinAlpha*a.sinAlpha; cos2Alpha > 1e-15 {
			a.cos2SigmaM = cosSigma - 2*sinU1*sinU2/cos2Alpha
		}
		previous := lambda
		if lambda = longitude + a.longitudeExcess(); math.Abs(lambda-previous) < geodesicTolerance {
			break
		}
	}
	scaleKm, excess := a.series()
	sin, cos := math.Sincos(lambda)
	return Path{
		DistanceKm:     scaleKm * (a.sigma - excess),
		AzimuthDeg:     compassDeg(math.Atan2(cosU2*sin, cosU1*sinU2-sinU1*cosU2*cos)),
		BackazimuthDeg: compassDeg(math.Atan2(-cosU1*sin, sinU1*cosU2-cosU1*sinU2*cos)),
	}
}

// Along returns the point at a distance from p, leaving in a direction clockwise from north.
func (p Point) Along(azimuthDeg, distanceKm float64) Point {
	sinU, cosU := p.reduced()
	sinAzimuth, cosAzimuth := sincosDeg(azimuthDeg)
	fromEquator := math.Atan2(sinU, cosU*cosAzimuth)
	a := arc{sinAlpha: cosU * sinAzimuth}
	for range geodesicIterations {
		a.cos2SigmaM = math.Cos(2*fromEquator + a.sigma)
		scaleKm, excess := a.series()
		previous := a.sigma
		if a.sigma = distanceKm/scaleKm + excess; math.Abs(a.sigma-previous) < geodesicTolerance {
			break
		}
	}
	sin, cos := math.Sincos(a.sigma)
	latitude := math.Atan2(sinU*cos+cosU*sin*cosAzimuth, (1-flattening)*math.Hypot(a.sinAlpha, sinU*sin-cosU*cos*cosAzimuth))
	longitude := math.Atan2(sin*sinAzimuth, cosU*cos-sinU*sin*cosAzimuth) - a.longitudeExcess()
	return Point{latitude * 180 / math.Pi, math.Remainder(p.LongitudeDeg+longitude*180/math.Pi, 360)}
}
