package array

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// scanner forms the beams of a whole grid at one frequency. The steering phase is a product of an east factor and
// a north factor, so a row of beams costs one multiplication for each element and point.
type scanner struct {
	east, north [][]complex128 // by place in live, then grid column or row
	rows        [3][]complex128
}

func newScanner(elements, side int) scanner {
	var s scanner
	for range elements {
		s.east, s.north = append(s.east, make([]complex128, side)), append(s.north, make([]complex128, side))
	}
	for c := range s.rows {
		s.rows[c] = make([]complex128, side)
	}
	return s
}

// steer fills the factors for one frequency bin. Elevation is allowed for with the vertical slowness of the grid's
// centre, since its exact delay does not split into the two factors; refine then uses the exact one.
func (f *FK) steer(bin int) {
	hz := f.firstHz + float64(bin)*f.binHz
	step, half := f.options.StepSKm, float64(f.side/2)
	vertical := f.geometry.verticalSKm(f.centre, f.options.CentreMotion)
	for i, e := range f.live {
		p := f.geometry.Elements[e]
		centreS := p.delayS(f.centre, vertical) - f.alignedS[e]
		geometric(f.scanner.east[i], advance(hz, centreS-half*step*p.EastKm), advance(hz, step*p.EastKm))
		geometric(f.scanner.north[i], advance(hz, -half*step*p.NorthKm), advance(hz, step*p.NorthKm))
	}
}

func geometric(dst []complex128, first, ratio complex128) {
	for i := range dst {
		dst[i] = first
		first *= ratio
	}
}

// beamRow returns the beams of one grid row in buffer c, from spectra indexed by place in live.
func (f *FK) beamRow(c int, spectra [][]complex128, bin, row int) []complex128 {
	beams := f.scanner.rows[c]
	clear(beams)
	for i := range f.live {
		weight := spectra[i][bin] * f.scanner.north[i][row]
		for column, factor := range f.scanner.east[i][:len(beams)] {
			beams[column] += weight * factor
		}
	}
	return beams
}

// addPower adds the power of every beam at the bin last steered for.
func (f *FK) addPower(dst []float64, spectra [][]complex128, bin int) {
	for row := range f.side {
		power := dst[row*f.side:][:f.side]
		for column, b := range f.beamRow(0, spectra, bin, row) {
			power[column] += real(b)*real(b) + imag(b)*imag(b)
		}
	}
}

func (f *FK) scanVertical() Slowness {
	clear(f.power)
	for bin := range f.bins {
		f.steer(bin)
		f.addPower(f.power, f.spectra[0], bin)
	}
	return f.Grid().Slowness(floats.MaxIdx(f.power))
}

// scanMotions maps the power of whichever motion explains most at each slowness.
//
// The elements' own power is taken off, leaving what pairs of them share. Noise would otherwise favour a slow SV,
// which gathers it on two axes.
func (f *FK) scanMotions(motions []Motion) (peak Slowness, motion Motion) {
	sums := make([]moments, len(f.power))
	var own moments
	for bin := range f.bins {
		for i := range f.live {
			own.add(f.spectra[0][i][bin], f.spectra[1][i][bin], f.spectra[2][i][bin])
		}
		f.steer(bin)
		for row := range f.side {
			up, north, east := f.beamRow(0, f.spectra[0], bin, row), f.beamRow(1, f.spectra[1], bin, row), f.beamRow(2, f.spectra[2], bin, row)
			for column := range up {
				sums[row*f.side+column].add(up[column], north[column], east[column])
			}
		}
	}
	clear(f.power)
	grid, best := f.Grid(), math.Inf(-1)
	for i := range sums {
		s := grid.Slowness(i)
		floats.Sub(sums[i][:], own[:])
		for _, m := range motions {
			power := f.geometry.power(&sums[i], s, m)
			f.power[i] = max(f.power[i], power)
			if power > best && power != 0 { // a motion that cannot be has none
				best, peak, motion = power, s, m
			}
		}
	}
	return peak, motion
}

// beamSpectra calls visit with each bin of the up, north and east beams for one slowness.
func (f *FK) beamSpectra(s Slowness, verticalSKm float64, m Motion, visit func(bin int, beam [3]complex128)) {
	components := 3
	if m == Vertical {
		components = 1
	}
	// The scan is over, so its buffers are free.
	factors, ratios := f.scanner.east, f.scanner.north
	for i, e := range f.live {
		delayS := f.geometry.Elements[e].delayS(s, verticalSKm) - f.alignedS[e]
		factors[i][0], ratios[i][0] = advance(f.firstHz, delayS), advance(f.binHz, delayS)
	}
	for bin := range f.bins {
		var beam [3]complex128
		for i := range f.live {
			for c := range components {
				beam[c] += factors[i][0] * f.spectra[c][i][bin]
			}
			factors[i][0] *= ratios[i][0]
		}
		visit(bin, beam)
	}
}

// refine climbs from a grid point to the peak between the points, without leaving the grid.
// The motion's axes stay those of the grid point: the delays measure slowness far better than polarization does.
func (f *FK) refine(start Slowness, m Motion) Slowness {
	// The kind of wave stays fixed too, or the elevation delays would jump where P gives way to S.
	wave := m
	if m == Vertical {
		wave = SV
		if start.SKm() < SlowestPSKm {
			wave = P
		}
	}
	return f.climb(start, func(s Slowness) float64 {
		if _, axes := f.geometry.axes(s, m); axes == 0 {
			return 0 // no P wave is this slow
		}
		var sums moments
		f.beamSpectra(s, f.geometry.verticalSKm(s, wave), m, func(_ int, b [3]complex128) { sums.add(b[0], b[1], b[2]) })
		return f.geometry.power(&sums, start, m)
	})
}

// climb is a compass search that ends at 1/128 of the grid step.
func (f *FK) climb(at Slowness, power func(Slowness) float64) Slowness {
	const halvings, maxMoves = 7, 16
	best, step := power(at), f.options.StepSKm
	for range halvings {
		step /= 2
		for moved, moves := true, 0; moved && moves < maxMoves; moves++ {
			moved = false
			for _, d := range [...]Slowness{{step, 0}, {-step, 0}, {0, step}, {0, -step}} {
				next := at.Minus(d)
				if offset := next.Minus(f.centre); max(math.Abs(offset.EastSKm), math.Abs(offset.NorthSKm)) > f.options.MaxSlownessSKm {
					continue
				}
				if p := power(next); p > best {
					at, best, moved = next, p, true
				}
			}
		}
	}
	return at
}
