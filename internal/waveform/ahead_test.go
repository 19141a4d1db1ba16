package waveform

import (
	"errors"
	"testing"

	"rayn/seedlink/mseed"
)

func TestAheadKeepsTheOrderAndEndsWithTheError(t *testing.T) {
	const count = 3*lotRecords + 5
	broken, got := errors.New("broken"), 0
	var last error
	for rec, err := range Ahead(func(yield func(mseed.Record, error) bool) {
		for i := range count {
			yield(mseed.Record{RateHz: float64(i)}, nil)
		}
		yield(mseed.Record{}, broken)
	}) {
		if last = err; err == nil && rec.RateHz == float64(got) {
			got++
		}
	}
	if got != count || !errors.Is(last, broken) {
		t.Errorf("%d records in order and then %v, want %d and %v", got, last, count, broken)
	}
}

func TestAheadReadsLittleAheadAndStopsWithItsCaller(t *testing.T) {
	read, ended, samples := 0, false, make([]float64, lotSamples)
	for range Ahead(func(yield func(mseed.Record, error) bool) {
		for read++; yield(mseed.Record{Samples: samples}, nil); {
			read++
		}
		ended = true
	}) {
		break
	}
	if !ended || read > aheadLots+2 {
		t.Errorf("%d lots were read, and the reader has ended: %v", read, ended)
	}
}
