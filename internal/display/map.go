// Package display reduces ground motion and FK grids to what a console draws. It reads no clock,
// and its values that keep state are not safe for concurrent use.
package display

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rayn/array"
	"rayn/message"
)

// A map has enough cells along a side to look smooth, and few enough to send each second.
const leastSide, mostSide = 41, 61

// Map turns an FK's grid, which is by direction of travel, into an image by direction to the source.
// If the grid is not centred on zero slowness, the map reaches as far as it does and is 0 outside it.
func Map(grid array.Grid) message.SlownessMap {
	if grid.Side < 2 {
		return message.SlownessMap{}
	}
	half := float64(grid.Side / 2)
	east, north := grid.Centre.EastSKm/grid.StepSKm, grid.Centre.NorthSKm/grid.StepSKm
	reach := half + max(math.Abs(east), math.Abs(north)) // in the grid's steps, as is cell
	size := min(max(2*int(math.Ceil(reach))+1, leastSide), mostSide)
	cell := reach / float64(size/2)

	power := make([]float64, size*size)
	for i := range power {
		// A wave from the north-west, the first cell, travels south and east.
		x, y := half-east+float64(size/2-i%size)*cell, half-north+float64(i/size-size/2)*cell
		if cell > 1 {
			power[i] = highestAbout(grid, x, y, cell/2)
		} else {
			power[i] = between(grid, x, y)
		}
	}
	m := message.SlownessMap{MaxSlownessSKm: significant(reach * grid.StepSKm), Size: size, Power: make([]byte, len(power))}
	peak := floats.Max(power)
	for i, p := range power {
		if share := p / peak; p > 0 && share <= 1 {
			m.Power[i] = byte(math.Round(255 * share))
		}
	}
	return m
}

// highestAbout returns the most power within a square, so that a peak narrower than a cell keeps its height.
func highestAbout(grid array.Grid, x, y, radius float64) (power float64) {
	for row := max(0, int(math.Ceil(y-radius))); row <= min(grid.Side-1, int(math.Floor(y+radius))); row++ {
		for column := max(0, int(math.Ceil(x-radius))); column <= min(grid.Side-1, int(math.Floor(x+radius))); column++ {
			power = max(power, grid.Power[row*grid.Side+column])
		}
	}
	return power
}

// between interpolates the power bilinearly.
func between(grid array.Grid, x, y float64) float64 {
	const rounding = 1e-6
	if min(x, y) < -rounding || max(x, y) > float64(grid.Side-1)+rounding {
		return 0
	}
	column, row := min(int(x), grid.Side-2), min(int(y), grid.Side-2)
	u, v, p := x-float64(column), y-float64(row), grid.Power[row*grid.Side+column:]
	return (1-v)*((1-u)*p[0]+u*p[1]) + v*((1-u)*p[grid.Side]+u*p[grid.Side+1])
}
