package array

import "math"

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
	along := f.geometry.weigh(start, m)
	return f.climb(start, func(s Slowness) float64 {
		if m == P && f.geometry.rayOf(s).sinP >= 1 {
			return 0 // no P wave is this slow
		}
		f.formBeams(s, f.geometry.verticalSKm(s, wave))
		return along.power(f.beamMoments(0, f.band.Bins))
	})
}

// climb is a compass search that ends at 1/128 of the grid step.
func (f *FK) climb(start Slowness, power func(Slowness) float64) Slowness {
	const halvings, maxSweeps = 7, 16
	directions := [...]Slowness{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} // opposites differ in the last bit of their index
	at, best, step := start, power(start), f.options.StepSKm
	for range halvings {
		step /= 2
		var lower [len(directions)]bool // the neighbours known to be no higher
		for try := 0; try < maxSweeps*len(directions) && lower != [...]bool{true, true, true, true}; try++ {
			d := try % len(directions)
			if lower[d] {
				continue
			}
			lower[d] = true
			next := at.Minus(Slowness{step * directions[d].EastSKm, step * directions[d].NorthSKm})
			if offset := next.Minus(f.centre); max(math.Abs(offset.EastSKm), math.Abs(offset.NorthSKm)) > f.options.MaxSlownessSKm {
				continue
			}
			if p := power(next); p > best {
				at, best, lower = next, p, [len(directions)]bool{}
				lower[d^1] = true
			}
		}
	}
	return at
}
