package waveform

import (
	"errors"
	"fmt"

	"rayn/internal/sac"
	"rayn/seedlink/mseed"
)

// pieceSamples is the length of the pieces of a SAC trace. As floats they fit one 512-byte record.
const pieceSamples = 100

func (f *file) scanSAC(offset int64, count int, visit func(h mseed.Header, offset int64, size int)) {
	for first := sampleAt(offset); first < f.sac.Count && count > 0; first, count = first+pieceSamples, count-1 {
		n := min(pieceSamples, f.sac.Count-first)
		h := mseed.Header{ID: f.sac.ID, Start: f.sac.Time(first), RateHz: f.sac.RateHz, Count: n}
		visit(h, sampleOffset(first), n*sac.SampleBytes)
	}
}

func sampleAt(offset int64) int { return int(max(offset-sac.HeaderBytes, 0) / sac.SampleBytes) }

func sampleOffset(index int) int64 { return sac.HeaderBytes + sac.SampleBytes*int64(index) }

// addSAC takes in what a SAC header says beyond its samples.
func (s *Set) addSAC(f *file) {
	h := f.sac
	if c := s.channels[h.ID]; c != nil {
		c.Sensor = c.Or(h.Sensor)
	}
	if h.Undated {
		s.note(f.path + ": the SAC header has no reference time, so times count from 1970-01-01")
	}
	if end := sampleOffset(h.Count); h.Missing > 0 {
		s.reportDamage(f, &mseed.DamageError{
			Offset: end, Bytes: f.size - end,
			Err: fmt.Errorf("the SAC file ends after %d of its %d samples", h.Count, h.Count+h.Missing),
		})
	}
	if h.ExtraBytes > 0 {
		s.reportDamage(f, &mseed.DamageError{
			Offset: f.size - h.ExtraBytes, Bytes: h.ExtraBytes,
			Err: errors.New("the SAC file is longer than its header says"),
		})
	}
}

// encodePiece returns a piece of a SAC trace as one miniSEED record.
func encodePiece(rec mseed.Record) ([]byte, error) {
	records, err := mseed.Encode(rec, mseed.EncodeOptions{Version: 2, Encoding: mseed.Float32})
	if err != nil {
		records, err = mseed.Encode(rec, mseed.EncodeOptions{Version: 3, Encoding: mseed.Float32})
	}
	if err != nil {
		return nil, err
	}
	return records[0], nil
}
