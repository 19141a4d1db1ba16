package accuracy

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/array"
	"rayn/internal/sim"
	"rayn/message"
)

var fitHours = flag.Int("fit.hours", 0, "play so many more hours of faulty elements, chosen at random")

var arRaynElements = []string{"AR00", "AR11", "AR12", "AR13", "AR21", "AR22", "AR23", "AR24", "AR25"}

func isMisfit(fault string) bool {
	return slices.Contains([]string{message.FaultReversed, message.FaultClock, message.FaultOrientation, message.FaultGain}, fault)
}

// misfits returns the health messages that come of comparing the elements.
func (o output) misfits() []*message.Health {
	return slices.DeleteFunc(slices.Clone(o.health), func(h *message.Health) bool { return !isMisfit(h.Fault) })
}

func isOf(h *message.Health, f sim.Fault) bool {
	matched, _ := path.Match(f.Channels, h.Channel)
	return matched && h.Fault == string(f.Kind)
}

// checkNamed fails unless a fault is reported on so many channels, at its true size, by a time. It returns when the last was.
func checkNamed(t *testing.T, out output, f sim.Fault, channels int, by time.Time) (at time.Time) {
	t.Helper()
	for _, h := range out.health {
		if !h.Active || !isOf(h, f) {
			continue
		}
		if channels--; h.KnownAt.After(at) {
			at = h.KnownAt
		}
		switch {
		case h.KnownAt.Before(f.From) || h.KnownAt.After(by):
			t.Errorf("%s %s is named at %s, want by %s", h.Channel, h.Fault, h.KnownAt.Format(time.TimeOnly), by.Format(time.TimeOnly))
		case f.Kind == sim.Clock && math.Abs(*h.DelayS-f.DelayS) > 0.03,
			f.Kind == sim.Turned && math.Abs(turnDeg(*h.RotationDeg, f.RotationDeg)) > 12,
			f.Kind == sim.Gain && math.Abs(math.Log(*h.GainRatio/f.GainRatio)) > 0.3:
			t.Errorf("%s %s: %s; want %v", h.Channel, h.Fault, h.Detail, f)
		}
	}
	if channels != 0 {
		t.Errorf("%s %v: %+d messages", f.Kind, f, -channels)
	}
	return at
}

// explains reports whether a fault is the cause of a message, by its channel, its kind and its time.
func explains(f sim.Fault, h *message.Health) bool {
	matched, _ := path.Match(f.Channels, h.Channel)
	switch sinceS := h.Time.Sub(f.From).Seconds(); {
	case !matched:
		return false
	case f.Kind == sim.Dead: // the step to its last value, too
		return !isMisfit(h.Fault) && h.KnownAt.After(f.From)
	case f.Kind == sim.Gap: // a long one is a death
		return (h.Fault == message.FaultGap || h.Fault == message.FaultDead) && math.Abs(sinceS) < 2
	case f.Kind == sim.Spikes: // as stamped by a clock that may be late
		return isOf(h, f) && sinceS > -0.5 && math.Abs(math.Remainder(sinceS, f.EveryS)) < 0.5
	}
	return isOf(h, f)
}

// checkNoneWronged fails if a channel is blamed for a fault that it does not have.
func checkNoneWronged(t *testing.T, out output, faults []sim.Fault) {
	t.Helper()
	for _, h := range out.health {
		if h.Active && !slices.ContainsFunc(faults, func(f sim.Fault) bool { return explains(f, h) }) {
			t.Errorf("%s is wrongly blamed at %s: %s, %s", h.Channel, h.KnownAt.Format(time.TimeOnly), h.Fault, h.Detail)
		}
	}
}

// strongEvent adds a teleseism, a lone regional P or a regional event with all its phases, from any direction.
func strongEvent(s *sim.Scenario, rng *rand.Rand, atS float64, kind int) {
	backazimuthDeg, snr := 360*rng.Float64(), 10+30*rng.Float64()
	switch kind % 3 {
	case 0:
		p := sim.Teleseism(after(atS))
		p.BackazimuthDeg, p.SlownessSKm, p.SNR = backazimuthDeg, 0.05+0.05*rng.Float64(), snr
		s.Arrivals = append(s.Arrivals, p)
	case 1:
		s.Arrivals = append(s.Arrivals, regionalP(atS, backazimuthDeg, snr))
	default:
		s.Events = append(s.Events, sim.Regional(after(atS-50), 300+150*rng.Float64(), backazimuthDeg, sim.RegionalSNR{Pn: snr / 2, Pg: snr, Lg: 2 * snr}))
	}
}

// isScattered reports whether a pick is of a wave in the coda of an Lg. No glitch has such a slowness.
func isScattered(p *message.Pick, a sim.TrueArrival) bool {
	return a.Phase == "Lg" && p.Time.After(a.Onset) && p.Time.Sub(a.Onset) < time.Minute &&
		slownessOf(p).Minus(array.From(a.BackazimuthDeg, a.SlownessSKm)).SKm() < 0.6*a.SlownessSKm
}

// checkFaultyHour plays an hour with six strong events, three faulty elements, spikes and two whole-array gaps.
// It returns how many picks were of waves scattered into a coda.
func checkFaultyHour(t *testing.T, seed uint64, reversed, late, dying string) (inCoda int) {
	const firstS, apartS, overS = 300, 540, 150
	rng := rand.New(rand.NewPCG(seed, 4))
	s := sim.Scenario{Seed: seed, Start: start, Duration: time.Hour}
	for i := range 6 {
		strongEvent(&s, rng, firstS+apartS*float64(i)+rng.Float64(), rng.IntN(3))
	}
	s.Faults = []sim.Fault{
		{Kind: sim.Reversed, Channels: "XX." + reversed + ".*Z", From: start},
		{Kind: sim.Clock, Channels: "XX." + late + ".*", From: start, DelayS: 0.3},
		{Kind: sim.Dead, Channels: "XX." + dying + ".*", From: after(100 + 800*rng.Float64()), Counts: float64(seed % 2)},
		{Kind: sim.Spikes, Channels: "XX." + arRaynElements[rng.IntN(9)] + ".*Z", From: after(130), Counts: 2e5, EveryS: 171.3},
		{Kind: sim.Spikes, Channels: sim.ArrayGlob, From: after(700), Counts: 5e4, EveryS: 1080},
		{Kind: sim.Gap, Channels: sim.ArrayGlob, From: after(560 + rng.Float64()), Until: after(680 + rng.Float64()), Counts: 1e5},
		{Kind: sim.Gap, Channels: sim.ArrayGlob, From: after(2200 + rng.Float64()), Until: after(2205 + 20*rng.Float64()), Counts: 1e5},
	}
	out, third := playScenario(t, s), after(firstS+2*apartS+overS)
	var events []int
	for i, channels := range []int{1, 3} {
		events = append(events, 1+int(checkNamed(t, out, s.Faults[i], channels, third).Sub(after(firstS-15)).Seconds())/apartS)
	}
	if !slices.ContainsFunc(out.health, func(h *message.Health) bool {
		return isOf(h, s.Faults[2]) && strings.HasSuffix(h.Channel, "Z") && h.KnownAt.After(s.Faults[2].From) && h.KnownAt.Before(third)
	}) {
		t.Errorf("%s is not named dead", dying)
	}
	for _, f := range s.Faults[4:] {
		if !slices.ContainsFunc(out.health, func(h *message.Health) bool { return explains(f, h) }) {
			t.Errorf("%s %v is not reported", f.Kind, f)
		}
	}
	checkNoneWronged(t, out, s.Faults)
	for _, h := range out.misfits() {
		if !h.Active {
			t.Errorf("%s %s has ended", h.Channel, h.Fault)
		}
	}

	arrivals, settled, worstDeg := s.Truth().Arrivals, out.settled(), 0.0
	for _, p := range out.picks {
		switch {
		case slices.ContainsFunc(arrivals, func(a sim.TrueArrival) bool { return p.Time.Sub(a.Onset).Abs() < time.Second }):
		case slices.ContainsFunc(arrivals, func(a sim.TrueArrival) bool { return isScattered(p, a) }):
			inCoda++
		default:
			t.Errorf("a false pick at %s", p.Time.Format("15:04:05.00"))
		}
	}
	for _, a := range arrivals {
		if a.Onset.Before(third) {
			continue
		}
		if p, lateS := settled.nearest(a.Onset); math.Abs(lateS) < 1 && p.BackazimuthDeg != nil {
			worstDeg = max(worstDeg, math.Abs(turnDeg(a.BackazimuthDeg, *p.BackazimuthDeg)))
		} else if a.Event == 0 || a.Phase != "Pg" { // Pg may be lost in the coda of Pn
			t.Errorf("no direction for the arrival at %s", a.Onset.Format(time.TimeOnly))
		}
	}
	if t.Logf("reversed named at event %d, late at event %d; then back-azimuths within %.2f degrees; %d picks in a coda", events[0], events[1], worstDeg, inCoda); worstDeg > 5 {
		t.Error("want 5 degrees")
	}
	if t.Failed() {
		describe(t, out)
	}
	return inCoda
}

func TestThreeFaultyElementsAreNamedByTheThirdEvent(t *testing.T) {
	t.Parallel()
	if checkFaultyHour(t, 1, "AR12", "AR23", "AR25") > 0 {
		t.Error("want no pick but of an onset")
	}
	for seed := range uint64(*fitHours) {
		order := rand.New(rand.NewPCG(seed, 5)).Perm(len(arRaynElements))
		reversed, late, dying := arRaynElements[order[0]], arRaynElements[order[1]], arRaynElements[order[2]]
		t.Run(fmt.Sprint(seed, "-", reversed, "-", late, "-", dying), func(t *testing.T) { checkFaultyHour(t, 100+seed, reversed, late, dying) })
	}
}

// everyTwoMinutes returns a scenario with a strong event of each of some kinds, the first at 150 s.
func everyTwoMinutes(seed uint64, kinds ...int) sim.Scenario {
	rng := rand.New(rand.NewPCG(seed, 6))
	s := sim.Scenario{Seed: seed, Start: start, Duration: time.Duration(150+120*len(kinds)) * time.Second}
	for i, kind := range kinds {
		strongEvent(&s, rng, float64(150+120*i), kind)
	}
	return s
}

func TestTurnedAndWrongGainSensorsAreFound(t *testing.T) {
	t.Parallel()
	for seed := range uint64(1 + *fitHours) {
		s := everyTwoMinutes(30+seed, 1, 2, 0, 2, 1)
		s.Faults = []sim.Fault{
			{Kind: sim.Turned, Channels: "XX.AR22.*", From: start, RotationDeg: -35},
			{Kind: sim.Reversed, Channels: "XX.AR12..EH2", From: start},
			{Kind: sim.Gain, Channels: "XX.AR13..EHN", From: start, GainRatio: 4},
			{Kind: sim.Gain, Channels: "XX.AR21..EHZ", From: start, GainRatio: 0.3},
			{Kind: sim.Gain, Channels: "XX.AR00..HHZ", From: start, GainRatio: 1000},
		}
		out, end := playScenario(t, s), start.Add(s.Duration)
		for i, channels := range []int{2, 1, 1, 1} {
			t.Logf("%s %v named at %s", s.Faults[i].Kind, s.Faults[i], checkNamed(t, out, s.Faults[i], channels, end).Format(time.TimeOnly))
		}
		checkNamed(t, out, s.Faults[4], 1, after(100)) // from noise, before any arrival
		checkNoneWronged(t, out, s.Faults)
	}
}

func TestARepairedChannelReturns(t *testing.T) {
	t.Parallel()
	s := everyTwoMinutes(40, 1, 1, 1, 1, 1, 1)
	repaired := after(450)
	s.Faults = []sim.Fault{
		{Kind: sim.Reversed, Channels: "XX.AR00..HHZ", From: start, Until: repaired},
		{Kind: sim.Clock, Channels: "XX.AR24.*", From: start, Until: repaired, DelayS: 7},
		{Kind: sim.Gain, Channels: "XX.AR11..EHZ", From: start, Until: repaired, GainRatio: 0.1},
	}
	out := playScenario(t, s)
	for i, channels := range []int{1, 3, 1} {
		checkNamed(t, out, s.Faults[i], channels, after(380))
	}
	for _, h := range lastRevisions(out.misfits()) {
		if h.Active || h.EndedAt.Before(repaired.Add(-20*time.Second)) {
			t.Errorf("%s %s: active %t, ended at %v", h.Channel, h.Fault, h.Active, h.EndedAt)
		}
	}
	for i, want := range map[int]int{2: 18, 5: 27} {
		p, lateS := out.settled().nearest(s.Arrivals[i].Onset)
		if math.Abs(lateS) > 0.1 || p.Channels != want {
			t.Errorf("arrival %d: picked %.2f s off on %d channels, want %d", i, lateS, p.Channels, want)
		}
	}
}
