package accuracy

import (
	"math"
	"slices"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/sim"
	"rayn/message"
)

func TestSwarmAtOneEventIn15Seconds(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 31, Start: start, Duration: 21 * time.Minute, Sites: sim.Lunayyir}
	s.Events = sim.Swarm(s.Seed, after(30), after(1230), 15*time.Second)
	// The stations are judged on their own: a network would add its weak picks, and mend their names.
	cfg := config.Default()
	cfg.Network.MaxSpacingKm = 0
	out := playWith(t, cfg, s.Inventory(), s.Records())
	hasHorizontals := map[string]bool{}
	for _, c := range s.Inventory().Channels() {
		hasHorizontals[c.StationID()] = hasHorizontals[c.StationID()] || *c.DipDeg == 0
	}

	total, lateS := map[string]int{}, map[string][]float64{}
	// About half of the swarm's P waves lie under the noise; from ML 1.2 nearly all stand above it.
	var truths, strong []sim.TruePick
	read, wrong := 0, 0
	for _, event := range s.Truth().Events {
		if truths = append(truths, event.Picks...); *event.Magnitude >= 1.2 {
			strong = append(strong, event.Picks...)
		}
	}
	for _, want := range strong {
		if want.Phase == "S" && !hasHorizontals[want.Station] {
			continue
		}
		total[want.Phase]++
		pick, late := out.where(func(p *message.Pick) bool { return p.Site == want.Station && p.Phase == want.Phase }).nearest(want.Time)
		if math.Abs(late) > 0.25 {
			continue
		}
		lateS[want.Phase] = append(lateS[want.Phase], late)
		if pick.Polarity != "" {
			if read++; (pick.Polarity == message.PolarityUp) != (want.Polarity > 0) {
				wrong++
			}
		}
	}
	apart := func(named bool) func(*message.Pick) bool {
		return func(p *message.Pick) bool {
			return !slices.ContainsFunc(truths, func(want sim.TruePick) bool {
				return want.Station == p.Site && p.Time.Sub(want.Time).Abs() < time.Second/2 && (!named || p.Phase == want.Phase || p.Phase == "")
			})
		}
	}
	stray := out.where(apart(false))
	misnamed := len(out.where(apart(true)).picks) - len(stray.picks)
	slow := out.where(func(p *message.Pick) bool { return p.Revision == 1 && p.KnownAt.Sub(p.Time) > 6*time.Second })
	for phase, least := range map[string]float64{"P": 0.75, "S": 0.7} {
		share := float64(len(lateS[phase])) / float64(total[phase])
		if t.Logf("%s: %.1f%% of %d found from ML 1.2, median error %.3f s", phase, 100*share, total[phase], medianAbs(lateS[phase])); share < least || medianAbs(lateS[phase]) > 0.05 {
			t.Errorf("want %.0f%% and 0.05 s", 100*least)
		}
	}
	t.Logf("of %d picks, %d are stray, %d misnamed and %d took over 6 s; %d of %d first motions are wrong", len(out.picks), len(stray.picks), misnamed, len(slow.picks), wrong, read)
	if len(stray.picks) > len(out.picks)/50 || len(slow.picks) > len(out.picks)/200 || wrong > read/20 {
		t.Error("want under 2% stray, under 0.5% slow, and under 5% wrong")
	}
}

func TestAStationIsReadyWithin10Seconds(t *testing.T) {
	t.Parallel()
	magnitude := 1.5
	event := sim.Swarm(1, start, after(600), time.Minute)[0]
	event.Origin, event.Magnitude, event.Local = after(60), &magnitude, sim.HighFrequency
	s := sim.Scenario{Seed: 32, Start: start, Duration: 2 * time.Minute, Sites: sim.Lunayyir, Events: []sim.Event{event}}
	first := slices.MinFunc(s.Truth().Events[0].Picks, func(a, b sim.TruePick) int { return a.Time.Compare(b.Time) })
	s.Start = first.Time.Add(-8 * time.Second).Truncate(time.Second / 100)
	out := playScenario(t, s).where(func(p *message.Pick) bool { return p.Site == first.Station })
	if _, lateS := out.nearest(first.Time); math.Abs(lateS) > 0.05 {
		t.Errorf("the pick nearest to a P 8 s into the data is %.2f s off", lateS)
	}
}
