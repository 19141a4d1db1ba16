package waveform

import (
	"cmp"
	"slices"

	"rayn/internal/sac"
)

// SACHeaders returns the header of each SAC file, by id and start. Over months a sensor may be moved or turned,
// of which Channels knows nothing.
func (s *Set) SACHeaders() []*sac.Header {
	var headers []*sac.Header
	for _, f := range s.files {
		if f.sac != nil {
			headers = append(headers, f.sac)
		}
	}
	slices.SortStableFunc(headers, func(a, b *sac.Header) int { return cmp.Or(cmp.Compare(a.ID, b.ID), a.Start.Compare(b.Start)) })
	return headers
}

// ForgetSAC leaves the SAC files with a label out of all records and headers from now on. It must not run beside other methods.
func (s *Set) ForgetSAC(label string) {
	s.files = slices.DeleteFunc(s.files, func(f *file) bool { return f.sac != nil && f.sac.Label == label })
}
