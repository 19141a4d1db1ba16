package regional

import (
	"math"

	"rayn/array"
)

const (
	// strayEveryS is how often an arrival comes that is part of no event, and strayRangeSKm the range of such arrivals' slownesses.
	strayEveryS, strayRangeSKm = 600, 0.4
	// Teleseisms make strays teleseismicCrowding times as common under teleseismicSKm.
	teleseismicSKm, teleseismicCrowding = 0.1, 10
	// An arrival's coda gives codaPicks more picks on average, which die away over codaS.
	codaPicks, codaS = 0.05, 20
	// pathDeg is how far the phases of one event differ in direction by taking different paths.
	pathDeg = 3.5
)

// Arrival is an array's pick.
type Arrival struct {
	ID            string
	TimeS, ErrorS float64
	Wave          array.Estimate
	// Plain is the name that it has on its own: P, S or nothing.
	Plain string
}

type arrival struct {
	Arrival
	couldBe [phases]bool
	// logCoda is the log of how much commoner the arrivals before it make a stray like it.
	logCoda  float64
	guided   bool
	name     string // as last reported
	reported bool
	searches []searched
}

func (a *arrival) backazimuthDeg() float64 { return a.Wave.Slowness.BackazimuthDeg() }

// logCoda weighs an arrival as a pick in the codas of earlier ones, which scatter about their direct waves.
func (m *model) logCoda(a *arrival, earlier []*arrival) float64 {
	times := 1.0
	for _, b := range earlier {
		sKm := b.Wave.Slowness.SKm()
		like := spread{0, 2 * pathDeg}.logDensity(turnDeg(b.backazimuthDeg(), a.backazimuthDeg())) +
			spread{sKm, sKm / 10}.widened(a.Wave.SlownessErrorSKm+m.bendingSKm/10).logDensity(a.Wave.Slowness.SKm())
		times += codaPicks / codaS * math.Exp(like-(a.TimeS-b.TimeS)/codaS) * strayEveryS * 360 * strayRangeSKm
	}
	return math.Log(times)
}

// directionErrorDeg returns how far an arrival's direction may be from that of its event's other phases.
func (m *model) directionErrorDeg(a *arrival) float64 {
	errorDeg, bendingDeg := a.Wave.BackazimuthErrorDeg, m.bendingSKm/a.Wave.Slowness.SKm()*180/math.Pi
	return math.Sqrt(pathDeg*pathDeg + errorDeg*errorDeg + bendingDeg*bendingDeg/2)
}

func turnDeg(from, to float64) float64 { return math.Remainder(to-from, 360) }

// sameSide reports whether two arrivals could come from one event, by their directions.
func (m *model) sameSide(a, b *arrival) bool {
	return math.Abs(turnDeg(a.backazimuthDeg(), b.backazimuthDeg())) < 3.5*math.Hypot(m.directionErrorDeg(a), m.directionErrorDeg(b))
}

// logLooks returns the log odds that an arrival's slowness and motion are those of a phase, rather than a stray's.
func (m *model) logLooks(p phase, a *arrival, distanceKm float64) float64 {
	expected := m.slowness(p, distanceKm).widened(math.Hypot(m.bendingSKm, a.Wave.SlownessErrorSKm))
	sKm := a.Wave.Slowness.SKm()
	odds := expected.logDensity(sKm) + math.Log(strayRangeSKm) + logMotion(p, a.Wave.Motion)
	if sKm < teleseismicSKm {
		odds -= math.Log(teleseismicCrowding)
	}
	// The long tail must not reach to where other phases are common.
	if z := math.Abs(expected.mean-sKm) / expected.sigma; z > 2 {
		odds -= (z - 2) * (z - 2) / 2
	}
	return odds
}

// logSlower weighs against an S that crosses the array hardly more slowly than its P. Whatever the distance and depth,
// and whatever bends them both, their slownesses differ about as the rock's speeds do.
func (m *model) logSlower(from phase, first *arrival, p phase, a *arrival) float64 {
	if !p.shear() || from == pg && p == sn {
		return 0
	}
	// Lg may cross as fast as Sn, so it keeps less of its lag behind Pg.
	least := [...]float64{pn: 1.5, pg: 1.3}[from]
	shortSKm := least*first.Wave.Slowness.SKm() - a.Wave.Slowness.SKm()
	z := max(shortSKm, 0) / math.Hypot(m.bendingSKm, math.Hypot(a.Wave.SlownessErrorSKm, least*first.Wave.SlownessErrorSKm))
	return -z * z / 2
}

// couldBe reports whether an arrival looks like a phase at some distance.
func (m *model) couldBe(p phase, a *arrival) bool {
	return max(m.logLooks(p, a, 3*nearestKm), m.logLooks(p, a, localKm), m.logLooks(p, a, farthestKm)) > implausible/2
}
