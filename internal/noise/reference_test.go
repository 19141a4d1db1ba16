package noise

import (
	"math"
	"strconv"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/waveform"
)

func TestSpectraAreObsPys(t *testing.T) {
	for folder, id := range map[string]string{"psd-ANMO": "IU.ANMO.00.LHZ", "psd-KW1": "BW.KW1..EHZ"} {
		t.Run(folder, func(t *testing.T) {
			inv, err := inventory.Load(fixture.Path(t, folder, "station.xml"))
			if err != nil {
				t.Fatal(err)
			}
			set, err := waveform.Open([]string{fixture.Path(t, folder, id+".mseed")}, nil)
			if err != nil {
				t.Fatal(err)
			}
			s := NewSurvey(config.Default(), inv, 0)
			for rec, err := range set.Records(time.Time{}, time.Time{}) {
				if err != nil {
					t.Fatal(err)
				}
				s.Add(rec)
			}
			r, err := s.Report(id)
			_, segments := fixture.CSV(t, folder, "ppsd_segments.csv")
			_, percentiles := fixture.CSV(t, folder, "ppsd_percentiles.csv")
			if err != nil || r.Segments != len(segments) || len(r.PeriodsS) != len(percentiles) || len(r.Skipped) > 0 {
				t.Fatalf("%v, %+v; want %d segments of %d periods", err, r, len(segments), len(percentiles))
			}
			off := func(got float64, want string) float64 {
				x, err := strconv.ParseFloat(want, 64)
				if err != nil {
					t.Fatal(err)
				}
				return math.Abs(got - x)
			}
			var segmentDB, medianDB, boundDB float64
			for i, row := range segments {
				hour := s.channels[id].hours[i]
				if want, _ := time.Parse(time.RFC3339, row[0]); timeOf(hour.startNs).Sub(want).Abs() > time.Millisecond {
					t.Errorf("segment %d starts at %s, want %s", i, timeOf(hour.startNs), row[0])
				}
				for k, want := range row[1:] {
					segmentDB = max(segmentDB, off(float64(hour.centiDB[k])/100, want))
				}
			}
			for i, row := range percentiles {
				if off(r.PeriodsS[i], row[0]) > 1e-6*r.PeriodsS[i] {
					t.Errorf("period %d is %g s, want %s", i, r.PeriodsS[i], row[0])
				}
				medianDB, boundDB = max(medianDB, off(r.P50DB[i], row[7])), max(boundDB, off(r.P10DB[i], row[6]), off(r.P90DB[i], row[8]))
			}
			t.Logf("greatest differences: segments %.2f dB, median %.2f dB, 10th and 90th percentiles %.2f dB", segmentDB, medianDB, boundDB)
			if max(segmentDB, medianDB, boundDB) > 0.3 {
				t.Error("they should be under 0.3 dB")
			}
		})
	}
}
