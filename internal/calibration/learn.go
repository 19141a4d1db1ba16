package calibration

import (
	"cmp"
	"math"
	"slices"

	"rayn/array"
	"rayn/internal/origin"
)

const (
	// An event tells of waves within reachDeg of its direction, and within a factor of e^reachLog of its slowness.
	// That keeps teleseismic P, regional P and S largely apart.
	reachDeg, reachLog = 35, 0.5
	// steepSKm is the slowness under which rays are so steep that their directions matter less and less.
	steepSKm = 0.03
	// fadeWeight is the nearest event's weight under which a node fades out, however many events there are:
	// from 25 degrees to reachDeg.
	fadeWeight = 0.25
	// mostNeighbours narrows a node's reach where events are plentiful, so that finer detail shows.
	mostNeighbours = 40
	// originErrorKm is how far off a catalogue's epicentre is taken to be.
	originErrorKm = 5
)

var (
	learntGrid = grid{spokes: 72, stepSKm: 0.01}
	reachChord = 2 * math.Sin(reachDeg*math.Pi/360)
)

// expectedBendSKm is the spread of the bending before any event is seen. A Moho that dips by 10 degrees bends a
// steep P by about 0.006 s/km, and slower waves spend longer in the crust.
func expectedBendSKm(slownessSKm float64) float64 { return math.Hypot(0.006, 0.08*slownessSKm) }

// scatterSKm is how much events from one place differ beyond their formal errors, with their depth and spectrum.
// At half the expected bending, one good event is four fifths believed.
func scatterSKm(slownessSKm float64) float64 { return expectedBendSKm(slownessSKm) / 2 }

// spot places a slowness on a surface shaped like a bullet, on which a distance of 1 is the reach.
type spot [3]float64

func spotOf(s array.Slowness) spot {
	size := math.Hypot(s.SKm(), steepSKm)
	return spot{s.EastSKm / size / reachChord, s.NorthSKm / size / reachChord, math.Log(size) / reachLog}
}

// weight falls smoothly from 1 at the same spot to 0 at the reach.
func (a spot) weight(b spot) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	within := max(0, 1-x*x-y*y-z*z)
	return within * within
}

// sample is what one match says of a node: the bending outward and clockwise, and the precision of each, which is
// zero for what it does not measure.
type sample struct {
	event           *origin.Origin
	weight          float64
	bend, precision [2]float64
}

func (m *Match) sampleFor(backazimuthDeg, weight float64) sample {
	slownessSKm, bend := m.Predicted.SKm(), m.Measured.Minus(m.Predicted)
	along, across := formalErrors(m.Pick)
	scatter := scatterSKm(slownessSKm)
	along = math.Hypot(along, scatter)
	across = math.Hypot(math.Hypot(across, scatter), slownessSKm*originErrorKm/m.DistanceKm)
	toward := func(deg float64) float64 {
		unit := array.From(deg, 1)
		return bend.EastSKm*unit.EastSKm + bend.NorthSKm*unit.NorthSKm
	}
	sin, cos := math.Sincos((m.Predicted.BackazimuthDeg() - backazimuthDeg) * math.Pi / 180)
	s := sample{event: m.Origin, weight: weight}
	if m.DirectionOnly {
		s.bend[1], s.precision[1] = toward(m.Predicted.BackazimuthDeg()+90), 1/(across*across)
		return s
	}
	outward, clockwise := math.Hypot(cos*along, sin*across), math.Hypot(sin*along, cos*across)
	s.bend = [2]float64{toward(backazimuthDeg), toward(backazimuthDeg + 90)}
	s.precision = [2]float64{1 / (outward * outward), 1 / (clockwise * clockwise)}
	return s
}

// neighbours returns the samples within reach of a node, the nearest first.
func neighbours(c cell, matches []Match, spots []spot) (samples []sample) {
	backazimuthDeg, slownessSKm := learntGrid.place(c)
	here := spotOf(array.From(backazimuthDeg, slownessSKm))
	type nearby struct {
		index  int
		weight float64
	}
	var found []nearby
	for i := range spots {
		if weight := here.weight(spots[i]); weight > 0 {
			found = append(found, nearby{i, weight})
		}
	}
	slices.SortFunc(found, func(a, b nearby) int { return cmp.Or(cmp.Compare(b.weight, a.weight), a.index-b.index) })
	for _, n := range found[:min(len(found), mostNeighbours)] {
		samples = append(samples, matches[n.index].sampleFor(backazimuthDeg, n.weight))
	}
	return samples
}

// estimate returns the node that its samples give, less those of one event. It is their mean, weighted by nearness
// and precision, with outliers weighted down, and shrunk toward no bending as a normal prior would.
func estimate(slownessSKm float64, samples []sample, without *origin.Origin) node {
	const (
		rounds = 8
		// A sample this many standard errors from the mean keeps a quarter of its weight (Geman and McClure's function).
		outlying = 3
	)
	nearest := slices.IndexFunc(samples, func(s sample) bool { return s.event != without })
	if nearest < 0 {
		return node{}
	}
	prior := math.Pow(expectedBendSKm(slownessSKm), -2)
	var mean, evidence [2]float64
	for round := range rounds {
		var sum [2]float64
		evidence = [2]float64{}
		for i := range samples {
			s := &samples[i]
			if s.event == without {
				continue
			}
			weight := s.weight
			if round > 0 {
				a, b := s.bend[0]-mean[0], s.bend[1]-mean[1]
				doubt := 1 + (a*a*s.precision[0]+b*b*s.precision[1])/(outlying*outlying)
				weight /= doubt * doubt
			}
			for k, precision := range s.precision {
				sum[k], evidence[k] = sum[k]+weight*precision*s.bend[k], evidence[k]+weight*precision
			}
		}
		for k := range mean {
			if evidence[k] > 0 {
				mean[k] = sum[k] / evidence[k]
			}
		}
	}
	fade := min(1, samples[nearest].weight/fadeWeight)
	shrunk := func(k int) float64 { return fade * mean[k] * evidence[k] / (evidence[k] + prior) }
	n := node{outwardSKm: shrunk(0), clockwiseSKm: shrunk(1), events: 1}
	if evidence[0] == 0 {
		// Only directions are known here, so the bending is a turn that keeps the slowness.
		n.outwardSKm = math.Sqrt(max(0, slownessSKm*slownessSKm-n.clockwiseSKm*n.clockwiseSKm)) - slownessSKm
	}
	return n
}

func countEvents[T any](items []T, event func(T) *origin.Origin) int {
	seen := map[*origin.Origin]bool{}
	for _, item := range items {
		seen[event(item)] = true
	}
	return len(seen)
}

// Learn returns the table that matches give, and for each of them what the other events make of it.
func (s Site) Learn(matches []Match) (*Table, []Trial) {
	t := &Table{
		Site: s.Name, Centre: s.Centre, Picks: len(matches), Events: countEvents(matches, func(m Match) *origin.Origin { return m.Origin }),
		grid: learntGrid, nodes: map[cell]node{},
	}
	spots, slowestSKm := make([]spot, len(matches)), 0.0
	for i, m := range matches {
		spots[i], slowestSKm = spotOf(m.Predicted), max(slowestSKm, m.Predicted.SKm())
	}
	samples := map[cell][]sample{}
	for ring := range 1 + int(math.Hypot(slowestSKm, steepSKm)*math.Exp(reachLog)/learntGrid.stepSKm) {
		for spoke := range learntGrid.spokes {
			c := cell{spoke, ring}
			if near := neighbours(c, matches, spots); len(near) > 0 {
				_, slownessSKm := learntGrid.place(c)
				n := estimate(slownessSKm, near, nil)
				n.events = countEvents(near, func(s sample) *origin.Origin { return s.event })
				t.nodes[c], samples[c] = n, near
			}
		}
	}
	trials := make([]Trial, len(matches))
	for i, m := range matches {
		refitted := map[cell]node{}
		trials[i].Match = m
		trials[i].Corrected, trials[i].Covered = learntGrid.correct(m.Measured, func(c cell) node {
			n, done := refitted[c]
			if !done {
				_, slownessSKm := learntGrid.place(c)
				n = estimate(slownessSKm, samples[c], m.Origin)
				refitted[c] = n
			}
			return n
		})
	}
	return t, trials
}
