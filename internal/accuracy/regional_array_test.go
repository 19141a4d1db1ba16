package accuracy

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/sim"
	"rayn/message"
)

// playInHalves plays events, one every apart, in two recordings at once, and returns the settled output of both.
func playInHalves(t *testing.T, seed uint64, count int, apart time.Duration, event func(i int, origin time.Time) sim.Event) (events []sim.Event, out output) {
	t.Helper()
	var halves [2]output
	for i := range count {
		events = append(events, event(i, after(60).Add(time.Duration(i)*apart)))
	}
	t.Run("play", func(t *testing.T) {
		for half := range halves {
			t.Run("", func(t *testing.T) {
				t.Parallel()
				own := events[half*count/2 : (half+1)*count/2]
				s := sim.Scenario{Seed: seed, Start: own[0].Origin.Add(-time.Minute), Duration: time.Minute + time.Duration(len(own))*apart, Events: own}
				halves[half] = playScenario(t, s).settled()
			})
		}
	})
	return events, output{picks: append(halves[0].picks, halves[1].picks...), events: append(halves[0].events, halves[1].events...)}
}

// eventWith returns the event that holds a pick.
func (o output) eventWith(p *message.Pick) *message.Event {
	for _, e := range o.events {
		if p != nil && slices.Contains(e.Picks, p.ID) {
			return e
		}
	}
	return nil
}

// smallRegional is the paper's event at 260 km, from another side each time, so that trials are not each other's coda.
func smallRegional(i int, origin time.Time, pnSNR float64) sim.Event {
	e := sim.SmallRegional(origin)
	for k := range e.Arrivals {
		e.Arrivals[k].BackazimuthDeg = math.Mod(e.Arrivals[k].BackazimuthDeg+137*float64(i), 360)
	}
	if e.Arrivals[0].SNR = pnSNR; pnSNR == 0 {
		e.Arrivals = e.Arrivals[1:]
	}
	return e
}

func TestAPnUnderTheNoiseIsFoundFromItsLg(t *testing.T) {
	t.Parallel()
	const trials = 50
	events, out := playInHalves(t, 21, trials, 130*time.Second, func(i int, origin time.Time) sim.Event { return smallRegional(i, origin, 0.9) })
	var found, guided, named int
	for _, e := range events {
		if pn, lateS := out.nearest(e.Arrivals[0].Onset); math.Abs(lateS) <= 1.5 {
			found++
			if pn.Guided {
				guided++
			}
			if lg, _ := out.nearest(e.Arrivals[1].Onset); pn.Phase == "Pn" && lg.Phase == "Lg" {
				named++
			}
		}
	}
	t.Logf("Pn found in %d of %d trials, %d times by looking back; both phases named in %d; %d picks", found, trials, guided, named, len(out.picks))
	if found < trials*8/10 || named < trials*8/10 || guided == 0 {
		t.Error("want at least 80% found and named, some of them by looking back")
	}
}

func TestNoPnIsInventedForAnLg(t *testing.T) {
	t.Parallel()
	const trials = 50
	_, out := playInHalves(t, 22, trials, 130*time.Second, func(i int, origin time.Time) sim.Event { return smallRegional(i, origin, 0) })
	invented := out.where(func(p *message.Pick) bool { return p.Guided || strings.HasPrefix(p.Phase, "P") })
	t.Logf("%d picks of P among %d, and %d events, in %d trials", len(invented.picks), len(out.picks), len(out.events), trials)
	if len(invented.picks) > trials/20 || len(out.events) > trials/20 || len(out.picks) < trials {
		describe(t, invented)
		t.Error("want each Lg picked, and a P or an event in at most 5%")
	}
}

// checkEvent fails unless an event's arrivals are all named right and form one event, within 10% and 4 degrees.
func checkEvent(t *testing.T, out output, want sim.Event, distanceKm float64) {
	t.Helper()
	var got *message.Event
	for i, a := range want.Arrivals {
		pick, lateS := out.nearest(a.Onset)
		if i == 0 {
			got = out.eventWith(pick)
		}
		if math.Abs(lateS) > 1.5 || pick.Phase != a.Phase || got == nil || out.eventWith(pick) != got {
			describe(t, out)
			t.Fatalf("%s at %s is missed, misnamed or not in its event", a.Phase, a.Onset.Format(time.TimeOnly))
		}
	}
	offDeg := turnDeg(want.Arrivals[0].BackazimuthDeg, *got.BackazimuthDeg)
	t.Logf("%.0f km for %.0f km, %+.1f degrees off", *got.DistanceKm, distanceKm, offDeg)
	if math.Abs(*got.DistanceKm/distanceKm-1) > 0.1 || math.Abs(offDeg) > 4 || got.Method != message.MethodArray {
		t.Errorf("want an array event within 10%% and 4 degrees, not %+v", got)
	}
}

func TestNamesOverSeededRegionalEvents(t *testing.T) {
	t.Parallel()
	const count = 16
	rng := rand.New(rand.NewPCG(23, 0))
	strong := func() float64 { return 4 * math.Pow(4, rng.Float64()) }
	var distancesKm []float64
	events, out := playInHalves(t, 23, count, 7*time.Minute, func(i int, origin time.Time) sim.Event {
		distancesKm = append(distancesKm, 300*math.Pow(5, (float64(i*7%count)+rng.Float64())/count))
		snr := sim.RegionalSNR{Pn: strong(), Pg: strong(), Sn: strong(), Lg: 2 * strong()}
		switch i % 4 { // paths that block a phase
		case 1:
			snr.Sn = 0
		case 2:
			snr.Pg, snr.Lg = 0, 0
		}
		return sim.Regional(origin.Add(-time.Duration(distancesKm[i]/9)*time.Second).Add(30*time.Second), distancesKm[i], 360*rng.Float64(), snr)
	})
	var right, all, placed int
	for i, e := range events {
		for _, a := range e.Arrivals {
			pick, lateS := out.nearest(a.Onset)
			if all++; math.Abs(lateS) < 2 && pick.Phase == a.Phase {
				right++
			} else {
				t.Logf("%.0f km: %s at SNR %.1f has %q %.1f s off", distancesKm[i], a.Phase, a.SNR, pick.Phase, lateS)
			}
		}
		first, _ := out.nearest(e.Arrivals[0].Onset)
		if got := out.eventWith(first); got != nil && math.Abs(*got.DistanceKm/distancesKm[i]-1) < 0.05 {
			placed++
		}
	}
	t.Logf("%d of %d arrivals named right, from %d picks; %d of %d events within 5%% in distance, of %d given", right, all, len(out.picks), placed, count, len(out.events))
	if 10*right < 9*all || 10*placed < 9*count || len(out.events) > count {
		t.Error("want at least 90% of each, and no other event")
	}
}

func TestOverlappingEventsAreKeptApart(t *testing.T) {
	snr := sim.RegionalSNR{Pn: 8, Pg: 8, Sn: 10, Lg: 16}
	for name, second := range map[string]struct{ delayS, distanceKm, backazimuthDeg float64 }{
		"another side":   {5, 520, 200},
		"the same place": {36, 600, 70},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := sim.Scenario{Seed: 24, Start: start, Duration: 5 * time.Minute, Events: []sim.Event{
				sim.Regional(start, 600, 70, snr), sim.Regional(after(second.delayS), second.distanceKm, second.backazimuthDeg, snr),
			}}
			out := playScenario(t, s).settled()
			checkEvent(t, out, s.Events[0], 600)
			checkEvent(t, out, s.Events[1], second.distanceKm)
			if len(out.events) != 2 {
				t.Errorf("%d events, want 2", len(out.events))
			}
		})
	}
}

func TestAnEventWithNoSOutlivesTheEndOfItsRecord(t *testing.T) {
	t.Parallel()
	e := sim.Regional(after(-40), 700, 70, sim.RegionalSNR{Pn: 10, Pg: 15})
	checkEvent(t, playScenario(t, sim.Scenario{Seed: 25, Start: start, Duration: 100 * time.Second, Events: []sim.Event{e}}).settled(), e, 700)
}
