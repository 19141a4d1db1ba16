package steer

import (
	"math"
	"math/cmplx"
)

// CaponRank is the number of vectors that span a bin's cross-spectral matrix.
const CaponRank = 3

// Capon maps Capon's power. It is not linear in the bins, so each bin's beams are formed at every point.
//
// The steering phase is the product of an east and a north factor, and the factors on opposite sides of the centre
// are conjugate, so four real products give a beam to the east and one to the west.
type Capon struct {
	stepTurns [][2]float64
	half      int
	east      matrix      // by element: a row of cosines and one of sines
	north     []complex64 // by side, south first, then row outward from the centre, then element
	basis     []caponTerms
	weights   []caponTerms
}

// caponTerms holds one element's part of each vector, and fills a register.
type caponTerms [lanes / 2]complex64

// NewCapon plans a grid as NewMapper does.
func NewCapon(stepTurns [][2]float64, half int) *Capon {
	n := len(stepTurns)
	return &Capon{
		stepTurns: stepTurns, half: half, east: newMatrix(2*n, padded(half+1)),
		north: make([]complex64, 2*(half+1)*n), basis: make([]caponTerms, n), weights: make([]caponTerms, n),
	}
}

// Map sums over the bins gains[bin] / (total - c), where c is the power of the basis's three beams. Total - c is
// held above floor, which rounding could otherwise breach. Turns steers for the grid's centre, as a Beamer's does.
func (c *Capon) Map(dst *Map, basis [CaponRank]*Spectra, turns, gains []float64, total, floor float64) {
	dst.resize(c.half)
	dst.scale = 0
	for _, gain := range gains {
		dst.scale = max(dst.scale, gain, math.SmallestNonzeroFloat64)
	}
	for _, quadrant := range dst.quadrants {
		clear(quadrant.values)
	}
	n := len(c.basis)
	for bin, gain := range gains {
		number := float64(basis[0].First + bin)
		c.steer(number)
		for e := range c.basis {
			centre := cmplx.Rect(1, 2*math.Pi*number*turns[e])
			for k, spectra := range basis {
				c.basis[e][k] = complex64(spectra.At(e, bin) * centre)
			}
		}
		terms := [3]float32{float32(gain / dst.scale), float32(total), float32(floor)}
		for side := range 2 {
			west, east, north := dst.quadrants[2*side], dst.quadrants[2*side+1], c.north[side*(c.half+1)*n:]
			for row := range c.half + 1 {
				caponRow(west.row(row), east.row(row), c.east, c.basis, c.weights, north[row*n:][:n], &terms)
			}
		}
	}
}

// steer fills the factors for a bin.
func (c *Capon) steer(bin float64) {
	n := len(c.basis)
	south, north := c.north[:len(c.north)/2], c.north[len(c.north)/2:]
	for e, turns := range c.stepTurns {
		across, along := cmplx.Rect(1, 2*math.Pi*bin*turns[0]), cmplx.Rect(1, 2*math.Pi*bin*turns[1])
		cos, sin, x, y := c.east.row(2*e), c.east.row(2*e+1), complex(1, 0), complex(1, 0)
		for i := range c.half + 1 {
			cos[i], sin[i], north[i*n+e], south[i*n+e] = float32(real(x)), float32(imag(x)), complex64(y), complex64(cmplx.Conj(y))
			x, y = x*across, y*along
		}
		for i := c.half + 1; i < len(cos); i++ {
			cos[i], sin[i] = cos[c.half], sin[c.half]
		}
	}
}

// caponRowPlain adds one bin to both halves of a row. Terms holds the gain, the total and the floor.
func caponRowPlain(west, east []float32, factors matrix, basis, weights []caponTerms, north []complex64, terms *[3]float32) {
	for e := range basis {
		for k, v := range basis[e] {
			weights[e][k] = v * north[e]
		}
	}
	for column := range west {
		toWest, toEast := terms[1], terms[1]
		for k := range CaponRank {
			var reCos, imCos, reSin, imSin float32
			for e := range weights {
				w, cos, sin := weights[e][k], factors.values[2*e*factors.width+column], factors.values[(2*e+1)*factors.width+column]
				reCos, imCos, reSin, imSin = reCos+real(w)*cos, imCos+imag(w)*cos, reSin+real(w)*sin, imSin+imag(w)*sin
			}
			toWest -= (reCos+imSin)*(reCos+imSin) + (imCos-reSin)*(imCos-reSin)
			toEast -= (reCos-imSin)*(reCos-imSin) + (imCos+reSin)*(imCos+reSin)
		}
		west[column] += terms[0] / max(toWest, terms[2])
		east[column] += terms[0] / max(toEast, terms[2])
	}
}
