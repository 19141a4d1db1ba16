package rf

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/config"
	"rayn/seedlink/mseed"
)

func TestAnySensorGivesTheSameP(t *testing.T) {
	for name, change := range map[string]func(s *scene){
		"plain":              func(*scene) {},
		"5 samples/s":        func(s *scene) { s.rateHz = 5 },
		"25 samples/s":       func(s *scene) { s.rateHz = 25 },
		"200 samples/s":      func(s *scene) { s.rateHz = 200 },
		"between samples":    func(s *scene) { s.rateHz, s.lateS = 5, [3]float64{0.013, 0.11, 0.171} },
		"cut to the window":  func(s *scene) { s.spanS = [2]float64{-10, 110} },
		"short":              func(s *scene) { s.spanS = [2]float64{-20, 60} },
		"no noise, due east": func(s *scene) { s.noise, s.arrival.BackazimuthDeg = 0, 90 },
		"turned, left-handed and upside down": func(s *scene) {
			c := &s.sensor.Components
			c[0].DipDeg, c[1].AzimuthDeg, c[2].AzimuthDeg = 90, 217, 127
		},
		"three tilted axes": func(s *scene) {
			for i := range s.sensor.Components {
				s.sensor.Components[i].AzimuthDeg, s.sensor.Components[i].DipDeg = 120*float64(i), -35.26
			}
		},
		"unequal gains": func(s *scene) { s.sensor.Components[1].Gain, s.sensor.Components[2].Gain = 100, -0.5 },
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene()
			change(s)
			o := s.compute()
			checkAccepted(t, o, crustSpikes, 0.01)
			checkPulses(t, o.Transverse[0], nil, 0.01)
			if first := o.Traces[0]; first.Gauss != 2.5 || o.Traces[1].Gauss != 1 || first.StartS != -10 || first.StepS != 0.1 || *o.FitPercent < 99 {
				t.Errorf("a = %g from %g s by %g s, with a fit of %g", first.Gauss, first.StartS, first.StepS, *o.FitPercent)
			}
		})
	}
}

func TestOneSampleASecondKeepsTheLongPeriods(t *testing.T) {
	s := newScene()
	slow := func(t float64) float64 { return sourceWave(t / 4) }
	s.rateHz, s.up = 1, slow
	s.away = func(t float64) float64 { return 0.45*slow(t) + 0.1*slow(t-16) }
	o := s.compute()
	if !o.Accepted {
		t.Fatal(o.Reason)
	}
	checkPulses(t, o.Traces[1], []spike{{0, 0.45}, {16, 0.1}}, 0.03)
}

func TestRingingSedimentsAreNotTakenForAReversal(t *testing.T) {
	s, ringing := newScene(), []spike{{0, 0.08}, {0.6, 0.55}, {1.7, -0.65}, {2.9, 0.4}, {4.1, -0.2}}
	s.away = convolved(ringing)
	if o := s.compute(); !o.Accepted {
		t.Error(o.Reason)
	}
	s.up = convolved([]spike{{0, -1}})
	if o := s.compute(); !strings.Contains(o.Reason, "reversed") {
		t.Errorf("upside down, the reason is %q", o.Reason)
	}
}

func TestTransverseIsClockwiseFromTheRadial(t *testing.T) {
	s := newScene()
	s.across = convolved([]spike{{3, 0.1}})
	checkPulses(t, s.compute().Transverse[0], []spike{{3, 0.1}}, 0.01)
}

func TestOrderAndRepeatsOfRecordsDoNotMatter(t *testing.T) {
	s := newScene()
	records := s.records()
	want := Compute(records, s.sensor, s.arrival, defaults())
	for _, rec := range s.records() {
		records = append(records, mseed.Record{ID: rec.ID, Start: rec.Start.Add(3 * time.Second), RateHz: rec.RateHz, Samples: rec.Samples[60:]}, rec)
	}
	records = append(records, mseed.Record{ID: "XX.ONE.00.BHZ", Start: sceneOnset, Text: []byte("mass centred")})
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(records), reflect.Swapper(records))
	if got := Compute(records, s.sensor, s.arrival, defaults()); !reflect.DeepEqual(got, want) {
		t.Error("the outcome changed")
	}
}

func TestFaultsThatDoNoHarmArePassed(t *testing.T) {
	s := newScene()
	for name, records := range map[string][]mseed.Record{
		"a great spike in the noise": s.altered("Z", -20, -19.95, func(float64) float64 { return 2e9 }),
		"a jump after the window":    s.altered("N", 112, 200, func(v float64) float64 { return v + 1e9 }),
		"zeros in the noise":         s.altered("Z", -30, -25, func(float64) float64 { return 0 }),
		"zeros after a short record": s.altered("E", 90, 200, func(float64) float64 { return 0 }),
		"a small spike":              s.altered("Z", 50, 50.05, func(v float64) float64 { return v + 2e4 }),
	} {
		t.Run(name, func(t *testing.T) {
			checkAccepted(t, Compute(records, s.sensor, s.arrival, defaults()), crustSpikes, 0.015)
		})
	}
}

func TestProcessedCopyOfAChannelIsNotMixedIn(t *testing.T) {
	s := newScene()
	want := s.compute()
	for _, rateHz := range []float64{10, 20, 40} {
		other := newScene()
		other.rateHz, other.spanS, other.up = rateHz, [2]float64{-13, 110}, convolved([]spike{{0, 3}})
		vertical := slices.DeleteFunc(other.records(), func(rec mseed.Record) bool { return !strings.HasSuffix(rec.ID, "Z") })
		if got := Compute(append(vertical, s.records()...), s.sensor, s.arrival, defaults()); !reflect.DeepEqual(got, want) {
			t.Errorf("a copy at %g samples/s changed the outcome", rateHz)
		}
	}
}

func TestPOfAnOriginWithoutDepthIsSoughtSooner(t *testing.T) {
	for lateS, wantS := range map[float64]float64{65: 0, 17: 0, 2: 2, -3: -3} {
		s := newScene()
		s.spanS[0], s.arrival.Onset, s.arrival.Source = -100, sceneOnset.Add(seconds(lateS)), new(Source)
		o := s.compute()
		checkAccepted(t, o, crustSpikes, 0.01)
		if offS := o.Traces[0].Onset.Sub(sceneOnset).Seconds(); math.Abs(offS-wantS) > 0.5 {
			t.Errorf("predicted %g s late, the onset is at %g s, want %g", lateS, offS, wantS)
		}
	}
}

func TestDriftingClockOpensNoGap(t *testing.T) {
	s := newScene()
	records := s.records()
	for i := range records {
		records[i].Start = records[i].Start.Add(records[i].Start.Sub(sceneOnset) / 3000)
	}
	checkAccepted(t, Compute(records, s.sensor, s.arrival, defaults()), crustSpikes, 0.02)
}

func TestSConversionsAreReversed(t *testing.T) {
	// Division cannot give back the long periods that the band-pass took, and so leaves troughs beside each pulse.
	for method, within := range map[string]float64{config.DeconvolveIterative: 0.005, config.DeconvolveWaterLevel: 0.02} {
		for _, incidenceDeg := range []float64{3, 26.3} {
			// Where velocity rises with depth, Sp has the opposite sign to S. The record starts late, as many do.
			s, settings := newSScene(incidenceDeg, spike{-5.2, -0.12}, spike{-11, 0.05}), defaults()
			s.spanS[0], settings.Method = -100, method
			o := Compute(s.records(), s.sensor, s.arrival, settings)
			checkAccepted(t, o, []spike{{5.2, 0.12}, {11, -0.05}}, within)
			if trace := o.Traces[0]; math.Abs(*o.IncidenceDeg-incidenceDeg)*math.Pi/180 > within || trace.StartS != -10 || math.Abs(trace.EndS()-100) > 0.11 {
				t.Errorf("%s: incidence %g°, want %g°; from %g to %g s", method, *o.IncidenceDeg, incidenceDeg, trace.StartS, trace.EndS())
			}
		}
	}
}

func TestProvisionalOnsetIsFound(t *testing.T) {
	for _, earlyS := range []float64{-27, -4, 0, 12.3, 29} {
		s := newScene()
		// The depth phase is the larger.
		s.up = convolved([]spike{{0, 1}, {13, -2}})
		s.away = func(t float64) float64 { return convolved(crustSpikes)(t) - 2*convolved(crustSpikes)(t-13) }
		s.spanS, s.noise = [2]float64{-120, 200}, 0.005
		s.arrival.Onset, s.arrival.OnsetErrorS = sceneOnset.Add(seconds(-earlyS)), 30
		o := s.compute()
		checkAccepted(t, o, crustSpikes, 0.02)
		if offS := o.Traces[0].Onset.Sub(sceneOnset).Seconds(); math.Abs(offS) > 0.5 {
			t.Errorf("predicted %g s early, the onset is found %g s late", earlyS, offS)
		}
	}
}

func TestEachRejectionHasItsReason(t *testing.T) {
	edited := func(code string, edit func(timeS float64, rec *mseed.Record)) Outcome {
		s := newScene()
		records := s.records()
		for i, rec := range records {
			if strings.HasSuffix(rec.ID, code) {
				edit(rec.Start.Sub(sceneOnset).Seconds(), &records[i])
			}
		}
		return Compute(records, s.sensor, s.arrival, defaults())
	}
	without := func(code string, fromS, toS float64) Outcome {
		return edited(code, func(timeS float64, rec *mseed.Record) {
			if timeS >= fromS && timeS < toS {
				rec.Samples = nil
			}
		})
	}
	within := func(code string, fromS, toS float64, f func(float64) float64) Outcome {
		s := newScene()
		return Compute(s.altered(code, fromS, toS, f), s.sensor, s.arrival, defaults())
	}
	mapped := func(code string, f func(float64) float64) Outcome { return within(code, -100, 200, f) }
	changed := func(s *scene, change func(*scene)) Outcome {
		change(s)
		return s.compute()
	}
	for want, o := range map[string]Outcome{
		"BHE has no data":                  without("E", -100, 200),
		"BHZ has no data in the window":    without("Z", -20, 200),
		"BHN has a gap of 10 s at +80.0 s": without("N", 80, 90),
		"gap of 5 s at +20.0 s (every":     within("Z", 20, 25, func(float64) float64 { return 0 }),
		"to +129.9 s is 7000)":             within("N", 30, 200, func(float64) float64 { return 7000 }),
		"spike of 1e+07 at +2.0 s":         within("E", 2, 2.1, func(v float64) float64 { return v + 1e7 }),
		"jumps by -1e+07 at +40.0 s":       within("Z", 40, 200, func(v float64) float64 { return v - 1e7 }),
		"BHZ is too short":                 without("Z", 40, 200),
		"BHE is dead":                      mapped("E", func(float64) float64 { return 12 }),
		"BHN is dead, or its gain":         mapped("N", func(v float64) float64 { return math.Mod(v, 3) }),
		"BHZ is clipped":                   mapped("Z", func(v float64) float64 { return min(v, 70000) }),
		"BHN has no data in":               mapped("N", func(float64) float64 { return math.Inf(1) }),
		"BHZ has impossible values":        mapped("Z", func(v float64) float64 { return v * 1e300 }),
		"the direct P is negative":         mapped("Z", func(v float64) float64 { return -v }),
		"an amplitude of 4.":               mapped("Z", func(v float64) float64 { return v / 10 }),
		"0.1 samples/s":                    edited("Z", func(_ float64, rec *mseed.Record) { rec.RateHz = 0.1 }),
		"signal-to-noise":                  changed(newScene(), func(s *scene) { s.noise = 30 }),
		"the fit of":                       changed(newScene(), func(s *scene) { s.away = convolved([]spike{{0, 0.4}, {-5, 0.4}}) }),
		"transverse trace is 1.2":          changed(newScene(), func(s *scene) { s.across = convolved([]spike{{0, 0.6}}) }),
		"three directions":                 changed(newScene(), func(s *scene) { s.sensor.Components[2].AzimuthDeg = 5 }),
		"no onset":                         changed(newScene(), func(s *scene) { s.noise, s.arrival.OnsetErrorS = 30, 20 }),
		"no settings":                      changed(newScene(), func(s *scene) { s.arrival.Phase = "PKP" }),
		"no Moho conversion":               newSScene(25, spike{-5, 0.1}, spike{-30, -0.1}).compute(),
		"over 0.5":                         newSScene(25, spike{-5, -0.7}).compute(),
		"no incidence angle":               newSScene(-25, spike{-5, -0.1}).compute(),
	} {
		if o.Accepted || !strings.Contains(o.Reason, want) {
			t.Errorf("the reason is %q, want %q", o.Reason, want)
		}
		if _, err := json.Marshal(o); err != nil {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func TestOutliers(t *testing.T) {
	made := func(spikes ...spike) Trace {
		trace := Trace{Arrival: newScene().arrival, Gauss: 2.5, StartS: -10, StepS: 0.1, Samples: make([]float64, 500)}
		for i := range trace.Samples {
			trace.Samples[i] = pulses(spikes, 2.5, -10+0.1*float64(i))
		}
		return trace
	}
	usual, odd := made(crustSpikes...), made(spike{0, 0.1}, spike{9, 0.5})
	traces := []Trace{usual, odd, made(spike{0, 0.4}, spike{4.4, 0.1}), made(spike{0, 1.8}), usual, usual}
	want := []string{"", "with 0 of the 5 other traces", "", "times the size", "", ""}
	for range 2 {
		for i, reason := range Outliers(traces, defaults()) {
			if !strings.Contains(reason, want[i]) || (reason == "") != (want[i] == "") {
				t.Errorf("trace %d: %q, want %q", i, reason, want[i])
			}
		}
		slices.Reverse(traces)
		slices.Reverse(want)
	}
	if got := Outliers([]Trace{usual, odd}, defaults()); !slices.Equal(got, []string{"", ""}) {
		t.Errorf("of two traces: %q", got)
	}
}

func BenchmarkCompute(b *testing.B) {
	for name, s := range map[string]*scene{"P": newScene(), "S": newSScene(25, spike{-5, -0.1})} {
		s.rateHz, s.noise = 100, 0.05
		records, settings := s.records(), defaults()
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				Compute(records, s.sensor, s.arrival, settings)
			}
		})
	}
}
