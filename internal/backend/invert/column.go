package invert

import (
	"slices"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/earth"
)

const (
	// No step takes Vs outside these.
	slowestVsKmS, fastestVsKmS = 0.1, 5.3
	// Under deepestCrustKm, Vs stays above slowestMantleVsKmS, which is below that of any asthenosphere.
	deepestCrustKm, slowestMantleVsKmS = 100, 3.7
	// mantleVsKmS parts crust from mantle: mafic granulite is slower, and peridotite faster unless it is melting.
	mantleVsKmS = 4.15
	// Wet sediments have a Vp of mudrockKmS + mudrockSlope·Vs (Castagna and others, 1985).
	mudrockKmS, mudrockSlope = 1.36, 1.16
)

// premTopsKm are the layers under the model's bottom. They follow PREM's discontinuities, and end where periods of
// 300 s have little of their energy left.
var premTopsKm = []float64{175, 200, 220, 250, 275, 300, 330, 365, 400, 450, 500, 550, 600, 670, 771, 900, 1100}

// column is a stack of fixed layers. The unknowns are the Vs of the first free of them, which Vp and density follow.
type column struct {
	topKm     []float64
	start     forward.Medium
	free      int
	spherical bool
}

// newColumn averages a profile over the layers of the settings. It halves the top layer until it is within finestKm,
// since a little sediment changes short periods and a receiver function's first second greatly.
func newColumn(profile forward.Medium, finestKm float64, s config.InversionSettings) *column {
	c := &column{spherical: s.Spherical}
	for topKm := s.LayerKm; topKm > finestKm; {
		topKm /= 2
		c.topKm = append(c.topKm, topKm)
	}
	c.topKm = append(c.topKm, 0)
	slices.Reverse(c.topKm)
	const slackKm = 1e-6
	for topKm := s.LayerKm; topKm < s.BottomKm-s.LayerKm/2; {
		c.topKm = append(c.topKm, topKm)
		switch {
		case topKm < s.LayerChangesKm[0]-slackKm:
			topKm += s.LayerKm
		case topKm < s.LayerChangesKm[1]-slackKm:
			topKm += 2 * s.LayerKm
		default:
			topKm += 4 * s.LayerKm
		}
	}
	c.free, c.topKm = len(c.topKm), append(c.topKm, s.BottomKm)
	for _, topKm := range premTopsKm {
		if topKm > s.BottomKm+s.LayerKm {
			c.topKm = append(c.topKm, topKm)
		}
	}
	// The profile's half-space gives way to PREM gradually, so that the start has no step at the bottom to be smoothed away.
	const blendFrom = 0.6
	fromKm := max(blendFrom*s.BottomKm, depthKm(profile, len(profile)-1))
	for i, topKm := range c.topKm {
		bottomKm := c.topKm[min(i+1, len(c.topKm)-1)]
		rock := earth.PREM((topKm + bottomKm) / 2)
		layer := forward.Layer{VpKmS: rock.VpKmS, VsKmS: rock.VsKmS, RhoGCm3: rock.DensityGCm3}
		if i < c.free {
			share := 0.0
			if middleKm := (topKm + bottomKm) / 2; middleKm > fromKm {
				share = (middleKm - fromKm) / (s.BottomKm - fromKm)
			}
			layer = mix(average(profile, topKm, bottomKm), layer, share)
		}
		layer.ThicknessKm = bottomKm - topKm
		c.start = append(c.start, layer)
	}
	return c
}

// depthKm returns the top of a layer.
func depthKm(m forward.Medium, layer int) (km float64) {
	for _, l := range m[:layer] {
		km += l.ThicknessKm
	}
	return km
}

// average returns the layer that has a medium's vertical travel times and mass between two depths.
func average(m forward.Medium, fromKm, toKm float64) forward.Layer {
	var pS, sS, mass, topKm float64
	for i, l := range m {
		bottomKm := topKm + l.ThicknessKm
		if i == len(m)-1 {
			bottomKm = toKm
		}
		if km := min(bottomKm, toKm) - max(topKm, fromKm); km > 0 {
			pS, sS, mass = pS+km/l.VpKmS, sS+km/l.VsKmS, mass+km*l.RhoGCm3
		}
		topKm = bottomKm
	}
	km := toKm - fromKm
	return forward.Layer{ThicknessKm: km, VpKmS: km / pS, VsKmS: km / sS, RhoGCm3: mass / km}
}

func mix(a, b forward.Layer, shareOfB float64) forward.Layer {
	a.VpKmS += shareOfB * (b.VpKmS - a.VpKmS)
	a.VsKmS += shareOfB * (b.VsKmS - a.VsKmS)
	a.RhoGCm3 += shareOfB * (b.RhoGCm3 - a.RhoGCm3)
	return a
}

// bound returns the nearest Vs that a layer may have.
func (c *column) bound(layer int, vsKmS float64) float64 {
	lowest := slowestVsKmS
	if c.topKm[layer] >= deepestCrustKm {
		lowest = slowestMantleVsKmS
	}
	return min(max(vsKmS, lowest), fastestVsKmS)
}

func (c *column) startVs() []float64 {
	vs := make([]float64, c.free)
	for i := range vs {
		vs[i] = c.bound(i, c.start[i].VsKmS)
	}
	return vs
}

// earthModel is a column at some values of its unknowns.
type earthModel struct {
	forward.Medium
	// byVs is how each layer changes with its Vs. It is zero in the fixed ones.
	byVs      []forward.Partial
	spherical bool
}

// at keeps each layer's Vp/Vs, except that rock which slows to a sediment's speed keeps to the mudrock line.
// Density changes with Vp as forward.Density does.
func (c *column) at(vs []float64) earthModel {
	m := earthModel{slices.Clone(c.start), make([]forward.Partial, len(c.start)), c.spherical}
	for i, vsKmS := range vs {
		start := c.start[i]
		slope := start.VpKmS / start.VsKmS
		vpKmS := slope * vsKmS
		if wetKmS := mudrockKmS + mudrockSlope*vsKmS; vpKmS < min(wetKmS, start.VpKmS) {
			if vpKmS, slope = wetKmS, mudrockSlope; wetKmS > start.VpKmS {
				vpKmS, slope = start.VpKmS, 0
			}
		}
		scale := start.RhoGCm3 / forward.Density(start.VpKmS)
		m.Medium[i] = forward.Layer{ThicknessKm: start.ThicknessKm, VpKmS: vpKmS, VsKmS: vsKmS, RhoGCm3: scale * forward.Density(vpKmS)}
		m.byVs[i] = forward.Partial{ByVp: slope, ByVs: 1, ByRho: scale * (forward.Density(vpKmS+slope) - forward.Density(vpKmS))}
	}
	return m
}

// blur replaces each free layer of the start by the average within a distance of it, as far as the surface allows.
func (c *column) blur(reachKm float64) {
	sharp := slices.Clone(c.start)
	for i := range c.free {
		km := min(reachKm, c.topKm[i], c.topKm[c.free]-c.topKm[i+1])
		c.start[i] = average(sharp, c.topKm[i]-km, c.topKm[i+1]+km)
		c.start[i].ThicknessKm = sharp[i].ThicknessKm
	}
}
