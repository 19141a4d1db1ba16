package network

import (
	"math"

	"rayn/internal/earth"
)

const (
	// The nodes of a table are evenly spaced in the square roots of distance, and of depth under tableTopKm.
	distanceStep, depthStep = 0.16, 0.09
	distanceNodes           = 140
	depthNodes              = 200
	tableTopKm              = -9
	// sensorStepKm is the step in which sensors' depths are told apart. It is a few milliseconds of travel.
	sensorStepKm = 0.02
)

// table holds travel times to a sensor at one depth, and fills as it is used. What it interpolates is the time over
// the length of the straight path, which is smooth even next to the sensor.
type table struct {
	models   [2]*earth.Layered
	sensorKm float64
	// rows are by depth, then distance and phase. A zero is still to be worked out.
	rows [depthNodes]*[distanceNodes][2]float32
}

func (t *tracker) tableAt(sensorKm float64) *table {
	step := math.Round(sensorKm / sensorStepKm)
	if t.tables[step] == nil {
		t.tables[step] = &table{models: [2]*earth.Layered{phaseP: t.model.P, phaseS: t.model.S}, sensorKm: step * sensorStepKm}
	}
	return t.tables[step]
}

func (t *table) node(row, column int) *[2]float32 {
	if r := t.rows[row]; r != nil && r[column][phaseP] != 0 {
		return &r[column]
	}
	return t.fill(row, column)
}

func (t *table) fill(row, column int) *[2]float32 {
	if t.rows[row] == nil {
		t.rows[row] = new([distanceNodes][2]float32)
	}
	node := &t.rows[row][column]
	depthKm, distanceKm := tableTopKm+square(float64(row)*depthStep), max(square(float64(column)*distanceStep), 1e-3)
	for phase, m := range t.models {
		node[phase] = float32(m.First(depthKm, t.sensorKm, distanceKm).TimeS / math.Hypot(distanceKm, depthKm-t.sensorKm))
	}
	return node
}

// level is a depth as tables index it.
type level struct {
	depthKm float64
	row     int
	part    float64
}

func levelAt(depthKm float64) level {
	at := min(math.Sqrt(max(depthKm-tableTopKm, 0))/depthStep, depthNodes-1.001)
	return level{depthKm, int(at), at - math.Floor(at)}
}

// ray is a travel time, and its derivatives by distance and by the source's depth.
type ray struct{ timeS, byDistance, byDepth float64 }

// timesS returns the travel time of each phase.
func (t *table) timesS(l level, distanceKm float64) (timesS [2]float64) {
	column, part := columnAt(distanceKm)
	a, b, c, d := t.node(l.row, column), t.node(l.row, column+1), t.node(l.row+1, column), t.node(l.row+1, column+1)
	straightKm := math.Sqrt(square(distanceKm) + square(l.depthKm-t.sensorKm))
	for phase := range timesS {
		timesS[phase] = straightKm * mix(mix(float64(a[phase]), float64(b[phase]), part), mix(float64(c[phase]), float64(d[phase]), part), l.part)
	}
	return timesS
}

// ray returns one phase's travel time with its derivatives.
func (t *table) ray(phase int, l level, distanceKm float64) ray {
	column, part := columnAt(distanceKm)
	a, b := float64(t.node(l.row, column)[phase]), float64(t.node(l.row, column+1)[phase])
	c, d := float64(t.node(l.row+1, column)[phase]), float64(t.node(l.row+1, column+1)[phase])
	upper, lower := mix(a, b, part), mix(c, d, part)
	downKm := l.depthKm - t.sensorKm
	slowness, straightKm := mix(upper, lower, l.part), math.Sqrt(square(distanceKm)+square(downKm))+1e-9
	columnKm, rowKm := square(distanceStep)*float64(2*column+1), square(depthStep)*float64(2*l.row+1)
	return ray{
		timeS:      straightKm * slowness,
		byDistance: slowness*distanceKm/straightKm + straightKm*mix(b-a, d-c, l.part)/columnKm,
		byDepth:    slowness*downKm/straightKm + straightKm*(lower-upper)/rowKm,
	}
}

func columnAt(distanceKm float64) (column int, part float64) {
	at := min(math.Sqrt(distanceKm)/distanceStep, distanceNodes-1.001)
	return int(at), at - float64(int(at))
}

func mix(a, b, part float64) float64 { return a + part*(b-a) }
