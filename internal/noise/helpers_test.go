package noise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

const (
	testID = "XX.A..BHZ"
	// The test sensor has gain counts for each m/s, and records white noise of sigma counts.
	gain, sigma = 1e9, 100
)

var start = time.Date(2020, 1, 1, 0, 7, 0, 0, time.UTC)

func minute(m float64) time.Time { return start.Add(time.Duration(m * float64(time.Minute))) }

func flatEpoch(gain float64, units string) *inventory.Channel {
	return &inventory.Channel{ID: testID, Response: inventory.NewResponse(inventory.Sensitivity{Value: gain, Hz: 1, Units: units}, 0)}
}

func testInventory(epochs ...*inventory.Channel) *inventory.Inventory {
	if len(epochs) == 0 {
		epochs = append(epochs, flatEpoch(gain, "M/S"))
	}
	return inventory.New(nil, epochs)
}

// white returns records of 10 s between two minutes. The same arguments give the same samples.
func white(rateHz, fromMinute, toMinute float64) (records []mseed.Record) {
	rng := rand.New(rand.NewPCG(math.Float64bits(fromMinute), 1))
	for at := minute(fromMinute); at.Before(minute(toMinute)); at = at.Add(10 * time.Second) {
		samples := make([]float64, int(10*rateHz))
		for i := range samples {
			samples[i] = math.Round(5000 + sigma*rng.NormFloat64())
		}
		records = append(records, mseed.Record{ID: testID, Start: at, RateHz: rateHz, Samples: samples})
	}
	return records
}

// whiteDB is the level of white's records as acceleration.
func whiteDB(rateHz, periodS float64) float64 {
	// The mean logarithm of frequency over an octave is above that of its middle.
	const octaveDB = 0.344
	return 10*math.Log10(2*sigma*sigma/rateHz) + 20*math.Log10(2*math.Pi/periodS/gain) + octaveDB
}

func surveyOf(inv *inventory.Inventory, records ...[]mseed.Record) *Survey {
	s := NewSurvey(config.Default(), inv, 0)
	for _, rec := range slices.Concat(records...) {
		s.Add(rec)
	}
	return s
}

func reportOf(t *testing.T, of interface{ Report(string) (*Report, error) }) *Report {
	t.Helper()
	r, err := of.Report(testID)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// hourStarts returns the minutes at which the test channel's full segments begin.
func hourStarts(s *Survey) (minutes []float64) {
	for _, h := range s.channels[testID].hours {
		minutes = append(minutes, math.Round(timeOf(h.startNs).Sub(start).Minutes()))
	}
	return minutes
}

func checkLevel(t *testing.T, s spectrum, periodS, wantDB, toleranceDB float64) {
	t.Helper()
	if db, ok := s.at(periodS); !ok || math.Abs(db-wantDB) > toleranceDB {
		t.Errorf("the segment from %s has %.2f dB at %g s, want %.2f", timeOf(s.startNs), db, periodS, wantDB)
	}
}
