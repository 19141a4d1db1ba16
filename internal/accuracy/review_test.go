package accuracy

import (
	"iter"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"rayn/array"
	"rayn/config"
	"rayn/internal/analysis"
	"rayn/internal/dsp"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// reviewOf asks for a pick's waveforms as the console does: in its own band, and with its own steering.
func reviewOf(p *message.Pick, inv *inventory.Inventory, records []mseed.Record) analysis.Viewing {
	v := analysis.Viewing{
		Inventory: inv, Window: analysis.Window{Start: p.Time.Add(-5 * time.Second), Length: 10 * time.Second}, BandHz: p.BandHz, Onset: p.Time,
		Records: func(from, to time.Time) iter.Seq2[mseed.Record, error] {
			return func(yield func(mseed.Record, error) bool) {
				for _, rec := range records {
					if rec.End().After(from) && rec.Start.Before(to) {
						if rec.Samples = slices.Clone(rec.Samples); !yield(rec, nil) {
							return
						}
					}
				}
			}
		},
	}
	if p.BackazimuthDeg != nil {
		v.Slowness = new(slownessOf(p))
	}
	for m := range array.SH + 1 {
		if m.String() == p.Motion {
			v.Motion = &m
		}
	}
	return v
}

// reviewed is a pick, and what its review shows.
type reviewed struct {
	*message.Pick
	view *analysis.View
}

func (r reviewed) missS() float64 { return math.Abs(r.view.AIC.Minimum.Sub(r.Time).Seconds()) }

// review plays records, and asks for the waveforms of each pick of the array that a glob makes, or of single stations without one.
func review(t testing.TB, inv *inventory.Inventory, source iter.Seq2[mseed.Record, error], globs ...string) (all []reviewed) {
	var records []mseed.Record
	out := play(t, inv, edited(source, func(rec *mseed.Record) bool {
		kept := *rec
		kept.Samples = slices.Clone(rec.Samples)
		records = append(records, kept)
		return true
	}), globs...)
	for _, p := range out.settled().picks {
		var view *analysis.View
		var err error
		switch {
		case len(globs) == 0:
			view, err = reviewOf(p, inv, records).Station(t.Context(), p.Site, config.Default().Stations)
		case p.Site == "A":
			view, err = reviewOf(p, inv, records).Array(t.Context(), new(config.NewArray("A", globs...)))
		default:
			continue
		}
		if err != nil || view.AIC == nil || len(globs) > 0 && view.FK == nil {
			t.Fatalf("%s at %v: %v, %+v", p.Site, p.Time, err, view)
		}
		all = append(all, reviewed{p, view})
	}
	return all
}

var reviewedArrays = [][2]string{{"array-arces-2019", "NO.*"}, {"array-grf-1991", "GR.GR[ABC]*"}, {"array-ktk-1990", "NS.*"}, {"array-psar-2013", "AU.*"}}

func reviewRealArray(t testing.TB, set [2]string, keep func(*mseed.Record) bool) []reviewed {
	inv, err := inventory.Load(fixture.Path(t, set[0], "stations.xml"))
	if err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(fixture.Path(t, set[0], "*.mseed"))
	return review(t, inv, edited(recordsOf(t, files...), keep), set[1])
}

func TestReviewAgreesWithTheFirstPickOfEachRealArray(t *testing.T) {
	t.Parallel()
	// The Pn at KTK grows in stages over half a second, and its AIC has a trough for each.
	for n, toleranceS := range []float64{0.025, 0.05, 0.22} {
		set := reviewedArrays[n]
		var truth arrayTruth
		fixture.JSON(t, &truth, set[0], "truth.json")
		onset := truth.Events[0].Phases[0].Onset
		all := reviewRealArray(t, set, func(rec *mseed.Record) bool {
			return rec.End().After(onset.Add(-150*time.Second)) && rec.Start.Before(onset.Add(30*time.Second))
		})
		i := slices.IndexFunc(all, func(r reviewed) bool { return r.Time.Sub(onset).Abs() < 2*time.Second })
		if i < 0 {
			t.Fatalf("%s has no pick near %v", set[0], onset)
		}
		r := all[i]
		if missSKm := r.view.FK.Slowness.Minus(slownessOf(r.Pick)).SKm(); r.missS() > toleranceS || missSKm > 0.01 {
			t.Errorf("%s: the AIC is %.3f s from the pick, and the FK %.3f s/km", set[0], r.missS(), missSKm)
		}
	}
}

func TestReviewAgreesWithSimulatedPicks(t *testing.T) {
	t.Parallel()
	s := sim.Scenario{Seed: 1, Start: start, Duration: 200 * time.Second}
	for i, snr := range []float64{5, 20, 100} {
		s.Arrivals = append(s.Arrivals, regionalP(70+45.37*float64(i), 30+110*float64(i), snr))
	}
	all := review(t, s.Inventory(), s.Records(), "XX.AR*")
	for _, r := range all {
		if r.missS() > 0.021 {
			t.Errorf("at %v the AIC on the %s is %.3f s from the pick", r.Time, r.view.AIC.Trace, r.missS())
		}
	}
	if len(all) != len(s.Arrivals) {
		t.Errorf("%d picks for %d arrivals", len(all), len(s.Arrivals))
	}
}

// BenchmarkReview measures how far the lowest AIC of a review lies from the daemon's pick, over all picks of the real recordings.
func BenchmarkReview(b *testing.B) {
	report := func(b *testing.B, all []reviewed) {
		var missesS []float64
		within := 0.0
		for _, r := range all {
			if missesS = append(missesS, r.missS()); r.missS() <= *r.TimeErrorS {
				within++
			}
		}
		b.ReportMetric(float64(len(all)), "picks")
		b.ReportMetric(dsp.Median(missesS), "median_s")
		b.ReportMetric(missesS[len(all)*9/10], "p90_s")
		b.ReportMetric(100*within/float64(len(all)), "%_within_error")
	}
	b.Run("arrays", func(b *testing.B) {
		var all []reviewed
		for _, set := range reviewedArrays {
			all = append(all, reviewRealArray(b, set, func(*mseed.Record) bool { return true })...)
		}
		report(b, all)
	})
	files, _ := filepath.Glob(fixture.Path(b, "picks-ncedc", "waveforms", "*"))
	for _, phase := range []string{"P", "S"} {
		b.Run("stations_"+phase, func(b *testing.B) {
			var all []reviewed
			for _, file := range files {
				all = append(all, review(b, new(inventory.Inventory), recordsOf(b, file))...)
			}
			report(b, slices.DeleteFunc(all, func(r reviewed) bool { return r.Phase != phase }))
		})
	}
}
