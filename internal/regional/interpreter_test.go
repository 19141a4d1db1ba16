package regional

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rayn/array"
	"rayn/detect"
	"rayn/internal/earth"
)

var shield = earth.Crust{ThicknessKm: 35, VpKmS: 6.5, VsKmS: 3.6, PnKmS: 8.1, SnKmS: 4.5, PgKmS: 6.2, LgKmS: 3.6}

// ring is an array about 3 km across.
func ring() (g array.Geometry) {
	for i := range 8 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 4)
		g.Elements = append(g.Elements, array.Position{EastKm: 1.4 * sin, NorthKm: 1.4 * cos})
	}
	return g
}

// wave returns an arrival whose id begins with its true phase.
func wave(phase string, timeS, backazimuthDeg, slownessSKm, hz float64) Arrival {
	a := Arrival{ID: fmt.Sprintf("%s@%.2f", phase, timeS), TimeS: timeS, ErrorS: 0.1, Plain: "P", Wave: array.Estimate{
		Slowness: array.From(backazimuthDeg, slownessSKm), SlownessErrorSKm: 0.003, BackazimuthErrorDeg: 1, CentreHz: hz,
	}}
	if slownessSKm >= array.SlowestPSKm {
		a.Plain = "S"
	}
	return a
}

// train returns some of the phases of an event 10 km deep.
func train(crust earth.Crust, originS, distanceKm, backazimuthDeg float64, names string) (arrivals []Arrival) {
	times := crust.Times(distanceKm, 10)
	for _, a := range []Arrival{
		wave("Pn", originS+times.Pn, backazimuthDeg, 1/crust.PnKmS, 4), wave("Pg", originS+times.Pg, backazimuthDeg, 0.155, 3),
		wave("Sn", originS+times.Sn, backazimuthDeg, 1/crust.SnKmS, 3), wave("Lg", originS+times.Lg, backazimuthDeg, 0.26, 2),
	} {
		if strings.Contains(names, a.ID[:2]) {
			arrivals = append(arrivals, a)
		}
	}
	return arrivals
}

type outcome struct {
	names     map[string][]string // by id, every name in turn
	events    map[string]Event    // the last estimates, without the withdrawn
	withdrawn int
	searches  int
}

func (o outcome) name(a Arrival) string {
	if names := o.names[a.ID]; len(names) > 0 {
		return names[len(names)-1]
	}
	return "unpicked"
}

func (o outcome) only(t *testing.T) Event {
	t.Helper()
	if len(o.events) != 1 {
		t.Fatalf("want one event, got %+v with names %v", o.events, o.names)
	}
	return slices.Collect(maps.Values(o.events))[0]
}

// follow plays arrivals, each picked 4 s after its onset. The hidden ones are found only by a search that covers them.
func follow(picked []Arrival, hidden ...Arrival) outcome {
	o := outcome{names: map[string][]string{}, events: map[string]Event{}}
	in := New(Options{Geometry: ring(), Crust: shield, DepthKm: 10})
	find := func(s detect.Search) (Arrival, bool) {
		o.searches++
		for _, a := range hidden {
			slowness := a.Wave.Slowness
			if a.TimeS > s.FromS && a.TimeS < s.ToS && !slices.Contains(s.KnownS, a.TimeS) &&
				math.Abs(slowness.SKm()-s.SlownessSKm) < s.SpreadSKm && math.Abs(turnDeg(slowness.BackazimuthDeg(), s.BackazimuthDeg)) < s.SpreadDeg {
				return a, true
			}
		}
		return Arrival{}, false
	}
	picked = slices.SortedFunc(slices.Values(picked), func(a, b Arrival) int { return cmp.Compare(a.TimeS, b.TimeS) })
	for nowS, endS := 0.0, picked[len(picked)-1].TimeS+500; nowS < endS; nowS++ {
		n := 0
		for n < len(picked) && picked[n].TimeS+4 < nowS {
			n++
		}
		news := in.Step(nowS, find, picked[:n]...)
		picked = picked[n:]
		for _, name := range news.Names {
			o.names[name.ID] = append(o.names[name.ID], name.Name)
		}
		for _, e := range news.Events {
			if o.events[e.Key] = e; e.Withdrawn {
				delete(o.events, e.Key)
				o.withdrawn++
			}
		}
	}
	return o
}

func TestExactTimesGiveTheOriginWhicheverPhasesCome(t *testing.T) {
	for _, names := range []string{"Pn Pg Sn Lg", "Pn Sn Lg", "Pn Pg Lg", "Pn Pg Sn", "Pn Lg", "Pn Sn", "Pg Lg", "Pg Sn Lg"} {
		for _, distanceKm := range []float64{300, 790, 1500} {
			t.Run(fmt.Sprint(names, distanceKm), func(t *testing.T) {
				arrivals := train(shield, 100, distanceKm, 358, names)
				o := follow(arrivals)
				e := o.only(t)
				if math.Abs(e.DistanceKm-distanceKm) > 0.1 || math.Abs(e.OriginS-100) > 0.05 || math.Abs(turnDeg(e.BackazimuthDeg, 358)) > 0.01 || o.withdrawn > 0 {
					t.Errorf("got %+v, after %d withdrawals", e, o.withdrawn)
				}
				for _, a := range arrivals {
					// Far out, a first arrival is seldom Pg, so doubt is in order.
					if doubt := distanceKm > 1000 && names == "Pg Lg" && o.name(a) == "P"; o.name(a) != a.ID[:2] && !doubt {
						t.Errorf("%s was named %v", a.ID, o.names[a.ID])
					}
				}
			})
		}
	}
}

func TestALaterPhaseRenamesAnEarlierOne(t *testing.T) {
	// As at ARCES, Sn crosses more slowly than Lg, so only the coming of Lg tells what it was.
	arrivals := []Arrival{wave("Pn", 100, 122, 0.131, 3.2), wave("Sn", 141.7, 114, 0.245, 2.4), wave("Lg", 154.8, 123, 0.234, 2.2)}
	o := follow(arrivals)
	for i, want := range [][]string{{"P", "Pn"}, {"S", "Sn"}, {"Lg"}} {
		if got := o.names[arrivals[i].ID]; !slices.Equal(got, want) {
			t.Errorf("%s was named %v, want %v", arrivals[i].ID, got, want)
		}
	}
	if e := o.only(t); e.DistanceKm < 370 || e.DistanceKm > 400 {
		t.Errorf("%.0f km, where Sn says 377 and Lg 391", e.DistanceKm)
	}
}

func TestAnSThatCouldBeEitherStaysPlainAndWidensTheError(t *testing.T) {
	arrivals := []Arrival{wave("Pn", 100, 40, 0.123, 3), wave("S", 180, 40, 0.24, 1.9)}
	o := follow(arrivals)
	if e := o.only(t); o.name(arrivals[1]) != "S" || e.DistanceErrorKm < 100 {
		t.Errorf("named %v with an error of %.0f km, though Lg means 554 km and Sn 764", o.names[arrivals[1].ID], e.DistanceErrorKm)
	}
}

func TestPgAlonePlacesAnEventOnlyOnceNoSHasCome(t *testing.T) {
	arrivals := train(shield, 0, 600, 10, "Pn Pg")
	in := New(Options{Geometry: ring(), Crust: shield, DepthKm: 10})
	find := func(detect.Search) (Arrival, bool) { return Arrival{}, false }
	if news := in.Step(110, find, arrivals...); len(news.Events) > 0 || news.Names[0].Name != "Pn" || news.Names[1].Name != "Pg" {
		t.Errorf("at once: %+v", news)
	}
	in.SetBlind(true)
	if news := in.Step(120, find); len(news.Events) != 1 {
		t.Errorf("when the data stop: %+v", news)
	}
	if e := follow(arrivals).only(t); math.Abs(e.DistanceKm-600) > 1 || e.DistanceErrorKm < 50 {
		t.Errorf("in the end: %+v", e)
	}
}

func TestWhatIsNoRegionalEventMakesNone(t *testing.T) {
	echo := wave("P", 13, 0, 0.123, 3)
	echo.Plain, echo.Wave.Motion = "", array.SV
	for name, arrivals := range map[string][]Arrival{
		"a teleseism and its later phases": {wave("P", 10, 0, 0.07, 1), wave("P", 25, 0, 0.07, 1), wave("P", 90, 355, 0.034, 1), wave("S", 330, 2, 0.13, 0.7)},
		"a teleseism and a stray S":        {wave("P", 10, 0, 0.08, 1.5), wave("S", 50, 0, 0.25, 1)},
		"the paper's teleseism and an S":   {wave("P", 10, 297, 0.098, 1.7), wave("S", 80, 290, 0.26, 1.5)},
		"a P and an S from two sides":      {wave("P", 10, 0, 0.123, 4), wave("S", 50, 60, 0.26, 2)},
		"an S before a P":                  {wave("S", 10, 0, 0.26, 2), wave("P", 50, 0, 0.123, 4)},
		"two Pn":                           {wave("P", 10, 0, 0.123, 4), wave("P", 22, 0, 0.124, 4)},
		"a P and an echo on the SV beam":   {wave("P", 10, 0, 0.123, 4), echo},
		"two S":                            {wave("S", 10, 0, 0.22, 3), wave("S", 25, 0, 0.26, 2)},
		"a P and a slow surface wave":      {wave("P", 10, 0, 0.123, 4), wave("S", 60, 0, 0.45, 2)},
	} {
		o := follow(arrivals)
		if len(o.events)+o.withdrawn > 0 {
			t.Errorf("%s: events %+v, %d withdrawn", name, o.events, o.withdrawn)
		}
		for _, a := range arrivals {
			if got := o.names[a.ID]; !slices.Equal(got, []string{a.Plain}) {
				t.Errorf("%s: %s was named %v", name, a.ID, got)
			}
		}
	}
}

func TestALocalEventKeepsPlainNames(t *testing.T) {
	arrivals := train(shield, 0, 40, 200, "Pg Lg")
	o := follow(arrivals)
	if e := o.only(t); math.Abs(e.DistanceKm-40) > 0.1 || o.name(arrivals[0]) != "P" || o.name(arrivals[1]) != "S" {
		t.Errorf("got %+v", e)
	}
}

func TestMissingPhasesAreSoughtOnce(t *testing.T) {
	for _, picked := range []string{"Lg", "Sn", "Pn", "Pg Lg", "Pn Pg", "Pn Sn"} {
		all := train(shield, 300, 900, 77, "Pn Pg Sn Lg")
		o := follow(train(shield, 300, 900, 77, picked), all...)
		if e := o.only(t); len(e.Phases) != 4 || math.Abs(e.DistanceKm-900) > 1 || o.searches > 8 {
			t.Errorf("from %s, after %d searches: %+v", picked, o.searches, e)
		}
	}
}

func TestAFindThatFitsNoEventIsNotReported(t *testing.T) {
	// It is on the edge of the search in slowness and direction, and lower in frequency than the S.
	find := wave("P", 20, 14, 0.145, 0.7)
	o := follow([]Arrival{wave("S", 300, 0, 0.31, 8)}, find)
	if len(o.events) > 0 || o.name(find) != "unpicked" || o.searches == 0 {
		t.Errorf("%+v", o)
	}
}

func TestRepeatsFromOnePlaceArePairedInOrder(t *testing.T) {
	var arrivals []Arrival
	for _, originS := range []float64{0, 36, 81, 150} {
		arrivals = append(arrivals, train(shield, originS, 790, 285, "Pn Pg Lg")...)
	}
	o := follow(arrivals)
	for _, e := range o.events {
		if math.Abs(e.DistanceKm-790) > 1 {
			t.Errorf("an event at %.0f km: %+v", e.DistanceKm, e.Phases)
		}
	}
	if len(o.events) != 4 {
		t.Errorf("%d events, want 4", len(o.events))
	}
}

func TestSecondPicksOfAPhaseDoNotSplitItsEvent(t *testing.T) {
	arrivals := append(train(shield, 0, 817, 30, "Pn Pg Sn Lg"), train(shield, 2.5, 817, 30, "Pn Pg")...)
	if e := follow(arrivals).only(t); len(e.Phases) != 4 {
		t.Errorf("got %+v", e)
	}
}

// scattered returns an event in a crust that is not the model's, measured as poorly as on a real array.
func scattered(rng *rand.Rand, originS, distanceKm, backazimuthDeg float64) []Arrival {
	about := func(x, share float64) float64 { return x * (1 + share*rng.NormFloat64()) }
	crust := earth.Crust{
		ThicknessKm: about(35, 0.12), VpKmS: 6.5, VsKmS: 3.6,
		PnKmS: about(8.1, 0.012), SnKmS: about(4.55, 0.015), PgKmS: about(6.15, 0.015), LgKmS: about(3.56, 0.015),
	}
	names := []string{"Pn Pg Sn Lg", "Pn Sn Lg", "Pn Pg Lg", "Pn Lg", "Pn Sn"}[rng.IntN(5)]
	arrivals := train(crust, originS, distanceKm, backazimuthDeg+2.5*rng.NormFloat64(), names)
	for i := range arrivals {
		w := &arrivals[i].Wave
		w.Slowness, w.CentreHz = array.From(w.Slowness.BackazimuthDeg()+4*rng.NormFloat64(), about(w.Slowness.SKm(), 0.06)), about(w.CentreHz, 0.2)
		arrivals[i].TimeS += 0.4 * rng.NormFloat64()
	}
	return arrivals
}

func TestErrorsAreHonestInAnotherCrust(t *testing.T) {
	const trials = 300
	rng := rand.New(rand.NewPCG(1, 0))
	var placed, inside, all, right, wrong int
	for range trials {
		distanceKm, backazimuthDeg := 300*math.Pow(5, rng.Float64()), 360*rng.Float64()
		arrivals := scattered(rng, 0, distanceKm, backazimuthDeg)
		o := follow(arrivals)
		for _, a := range arrivals {
			if all++; o.name(a) == a.ID[:2] {
				right++
			} else if len(o.name(a)) > 1 {
				wrong++
			}
		}
		for _, e := range o.events {
			placed++
			if math.Hypot((e.DistanceKm-distanceKm)/e.DistanceErrorKm, turnDeg(backazimuthDeg, e.BackazimuthDeg)/e.BackazimuthErrorDeg) < 1.51 {
				inside++
			}
		}
	}
	t.Logf("%d events from %d, %d inside their 68%% ellipse; of %d arrivals %d named right and %d wrong", placed, trials, inside, all, right, wrong)
	if placed < trials*95/100 || placed > trials || inside < placed*60/100 || inside > placed*85/100 || right < all*9/10 || wrong > all*3/100 {
		t.Error("want 95% placed, 60 to 85% inside, 90% right and under 3% wrong")
	}
}

func busyHour(everyS float64) (arrivals []Arrival, events int) {
	rng := rand.New(rand.NewPCG(2, 0))
	for originS := 0.0; originS < 3600; originS += everyS * (0.2 + 1.6*rng.Float64()) {
		arrivals, events = append(arrivals, scattered(rng, originS, 250+700*rng.Float64(), 360*rng.Float64())...), events+1
	}
	return arrivals, events
}

func TestEventsFromAllSidesAtOnceAreKeptApart(t *testing.T) {
	arrivals, events := busyHour(45)
	o := follow(arrivals)
	right := 0
	for _, a := range arrivals {
		if o.name(a) == a.ID[:2] {
			right++
		}
	}
	t.Logf("%d events for %d, %d withdrawn; %d of %d arrivals named right", len(o.events), events, o.withdrawn, right, len(arrivals))
	if len(o.events) < events*9/10 || len(o.events) > events || right < len(arrivals)*85/100 {
		t.Error("want 90% of the events, and 85% of the names")
	}
}

func BenchmarkAnHourOfASwarm(b *testing.B) {
	rng := rand.New(rand.NewPCG(3, 0))
	var arrivals []Arrival
	for originS := 0.0; originS < 3600; originS += 15 {
		arrivals = append(arrivals, scattered(rng, originS, 500, 285)...)
	}
	for b.Loop() {
		follow(arrivals)
	}
}
