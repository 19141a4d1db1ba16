package array

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/kernel/steer"
)

// A scan draws a quick map whose error has a known bound. Only the points within twice that bound of its highest can
// be the true peak, and those are formed again exactly. So the result is that of an exact search of the whole grid.

// gridVerticalSKm is the vertical slowness with which a scan allows for elevation: that of the grid's centre,
// since the exact delay does not make a plane ripple of each pair. Refinement then uses the exact one.
func (f *FK) gridVerticalSKm() float64 {
	return f.geometry.verticalSKm(f.centre, f.options.CentreMotion)
}

// mapShared maps each moment of what pairs of elements share, in units of the elements' own power.
// It returns their own moments, and how far below a map's highest value its true peak can lie.
func (f *FK) mapShared() (own moments, margin float64) {
	if f.mapper == nil {
		f.mapper = steer.NewMapper(f.stepTurns(), f.band, f.side/2)
	}
	for bin := range f.band.Bins {
		for i, v := range f.ownMoments(bin) {
			own[i] += v
		}
	}
	turns := f.aim(f.centre, f.gridVerticalSKm())
	for c, spectra := range f.spectra[:f.components] {
		f.terms[c] = f.mapper.Load(f.terms[c], spectra, turns, 1/math.Sqrt(own[0]+own[1]+own[2]))
	}
	for i, pair := range momentPairs[:f.momentCount()] {
		var second steer.Terms
		if pair[0] != pair[1] {
			second = f.terms[pair[1]]
		}
		f.mapper.Shared(&f.maps[i], f.terms[pair[0]], second)
	}
	// By Cauchy's inequality the amplitudes of all pairs add up to at most n - 1 times the elements' own power.
	return own, 2 * steer.Tolerance * float64(len(f.live)-1)
}

// highest returns the first of the candidates that has the most power, or the centre if there is none.
func (f *FK) highest(power func(Slowness) float64) Slowness {
	if len(f.candidates) == 1 {
		return f.points().Slowness(f.candidates[0])
	}
	peak, best := f.centre, math.Inf(-1)
	for _, i := range f.candidates {
		s := f.points().Slowness(i)
		if p := power(s); p > best {
			peak, best = s, p
		}
	}
	return peak
}

func (f *FK) scanVertical() Slowness {
	_, margin := f.mapShared()
	f.drawn, f.drawnOffset = &f.maps[0], 1
	f.candidates = f.drawn.NearPeak(f.candidates[:0], margin, 0)
	verticalSKm := f.gridVerticalSKm()
	return f.highest(func(s Slowness) float64 {
		f.formBeams(s, verticalSKm)
		return f.beamMoments(0, f.band.Bins)[0]
	})
}

// scanMotions maps the power of whichever motion explains most at each slowness.
//
// The elements' own power is taken off, leaving what pairs of them share. Noise would otherwise favour a slow SV,
// which gathers it on two axes.
func (f *FK) scanMotions(motions []Motion) (peak Slowness, motion Motion) {
	own, margin := f.mapShared()
	power, grid := f.wholeMap(), f.points()
	f.drawn = nil
	for row := range f.side {
		for i := range f.rows {
			f.rows[i] = slices.Grow(f.rows[i][:0], f.side)[:f.side]
			f.maps[i].Row(f.rows[i], row)
		}
		s, r := grid.Slowness(row*f.side), &f.rows
		for column := range f.side {
			s.EastSKm = f.centre.EastSKm + float64(column-f.side/2)*grid.StepSKm
			shared := moments{r[0][column], r[1][column], r[2][column], r[3][column], r[4][column], r[5][column]}
			power[row*f.side+column], _ = f.geometry.rayOf(s).bestOf(motions, &shared)
		}
	}
	least := floats.Max(power) - margin
	f.candidates = f.candidates[:0]
	for i, p := range power {
		if p > least {
			f.candidates = append(f.candidates, i)
		}
		power[i] = max(p, 0)
	}
	verticalSKm := f.gridVerticalSKm()
	exact := func(s Slowness) (float64, Motion) {
		f.formBeams(s, verticalSKm)
		shared := f.beamMoments(0, f.band.Bins)
		for i, v := range own {
			shared[i] -= v
		}
		return f.geometry.rayOf(s).bestOf(motions, &shared)
	}
	if len(f.candidates) == 0 {
		return Slowness{}, Vertical
	}
	peak = f.highest(func(s Slowness) float64 {
		p, _ := exact(s)
		return p
	})
	_, motion = exact(peak)
	return peak, motion
}
