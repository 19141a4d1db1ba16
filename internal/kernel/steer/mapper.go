package steer

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Tolerance bounds the error that one pair of elements in one bin puts in a Map, as a share of its amplitude.
const Tolerance = 0.0031

// Mapper maps the power that pairs of elements share, over a square grid of slownesses.
//
// A pair in one bin adds a plane ripple to the map, whose wave number is the frequency times the pair's separation.
// So the map is a Fourier sum over scattered wave numbers, which is done as a non-uniform transform: each ripple is
// spread over 4 by 4 cells of a regular lattice of wave numbers, the lattice is transformed, and the taper that the
// spreading puts on the map is divided out. The work is pairs times bins, plus a part that depends on the grid alone.
type Mapper struct {
	band   Band
	half   int
	period int   // the lattice's cells in a wave number of one turn for each step of the grid
	order  []int // the elements from west to east, so that no pair's wave number points west
	places []place

	// The lattice has rows from -reach to reach, and complex cells from -1 eastward.
	lattice            matrix
	reach, cells       int
	northCos, northSin matrix // by grid row, then lattice row
	eastCos, eastSin   matrix // by cell, then grid column
	evenRows, oddRows  matrix
}

// place is an element's phase in one bin for a step east and a step north, in units of 2^-32 turns.
type place struct{ east, north uint32 }

// NewMapper plans a grid that reaches half steps each way from its centre.
// For each element, stepTurns holds the phase by which a step east and a step north advance bin 1.
func NewMapper(stepTurns [][2]float64, band Band, half int) *Mapper {
	m := &Mapper{band: band, half: half, period: 2 * oversampling * half}
	low, high := stepTurns[0], stepTurns[0]
	for e, turns := range stepTurns {
		m.order = append(m.order, e)
		for axis, t := range turns {
			low[axis], high[axis] = min(low[axis], t), max(high[axis], t)
		}
	}
	slices.SortStableFunc(m.order, func(a, b int) int { return cmp.Compare(stepTurns[a][0], stepTurns[b][0]) })
	m.places = make([]place, 0, band.Bins*len(m.order))
	for bin := band.First; bin < band.First+band.Bins; bin++ {
		for _, e := range m.order {
			m.places = append(m.places, place{fixed(float64(bin) * (stepTurns[e][0] - low[0])), fixed(float64(bin) * (stepTurns[e][1] - low[1]))})
		}
	}
	// A grid too coarse for the array aliases. Whole turns then drop out of the places, which bounds the lattice.
	extent := func(axis int, mostTurns float64) int {
		if turns := float64(band.First+band.Bins-1) * (high[axis] - low[axis]); turns < mostTurns {
			mostTurns = turns
		}
		return int(mostTurns*float64(m.period)+1e-3) + taps
	}
	m.cells, m.reach = extent(0, 1), extent(1, 0.5)-1
	m.planTransform()
	return m
}

func fixed(turns float64) uint32 { return uint32(uint64((turns - math.Floor(turns)) * (1 << 32))) }

func (m *Mapper) planTransform() {
	rows, side, width := paddedRows(m.half+1), padded(m.half+1), padded(2*m.cells)
	m.lattice, m.evenRows, m.oddRows = newMatrix(2*m.reach+1, width), newMatrix(rows, width), newMatrix(rows, width)
	m.northCos, m.northSin = newMatrix(rows, m.reach+1), newMatrix(rows, m.reach)
	m.eastCos, m.eastSin = newMatrix(m.cells, side), newMatrix(m.cells, side)
	for i := range side {
		// The padding repeats the grid's edge, so it never holds a map's highest value alone.
		turns := float64(min(i, m.half)) / float64(m.period)
		ratio, gain := cmplx.Rect(1, 2*math.Pi*turns), complex(1/spreadTaper(turns), 0)
		for row, z := 0, gain; i < rows && row <= m.reach; row, z = row+1, z*ratio {
			if m.northCos.row(i)[row] = float32(real(z)); row > 0 {
				m.northSin.row(i)[m.reach-row] = float32(imag(z))
			}
		}
		for cell, z := 0, gain*cmplx.Conj(ratio); cell < m.cells; cell, z = cell+1, z*ratio {
			m.eastCos.row(cell)[i], m.eastSin.row(cell)[i] = float32(real(z)), float32(imag(z))
		}
	}
}

// Terms holds spectra in the form that a Mapper reads.
type Terms []complex64

// Load returns the spectra times a scale, steered for the grid's centre by turns such as a Beamer's.
// It reuses dst. The scale should bring them near 1.
func (m *Mapper) Load(dst Terms, s *Spectra, turns []float64, scale float64) Terms {
	dst = slices.Grow(dst[:0], len(m.places))[:len(m.places)]
	for i, e := range m.order {
		ratio, factor := cmplx.Rect(1, 2*math.Pi*turns[e]), cmplx.Rect(scale, 2*math.Pi*turns[e]*float64(s.First))
		quads, lane := s.quads[e/quadLanes*s.Bins:][:s.Bins], e&(quadLanes-1)
		for bin := range quads {
			dst[bin*len(m.order)+i] = complex64(quads[bin].at(lane) * factor)
			factor *= ratio
		}
	}
	return dst
}

// Shared maps the real part of a's beam times the conjugate of b's, summed over the bins, less the products of each
// element with itself. If b is nil it is a, and the map is the beam's power less the elements' own.
func (m *Mapper) Shared(dst *Map, a, b Terms) {
	clear(m.lattice.values)
	dst.scale = 1
	if b == nil {
		dst.scale = 2 // each pair counts both ways round
		m.spread(a, a)
	} else {
		m.spread(a, b)
		m.spread(b, a)
	}
	m.transform(dst)
}

func (m *Mapper) spread(a, b Terms) {
	n := len(m.order)
	for i := 0; i < len(m.places); i += n {
		spread(m.lattice, (m.reach-1)*m.lattice.width, m.period, m.places[i:i+n], a[i:i+n], b[i:i+n])
	}
}

// transform parts the lattice into what is even and odd along each axis, so that one quadrant's work gives all four.
func (m *Mapper) transform(dst *Map) {
	for row := 1; row <= m.reach; row++ {
		butterfly(m.lattice.row(m.reach+row), m.lattice.row(m.reach-row))
	}
	product(m.evenRows, m.northCos, 0, 1, m.lattice.rowsFrom(m.reach, m.reach+1))
	product(m.oddRows, m.northSin, 0, 1, m.lattice.rowsFrom(0, m.reach))

	const re, im = 0, 1
	dst.resize(m.half)
	southWest, southEast, northWest, northEast := dst.quadrants[0], dst.quadrants[1], dst.quadrants[2], dst.quadrants[3]
	product(southWest, m.evenRows, re, 2, m.eastCos)
	product(northWest, m.oddRows, im, 2, m.eastCos)
	product(northEast, m.evenRows, im, 2, m.eastSin)
	product(southEast, m.oddRows, re, 2, m.eastSin)
	butterfly(southWest.values, northWest.values)
	butterfly(northEast.values, southEast.values)
	butterfly(northWest.values, northEast.values)
	butterfly(southWest.values, southEast.values)
}
