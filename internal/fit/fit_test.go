package fit

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"rayn/internal/inventory"
)

var arrays = flag.Int("arrays", 1, "how many sound arrays of each kind to try")

func near(t *testing.T, got *float64, want, within float64) {
	t.Helper()
	if got == nil || math.Abs(*got-want) > within {
		t.Errorf("got %v, want %g within %g", *got, want, within)
	}
}

func TestAReversalIsToldFromHalfAPeriod(t *testing.T) {
	w := rings(1, 9, 3.6)
	w.posts[2].gains[0], w.posts[6].delayS = upsideDown, 0.25
	w.fireAround(2, shot{hz: [2]float64{1, 3}})
	for _, h := range w.check(t, "2Z reversed", "6Z clock") {
		if h.Fault == "clock" {
			near(t, h.DelayS, 0.25, 0.01)
		}
	}
	if !w.isOut(2, 0) || !w.isOut(6, 0) || w.isOut(3, 0) {
		t.Error("want just the faulty verticals out of the block")
	}
}

func TestANarrowBandDoesNotConfuseThem(t *testing.T) {
	for seed := range uint64(4 * *arrays) {
		w := rings(seed, 9, 3.6)
		w.posts[2].gains[0], w.posts[6].delayS = upsideDown, 0.25
		w.fireAround(6, shot{hz: [2]float64{1.8, 2.2}, scattered: 0.4})
		for _, h := range w.said {
			if what := h.Channel + " " + h.Fault; !h.Active || what != "XX.002..BHZ reversed" && what != "XX.006..BHZ clock" {
				t.Errorf("seed %d: %s, active %t: %s", seed, what, h.Active, h.Detail)
			}
		}
	}
}

func TestAThirdOfTheElementsMayBeWrongInOneWay(t *testing.T) {
	for first := range 7 {
		w, v := rings(3, 9, 3.6), rings(4, 9, 3.6)
		var late, flipped []string
		for i := first; i < first+3; i++ {
			w.posts[i].delayS, late = 0.4, append(late, fmt.Sprint(i, "Z clock"))
			v.posts[i].gains[0], flipped = upsideDown, append(flipped, fmt.Sprint(i, "Z reversed"))
		}
		w.fireAround(3, shot{})
		w.check(t, late...)
		v.fireAround(3, shot{})
		v.check(t, flipped...)
	}
}

func TestAClockOfManySecondsIsFollowedAndReturns(t *testing.T) {
	w := rings(5, 7, 2)
	w.horizontals, w.posts[0].delayS = true, -18
	begun, ended := []string{"0Z clock", "0N clock", "0E clock"}, []string{"0Z clock ended", "0N clock ended", "0E clock ended"}
	w.fireAround(2, shot{})
	near(t, w.check(t, begun...)[0].DelayS, -18, 0.01)
	w.posts[0].delayS = 1
	w.fireAround(2, shot{})
	near(t, w.check(t, append(ended, begun...)...)[1].DelayS, 1, 0.01)
	w.posts[0].delayS = 0
	w.fireAround(2, shot{})
	if w.check(t, ended...); w.isOut(0, 0) || w.isOut(0, 1) {
		t.Error("the element has not returned")
	}
}

func TestThePhasesOfOneEarthquakeAreNoProof(t *testing.T) {
	w := rings(6, 9, 3.6)
	w.posts[4].gains[0] = upsideDown
	phase := shot{fromDeg: 40, scattered: 0.6, hz: [2]float64{0.8, 7}, afterS: stretchS}
	w.fire(phase, phase, phase, phase)
	if w.check(t); w.Stats().Judged < 3 {
		t.Fatalf("%+v", w.Stats())
	}
	phase.fromDeg, phase.afterS = 200, 3600
	w.fire(phase)
	if h := w.check(t, "4Z reversed")[0]; h.KnownAt.Sub(h.Time).Hours() < 1 {
		t.Errorf("it dates from %v, want the first earthquake", h.Time)
	}
}

func TestHorizontalFaultsAreToldApart(t *testing.T) {
	for _, s := range []shot{{shear: true, sKm: 0.28}, {}} {
		w := rings(7, 13, 3.6)
		w.horizontals = true
		w.posts[1].turnDeg, w.posts[4].turnDeg, w.posts[5].gains[2], w.posts[7].swapped, w.posts[8].gains[1] = 50, 180, upsideDown, true, 2.5
		w.fireAround(4, s)
		turnsDeg := map[string]float64{"XX.001..BHN": 50, "XX.001..BHE": 50, "XX.004..BHN": 180, "XX.004..BHE": 180, "XX.007..BHN": 90, "XX.007..BHE": -90}
		for _, h := range w.check(t, "1N orientation", "1E orientation", "4N orientation", "4E orientation", "5E reversed", "7N orientation", "7E orientation", "8N gain") {
			if h.Fault == "orientation" {
				near(t, new(math.Remainder(*h.RotationDeg-turnsDeg[h.Channel], 360)), 0, 6)
			}
		}
		if w.isOut(5, 0) || !w.isOut(5, 1) || !w.isOut(5, 2) {
			t.Error("want both horizontals out, and the vertical in")
		}
		w.posts[1].turnDeg, w.posts[5].gains[2] = 0, 0
		w.fireAround(4, s)
		w.check(t, "1N orientation ended", "1E orientation ended", "5E reversed ended")
	}
}

func TestPWavesFromOneSideCannotTellATurnFromAReversal(t *testing.T) {
	w := rings(8, 9, 3.6)
	w.horizontals, w.posts[3].gains[1] = true, upsideDown
	w.fire(shot{fromDeg: 30}, shot{fromDeg: 30}, shot{fromDeg: 210})
	w.check(t)
}

func TestAGrossGainShowsInTheNoise(t *testing.T) {
	w := rings(9, 9, 3.6)
	w.horizontals, w.posts[1].gains[0], w.posts[2].gains[2], w.posts[3].noisy = true, 999, -0.9, 15
	w.listen(2)
	said := w.check(t, "1Z gain", "2E gain")
	near(t, said[0].GainRatio, 1000, 100)
	near(t, said[1].GainRatio, 0.1, 0.01)
	w.posts[1].gains[0] = 0
	w.listen(2)
	w.check(t, "1Z gain ended")
}

func TestAGainIsToldFromASiteThatAmplifies(t *testing.T) {
	w := rings(10, 9, 3.6)
	w.posts[1].gains[0], w.posts[2].amplified = 2.5, 4
	w.fireAround(3, shot{})
	near(t, w.check(t, "1Z gain")[0].GainRatio, 3.5, 0.2)
}

func TestFourElementsSayNothing(t *testing.T) {
	for _, n := range []int{4, 9} {
		w := rings(11, n, 3.6)
		w.posts[1].gains[0], w.posts[2].delayS = upsideDown, 0.4
		for i := 4; i < n; i++ {
			w.posts[i].absent = true
		}
		w.fireAround(3, shot{})
		w.check(t)
	}
}

func TestTheArrayIsNeverStopped(t *testing.T) {
	w := rings(12, 6, 2)
	w.posts[1].gains[0] = upsideDown
	w.fireAround(2, shot{})
	w.check(t, "1Z reversed")
	w.posts[3].absent, w.posts[4].absent, w.posts[5].absent = true, true, true
	if w.listen(1); w.isOut(1, 0) {
		t.Error("only two verticals are left")
	}
}

func TestLateAndCrowdedPicksAreCounted(t *testing.T) {
	w := rings(13, 5, 2)
	w.fire(shot{})
	for _, atS := range []float64{10, stretchS - 5, stretchS - 4} {
		w.Cue(atS)
	}
	if got, want := w.Stats(), (Stats{Waiting: 1, Judged: 1, Crowded: 1, Expired: 1}); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
}

// Each array has statics, amplifying sites and roughly set sensors, and hears twelve arrivals.
func TestSoundArraysAreNotBlamed(t *testing.T) {
	for name, c := range map[string]struct {
		n          int
		apertureKm float64
		shot       func(w *world) shot
	}{
		"scattering": {9, 3.6, func(w *world) shot {
			lowHz := 0.6 + 2*w.rng.Float64()
			return shot{hz: [2]float64{lowHz, lowHz * (1.2 + 2*w.rng.Float64())}, scattered: 0.8 * w.rng.Float64(), jitterS: 0.015, shear: w.rng.IntN(2) == 0}
		}},
		"five elements": {5, 1, func(w *world) shot { return shot{scattered: 0.6 * w.rng.Float64(), jitterS: 0.01, shear: true} }},
		"near sources": {9, 3.6, func(w *world) shot {
			return shot{rangeKm: 0.2 + 8*w.rng.Float64()*w.rng.Float64(), sKm: 0.17 + 0.15*w.rng.Float64(), scattered: 0.2}
		}},
		"one quarry": {9, 3.6, func(w *world) shot { return shot{fromDeg: 1, rangeKm: 2.5, sKm: 0.3, scattered: 0.1} }},
		"wide": {13, 100, func(w *world) shot {
			return shot{hz: [2]float64{0.5, 1 + w.rng.Float64()}, sKm: 0.05, scattered: 0.3 + 0.6*w.rng.Float64(), jitterS: 0.1}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			var judged uint64
			for seed := range uint64(*arrays) {
				t.Run("", func(t *testing.T) {
					w := rings(seed, c.n, c.apertureKm)
					w.horizontals = true
					for i := range w.posts {
						p := &w.posts[i]
						p.delayS, p.turnDeg, p.amplified = 0.01*math.Sqrt(c.apertureKm)*w.rng.NormFloat64(), 4*w.rng.NormFloat64(), math.Expm1(0.4*w.rng.NormFloat64())
					}
					for range 12 {
						s := c.shot(w)
						s.fromDeg = map[bool]float64{true: 360 * w.rng.Float64(), false: 47 * float64(seed)}[s.fromDeg == 0]
						w.fire(s)
					}
					judged += w.Stats().Judged
					w.check(t)
				})
			}
			if t.Logf("%d of %d arrivals judged", judged, 12**arrays); judged == 0 {
				t.Error("want some")
			}
		})
	}
}

// BenchmarkStretch plays 80 s of nine three-component elements, with and without an arrival to judge.
func BenchmarkStretch(b *testing.B) {
	for name, cue := range map[string]bool{"noise": false, "arrival": true} {
		b.Run(name, func(b *testing.B) {
			w := rings(1, 9, 3.6)
			w.horizontals = true
			traces := w.record(shot{shear: true})
			for b.Loop() {
				w.play(traces, stretchS, cue)
			}
		})
	}
}

func TestNoiseTakesNoAllocation(t *testing.T) {
	w := rings(1, 9, 3)
	w.horizontals = true
	w.listen(1)
	for id := range w.channels {
		w.inv.Add(&inventory.Channel{ID: id})
	}
	if n := testing.AllocsPerRun(1, func() {
		for range 200 {
			w.last.Index += int64(testGrid.BlockSamples)
			w.Push(w.last)
		}
	}); n > 0 {
		t.Errorf("%g allocations in 100 s", n)
	}
}
