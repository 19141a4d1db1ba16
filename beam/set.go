package beam

import (
	"math"

	"rayn/array"
)

const (
	// The default bands start above the microseism, and each is an octave above the last and overlaps it.
	lowestHz, highestHz, bandRatio = 0.5, 20, 2.5
	// usableOfRate is where digitizers' anti-alias filters end the spectrum.
	usableOfRate = 0.45
	// narrowestRatio is the least width of a band that is cut short by the sample rate.
	narrowestRatio = 1.5

	// spacingCycles over frequency and spread is the spacing of beams that loses at most 1.5 dB between them
	// at the middle of a band, and 2 dB of a signal that is white across it.
	spacingCycles = 0.163
	// coarsestSKm is the spacing on an array too small to resolve anything; it still samples the polarizations.
	coarsestSKm = 0.08
	// beamBudget is about the most slownesses in a band. Needing more means that the array is many wavelengths wide
	// for slow waves, which then do not stay coherent across it, so the band keeps to the faster ones.
	beamBudget = 2048
	// A default band must reach regional S, or slow waves would come in through its side lobes as false fast ones.
	// The lowest bands are spared that, so that a very large array still has its teleseismic P.
	leastReachSKm, sparedBands = 0.2, 2
)

// Band is a pass band and the slownesses at which it is beamed.
type Band struct {
	Hz [2]float64
	// MaxSlownessSKm is how far the slownesses reach.
	MaxSlownessSKm float64
	Slownesses     []array.Slowness
}

// CentreHz returns the geometric middle of the band.
func (b Band) CentreHz() float64 { return math.Sqrt(b.Hz[0] * b.Hz[1]) }

// Design returns the beam set of an array whose elements sample at rateHz. Given no bands it chooses them;
// given ones are cut to the rate. The result is empty if the rate is too low for any.
func Design(g array.Geometry, rateHz, maxSlownessSKm float64, bandsHz ...[2]float64) []Band {
	derive := len(bandsHz) == 0
	for low := lowestHz; derive && low*bandRatio <= highestHz; low *= 2 {
		bandsHz = append(bandsHz, [2]float64{low, low * bandRatio})
	}
	var bands []Band
	for _, hz := range bandsHz {
		if hz[1] > usableOfRate*rateHz {
			if hz[1] = usableOfRate * rateHz; hz[1] < narrowestRatio*hz[0] {
				continue
			}
		}
		band := Band{Hz: hz}
		band.tile(g.Spread(), maxSlownessSKm)
		if !derive || len(bands) < sparedBands || band.MaxSlownessSKm >= min(leastReachSKm, maxSlownessSKm) {
			bands = append(bands, band)
		}
	}
	return bands
}

// tile lays a hexagonal lattice over slowness, stretched to the shape of the array's response.
func (b *Band) tile(spread array.Spread, maxSlownessSKm float64) {
	neededAlong, neededAcross := spacingCycles/(b.CentreHz()*spread.LongKm), spacingCycles/(b.CentreHz()*spread.ShortKm)
	along, across := min(neededAlong, coarsestSKm), min(neededAcross, coarsestSKm)*math.Sqrt(3)/2
	reach := min(maxSlownessSKm, math.Sqrt(beamBudget*along*across/math.Pi))
	b.MaxSlownessSKm = reach
	// A wave on the rim can be twice as far from the points inside as one among them, which matters unless the
	// lattice is much finer than it need be. Points that lie just outside are then drawn in to the rim.
	fillRim := math.Hypot(along/neededAlong, across/neededAcross) > 0.6
	sin, cos := math.Sincos(spread.LongAzimuthDeg * math.Pi / 180)
	rows, columns := int(reach/across)+1, int(reach/along)+2
	for row := -rows; row <= rows; row++ {
		for column := -columns; column <= columns; column++ {
			u, v := (float64(column)+float64(row&1)/2)*along, float64(row)*across
			if math.Hypot(u, v) > reach {
				var near bool
				if u, v, near = drawIn(u, v, along, across*2/math.Sqrt(3), reach); !near || !fillRim {
					continue
				}
			}
			b.Slownesses = append(b.Slownesses, array.Slowness{EastSKm: u*sin + v*cos, NorthSKm: u*cos - v*sin})
		}
	}
}

// drawIn moves a point to a circle by the way that is shortest when measured in the lattice's spacings,
// and reports whether its cell reaches that far.
func drawIn(u, v, uSpacing, vSpacing, radius float64) (rimU, rimV float64, near bool) {
	outside := math.Hypot(u, v)
	uShare, vShare := u/outside*uSpacing, v/outside*vSpacing
	spacing := math.Hypot(uShare, vShare) // toward the centre
	way := (outside - radius) / spacing
	u, v = u-way*uSpacing*uShare/spacing, v-way*vSpacing*vShare/spacing
	scale := radius / math.Hypot(u, v)
	return u * scale, v * scale, way < 1/math.Sqrt(3)
}
