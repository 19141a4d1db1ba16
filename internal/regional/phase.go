// Package regional reads an array's arrivals as the phases of regional events: it groups them, names them,
// says where to look for those that are missing, and places each event.
//
// No one measure tells Pn from Pg or Sn from Lg, so every way to read the recent arrivals is weighed by how well
// slowness, motion, frequency, order and delays fit it, against the chance that they have nothing to do with each other.
package regional

import (
	"math"

	"rayn/array"
	"rayn/internal/earth"
)

// phase is a place in a regional wave train. They arrive in this order.
type phase int

const (
	pn phase = iota
	pg
	sn
	lg
	phases
)

const (
	// nearestKm and farthestKm bound the events. Beyond, P dives under the lid and Sn and Lg fade.
	nearestKm, farthestKm = 3, 2200
	// localKm is the distance within which the direct waves have not yet become the trains Pg and Lg.
	localKm = 100
)

func (p phase) shear() bool { return p >= sn }

// plain returns the name that claims least.
func (p phase) plain() string { return [phases]string{"P", "P", "S", "S"}[p] }

func (p phase) nameAt(distanceKm float64) string {
	if distanceKm < localKm {
		return p.plain()
	}
	return [phases]string{"Pn", "Pg", "Sn", "Lg"}[p]
}

// spread is a measure's expected value and its scatter.
type spread struct{ mean, sigma float64 }

// logDensity is Student's with four degrees of freedom, since the earth strays from any model more often than a Gaussian would.
func (s spread) logDensity(x float64) float64 {
	z := (x - s.mean) / s.sigma
	return math.Log(0.375/s.sigma) - 2.5*math.Log1p(z*z/4)
}

func (s spread) widened(sigma float64) spread { return spread{s.mean, math.Hypot(s.sigma, sigma)} }

// model says what each phase should look like.
type model struct {
	crust   earth.Crust
	depthKm float64
	// bendingSKm is the error that the rock under the array puts into each part of a slowness vector.
	bendingSKm float64
}

func newModel(crust earth.Crust, depthKm float64, geometry array.Geometry) *model {
	// A dipping Moho turns all waves alike. Each element's own delay, of some milliseconds, counts for more on a small array.
	const dipSKm, elementS = 0.005, 0.005
	return &model{crust, depthKm, math.Hypot(dipSKm, elementS/geometry.Spread().ShortKm)}
}

func (m *model) timesS(distanceKm float64) [phases]float64 {
	t := m.crust.Times(distanceKm, m.depthKm)
	return [phases]float64{t.Pn, t.Pg, t.Sn, t.Lg}
}

// delay returns how long after one phase a later one comes.
func (m *model) delay(times *[phases]float64, from, to phase) spread {
	// The share is of the delay. Pg's speed varies much from one crust to another, and its lag behind Pn is a small
	// difference of large times. Lg has no sharp front.
	leastS, share := 0.5, 0.04
	switch {
	case from == pn && to == pg:
		leastS, share = 1, 0.15
	case from == sn:
		leastS, share = 1.5, 0.12
	case to == lg:
		leastS, share = 0.5, 0.05
	}
	delayS := times[to] - times[from]
	return spread{delayS, math.Hypot(leastS, share*delayS)}
}

// slowness returns the slowness at which a phase crosses the array.
func (m *model) slowness(p phase, distanceKm float64) spread {
	switch p {
	case pn:
		// Past 1500 km the first P begins to come from under the lid.
		return spread{1/m.crust.PnKmS - 0.02*max(distanceKm-1500, 0)/700, 0.007}
	case sn:
		return spread{1 / m.crust.SnKmS, 0.015}
	}
	// Close to the source the rays come up steeply, by how much depends on the depth, which is not known.
	steep := 0.05 * m.depthKm / math.Hypot(distanceKm, m.depthKm)
	if p == pg {
		return spread{0.97/m.crust.PgKmS - steep, 0.012 + steep}
	}
	// Lg's phase velocity lies between the crust's S velocity and the mantle's.
	return spread{0.95/m.crust.LgKmS - steep, 0.025 + steep}
}

// logFrequency returns the logarithm of a phase's frequency over that of Pn. The crust absorbs more than the mantle's lid,
// and S more than P.
func (m *model) logFrequency(p phase, distanceKm float64) float64 {
	return [phases]float64{0, -0.1, -0.2, -0.4}[p] - [phases]float64{0, 0.2, 0, 0.4}[p]*distanceKm/1000
}

// seen returns the chance that a phase is picked.
func (m *model) seen(p phase, distanceKm float64, times *[phases]float64) float64 {
	// A head wave that comes second, or only just first, is lost in the wave train beside it.
	const leadS = 1
	far := min(distanceKm/farthestKm, 1)
	switch {
	case p == pn && times[pn] > times[pg], p == sn && times[sn] > times[lg]-leadS:
		return 0
	case p == pg && times[pn] > times[pg]:
		return 0.9
	case p == pg:
		return (0.6 - 0.4*far) * min((times[pg]-times[pn]+leadS)/(5*leadS), 1)
	case p == sn:
		return 0.6 * min((times[lg]-times[sn])/(5*leadS), 1)
	}
	return 0.85 - 0.35*far*float64(p/lg)
}

// logMotion weighs the particle motion of the beam on which an arrival was strongest.
func logMotion(p phase, motion array.Motion) float64 {
	if motion == array.Vertical {
		return 0
	}
	if (motion != array.P) == p.shear() {
		return math.Log(2)
	}
	return math.Log(0.1)
}
