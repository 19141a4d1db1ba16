package sim

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"
)

func single(a Arrival) Scenario {
	a.Onset = after(5.003)
	return Scenario{Start: start, Duration: 20 * time.Second, Noise: silence, Arrivals: []Arrival{a}}
}

func TestEveryChannelRecordsOnePolarizedPlaneWave(t *testing.T) {
	for _, c := range []struct {
		motion                   Motion
		slownessSKm, velocityKmS float64
		// up is the vertical's ratio to the horizontal motion, whose azimuth is turnDeg from the back-azimuth.
		up      func(hz float64) complex128
		turnDeg float64
	}{
		{MotionP, 0.125, 5, func(float64) complex128 { return complex(1/math.Tan(math.Asin(0.625)), 0) }, 180},
		{MotionSH, 0.25, 2.9, func(float64) complex128 { return 0 }, 270},
		{MotionSV, 0.15, 2.9, func(float64) complex128 { return complex(-math.Tan(math.Asin(0.435)), 0) }, 180},
		{MotionSV, 0.25, 2.9, func(hz float64) complex128 { return complex(0, -math.Tan(math.Asin(0.725))*2/hz) }, 180},
	} {
		for _, backazimuthDeg := range []float64{20, 110, 200, 290} {
			a := Arrival{Motion: c.motion, BackazimuthDeg: backazimuthDeg, SlownessSKm: c.slownessSKm, BandHz: Band{1, 4}, SNR: 5000}
			s := single(a)
			traces := play(t, s)
			// aligned returns a channel's spectrum with the delay taken out, and the part of the wave that it should hold.
			aligned := func(tr *trace) (spectrum []complex128, part func(hz float64) complex128) {
				spectrum, delayS := tr.spectrum(a.BandHz), tr.planeDelayS(s.Truth().Array, a, c.velocityKmS)
				for k := range spectrum {
					spectrum[k] *= cmplx.Rect(1, 2*math.Pi*tr.hz(k)*delayS)
				}
				if *tr.DipDeg == -90 {
					return spectrum, c.up
				}
				return spectrum, func(float64) complex128 {
					return complex(math.Cos((backazimuthDeg+c.turnDeg-*tr.AzimuthDeg)*math.Pi/180), 0)
				}
			}
			reference, referencePart := aligned(traces["XX.AR00..HHN"])
			for id, tr := range traces {
				spectrum, part := aligned(tr)
				var misfit, power float64
				for k := 1; k < len(spectrum); k++ {
					wave := reference[k] / referencePart(tr.hz(k))
					misfit += math.Pow(cmplx.Abs(spectrum[k]-wave*part(tr.hz(k))), 2)
					power += math.Pow(cmplx.Abs(wave), 2)
				}
				// A delay that is wrong by 1 ms gives 0.013.
				checkNear(t, fmt.Sprintf("misfit of %s from %g on %s", c.motion, backazimuthDeg, id), math.Sqrt(misfit/power), 0, 0.01)
			}
		}
	}
}

func TestNothingPrecedesTheOnsetAndTheFirstMotionIsAsStated(t *testing.T) {
	for _, polarity := range []int{1, -1} {
		s := single(Arrival{BackazimuthDeg: 70, SlownessSKm: 0.14, BandHz: Band{2, 8}, SNR: 1e4, Polarity: polarity, CodaS: 5})
		for id, tr := range play(t, s) {
			if !strings.HasSuffix(id, "Z") {
				continue
			}
			when, value := tr.firstMotion()
			lateS := when.Sub(s.Arrivals[0].Onset).Seconds() - tr.planeDelayS(s.Truth().Array, s.Arrivals[0], 5)
			if lateS < -1e-4 || lateS > 0.011 || value*float64(polarity) <= 0 {
				t.Errorf("%s, polarity %d: first motion %g, %.4f s after the onset", id, polarity, value, lateS)
			}
		}
	}
}

func TestSNRIsAsDefined(t *testing.T) {
	noise := play(t, Scenario{Start: start, Duration: 400 * time.Second})
	for _, c := range []struct {
		motion  Motion
		band    Band
		channel string
	}{{MotionP, Band{1, 3}, "XX.AR13..EHZ"}, {MotionP, Band{4, 12}, "XX.AR13..EHZ"}, {MotionSH, Band{1.5, 5}, "XX.AR13..EHE"}, {MotionLg, Band{1, 4}, "XX.AR13..EHZ"}} {
		signal := play(t, single(Arrival{Motion: c.motion, SlownessSKm: 0.19, BandHz: c.band, SNR: 100}))[c.channel].velocity(c.band, nil)
		// The trace is 20 s long, and all of the wave's energy belongs to 2 s.
		snr := rms(signal) * math.Sqrt(10) / rms(noise[c.channel].velocity(c.band, nil)[1000:39000])
		checkNear(t, fmt.Sprintf("SNR of %s at %v Hz", c.motion, c.band), snr, 100, 8)
	}
}

func TestCodaDecaysAndLosesCoherence(t *testing.T) {
	// The wave travels along the line that halves AR00 and AR13, so it reaches both at once.
	s := single(Arrival{BackazimuthDeg: 336, SlownessSKm: 0.15, BandHz: Band{2, 8}, SNR: 1000, CodaS: 15})
	s.Duration = 80 * time.Second
	traces := play(t, s)
	a, b := traces["XX.AR00..HHZ"].velocity(Band{2, 8}, nil), traces["XX.AR13..EHZ"].velocity(Band{2, 8}, nil)
	checkNear(t, "correlation of the direct wave", correlation(a[500:600], b[500:600]), 1, 0.05)
	checkNear(t, "correlation of the late coda", correlation(a[2000:5000], b[2000:5000]), 0.35, 0.25)
	checkNear(t, "decay in e-folds over 30 s", math.Log(rms(a[1500:3000])/rms(a[4500:6000])), 2, 0.35)
}

func TestMicroseismsAreStrongAndCoherentAndTheRestIsNot(t *testing.T) {
	s := Scenario{Seed: 2, Start: start, Duration: 600 * time.Second}
	traces := play(t, s)
	cut := func(id string, band Band) []float64 { return traces[id].velocity(band, nil)[5000:55000] }
	low, high := Band{0.1, 0.4}, Band{1.5, 10}
	checkNear(t, "microseism RMS in nm/s", 1e9*rms(cut("XX.AR00..HHZ", low)), 200, 40)
	checkNear(t, "correlation of microseisms", correlation(cut("XX.AR00..HHZ", low), cut("XX.AR11..EHZ", low)), 1, 0.05)
	checkNear(t, "correlation above 1.5 Hz", correlation(cut("XX.AR12..EHZ", high), cut("XX.AR11..EHZ", high)), 0, 0.05)
	for _, id := range []string{"XX.AR11..EHZ", "XX.AR22..EH1", "XX.AR24..EH2"} {
		checkNear(t, id+" over the stated noise", rms(cut(id, high))/s.Noise.RMS(high), 1, 0.04)
	}
	s.Noise.NoMicroseism = true
	traces = play(t, s)
	checkNear(t, "RMS in nm/s without microseisms", 1e9*rms(cut("XX.AR00..HHZ", low)), 2.4, 0.4)
}

func TestSteadySourceHasItsLevelAndDirection(t *testing.T) {
	steady := &SteadySource{BackazimuthDeg: 250, SlownessSKm: 0.3, BandHz: Band{2, 3}, SNR: 10}
	s := Scenario{Start: start, Duration: 400 * time.Second, Noise: Noise{NoMicroseism: true, Steady: steady}}
	traces := play(t, s)
	aligned := func(id string) []float64 {
		delayS := traces[id].planeDelayS(s.Truth().Array, Arrival{BackazimuthDeg: 250, SlownessSKm: 0.3}, 2.9)
		return traces[id].velocity(steady.BandHz, func(s complex128) complex128 { return cmplx.Exp(s * complex(delayS, 0)) })
	}
	checkNear(t, "SNR", rms(aligned("XX.AR21..EHZ"))/s.Noise.RMS(steady.BandHz), 10, 1)
	checkNear(t, "correlation once aligned", correlation(aligned("XX.AR21..EHZ"), aligned("XX.AR24..EHZ")), 0.99, 0.01)
}

func TestLocalEventHasItsOnsetsAndMagnitude(t *testing.T) {
	for _, character := range []Character{HighFrequency, LowFrequency} {
		e := Event{Origin: after(2), Place: Place{25.27, 37.77}, DepthKm: 6, Magnitude: new(2.5), Local: character}
		s := Scenario{Start: start, Duration: 80 * time.Second, Sites: Lunayyir, Noise: silence, Events: []Event{e}}
		traces, picks := play(t, s), s.Truth().Events[0].Picks
		for id, tr := range traces {
			i := slices.IndexFunc(picks, func(p TruePick) bool { return p.Station == tr.StationID() })
			if when, value := tr.firstMotion(); strings.HasSuffix(id, "Z") && (!within(when.Sub(picks[i].Time).Seconds(), 0, 0.015) || value*float64(picks[i].Polarity) <= 0) {
				t.Errorf("%s: first motion %g at %v, truth %+v", id, value, when, picks[i])
			}
		}
		// LN12 stands on the epicentre, over 2 km at 4.18 km/s and 4 km at 5.43 km/s.
		above := slices.IndexFunc(picks, func(p TruePick) bool { return p.Station == "XX.LN12" })
		checkNear(t, "P time", picks[above].Time.Sub(e.Origin).Seconds(), 2/4.18+4/5.43, 1e-6)
		checkNear(t, "S time", picks[above+1].Time.Sub(e.Origin).Seconds(), 1.76*(2/4.18+4/5.43), 1e-6)
		for station, rangeKm := range map[string]float64{"LN12": 6, "LN10": 10.87, "UMJS": 46.9} {
			magnitude := 1.11*math.Log10(rangeKm) + 0.00189*rangeKm - 2.09
			for _, component := range []string{"N", "E"} {
				swing := traces["XX."+station+"..HH"+component].velocity(Band{0.05, 50}, func(s complex128) complex128 {
					const omega = 2 * math.Pi / 0.8
					return 1e9 * s / (s*s + 1.4*omega*s + omega*omega)
				})
				magnitude += math.Log10(max(slices.Max(swing), -slices.Min(swing))) / 2
			}
			checkNear(t, "ML at "+station, magnitude, 2.5, 0.1)
		}
	}
}

func TestSwarmFollowsGutenbergRichter(t *testing.T) {
	events := Swarm(1, start, start.Add(24*time.Hour), 30*time.Second)
	var excess, low float64
	for _, e := range events {
		if excess += *e.Magnitude - 0.5; e.Local == LowFrequency {
			low++
		}
		if err := e.validate(); err != nil || !within(e.DepthKm, 2, 16) {
			t.Fatalf("%+v: %v", e, err)
		}
	}
	count := float64(len(events))
	checkNear(t, "events in a day", count, 2880, 150)
	checkNear(t, "b-value by Aki's estimate", math.Log10E*count/excess, 1, 0.06)
	checkNear(t, "low-frequency part", low/count, 0.2, 0.03)
}

func TestRegionalPhasesAndEpicentre(t *testing.T) {
	e := Regional(start, 400, 130, RegionalSNR{1, 2, 3, 4})
	for phase, wantS := range map[string]float64{"Pn": 54.89, "Pg": 64.52, "Sn": 98.89, "Lg": 111.11} {
		a, _ := e.Arrival(phase)
		checkNear(t, phase+" time", a.Onset.Sub(start).Seconds(), wantS, 0.01)
	}
	if near := Regional(start, 100, 0, RegionalSNR{1, 2, 3, 0}); len(near.Arrivals) != 1 || near.Arrivals[0].Phase != "Pg" {
		t.Errorf("at 100 km without Lg: %+v", near.Arrivals)
	}
	got := Scenario{Start: start, Events: []Event{e}}.Truth().Events[0]
	checkNear(t, "distance", got.DistanceKm, 400, 1e-6)
	checkNear(t, "back-azimuth", got.BackazimuthDeg, 130, 1e-6)
	checkNear(t, "latitude", got.LatitudeDeg, 21.18, 0.01)
	checkNear(t, "longitude", got.LongitudeDeg, 48.455, 0.01)
}
