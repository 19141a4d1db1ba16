package earth

import "math"

// shellKm is the greatest thickness of a shell. At this a power law departs from a straight line by under 1 part in 10^4.
const shellKm = 25

// shell is a layer in which eta, radius over velocity in s/radian, is a power of radius. A ray's distance and time
// then have closed forms, and it turns where eta falls to its ray parameter p.
type shell struct {
	topKm, bottomKm   float64 // radii
	etaTop, etaBottom float64
	power             float64
}

// shells run downward with eta falling, as it does within ak135's mantle and within each part of its core.
type shells []shell

// shellsOf cuts up the part of a model between two depths, for the wave with the given speed.
func shellsOf(levels []level, fromKm, toKm float64, speedKmS func(level) float64) (out shells) {
	for i, below := range levels[1:] {
		above := levels[i]
		if above.depthKm < fromKm || below.depthKm > toKm {
			continue
		}
		count := math.Ceil((below.depthKm - above.depthKm) / shellKm)
		at := func(step int) (radiusKm, eta float64) {
			share := float64(step) / count
			radiusKm = RadiusKm - (above.depthKm*(1-share) + below.depthKm*share)
			return radiusKm, radiusKm / (speedKmS(above)*(1-share) + speedKmS(below)*share)
		}
		for step := range int(count) {
			s := shell{power: 1} // the ball at the centre is uniform
			s.topKm, s.etaTop = at(step)
			if s.bottomKm, s.etaBottom = at(step + 1); s.bottomKm > 0 {
				s.power = math.Log(s.etaTop/s.etaBottom) / math.Log(s.topKm/s.bottomKm)
			}
			out = append(out, s)
		}
	}
	return out
}

func (ss shells) etaTop() float64    { return ss[0].etaTop }
func (ss shells) etaBottom() float64 { return ss[len(ss)-1].etaBottom }

// above returns the shells over a radius, the last cut short.
func (ss shells) above(radiusKm float64) (out shells) {
	for _, s := range ss {
		if s.topKm <= radiusKm {
			break
		}
		if s.bottomKm < radiusKm {
			s.bottomKm, s.etaBottom = radiusKm, s.etaTop*math.Pow(radiusKm/s.topKm, s.power)
		}
		out = append(out, s)
	}
	return out
}

// leg is a piece of a ray: the angle that it spans in radians, and its delay time tau = T - p angle.
type leg struct{ angle, tauS float64 }

func (l leg) plus(times float64, m leg) leg {
	return leg{l.angle + times*m.angle, l.tauS + times*m.tauS}
}

// down follows a ray from the top until it turns, is reflected, or leaves at the bottom.
func (ss shells) down(p float64) (sum leg) {
	// fromTurn is the leg between eta and the turning point, in a shell of power 1.
	fromTurn := func(eta float64) leg {
		if eta <= p {
			return leg{}
		}
		vertical := math.Sqrt((eta - p) * (eta + p))
		angle := math.Atan2(vertical, p)
		return leg{angle, vertical - p*angle}
	}
	var top leg
	for i, s := range ss {
		if s.etaTop <= p {
			break
		}
		if i == 0 || s.etaTop != ss[i-1].etaBottom {
			top = fromTurn(s.etaTop)
		}
		bottom := fromTurn(s.etaBottom)
		sum, top = sum.plus(1/s.power, top.plus(-1, bottom)), bottom
	}
	return sum
}
