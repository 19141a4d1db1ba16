package steer

import "math"

// Ripples are spread with a Kaiser-Bessel window.
const (
	// taps is the window's width in cells.
	taps = 4
	// oversampling is the period of the lattice's transform over the width of the grid.
	oversampling = 2
	// kaiserBeta gives the least error at the worst point of the grid.
	kaiserBeta = 8.88
	// A wave number is placed to 2^-fractionBits of a cell.
	fractionBits = 10
)

// weights holds, for each place between two cells, the window at the cell before them, at both, and at the one after.
var weights = func() (w [1 << fractionBits][taps]float32) {
	for i := range w {
		for tap := range taps {
			x := ((float64(i)+0.5)/float64(len(w)) + 1 - float64(tap)) / (taps / 2)
			w[i][tap] = float32(besselI0(kaiserBeta*math.Sqrt(1-x*x)) / math.Sinh(kaiserBeta))
		}
	}
	return w
}()

func besselI0(x float64) (sum float64) {
	for k, term := 1.0, 1.0; term > 1e-9; k++ {
		sum, term = sum+term, term*x*x/(4*k*k)
	}
	return sum
}

// spreadTaper returns the window's Fourier transform, at a number of turns for each cell.
func spreadTaper(turns float64) float64 {
	angle := math.Pi * taps * turns
	root := math.Sqrt(kaiserBeta*kaiserBeta - angle*angle)
	return taps * math.Sinh(root) / root / math.Sinh(kaiserBeta)
}

// spreadPlain adds a[i] times the conjugate of b[j] to the lattice, for each j before i.
// Origin is the index of the first cell that a wave number of zero touches.
func spreadPlain(lattice matrix, origin, period int, places []place, a, b Terms) {
	const fractionShift, fractionMask = 32 - fractionBits, 1<<fractionBits - 1
	for i, p := range places {
		for j, q := range places[:i] {
			east, north := int64(p.east-q.east)*int64(period), int64(int32(p.north-q.north))*int64(period)
			re, im := real(a[i])*real(b[j])+imag(a[i])*imag(b[j]), imag(a[i])*real(b[j])-real(a[i])*imag(b[j])
			at, across := origin+int(north>>32)*lattice.width+2*int(east>>32), &weights[east>>fractionShift&fractionMask]
			for _, along := range &weights[north>>fractionShift&fractionMask] {
				cells := (*[2 * taps]float32)(lattice.values[at:])
				for tap, w := range across {
					cells[2*tap] += re * w * along
					cells[2*tap+1] += im * w * along
				}
				at += lattice.width
			}
		}
	}
}
