package earth

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"sync"
)

const (
	// RadiusKm is the radius of the spherical earth.
	RadiusKm = 6371
	// KmPerDeg is the length of a degree on its surface.
	KmPerDeg = RadiusKm * math.Pi / 180

	ak135MohoKm, ak135CoreKm, ak135InnerCoreKm = 35, 2891.5, 5153.5
)

// Spherical is an earth whose velocities depend on depth alone, with receivers at its surface. Its times have no
// correction for ellipticity, which reaches about a second. It never changes, so it is safe for concurrent use.
type Spherical struct {
	levels []level
	phases map[Phase]route
}

type level struct{ depthKm, vpKmS, vsKmS, densityGCm3 float64 }

// Rock is what a model has at one depth. VsKmS is zero in the outer core.
type Rock struct{ VpKmS, VsKmS, DensityGCm3 float64 }

var sharedAK135 = sync.OnceValue(func() *Spherical { return &Spherical{levels: ak135, phases: routesThrough(ak135)} })

// AK135 returns the model ak135. Each phase's rays are traced when it is first asked for.
func AK135() *Spherical { return sharedAK135() }

// At returns the rock at a depth, and at a discontinuity that below it.
func (m *Spherical) At(depthKm float64) Rock {
	depthKm = min(max(depthKm, 0), RadiusKm)
	i := sort.Search(len(m.levels)-1, func(i int) bool { return m.levels[i].depthKm > depthKm })
	above, below := m.levels[i-1], m.levels[i]
	share := (depthKm - above.depthKm) / (below.depthKm - above.depthKm)
	between := func(a, b float64) float64 { return a + share*(b-a) }
	return Rock{between(above.vpKmS, below.vpKmS), between(above.vsKmS, below.vsKmS), between(above.densityGCm3, below.densityGCm3)}
}

// SphericalRay is one arrival in a Spherical model.
type SphericalRay struct {
	Phase Phase
	TimeS float64
	// SlownessSKm is the horizontal slowness at the surface.
	SlownessSKm float64
}

// Rays returns the arrivals of some phases along the shorter arc, earliest first. A phase has none at some distances,
// and several in a triplication. A source above the surface is taken to be on it, and one in the core gives none.
func (m *Spherical) Rays(depthKm, distanceDeg float64, phases ...Phase) []SphericalRay {
	if !(depthKm < ak135CoreKm && distanceDeg >= 0 && distanceDeg <= 180) {
		return nil
	}
	var rays []SphericalRay
	for _, phase := range phases {
		r, known := m.phases[phase]
		if !known {
			continue
		}
		r.solve(RadiusKm-max(depthKm, 0), distanceDeg*math.Pi/180, func(p, timeS float64) {
			rays = append(rays, SphericalRay{phase, timeS, p / RadiusKm})
		})
	}
	slices.SortStableFunc(rays, func(a, b SphericalRay) int { return cmp.Compare(a.TimeS, b.TimeS) })
	return rays
}

// First returns the earliest of Rays, and false if there is none.
func (m *Spherical) First(depthKm, distanceDeg float64, phases ...Phase) (SphericalRay, bool) {
	rays := m.Rays(depthKm, distanceDeg, phases...)
	if len(rays) == 0 {
		return SphericalRay{}, false
	}
	return rays[0], true
}

// FirstP returns the first P that stays out of the core. There is none past about 160 degrees.
func (m *Spherical) FirstP(depthKm, distanceDeg float64) (SphericalRay, bool) {
	return m.First(depthKm, distanceDeg, UpP, P, Pdiff)
}

// FirstS is FirstP for S. Past about 83 degrees SKS comes before it.
func (m *Spherical) FirstS(depthKm, distanceDeg float64) (SphericalRay, bool) {
	return m.First(depthKm, distanceDeg, UpS, S, Sdiff)
}

// ArcTo returns the distance from p to q and the direction in which it leaves p, on the sphere that a Spherical model
// wants: that of geocentric latitudes. Geographic ones would be wrong by up to 0.4 degrees, or 3 s of P.
func (p Point) ArcTo(q Point) (distanceDeg, azimuthDeg float64) {
	sinP, cosP := p.geocentric()
	sinQ, cosQ := q.geocentric()
	sinLon, cosLon := sincosDeg(q.LongitudeDeg - p.LongitudeDeg)
	east, north := cosQ*sinLon, cosP*sinQ-sinP*cosQ*cosLon
	return math.Atan2(math.Hypot(east, north), sinP*sinQ+cosP*cosQ*cosLon) * 180 / math.Pi, compassDeg(math.Atan2(east, north))
}

// geocentric returns the sine and cosine of the latitude as seen from the earth's centre.
func (p Point) geocentric() (sin, cos float64) {
	sinLat, cosLat := sincosDeg(p.LatitudeDeg)
	return math.Sincos(math.Atan2((1-flattening)*(1-flattening)*sinLat, cosLat))
}
