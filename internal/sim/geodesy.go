package sim

import "math"

const (
	radiansPerDeg = math.Pi / 180
	meanRadiusKm  = 6371.0
	// WGS84
	semiMajorKm, eccentricity2 = 6378.137, 0.00669437999014
)

// Place is a position on the WGS84 ellipsoid.
type Place struct {
	LatitudeDeg  float64 `json:"latitude"`
	LongitudeDeg float64 `json:"longitude"`
}

// kmPerDeg returns the lengths of a degree of longitude and of latitude, from WGS84's radii of curvature.
func kmPerDeg(latitudeDeg float64) (east, north float64) {
	sin, cos := math.Sincos(latitudeDeg * radiansPerDeg)
	w := math.Sqrt(1 - eccentricity2*sin*sin)
	return semiMajorKm / w * cos * radiansPerDeg, semiMajorKm * (1 - eccentricity2) / (w * w * w) * radiansPerDeg
}

// offsetKm returns the way from p to a place nearby. Its length is good to a metre in 60 km.
func (p Place) offsetKm(to Place) (east, north float64) {
	perEast, perNorth := kmPerDeg((p.LatitudeDeg + to.LatitudeDeg) / 2)
	return (to.LongitudeDeg - p.LongitudeDeg) * perEast, (to.LatitudeDeg - p.LatitudeDeg) * perNorth
}

// moved returns a place nearby, rounded to a millionth of a degree as a survey would give it.
func (p Place) moved(eastKm, northKm float64) Place {
	perEast, perNorth := kmPerDeg(p.LatitudeDeg)
	return Place{rounded(p.LatitudeDeg+northKm/perNorth, 6), rounded(p.LongitudeDeg+eastKm/perEast, 6)}
}

// along returns the end of a great-circle path on the mean sphere.
func (p Place) along(azimuthDeg, distanceKm float64) Place {
	sinLat, cosLat := math.Sincos(p.LatitudeDeg * radiansPerDeg)
	sinArc, cosArc := math.Sincos(distanceKm / meanRadiusKm)
	east, north := heading(azimuthDeg)
	sinEnd := sinLat*cosArc + cosLat*sinArc*north
	turn := math.Atan2(east*sinArc*cosLat, cosArc-sinLat*sinEnd)
	return Place{math.Asin(sinEnd) / radiansPerDeg, math.Remainder(p.LongitudeDeg+turn/radiansPerDeg, 360)}
}

// pathTo is the inverse of along.
func (p Place) pathTo(end Place) (azimuthDeg, distanceKm float64) {
	sinLat, cosLat := math.Sincos(p.LatitudeDeg * radiansPerDeg)
	sinEnd, cosEnd := math.Sincos(end.LatitudeDeg * radiansPerDeg)
	sinTurn, cosTurn := math.Sincos((end.LongitudeDeg - p.LongitudeDeg) * radiansPerDeg)
	east, north := cosEnd*sinTurn, cosLat*sinEnd-sinLat*cosEnd*cosTurn
	return azimuthOf(east, north), meanRadiusKm * math.Atan2(math.Hypot(east, north), sinLat*sinEnd+cosLat*cosEnd*cosTurn)
}

// polarRatio2 is the square of WGS84's polar radius over its equatorial one.
const polarRatio2 = 1 - eccentricity2

// geocentric returns the place with its latitude as seen from the earth's centre, and geographic undoes that.
func (p Place) geocentric() Place { return p.tilted(polarRatio2) }
func (p Place) geographic() Place { return p.tilted(1 / polarRatio2) }

func (p Place) tilted(tangentRatio float64) Place {
	return Place{math.Atan(tangentRatio*math.Tan(p.LatitudeDeg*radiansPerDeg)) / radiansPerDeg, p.LongitudeDeg}
}

// arcTo is pathTo for a wave through the deep earth, whose travel times go by geocentric angles.
func (p Place) arcTo(end Place) (azimuthDeg, distanceDeg float64) {
	azimuthDeg, distanceKm := p.geocentric().pathTo(end.geocentric())
	return azimuthDeg, distanceKm / meanRadiusKm / radiansPerDeg
}

// heading returns the unit vector of an azimuth, which runs clockwise from north.
func heading(azimuthDeg float64) (east, north float64) {
	return math.Sincos(azimuthDeg * radiansPerDeg)
}

func azimuthOf(east, north float64) float64 {
	return math.Mod(math.Atan2(east, north)/radiansPerDeg+360, 360)
}

func rounded(x float64, decimals int) float64 {
	return math.Round(x*math.Pow10(decimals)) / math.Pow10(decimals)
}

// vector has an up, a north and an east part.
type vector [3]float64

func (v vector) dot(w vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

func (v vector) times(k float64) vector { return vector{k * v[0], k * v[1], k * v[2]} }

func (v vector) plus(w vector) vector { return vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }
