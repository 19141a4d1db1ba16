package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/dsp"
)

const (
	// leastTurnDeg is more than the rock under one element turns a wave's motion, and costs a beam 6% of that element.
	leastTurnDeg = 20
	// widestTurnDeg is the tolerance beyond which a turned sensor, a mirrored one and a sound one can pass for each other.
	widestTurnDeg = 60
	// pooledArrivals is the most that are taken together to find a channel's azimuth, and sureDeg the error that is small enough.
	pooledArrivals, sureDeg = 6, 5
	// mostUnexplained is the power that a fit may leave over, in units of the power in the direction that has least.
	// With more, that direction is mostly noise.
	mostUnexplained = 1.5
)

// moments holds the sums of products of a horizontal channel x and the other elements' north and east motion,
// over the power of that motion.
type moments struct {
	nn, ne, ee, xn, xe, xx float64
	// freedom is the number of independent samples.
	freedom float64
}

func (m *moments) add(o moments) {
	*m = moments{m.nn + o.nn, m.ne + o.ne, m.ee + o.ee, m.xn + o.xn, m.xe + o.xe, m.xx + o.xx, m.freedom + o.freedom}
}

// bearing is the direction that a channel really points in, and its gain.
type bearing struct{ azimuthDeg, errorDeg, gain float64 }

// solve fits x = gain (cos azimuth north + sin azimuth east). It is false unless the ground has moved in two directions.
func (m moments) solve() (bearing, bool) {
	determinant := m.nn*m.ee - m.ne*m.ne
	north, east := (m.xn*m.ee-m.xe*m.ne)/determinant, (m.xe*m.nn-m.xn*m.ne)/determinant
	weakest := (m.nn+m.ee)/2 - math.Hypot((m.nn-m.ee)/2, m.ne)
	b := bearing{azimuthDeg: math.Atan2(east, north) * 180 / math.Pi, gain: math.Hypot(north, east)}
	unexplained := (max(m.xx-north*m.xn-east*m.xe, 0) + leastMisfit*m.xx) / (b.gain * b.gain * weakest)
	b.errorDeg = math.Sqrt(unexplained/m.freedom) * 180 / math.Pi
	return b, unexplained > 0 && unexplained <= mostUnexplained
}

// bearing takes in an arrival, and solves the fewest of the newest that give a good answer. One P wave moves
// the ground along a line, on which a turned sensor and a reversed channel look alike, so it takes two or an S wave.
func (c *channel) bearing(newest moments) (best bearing, ok bool) {
	if len(c.motions) == pooledArrivals {
		c.motions = slices.Delete(c.motions, 0, 1)
	}
	c.motions = append(c.motions, newest)
	var pool moments
	for _, m := range slices.Backward(c.motions) {
		pool.add(m)
		if b, solved := pool.solve(); solved && (!ok || b.errorDeg < best.errorDeg) {
			best, ok = b, true
		}
		if ok && best.errorDeg <= sureDeg {
			break
		}
	}
	return best, ok
}

// sensor is an element's pair of horizontals on one arrival.
type sensor struct {
	*element
	motion   [2][]float64 // north and east
	bearings [2]bearing
	turnsDeg [2]float64
}

// sensorsOf returns the horizontals of the members whose verticals leave no doubt of the time.
// Half a period wrong would turn them right round.
func (w *wave) sensorsOf(verdicts []verdict) (sensors []*sensor) {
	for _, v := range verdicts {
		if !v.hasHorizontals() || v.oblique || v.weight(v.upsideDown, false) == 0 {
			continue
		}
		s := &sensor{element: v.element}
		for axis := range s.motion {
			s.motion[axis] = w.cut(w.trace(v.element, 1+axis, w.index), v.best.lag)
		}
		if dsp.Power(s.motion[0])+dsp.Power(s.motion[1]) > 0 {
			sensors = append(sensors, s)
		}
	}
	return sensors
}

// compare returns the sensors whose bearings are known. Each is held against the median of the other sound ones,
// sample by sample, which a few wrong ones do not move.
func (w *wave) compare(sensors []*sensor) (solved []*sensor) {
	var sorted [2][][]float64
	for axis := range sorted {
		sorted[axis] = make([][]float64, w.window)
		for i := range w.window {
			for _, s := range sensors {
				if s.isSound(1) {
					sorted[axis][i] = append(sorted[axis][i], s.motion[axis][i])
				}
			}
			slices.Sort(sorted[axis][i])
		}
	}
	if len(sorted[0][0]) < leastToBlame-1 {
		return nil
	}
	// A wave has about two independent samples in each period.
	freedom := 2 * float64(w.window) / w.rateHz / w.periodS()
	north, east := make([]float64, w.window), make([]float64, w.window)
	for _, s := range sensors {
		for i := range w.window {
			north[i], east[i] = medianWithout(sorted[0][i], s.motion[0][i], s.isSound(1)), medianWithout(sorted[1][i], s.motion[1][i], s.isSound(1))
		}
		power, known := floats.Dot(north, north)+floats.Dot(east, east), 0
		share := func(x, y []float64) float64 { return floats.Dot(x, y) / power }
		for k := range s.bearings {
			x := s.along(1+k, s.motion[0], s.motion[1])
			m := moments{share(north, north), share(north, east), share(east, east), share(x, north), share(x, east), share(x, x), freedom}
			if b, ok := s.channels[1+k].bearing(m); ok {
				s.bearings[k], s.turnsDeg[k], known = b, math.Remainder(b.azimuthDeg-s.azimuthsRad[1+k]*180/math.Pi, 360), known+1
			}
		}
		if known == len(s.bearings) {
			solved = append(solved, s)
		}
	}
	return solved
}

// medianWithout returns the median of sorted values, less own if that is among them.
func medianWithout(sorted []float64, own float64, among bool) float64 {
	n, skipped := len(sorted), len(sorted)
	if among {
		n--
		skipped, _ = slices.BinarySearch(sorted, own)
	}
	at := func(i int) float64 {
		if i >= skipped {
			i++
		}
		return sorted[i]
	}
	return (at((n-1)/2) + at(n/2)) / 2
}

func (a *Array) weighHorizontals(w *wave, verdicts []verdict) {
	sensors := w.compare(w.sensorsOf(verdicts))
	var turnsDeg []float64
	var sizes []size
	for _, s := range sensors {
		for k, b := range s.bearings {
			if sizes = append(sizes, size{channel: s.channels[1+k], log: math.Log(b.gain), sound: s.isSound(1)}); s.isSound(1) {
				turnsDeg = append(turnsDeg, s.turnsDeg[k])
			}
		}
	}
	level := *w
	if level.sound = len(turnsDeg) / 2; level.sound < leastToBlame-1 {
		return
	}
	medianDeg, deviationDeg := centreOf(turnsDeg)
	for _, s := range sensors {
		errorDeg := max(deviationDeg, s.bearings[0].errorDeg, s.bearings[1].errorDeg)
		if toleranceDeg := max(leastTurnDeg+errorDeg, sigmas*errorDeg); toleranceDeg <= widestTurnDeg {
			a.weighTurns(&level, s, medianDeg, toleranceDeg)
		}
	}
	a.weighGains(&level, sizes)
}

// weighTurns tells what the two channels' turns mean. Alike, the sensor is turned. Opposite, the pair is mirrored,
// as by one reversed channel or by swapping the two. Anything else is no rigid sensor, and says nothing.
func (a *Array) weighTurns(w *wave, s *sensor, medianDeg, toleranceDeg float64) {
	apartDeg := math.Remainder(s.turnsDeg[1]-s.turnsDeg[0], 360)
	mirrored := math.Abs(apartDeg) > 90
	if apartDeg = math.Remainder(apartDeg, 180); math.Abs(apartDeg) > 1.5*toleranceDeg {
		return
	}
	for k, shiftDeg := range []float64{apartDeg / 2, -apartDeg / 2} {
		turn := finding{size: math.Remainder(s.turnsDeg[k]+shiftDeg-medianDeg, 360), tolerance: toleranceDeg, weight: 1}
		flip := finding{weight: 1, seen: "waves are upside down, and right on the other horizontal; check its wiring, and its azimuth in the inventory"}
		if flip.faulty = mirrored && math.Abs(turn.size) > 180-toleranceDeg; flip.faulty {
			turn.size = math.Remainder(turn.size, 180)
		}
		turn.faulty = math.Abs(turn.size) > toleranceDeg
		azimuthDeg := s.azimuthsRad[1+k] * 180 / math.Pi
		turn.seen = fmt.Sprintf("the other elements show that it points to %.0f degrees, and the inventory says %.0f", math.Mod(math.Round(azimuthDeg+turn.size)+720, 360), azimuthDeg)
		if mirrored {
			turn.seen += "; the two horizontals are swapped, or one is reversed as well"
		}
		a.weigh(s.channels[1+k], reversed, flip, w)
		a.weigh(s.channels[1+k], orientation, turn, w)
	}
}
