package accuracy

import (
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/message"
)

type regionalEvent struct {
	Origin  struct{ Time time.Time }
	Records []struct {
		ID         string
		DistanceKm float64                  `json:"distance_km"`
		First      struct{ Time time.Time } `json:"ak135_first_arrival"`
	}
}

// These sets have no analysts' picks, so a name is judged by group velocity: no S is as fast as 4.8 km/s, and no direct P as slow.
func TestRegionalWaveTrainsAtSingleStations(t *testing.T) {
	t.Parallel()
	const fastestSKmS = 4.8
	var records, firsts, repeats, picks, misnamed, withS int
	for _, set := range []string{"regional-grsn", "regional-dprk-2017"} {
		var truth struct {
			regionalEvent
			Events []regionalEvent
		}
		fixture.JSON(t, &truth, set, "truth.json")
		inv, err := inventory.Load(fixture.Path(t, set, "stations.xml"))
		if err != nil {
			t.Fatal(err)
		}
		files, _ := filepath.Glob(fixture.Path(t, set, "*.mseed"))
		out := play(t, inv, recordsOf(t, files...))
		for _, event := range append(truth.Events, truth.regionalEvent) {
			for _, r := range event.Records {
				records++
				own := out.where(func(p *message.Pick) bool {
					return strings.HasPrefix(r.ID, p.Site+".") && p.Time.Sub(event.Origin.Time).Abs() < 10*time.Minute
				})
				// The crusts differ from ak135's by a few seconds.
				first, lateS := own.where(func(p *message.Pick) bool { return p.Phase == "P" }).nearest(r.First.Time)
				if math.Abs(lateS) < 4 {
					firsts++
					repeats += len(own.where(func(p *message.Pick) bool { return p != first && p.Time.Sub(first.Time).Abs() < 2*time.Second }).picks)
				}
				isS := func(p *message.Pick) bool { return r.DistanceKm/p.Time.Sub(event.Origin.Time).Seconds() < fastestSKmS }
				wrong := own.where(func(p *message.Pick) bool { return p.Phase != "" && (p.Phase == "S") != isS(p) })
				describe(t, wrong)
				picks, misnamed = picks+len(own.picks), misnamed+len(wrong.picks)
				withS += min(1, len(own.where(func(p *message.Pick) bool { return p.Phase == "S" && isS(p) }).picks))
			}
		}
	}
	t.Logf("%d records: %d first arrivals, %d more picks within 2 s of them, %d records with an S; %d of %d picks are misnamed", records, firsts, repeats, withS, misnamed, picks)
	if firsts < records*9/10 || repeats > records/10 || misnamed > picks/10 {
		t.Error("want 90% of first arrivals, a repeat on at most 10% of records, and at most 10% of picks misnamed")
	}
}
