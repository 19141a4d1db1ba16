package earth

import "math"

// Crust is a regional model: one layer over a mantle, with the speeds of the two guided phases.
type Crust struct {
	ThicknessKm  float64
	VpKmS, VsKmS float64 // in the crust
	PnKmS, SnKmS float64 // under it
	PgKmS, LgKmS float64 // the group velocities at which these wave trains begin
}

// HeadDelayS returns what crossing the crust adds to distance over speed, for Pn and for Sn.
func (c Crust) HeadDelayS(depthKm float64) (pn, sn float64) {
	legsKm := 2*c.ThicknessKm - min(max(depthKm, 0), c.ThicknessKm)
	vertical := func(crust, mantle float64) float64 { return math.Sqrt(1/(crust*crust) - 1/(mantle*mantle)) }
	return legsKm * vertical(c.VpKmS, c.PnKmS), legsKm * vertical(c.VsKmS, c.SnKmS)
}

// RegionalTimes holds the travel times of the four regional phases, in seconds.
// Close to the source the head waves' come after those of the guided phases, where they are not seen.
type RegionalTimes struct{ Pn, Pg, Sn, Lg float64 }

// First returns the time of the first arrival.
func (t RegionalTimes) First() float64 { return min(t.Pn, t.Pg) }

// Times returns the travel times to an epicentral distance.
func (c Crust) Times(distanceKm, depthKm float64) RegionalTimes {
	pn, sn := c.HeadDelayS(depthKm)
	directKm := math.Hypot(distanceKm, depthKm)
	return RegionalTimes{Pn: distanceKm/c.PnKmS + pn, Pg: directKm / c.PgKmS, Sn: distanceKm/c.SnKmS + sn, Lg: directKm / c.LgKmS}
}
