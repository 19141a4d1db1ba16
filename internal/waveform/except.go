package waveform

import (
	"iter"
	"time"

	"rayn/seedlink/mseed"
)

// RecordsExcept is Records less some channels, whose miniSEED records it does not decode.
func (s *Set) RecordsExcept(ignored map[string]bool, from, to time.Time) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		err := merge(s.files, window{from, to}, func(st stored) bool {
			if st.file.sac == nil {
				if h, err := mseed.DecodeHeader(st.data); err == nil && ignored[h.ID] {
					return true
				}
			}
			rec, err := st.decode()
			if err != nil {
				s.reportDamage(st.file, &mseed.DamageError{Offset: st.offset, Bytes: int64(len(st.data)), Err: err})
				return true
			}
			return ignored[rec.ID] || yield(rec, nil)
		})
		if err != nil {
			yield(mseed.Record{}, err)
		}
	}
}
