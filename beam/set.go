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

	// spacingCycles over frequency and spread is the spacing of beams that loses at most 1.5 dB between them.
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
	along := min(spacingCycles/(b.CentreHz()*spread.LongKm), coarsestSKm)
	across := min(spacingCycles/(b.CentreHz()*spread.ShortKm), coarsestSKm) * math.Sqrt(3) / 2
	b.MaxSlownessSKm = min(maxSlownessSKm, math.Sqrt(beamBudget*along*across/math.Pi))
	sin, cos := math.Sincos(spread.LongAzimuthDeg * math.Pi / 180)
	rows, columns := int(b.MaxSlownessSKm/across), int(b.MaxSlownessSKm/along)+1
	for row := -rows; row <= rows; row++ {
		for column := -columns; column <= columns; column++ {
			u, v := (float64(column)+float64(row&1)/2)*along, float64(row)*across
			if math.Hypot(u, v) <= b.MaxSlownessSKm {
				b.Slownesses = append(b.Slownesses, array.Slowness{EastSKm: u*sin + v*cos, NorthSKm: u*cos - v*sin})
			}
		}
	}
}
