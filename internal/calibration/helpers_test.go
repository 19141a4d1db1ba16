package calibration

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"rayn/array"
	"rayn/internal/earth"
	"rayn/internal/origin"
	"rayn/message"
)

var testSite = Site{
	Name: "AR", Centre: earth.Point{LatitudeDeg: 23.5, LongitudeDeg: 45.5}, ApertureKm: 3.5, DepthKm: 10,
	Crust: earth.Crust{ThicknessKm: 35, VpKmS: 6.5, VsKmS: 3.6, PnKmS: 8.1, SnKmS: 4.5, PgKmS: 6.2, LgKmS: 3.6},
}

// bulletin builds origins an hour apart, and the picks that they give.
type bulletin struct {
	origins []origin.Origin
	picks   Picks
}

func (b *bulletin) origin(backazimuthDeg, distanceKm float64) *origin.Origin {
	b.origins = append(b.origins, origin.Origin{
		Agency: "test", ID: fmt.Sprint(len(b.origins)), Time: time.Date(2020, 1, 1, len(b.origins), 0, 0, 0, time.UTC),
		Place: testSite.Centre.Along(backazimuthDeg, distanceKm), DepthKm: new(10.0),
	})
	return &b.origins[len(b.origins)-1]
}

func (b *bulletin) pick(o *origin.Origin, afterS float64, s array.Slowness, errorSKm float64) *message.Pick {
	at := o.Time.Add(time.Duration(afterS * float64(time.Second)))
	p := &message.Pick{
		Header: message.NewHeader(message.TypePick, testSite.Name, at, at, ""), SNR: new(10.0),
		BackazimuthDeg: new(s.BackazimuthDeg()), BackazimuthErrorDeg: new(errorSKm / s.SKm() * 180 / math.Pi),
		SlownessSKm: new(s.SKm()), SlownessErrorSKm: &errorSKm,
	}
	b.picks.Add(p)
	return p
}

// rayFrom returns a phase's time and true slowness.
func rayFrom(o *origin.Origin, phase earth.Phase) (timeS float64, s array.Slowness) {
	distanceDeg, backazimuthDeg := testSite.Centre.ArcTo(o.Place)
	ray, _ := earth.AK135().First(*o.DepthKm, distanceDeg, phase)
	return ray.TimeS, array.From(backazimuthDeg, ray.SlownessSKm)
}

// teleseism adds an origin, and its P as an array that bends it would pick it. It returns that and the true slowness.
func (b *bulletin) teleseism(backazimuthDeg, distanceKm float64, bend func(array.Slowness) array.Slowness, errorSKm float64) (measured, truth array.Slowness) {
	o := b.origin(backazimuthDeg, distanceKm)
	timeS, truth := rayFrom(o, earth.P)
	measured = bend(truth)
	b.pick(o, timeS+1, measured, errorSKm)
	return measured, truth
}

func (b *bulletin) match() ([]Match, Unmatched) {
	return testSite.Match(b.picks.Of(testSite.Name), b.origins)
}

func (b *bulletin) learn() (*Table, []Trial) {
	matches, _ := b.match()
	return testSite.Learn(matches)
}

func turnedBy(deg float64) func(array.Slowness) array.Slowness {
	return func(s array.Slowness) array.Slowness { return array.From(s.BackazimuthDeg()+deg, s.SKm()) }
}

func noisy(random *rand.Rand, errorSKm float64, bend func(array.Slowness) array.Slowness) func(array.Slowness) array.Slowness {
	return func(s array.Slowness) array.Slowness {
		return bend(s).Minus(array.Slowness{EastSKm: errorSKm * random.NormFloat64(), NorthSKm: errorSKm * random.NormFloat64()})
	}
}

// turnDeg returns by how much a table turns a measurement back.
func turnDeg(t *Table, measured array.Slowness) float64 {
	corrected, _ := t.Correct(measured)
	return math.Remainder(measured.BackazimuthDeg()-corrected.BackazimuthDeg(), 360)
}
