package console

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

func TestMiniSEEDHasEachRecordOfTheSiteOnce(t *testing.T) {
	s := sim.Scenario{Seed: 1, Start: archivedFrom, Duration: 70 * time.Second, Sites: sim.ArRayn | sim.Lunayyir}
	sent := map[string][]float64{}
	c := archivedConsole(t, s.Inventory(), s.Records(), func(rec *mseed.Record) bool {
		if rec.End().After(archivedAt(54)) && rec.Start.Before(archivedAt(66)) {
			sent[rec.ID] = append(sent[rec.ID], rec.Samples...)
		}
		return true
	})
	c.NetworkOf = map[string]string{"XX.LN01": "LN", "XX.LN02": "LN"}
	for site, channels := range map[string]int{"AR": 27, "LN": 6, "XX.AR00": 3} {
		w := askArchive(c, "miniseed", site, 54, 12, "")
		got := map[string][]float64{}
		for reader := mseed.NewReader(w.Body); ; {
			rec, err := reader.Next()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatal(err)
			}
			got[rec.ID] = append(got[rec.ID], rec.Samples...)
		}
		for id, samples := range got {
			if !slices.Equal(samples, sent[id]) {
				t.Errorf("%s has %d samples, which are not the %d sent", id, len(samples), len(sent[id]))
			}
		}
		if name := w.Header().Get("Content-Disposition"); len(got) != channels || !strings.Contains(name, site+"_20191231T235954Z.mseed") {
			t.Errorf("%s has %d channels, and is offered as %s", site, len(got), name)
		}
	}
}
