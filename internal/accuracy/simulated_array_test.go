package accuracy

import (
	"cmp"
	"math"
	"strings"
	"testing"
	"time"

	"rayn/array"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

func regionalP(onsetS, backazimuthDeg, snr float64) sim.Arrival {
	return sim.Arrival{Onset: after(onsetS), BackazimuthDeg: backazimuthDeg, SlownessSKm: 0.125, BandHz: sim.Band{1, 5}, SNR: snr, CodaS: 4}
}

// checkExactly fails unless the picks are one for each arrival, named and placed right.
func checkExactly(t *testing.T, out output, arrivals []sim.Arrival) {
	t.Helper()
	out = out.settled()
	for _, a := range arrivals {
		pick, lateS := out.nearest(a.Onset)
		if math.Abs(lateS) > 0.3 {
			t.Errorf("the pick nearest to %s is %.2f s off", a.Onset.Format(time.TimeOnly), lateS)
			continue
		}
		wantPhase := cmp.Or(a.Phase, map[bool]string{true: "P", false: "S"}[a.SlownessSKm < array.SlowestPSKm])
		if missSKm := slownessOf(pick).Minus(array.From(a.BackazimuthDeg, a.SlownessSKm)).SKm(); missSKm > 0.02 || pick.Phase != wantPhase {
			t.Errorf("at %s: named %q, with a slowness %.3f s/km off", a.Onset.Format(time.TimeOnly), pick.Phase, missSKm)
		}
	}
	if len(out.picks) != len(arrivals) {
		t.Errorf("%d picks for %d arrivals", len(out.picks), len(arrivals))
	}
	if t.Failed() {
		describe(t, out)
	}
}

func TestPAtSNR5InAllQuadrants(t *testing.T) {
	for quadrant := range 4 {
		t.Run([]string{"NE", "SE", "SW", "NW"}[quadrant], func(t *testing.T) {
			t.Parallel()
			const trials, apartS = 12, 45.37
			s := sim.Scenario{Seed: uint64(quadrant + 1), Start: start, Duration: 11 * time.Minute}
			for i := range trials {
				a := regionalP(70+apartS*float64(i), float64(90*quadrant+4+7*i), 5)
				a.Polarity, a.SlownessSKm = 1-2*(i%2), 0.06+0.008*float64(i)
				s.Arrivals = append(s.Arrivals, a)
			}
			out := playScenario(t, s)
			checkExactly(t, out, s.Arrivals)
			var turnsDeg, latesS []float64
			var read int
			var detectionS, pickS float64
			for i, a := range s.Arrivals {
				if t.Failed() {
					return
				}
				pick, lateS := out.nearest(a.Onset)
				turnsDeg, latesS = append(turnsDeg, turnDeg(a.BackazimuthDeg, *pick.BackazimuthDeg)), append(latesS, lateS)
				if pick.Polarity != "" {
					if read++; (pick.Polarity == message.PolarityUp) != (a.Polarity > 0) {
						t.Errorf("arrival %d: first motion %s, want %+d", i, pick.Polarity, a.Polarity)
					}
				}
				d := out.detections[i]
				if pick.Detection != d.ID {
					t.Errorf("arrival %d: the pick does not name its detection", i)
				}
				detectionS = max(detectionS, d.KnownAt.Sub(d.Time).Seconds(), d.KnownAt.Sub(a.Onset).Seconds())
				pickS = max(pickS, pick.KnownAt.Sub(pick.Time).Seconds())
			}
			t.Logf("median errors %.2f degrees and %.3f s; %d of %d first motions read; longest delays %.1f s and %.1f s",
				medianAbs(turnsDeg), medianAbs(latesS), read, trials, detectionS, pickS)
			if medianAbs(turnsDeg) >= 2 || medianAbs(latesS) >= 0.05 || read < trials*3/4 || detectionS > 3 || pickS > 6 {
				t.Error("want under 2 degrees and 0.05 s, most first motions, a detection in 3 s and a pick in 6 s")
			}
		})
	}
}

func TestNoiseAloneGivesUnderOnePickAnHour(t *testing.T) {
	for name, s := range map[string]sim.Scenario{
		"array":         {Seed: 11, Start: start, Duration: 2 * time.Hour},
		"steady source": {Seed: 12, Start: start, Duration: time.Hour, Noise: sim.Noise{Steady: &sim.SteadySource{BackazimuthDeg: 209, SlownessSKm: 0.32, BandHz: sim.Band{1, 3}, SNR: 2}}},
		"stations":      {Seed: 13, Start: start, Duration: time.Hour, Sites: sim.Lunayyir},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			out := playScenario(t, s)
			describe(t, out)
			if t.Logf("%d picks in %v", len(out.picks), s.Duration); float64(len(out.picks)) >= s.Duration.Hours() {
				t.Error("want under one an hour")
			}
		})
	}
}

func TestThePapersCasesGiveOnePickForEachPhase(t *testing.T) {
	for seed := range uint64(4) {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			s := sim.Scenario{
				Seed: seed, Start: start, Duration: 9 * time.Minute,
				Arrivals: []sim.Arrival{sim.Teleseism(after(60))}, Events: []sim.Event{sim.LunayyirEvent(after(100))},
			}
			out := playScenario(t, s).settled()
			checkExactly(t, out, append(s.Events[0].Arrivals, s.Arrivals...))
			if checkEvent(t, out, s.Events[0], 800); len(out.events) != 1 {
				t.Errorf("%d events, want 1", len(out.events))
			}
		})
	}
}

func TestNewPhasesInsideACodaAreFound(t *testing.T) {
	t.Parallel()
	first := regionalP(60, 40, 30)
	first.CodaS = 20
	s := sim.Scenario{Seed: 5, Start: start, Duration: 3 * time.Minute, Arrivals: []sim.Arrival{
		first,
		{Motion: sim.MotionSH, Onset: after(66), BackazimuthDeg: 40, SlownessSKm: 0.28, BandHz: sim.Band{1, 5}, SNR: 40, CodaS: 10},
		regionalP(95, 230, 15),
	}}
	checkExactly(t, playScenario(t, s), s.Arrivals)
}

func TestAWeakArrivalIsFoundBesideASteadySource(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 6, Start: start, Duration: 3 * time.Minute, Arrivals: []sim.Arrival{regionalP(120, 100, 3)}}
	s.Noise.Steady = &sim.SteadySource{BackazimuthDeg: 209, SlownessSKm: 0.32, BandHz: sim.Band{1, 3}, SNR: 2}
	out := playScenario(t, s)
	checkExactly(t, out, s.Arrivals)
	var missesSKm []float64
	for _, fk := range out.fks {
		missesSKm = append(missesSKm, array.From(*fk.BackazimuthDeg, fk.SlownessSKm).Minus(array.From(209, 0.32)).SKm())
	}
	if len(missesSKm) < 170 || medianAbs(missesSKm) > 0.01 {
		t.Errorf("the sliding FK's %d windows lie a median of %.3f s/km from the source", len(missesSKm), medianAbs(missesSKm))
	}
}

func TestVerticalsAloneSuffice(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 7, Start: start, Duration: 2 * time.Minute, Arrivals: []sim.Arrival{regionalP(70, 310, 5)}}
	out := play(t, s.Inventory(), edited(s.Records(), func(r *mseed.Record) bool { return strings.HasSuffix(r.ID, "Z") }), sim.ArrayGlob)
	if checkExactly(t, out, s.Arrivals); !t.Failed() && (out.picks[0].Channels != 9 || out.picks[0].Motion != "Z") {
		t.Errorf("%d channels and motion %s, want 9 and Z", out.picks[0].Channels, out.picks[0].Motion)
	}
}

func TestAmplitudeFollowsTheGround(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 8, Start: start, Duration: 2 * time.Minute, Arrivals: []sim.Arrival{regionalP(70, 10, 100)}}
	out := playScenario(t, s)
	checkExactly(t, out, s.Arrivals)
	// The vertical's RMS, along a ray 39 degrees from it. A peak is 1.4 times the RMS for a sine, and up to 4 for a short train.
	rmsNmS := 100 * 1e9 * s.Noise.RMS(sim.Band{1, 5}) / math.Cos(39*math.Pi/180)
	if p := out.picks[0]; *p.AmplitudeNmS < rmsNmS || *p.AmplitudeNmS > 4*rmsNmS {
		t.Errorf("%.0f nm/s, for an RMS of %.0f nm/s at 1-5 Hz", *p.AmplitudeNmS, rmsNmS)
	}
}
