package waveform

import (
	"iter"

	"rayn/seedlink/mseed"
)

// Records are read ahead in up to aheadLots lots, each of lotSamples or lotRecords.
const aheadLots, lotSamples, lotRecords = 2, 1 << 16, 1 << 10

// lot is some records in order, and the error that came after them, if any.
type lot struct {
	records []mseed.Record
	err     error
}

// Ahead yields what records does, up to its first error. It runs records on another goroutine, a little ahead of the
// caller, and that has ended when the iteration does.
func Ahead(records iter.Seq2[mseed.Record, error]) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		lots, stop, ended := make(chan lot, aheadLots), make(chan struct{}), make(chan struct{})
		go func() {
			defer close(ended)
			defer close(lots)
			fillLots(records, lots, stop)
		}()
		defer func() {
			close(stop)
			<-ended
		}()
		for lot := range lots {
			for _, rec := range lot.records {
				if !yield(rec, nil) {
					return
				}
			}
			if lot.err != nil {
				yield(mseed.Record{}, lot.err)
				return
			}
		}
	}
}

func fillLots(records iter.Seq2[mseed.Record, error], lots chan<- lot, stop <-chan struct{}) {
	var next lot
	samples := 0
	send := func() bool {
		select {
		case lots <- next:
			next, samples = lot{records: make([]mseed.Record, 0, len(next.records)*9/8)}, 0
			return true
		case <-stop:
			return false
		}
	}
	for rec, err := range records {
		if next.err = err; err != nil {
			break
		}
		next.records, samples = append(next.records, rec), samples+len(rec.Samples)
		if (samples >= lotSamples || len(next.records) == lotRecords) && !send() {
			return
		}
	}
	send()
}
