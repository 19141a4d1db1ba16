// Package calibration learns how the structure under an array bends the waves that cross it, from events with known
// origins, and takes that bending out of later measurements.
package calibration

import (
	"maps"
	"math"
	"slices"

	"rayn/array"
	"rayn/internal/earth"
)

// Set holds the tables of one or more arrays. It never changes, so it is safe for concurrent use.
type Set struct {
	tables map[string]*Table
}

// Correct returns what an array would have measured with no bending. It returns the measurement and false if the
// set is nil, has no table for the site, or knows nothing of that direction and slowness.
func (s *Set) Correct(site string, measured array.Slowness) (array.Slowness, bool) {
	if s == nil || s.tables[site] == nil {
		return measured, false
	}
	return s.tables[site].Correct(measured)
}

// Sites returns the names of the arrays that have a table, in order.
func (s *Set) Sites() []string {
	if s == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(s.tables))
}

// Table is one array's bending, at the nodes of a grid of true back-azimuth and true slowness.
type Table struct {
	Site   string
	Centre earth.Point
	// Events and Picks count what it was learnt from.
	Events, Picks int

	grid  grid
	nodes map[cell]node
}

// Correct is Set.Correct for this table's array.
func (t *Table) Correct(measured array.Slowness) (array.Slowness, bool) {
	return t.grid.correct(measured, func(c cell) node { return t.nodes[c] })
}

// node is the measured slowness vector less the true one: outward adds to the slowness, and clockwise to the
// back-azimuth. The zero value is a node that no event covers.
type node struct {
	outwardSKm, clockwiseSKm float64
	events                   int
}

// cell counts a grid's steps from north and from zero slowness.
type cell struct{ spoke, ring int }

type grid struct {
	spokes  int
	stepSKm float64
}

func (g grid) stepDeg() float64 { return 360 / float64(g.spokes) }

func (g grid) place(c cell) (backazimuthDeg, slownessSKm float64) {
	return float64(c.spoke) * g.stepDeg(), float64(c.ring) * g.stepSKm
}

// bending interpolates between the four nodes around a true slowness.
func (g grid) bending(s array.Slowness, at func(cell) node) (bend array.Slowness, covered bool) {
	spoke, u := math.Modf(s.BackazimuthDeg() / g.stepDeg())
	ring, v := math.Modf(s.SKm() / g.stepSKm)
	for i, share := range [4]float64{(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v} {
		c := cell{(int(spoke) + i%2) % g.spokes, int(ring) + i/2}
		if n := at(c); n.events > 0 && share > 0 {
			deg, _ := g.place(c)
			outward, clockwise := array.From(deg, share*n.outwardSKm), array.From(deg+90, share*n.clockwiseSKm)
			bend.EastSKm += outward.EastSKm + clockwise.EastSKm
			bend.NorthSKm += outward.NorthSKm + clockwise.NorthSKm
			covered = true
		}
	}
	return bend, covered
}

// correct finds the slowness that is bent into the measured one. Where the bending fades out, many slownesses are
// bent into nearly one; a few half steps keep the result continuous there, and do not magnify the pick's error much.
func (g grid) correct(measured array.Slowness, at func(cell) node) (array.Slowness, bool) {
	const steps = 4
	if !(measured.SKm() <= maxSlownessSKm) {
		return measured, false
	}
	bend, covered := g.bending(measured, at)
	if !covered {
		return measured, false
	}
	for range steps {
		next, _ := g.bending(measured.Minus(bend), at)
		bend = array.Slowness{EastSKm: (bend.EastSKm + next.EastSKm) / 2, NorthSKm: (bend.NorthSKm + next.NorthSKm) / 2}
	}
	return measured.Minus(bend), true
}
