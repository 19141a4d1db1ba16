package rf

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/seedlink/mseed"
)

var sceneOnset = time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)

func defaults() config.ReceiverSettings { return config.Default().Backend.RF }

type spike struct{ timeS, size float64 }

// crustSpikes are the direct P, Ps, PpPs and PpSs of a crust.
var crustSpikes = []spike{{0, 0.45}, {4.6, 0.14}, {16, 0.1}, {20.6, -0.08}}

// sourceWave is a broadband pulse that begins at time zero.
func sourceWave(timeS float64) (sum float64) {
	for _, p := range [][3]float64{{1, 0.4, 1}, {1.9, 0.6, -0.9}, {3, 0.5, 0.4}, {2.5, 1, -0.05}} {
		if u := (timeS - p[0]) / p[1]; math.Abs(u) < 6 {
			sum += p[2] * math.Exp(-u*u)
		}
	}
	return sum
}

func convolved(spikes []spike) func(timeS float64) float64 {
	return func(timeS float64) (sum float64) {
		for _, s := range spikes {
			sum += s.size * sourceWave(timeS-s.timeS)
		}
		return sum
	}
}

// scene is a wave of known conversions, and a sensor that records it.
type scene struct {
	arrival          Arrival
	sensor           Sensor
	up, away, across func(timeS float64) float64
	rateHz, noise    float64
	spanS            [2]float64
	// lateS is how far each component's samples lie after the whole second.
	lateS [3]float64
}

func newScene() *scene {
	return &scene{
		arrival: Arrival{Station: "XX.ONE", Phase: earth.P, Onset: sceneOnset, BackazimuthDeg: 130, SlownessSKm: 0.06},
		sensor: Sensor{LatitudeDeg: 23.5, LongitudeDeg: 45.5, Components: [3]Component{
			{ID: "XX.ONE.00.BHZ", DipDeg: -90}, {ID: "XX.ONE.00.BHN"}, {ID: "XX.ONE.00.BHE", AzimuthDeg: 90},
		}},
		up: sourceWave, away: convolved(crustSpikes), across: convolved(nil), rateHz: 20, noise: 0.001, spanS: [2]float64{-60, 140},
	}
}

// newSScene has S come in at an angle, with conversions to P ahead of it.
func newSScene(incidenceDeg float64, conversions ...spike) *scene {
	s, l := newScene(), convolved(conversions)
	sin, cos := math.Sincos(incidenceDeg * math.Pi / 180)
	s.arrival.Phase, s.arrival.SlownessSKm, s.spanS = earth.S, 0.11, [2]float64{-160, 40}
	s.up = func(t float64) float64 { return cos*l(t) - sin*sourceWave(t) }
	s.away = func(t float64) float64 { return sin*l(t) + cos*sourceWave(t) }
	s.across = convolved([]spike{{0.3, 2}})
	return s
}

// records returns the components in pieces of 10 s, in counts and with an offset.
func (s *scene) records() (records []mseed.Record) {
	random := rand.New(rand.NewPCG(1, 2))
	for i, c := range s.sensor.Components {
		sinDip, cosDip := math.Sincos(c.DipDeg * math.Pi / 180)
		sin, cos := math.Sincos((c.AzimuthDeg - s.arrival.BackazimuthDeg - 180) * math.Pi / 180)
		for startS := s.spanS[0] + s.lateS[i]; startS < s.spanS[1]; startS += 10 {
			rec := mseed.Record{ID: c.ID, Start: sceneOnset.Add(seconds(startS)), RateHz: s.rateHz, Samples: make([]float64, int(10*s.rateHz))}
			for k := range rec.Samples {
				t := startS + float64(k)/s.rateHz
				v := 1e5 * (-sinDip*s.up(t) + cosDip*(cos*s.away(t)+sin*s.across(t)) + s.noise*random.NormFloat64())
				if c.Gain != 0 {
					v *= c.Gain
				}
				rec.Samples[k] = math.Round(v) + 7000
			}
			records = append(records, rec)
		}
	}
	return records
}

// altered returns the records with one component's samples changed from one time up to another.
func (s *scene) altered(code string, fromS, toS float64, change func(float64) float64) []mseed.Record {
	records := s.records()
	for _, rec := range records {
		for i, v := range rec.Samples {
			if timeS := rec.Start.Sub(sceneOnset).Seconds() + (float64(i)+0.5)/s.rateHz; strings.HasSuffix(rec.ID, code) && timeS > fromS && timeS < toS {
				rec.Samples[i] = change(v)
			}
		}
	}
	return records
}

func (s *scene) compute() Outcome { return Compute(s.records(), s.sensor, s.arrival, defaults()) }

// pulses is the closed form of a receiver function.
func pulses(spikes []spike, gauss, timeS float64) (sum float64) {
	for _, s := range spikes {
		u := gauss * (timeS - s.timeS)
		sum += s.size * gauss / math.Sqrt(math.Pi) * math.Exp(-u*u)
	}
	return sum
}

// checkPulses holds a trace to the closed form, within an amplitude.
func checkPulses(t *testing.T, trace Trace, spikes []spike, within float64) {
	t.Helper()
	for timeS := -5.0; timeS < 40; timeS += 0.1 {
		if got, want := trace.At(timeS), pulses(spikes, trace.Gauss, timeS); !(math.Abs(got-want) <= within*unitHeight(trace.Gauss)) {
			t.Fatalf("with a = %g the trace is %.4f at %.1f s, want %.4f", trace.Gauss, got, timeS, want)
		}
	}
}

func checkAccepted(t *testing.T, o Outcome, spikes []spike, within float64) {
	t.Helper()
	if !o.Accepted {
		t.Fatalf("rejected: %s", o.Reason)
	}
	for _, trace := range o.Traces {
		checkPulses(t, trace, spikes, within)
	}
}
