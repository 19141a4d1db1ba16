package rf

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/waveform"
	"rayn/seedlink/mseed"
)

type recorded struct {
	arrival Arrival
	sensor  Sensor
	records []mseed.Record
}

func (r recorded) compute() Outcome { return Compute(r.records, r.sensor, r.arrival, defaults()) }

// recordings returns the raw records of each of a station's earthquakes that is in range.
func recordings(t *testing.T, name string, phase earth.Phase) (all []recorded) {
	t.Helper()
	inv, err := inventory.Load(fixture.Path(t, name, "station.xml"))
	if err != nil {
		t.Fatal(err)
	}
	origins, err := origin.Load(fixture.Path(t, name, "events.csv"))
	if err != nil {
		t.Fatal(err)
	}
	set, err := waveform.Open([]string{fixture.Path(t, name, "waveforms")}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var ids []string
	for _, c := range set.Channels() {
		ids = append(ids, c.ID)
	}
	for _, o := range origins {
		r := recorded{sensor: Sensors(inv, ids, o.Time)[0]}
		if r.arrival, err = Predict(o, inv.Stations()[0].ID, r.sensor.Place(), phase, defaults()); err != nil {
			continue
		}
		for rec, err := range set.Records(r.arrival.Onset.Add(-3*time.Minute), r.arrival.Onset.Add(3*time.Minute)) {
			if err != nil {
				t.Fatal(err)
			}
			r.records = append(r.records, rec)
		}
		all = append(all, r)
	}
	return all
}

func TestRawRecordsGiveTheTracesOfCPS(t *testing.T) {
	for name, passing := range map[string]int{"rf-SA24": 4, "rf-SA56": 7, "rf-SA78": 11, "rf-PB01": 2, "rf-OPLO": 5} {
		t.Run(name, func(t *testing.T) {
			heading, rows := fixture.CSV(t, name, "rf_radial_saciterd.csv")
			var correlations, scales []float64
			var accepted []Trace
			for _, r := range recordings(t, name, earth.P) {
				o := r.compute()
				if len(o.Traces) == 0 {
					t.Fatal(o.Reason)
				}
				column := slices.Index(heading, r.arrival.Source.Time.Format(stampLayout))
				var ours, theirs []float64
				for _, row := range rows {
					if timeS, _ := strconv.ParseFloat(row[0], 64); timeS >= -5 && timeS <= 30 {
						v, _ := strconv.ParseFloat(row[column], 64)
						ours, theirs = append(ours, o.Traces[0].At(timeS)), append(theirs, v)
					}
				}
				correlations, scales = append(correlations, stat.Correlation(ours, theirs, nil)), append(scales, floats.Dot(ours, theirs)/floats.Dot(theirs, theirs))
				if o.Accepted {
					accepted = append(accepted, o.Traces[0])
				}
			}
			kept := len(slices.DeleteFunc(Outliers(accepted, defaults()), func(reason string) bool { return reason != "" }))
			median, least, scale := dsp.Median(correlations), floats.Min(correlations), dsp.Median(scales)
			t.Logf("%d of %d pass; correlation: median %.3f, least %.3f; median amplitude %.3f", kept, len(scales), median, least, scale)
			if median < 0.98 || least < 0.95 || math.Abs(scale-1) > 0.03 || len(scales) != len(heading)-1 || kept < passing || kept > passing+1 {
				t.Errorf("want %d or %d to pass, a median of 0.98 and the same amplitude", passing, passing+1)
			}
		})
	}
}

func TestRealOnsetsAreFound(t *testing.T) {
	var offsS []float64
	for _, name := range []string{"rf-SA56", "rf-PB01", "rf-OPLO"} {
		for i, r := range recordings(t, name, earth.P) {
			if !r.compute().Accepted {
				continue
			}
			predicted := r.arrival.Onset
			r.arrival.Onset, r.arrival.OnsetErrorS = predicted.Add(seconds(float64(i%5-2)*12)), 30
			found, err := withOnset(r.records, r.sensor, r.arrival, defaults())
			// The window leaves 4 s between its taper and the onset. Great earthquakes begin slowly.
			offS := found.Onset.Sub(predicted).Seconds()
			if offsS = append(offsS, math.Abs(offS)); err != nil || math.Abs(offS) > 4 {
				t.Errorf("%s, %v: found %.1f s after ak135's time: %v", name, predicted, offS, err)
			}
		}
	}
	t.Logf("%d onsets lie a median of %.1f s and at most %.1f s from ak135's", len(offsS), dsp.Median(offsS), floats.Max(offsS))
}

// The deep earthquake of 13 May 1997 has the clearest S. Crusts of 37 to 42 km put Sp 4 to 6 s ahead of it.
func TestRealSShowsTheMoho(t *testing.T) {
	for _, name := range []string{"rf-SA24", "rf-SA56", "rf-SA78"} {
		all := recordings(t, name, earth.S)
		o := all[slices.IndexFunc(all, func(r recorded) bool { return r.arrival.Source.Time.YearDay() == 133 })].compute()
		if !o.Accepted {
			t.Fatalf("%s: %s", name, o.Reason)
		}
		crust := o.Traces[0].Cut([2]float64{0, 30})
		peak := largest(crust.Samples)
		timeS, amplitude := crust.StartS+float64(peak)*crust.StepS, crust.Samples[peak]/unitHeight(1)
		t.Logf("%s: %.2f at %.1f s, incidence %g°", name, amplitude, timeS, *o.IncidenceDeg)
		if timeS < 4 || timeS > 6 || amplitude < 0.05 || amplitude > 0.25 {
			t.Errorf("%s: the largest pulse is no Moho", name)
		}
	}
}
