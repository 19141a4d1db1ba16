package accuracy

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// disturb adds to each sample what a function of its time, in seconds after the start, gives.
func disturb(r *mseed.Record, add func(s float64) float64) {
	for i := range r.Samples {
		r.Samples[i] += add(r.Start.Sub(start).Seconds() + float64(i)/r.RateHz)
	}
}

func between(s, from, to, value float64) float64 {
	if s >= from && s < to {
		return value
	}
	return 0
}

func TestFaultsMakeNoPicksAndHideNoArrival(t *testing.T) {
	secondsOf := func(r *mseed.Record) float64 { return r.Start.Sub(start).Seconds() }
	for name, edit := range map[string]func(*mseed.Record, *rand.Rand) bool{
		"gaps with a new offset after them": func(r *mseed.Record, _ *rand.Rand) bool {
			disturb(r, func(s float64) float64 { return between(s, 60, 90, 4e4) + between(s, 90, 1e3, -7e4) })
			s := secondsOf(r)
			return (s < 58 || s >= 62) && (s < 80 || s >= 100)
		},
		"a gap of minutes": func(r *mseed.Record, _ *rand.Rand) bool { return secondsOf(r) < 30 || secondsOf(r) >= 110 },
		"gaps filled with zeros": func(r *mseed.Record, _ *rand.Rand) bool {
			disturb(r, func(float64) float64 { return 2e4 })
			if s := secondsOf(r); s >= 70 && s < 80 {
				clear(r.Samples)
			}
			return true
		},
		"spikes on all channels at once": func(r *mseed.Record, _ *rand.Rand) bool {
			disturb(r, func(s float64) float64 { return between(s, 70, 70.0099, 3e5) + between(s, 100.5, 100.5099, -2e3) })
			return true
		},
		"a step on all channels at once": func(r *mseed.Record, _ *rand.Rand) bool {
			disturb(r, func(s float64) float64 { return between(s, 70, 1e3, 5e3) })
			return true
		},
		"a disturbance at two elements": func(r *mseed.Record, rng *rand.Rand) bool {
			if strings.Contains(r.ID, "AR11") || strings.Contains(r.ID, "AR00") {
				disturb(r, func(s float64) float64 {
					return between(s, 70, 75, 1e4*rng.NormFloat64()) + between(s, 150, 170, 1e4*rng.NormFloat64())
				})
			}
			return true
		},
		"a storm on all elements": func(r *mseed.Record, rng *rand.Rand) bool {
			if strings.Contains(r.ID, ".AR") {
				disturb(r, func(s float64) float64 { return between(s, 70, 80, 300*rng.NormFloat64()) })
			}
			return true
		},
		"elements that drop out and return": func(r *mseed.Record, _ *rand.Rand) bool {
			return !strings.Contains(r.ID, "AR2") || strings.Contains(r.ID, "AR25") || secondsOf(r) < 60 || secondsOf(r) > 100 && r.ID[6] < '3'
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := sim.Scenario{Seed: 21, Start: start, Duration: 3 * time.Minute, Sites: sim.ArRayn | sim.Lunayyir, Arrivals: []sim.Arrival{regionalP(160, 75, 6)}}
			rng := rand.New(rand.NewPCG(1, 2))
			out := play(t, s.Inventory(), edited(s.Records(), func(r *mseed.Record) bool { return edit(r, rng) }), sim.ArrayGlob)
			checkExactly(t, out, s.Arrivals)
			if len(out.detections) != 1 {
				t.Errorf("%d detections, want 1", len(out.detections))
			}
		})
	}
}

func TestPicksCountTheLiveChannels(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 22, Start: start, Duration: 2 * time.Minute, Arrivals: []sim.Arrival{regionalP(100, 75, 6)}}
	out := play(t, s.Inventory(), edited(s.Records(), func(r *mseed.Record) bool {
		return r.Start.Before(after(50)) || !strings.Contains(r.ID, "AR21") && !strings.Contains(r.ID, "AR12")
	}), sim.ArrayGlob)
	checkExactly(t, out, s.Arrivals)
	if len(out.where(func(p *message.Pick) bool { return p.Motion == "P" && p.Channels == 21 }).picks) != 1 {
		t.Error("want one pick on the 21 channels of 7 elements")
	}
}
