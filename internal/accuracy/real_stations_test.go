package accuracy

import (
	"math"
	"slices"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// stationScore compares picks with analysts' in the way that the data sets' own tables do.
type stationScore struct {
	records, extras int
	lateS           map[string][]float64 // by phase: the nearest pick of that name, less the label
}

func (s stationScore) percentWithin(phase string, limitS, offsetS float64) float64 {
	hits := 0
	for _, d := range s.lateS[phase] {
		if math.Abs(d-offsetS) <= limitS+1e-6 {
			hits++
		}
	}
	return 100 * float64(hits) / float64(len(s.lateS[phase]))
}

func readLabels(t *testing.T, set string) map[string]map[string]time.Time {
	heading, rows := fixture.CSV(t, set, "picks.csv")
	phase, when := slices.Index(heading, "phase"), slices.Index(heading, "time")
	labels := map[string]map[string]time.Time{}
	for _, row := range rows {
		if labels[row[0]] == nil {
			labels[row[0]] = map[string]time.Time{}
		}
		at, err := time.Parse(time.RFC3339, row[when])
		if err != nil {
			t.Fatal(err)
		}
		labels[row[0]][row[phase]] = at
	}
	return labels
}

func scoreStations(t *testing.T, set string) stationScore {
	score := stationScore{lateS: map[string][]float64{}}
	for file, labels := range readLabels(t, set) {
		channels := map[string]bool{}
		out := play(t, new(inventory.Inventory), edited(recordsOf(t, fixture.Path(t, set, file)), func(r *mseed.Record) bool {
			channels[r.ID] = true
			return true
		}))
		score.records++
		extras := out
		for phase, at := range labels {
			if _, lateS := out.where(func(p *message.Pick) bool { return p.Phase == phase }).nearest(at); phase == "P" || len(channels) == 3 {
				score.lateS[phase] = append(score.lateS[phase], lateS)
			}
			extras = extras.where(func(p *message.Pick) bool { return p.Time.Sub(at).Abs() > time.Second/2 })
		}
		score.extras += len(extras.picks)
	}
	for _, phase := range []string{"P", "S"} {
		t.Logf("%s: %.1f%% of %d within 0.1 s, %.1f%% within 0.5 s", phase, score.percentWithin(phase, 0.1, 0), len(score.lateS[phase]), score.percentWithin(phase, 0.5, 0))
	}
	t.Logf("%.3f picks a record are over 0.5 s from both labels", float64(score.extras)/float64(score.records))
	return score
}

func TestNorthernCaliforniaAnalystsPicks(t *testing.T) {
	t.Parallel()
	s := scoreStations(t, "picks-ncedc")
	if s.percentWithin("P", 0.1, 0) < 90 || s.percentWithin("S", 0.1, 0) < 65 || float64(s.extras) > 0.15*float64(s.records) {
		t.Error("want 90% of P and 65% of S within 0.1 s, and at most 0.15 other picks a record")
	}
}

func TestWeakAlpineFaultEarthquakes(t *testing.T) {
	t.Parallel()
	s := scoreStations(t, "picks-alpine")
	// These labels lie 0.12 s ahead of the visible onsets.
	t.Logf("P: %.1f%% within 0.1 s of the label plus 0.12 s", s.percentWithin("P", 0.1, 0.12))
	if s.percentWithin("P", 0.5, 0) < 42 || float64(s.extras) > 0.3*float64(s.records) {
		t.Error("want 42% of P within 0.5 s, as ObsPy's ar_pick has, and at most 0.3 other picks a record")
	}
}
