package waveform

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"rayn/seedlink/mseed"
)

func TestRecordsExceptLeavesOutChannelsOfAMixedFile(t *testing.T) {
	var file [][]byte
	for _, id := range []string{"XX.A..HHE", "XX.A..HHN", "XX.A..HHZ"} {
		records, err := mseed.Encode(mseed.Record{ID: id, Start: time.Unix(1e9, 0), RateHz: 100, Samples: []float64{1, 2, 3}}, mseed.EncodeOptions{})
		if err != nil {
			t.Fatal(err)
		}
		file = append(file, records...)
	}
	path := filepath.Join(t.TempDir(), "mixed")
	if err := os.WriteFile(path, bytes.Join(file, nil), 0o644); err != nil {
		t.Fatal(err)
	}
	set, err := Open([]string{path}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var ids []string
	for rec, err := range set.RecordsExcept(map[string]bool{"XX.A..HHN": true}, time.Time{}, time.Time{}) {
		if err != nil || len(rec.Samples) != 3 {
			t.Fatalf("%+v, %v", rec, err)
		}
		ids = append(ids, rec.ID)
	}
	if want := []string{"XX.A..HHE", "XX.A..HHZ"}; !slices.Equal(ids, want) {
		t.Errorf("read %v, want %v", ids, want)
	}
}
