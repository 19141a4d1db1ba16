// Package array measures plane waves on a seismic array: its geometry and response, frequency-wavenumber
// (FK) analysis, and coherence.
//
// Traces are given in the order of the geometry's elements, equalized to one response and one sample grid.
// A missing sample is NaN, and a missing channel is nil.
package array

import "math"

// MinElements is the fewest elements that can give a direction and a slowness.
const MinElements = 3

// Position is an element's offset from the array's reference point.
type Position struct {
	EastKm, NorthKm, UpKm float64
}

// Geometry is the layout of an array and the rock under it.
type Geometry struct {
	Elements []Position
	// SurfaceVpKmS and SurfaceVsKmS set the angles of incidence and the delays due to elevation.
	// Both must be positive.
	SurfaceVpKmS, SurfaceVsKmS float64
}

// Slowness is a horizontal slowness vector. It points the way the wave travels, away from the source.
type Slowness struct {
	EastSKm, NorthSKm float64
}

// From returns the slowness of a wave that comes from a back-azimuth.
func From(backazimuthDeg, slownessSKm float64) Slowness {
	sin, cos := math.Sincos(backazimuthDeg * math.Pi / 180)
	return Slowness{-slownessSKm * sin, -slownessSKm * cos}
}

// SKm returns the length of the vector.
func (s Slowness) SKm() float64 { return math.Hypot(s.EastSKm, s.NorthSKm) }

// BackazimuthDeg returns the direction to the source, clockwise from north, from 0 up to 360.
func (s Slowness) BackazimuthDeg() float64 {
	return math.Mod(math.Atan2(s.EastSKm, s.NorthSKm)*180/math.Pi+180, 360)
}

// Minus returns the vector from t to s.
func (s Slowness) Minus(t Slowness) Slowness {
	return Slowness{s.EastSKm - t.EastSKm, s.NorthSKm - t.NorthSKm}
}

// DelaysS returns how much later than the reference point a plane wave reaches each element.
func (g Geometry) DelaysS(s Slowness, m Motion) []float64 {
	vertical := g.verticalSKm(s, m)
	delays := make([]float64, len(g.Elements))
	for i, p := range g.Elements {
		delays[i] = p.delayS(s, vertical)
	}
	return delays
}

func (p Position) delayS(s Slowness, verticalSKm float64) float64 {
	return s.EastSKm*p.EastKm + s.NorthSKm*p.NorthKm + verticalSKm*p.UpKm
}

// verticalSKm returns the upward slowness in the surface rock. A wave too slow to travel in it has none.
func (g Geometry) verticalSKm(s Slowness, m Motion) float64 {
	speed := g.SurfaceVsKmS
	if m == P || m == Vertical && s.SKm() < SlowestPSKm {
		speed = g.SurfaceVpKmS
	}
	return math.Sqrt(max(0, 1/(speed*speed)-s.EastSKm*s.EastSKm-s.NorthSKm*s.NorthSKm))
}

// SeparationKm returns the horizontal distance between two elements.
func (g Geometry) SeparationKm(i, j int) float64 {
	return math.Hypot(g.Elements[i].EastKm-g.Elements[j].EastKm, g.Elements[i].NorthKm-g.Elements[j].NorthKm)
}

// ApertureKm returns the greatest separation.
func (g Geometry) ApertureKm() float64 {
	aperture := 0.0
	for i := range g.Elements {
		for j := range i {
			aperture = max(aperture, g.SeparationKm(i, j))
		}
	}
	return aperture
}

// Spread describes how widely the elements lie: their standard deviations along the layout's long and short axes.
// Near its peak the array response falls as exp(-(2 pi f ds spread)^2) for a slowness error ds along an axis.
type Spread struct {
	LongKm, ShortKm float64
	// LongAzimuthDeg is the direction of the long axis, clockwise from north.
	LongAzimuthDeg float64
}

// Linear reports whether the elements lie so nearly on a line that they cannot measure slowness across it.
func (s Spread) Linear() bool { return s.ShortKm < s.LongKm/20 }

// Spread returns the spread of all elements.
func (g Geometry) Spread() Spread { return spreadOf(g.Elements) }

func spreadOf(elements []Position) Spread {
	var east, north, ee, nn, en float64
	n := float64(len(elements))
	for _, p := range elements {
		east, north = east+p.EastKm/n, north+p.NorthKm/n
	}
	for _, p := range elements {
		de, dn := p.EastKm-east, p.NorthKm-north
		ee, nn, en = ee+de*de/n, nn+dn*dn/n, en+de*dn/n
	}
	// A metre of spread keeps a line of sensors from dividing by zero.
	const floorKm2 = 1e-6
	mean, split := (ee+nn)/2, math.Hypot((nn-ee)/2, en)
	return Spread{
		LongKm:         math.Sqrt(max(mean+split, floorKm2)),
		ShortKm:        math.Sqrt(max(mean-split, floorKm2)),
		LongAzimuthDeg: math.Atan2(2*en, nn-ee) * 90 / math.Pi,
	}
}

// Response returns the share of a plane wave's power that a beam keeps when it is steered wrong by miss,
// averaged over a band.
func (g Geometry) Response(miss Slowness, bandHz [2]float64) float64 {
	// The mean of cos(2 pi f t) over the band has a closed form for each pair's lag t.
	middle, halfWidth := math.Pi*(bandHz[1]+bandHz[0]), math.Pi*(bandHz[1]-bandHz[0])
	n := float64(len(g.Elements))
	sum := n
	for i, p := range g.Elements {
		for _, q := range g.Elements[:i] {
			lagS := p.delayS(miss, 0) - q.delayS(miss, 0)
			term := 2 * math.Cos(middle*lagS)
			if u := halfWidth * lagS; u != 0 {
				term *= math.Sin(u) / u
			}
			sum += term
		}
	}
	return max(sum, 0) / (n * n)
}
