package accuracy

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/noise"
	"rayn/internal/sim"
	"rayn/message"
)

// thresholdTrial plays Lg of known magnitude from one distance, in the noise from which the threshold was estimated.
type thresholdTrial struct {
	cfg        *config.Config
	distanceKm float64
	bandHz     sim.Band
}

// assumedLgHz returns the band that the estimate takes Lg to have. The simulator's own is 0.8 to 3 Hz at all distances.
func assumedLgHz(distanceKm float64) sim.Band {
	centreHz := 4 * math.Sqrt(100/distanceKm)
	return sim.Band{centreHz / 2, centreHz * 2}
}

func newThresholdTrial(distanceKm float64, bandHz sim.Band) thresholdTrial {
	cfg := config.Default()
	cfg.Arrays, cfg.Noise.DistancesKm = []config.Array{config.NewArray("A", sim.ArrayGlob)}, []float64{distanceKm}
	cfg.Magnitude.MaxDistanceKm = 2000
	return thresholdTrial{cfg, distanceKm, bandHz}
}

func (tr thresholdTrial) estimate(tb testing.TB) float64 {
	tb.Helper()
	s := sim.Scenario{Seed: 1, Start: start, Duration: 301 * time.Second}
	survey := noise.NewSurvey(tr.cfg, s.Inventory(), 0)
	for rec, err := range s.Records() {
		if err != nil {
			tb.Fatal(err)
		}
		survey.Add(rec)
	}
	thresholds, err := survey.Thresholds(&tr.cfg.Arrays[0])
	if err != nil {
		tb.Fatal(err)
	}
	return thresholds[0].Magnitude
}

// event has its Lg, the last of its arrivals, at a time.
func (tr thresholdTrial) event(lgS, backazimuthDeg float64, snr sim.RegionalSNR) sim.Event {
	e := sim.Regional(after(lgS-tr.distanceKm/3.6), tr.distanceKm, backazimuthDeg, snr)
	e.Arrivals[len(e.Arrivals)-1].BandHz = tr.bandHz
	return e
}

// magnitudeAtUnitSNR scales down the ML that the pipeline itself gives a strong event.
func (tr thresholdTrial) magnitudeAtUnitSNR(tb testing.TB) float64 {
	tb.Helper()
	const snr = 100
	lgS := 40 + tr.distanceKm*(1/3.6-1/8.1)
	s := sim.Scenario{
		Seed: 2, Start: start, Duration: after(lgS + 30 + tr.distanceKm/15).Sub(start),
		Events: []sim.Event{tr.event(lgS, 70, sim.RegionalSNR{Pn: 8, Pg: 12, Lg: snr})},
	}
	for _, e := range playWith(tb, tr.cfg, s.Inventory(), s.Records()).settled().events {
		if e.Magnitude != nil && math.Abs(*e.DistanceKm/tr.distanceKm-1) < 0.05 {
			return *e.Magnitude - math.Log10(snr)
		}
	}
	tb.Fatalf("the strong event at %g km has no magnitude", tr.distanceKm)
	return 0
}

// detects plays an Lg of each SNR, from all sides, and says which of them triggered.
func (tr thresholdTrial) detects(tb testing.TB, snrs []float64) (found []bool) {
	tb.Helper()
	everyS := 70 + tr.distanceKm/15
	s := sim.Scenario{Seed: 3, Start: start, Duration: after(everyS*float64(len(snrs)) + 40).Sub(start)}
	for i, snr := range snrs {
		s.Arrivals = append(s.Arrivals, tr.event(everyS*float64(i+1), float64(i*137%360), sim.RegionalSNR{Lg: snr}).Arrivals...)
	}
	detections := playWith(tb, tr.cfg, s.Inventory(), s.Records()).detections
	for _, a := range s.Arrivals {
		found = append(found, slices.ContainsFunc(detections, func(d *message.Detection) bool {
			lateS := d.Time.Sub(a.Onset).Seconds()
			return lateS > -2 && lateS < a.DurationS+5
		}))
	}
	return found
}

func TestThresholdPartsEventsThatAreDetectedFromThoseThatAreNot(t *testing.T) {
	trial := newThresholdTrial(300, assumedLgHz(300))
	snr := math.Pow(10, trial.estimate(t)-trial.magnitudeAtUnitSNR(t))
	under, over := snr/math.Pow(10, 0.3), snr*math.Pow(10, 0.3)
	if got, want := trial.detects(t, []float64{under, under, over, over}), []bool{false, false, true, true}; !slices.Equal(got, want) {
		t.Errorf("of two events 0.3 under the threshold and two 0.3 over it, detected: %v", got)
	}
}

// BenchmarkThresholds reports the estimated ML, and that at which half of a ladder of events is detected.
func BenchmarkThresholds(b *testing.B) {
	const rungs, reach = 20, 0.5
	for _, km := range []float64{100, 300, 800, 1500} {
		for _, bandHz := range []sim.Band{assumedLgHz(km), {0.8, 3}} {
			b.Run(fmt.Sprintf("%gkm/%.2g-%.2gHz", km, bandHz[0], bandHz[1]), func(b *testing.B) {
				trial := newThresholdTrial(km, bandHz)
				estimate, unit, detected := trial.estimate(b), trial.magnitudeAtUnitSNR(b), 0.0
				var snrs []float64
				for i := range rungs {
					snrs = append(snrs, math.Pow(10, estimate-unit+reach*(float64(2*i+1)/rungs-1)))
				}
				for b.Loop() {
					detected = estimate + reach
					for _, found := range trial.detects(b, snrs) {
						if found {
							detected -= 2 * reach / rungs
						}
					}
				}
				b.ReportMetric(estimate, "estimated-ML")
				b.ReportMetric(detected, "detected-ML")
			})
		}
	}
}
