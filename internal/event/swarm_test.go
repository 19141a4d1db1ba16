package event

import (
	"math/rand/v2"
	"testing"
	"time"

	"rayn/config"
	"rayn/message"
)

// spell is a time with events at random.
type spell struct {
	hours, perHour float64
	// blind is set if the network has no data.
	blind bool
}

// alertsOf returns the alerts that spells raise, one after another.
func alertsOf(seed uint64, spells ...spell) (alerts []*message.Alert) {
	const step = time.Minute
	a := &activity{network: "LN", settings: config.Default().Events.Swarm}
	rng, now := rand.New(rand.NewPCG(seed, 1)), start
	for _, s := range spells {
		wait := func() time.Duration { return seconds(min(1e9, 3600*rng.ExpFloat64()/s.perHour)) }
		for end, next := now.Add(seconds(3600*s.hours)), now.Add(wait()); now.Before(end); {
			if now = now.Add(step); !s.blind {
				a.observe(now, step, ringStations)
			}
			for ; !next.After(now); next = next.Add(wait()) {
				a.add(&entry{solution: Solution{Time: next, Place: volcano, DepthKm: 8}})
			}
			if alert := a.judge(now, now, true); alert != nil {
				alerts = append(alerts, alert)
			}
		}
	}
	return alerts
}

func TestBackgroundRaisesNoAlert(t *testing.T) {
	for _, perHour := range []float64{0.1, 1, 5, 10} {
		for seed := range uint64(5) {
			if alerts := alertsOf(seed, spell{hours: 240, perHour: perHour}); len(alerts) > 0 {
				t.Errorf("%g an hour, seed %d: %+v", perHour, seed, alerts[0])
			}
		}
	}
}

func TestSwarmRaisesOneAlertAndEndsIt(t *testing.T) {
	for name, c := range map[string]struct {
		before, swarm spell
		withinHours   float64
	}{
		"violent, from a cold start":  {spell{}, spell{hours: 3, perHour: 240}, 0.1},
		"moderate, from a cold start": {spell{}, spell{hours: 3, perHour: 55}, 1},
		"slow, in a quiet network":    {spell{hours: 480, perHour: 0.05}, spell{hours: 24, perHour: 4}, 6},
		"over a busy background":      {spell{hours: 48, perHour: 10}, spell{hours: 12, perHour: 60}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(5) {
				alerts := alertsOf(seed, c.before, c.swarm, spell{hours: 12, perHour: c.before.perHour})
				if len(alerts) != 2 {
					t.Fatalf("seed %d: %d alerts, want a start and an end", seed, len(alerts))
				}
				on, off := alerts[0], alerts[1]
				if hours := on.KnownAt.Sub(start).Hours() - c.before.hours; !on.Active || hours < 0 || hours > c.withinHours || *on.LatitudeDeg != volcano.LatitudeDeg {
					t.Errorf("seed %d: %+v after %.2f hours", seed, on, hours)
				}
				if off.Active || off.ID != on.ID || off.Revision != 2 || off.KnownAt.Sub(start).Hours() < c.before.hours+c.swarm.hours {
					t.Errorf("seed %d: %+v", seed, off)
				}
			}
		})
	}
}

func TestOutageDoesNotEndAnAlertNorOneSwarmHideTheNext(t *testing.T) {
	swarm := spell{hours: 2, perHour: 100}
	alerts := alertsOf(1, swarm, spell{hours: 3, blind: true}, swarm, spell{hours: 2}, swarm)
	if len(alerts) != 3 || alerts[1].KnownAt.Before(at(7*3600)) || !alerts[2].Active || alerts[2].ID == alerts[0].ID {
		t.Errorf("%+v", alerts)
	}
}

func TestCatalogueCountsTheRateAndRaisesTheAlert(t *testing.T) {
	b := newBench(t)
	var last *message.Event
	for originS := 15.0; originS <= 900; originS += 15 {
		b.runTo(originS + 5)
		b.AddSolution(local(originS))
		last = b.one(b.news())
	}
	if s := b.Stats().Networks; len(b.alerts) != 1 || b.alerts[0].Site != "LN" || *last.RatePerHour < 239 || *last.RatePerHour > 241 || !s[0].Swarm {
		t.Errorf("alerts %+v, rate %g, %+v", b.alerts, *last.RatePerHour, s)
	}
}
