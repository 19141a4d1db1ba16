package export

import (
	"encoding/json"
	"testing"
	"time"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/message"
)

func TestAnotherDaemonsPlacesGiveTheSameExportAsItsInventory(t *testing.T) {
	year := func(y int) time.Time { return time.Date(y, 1, 1, 0, 0, 0, 0, time.UTC) }
	cfg := config.Default()
	cfg.Arrays = []config.Array{config.NewArray("AR", "*.AR*")}
	theirs := NewSites(cfg, inventory.New([]*inventory.Station{
		{ID: "AA.AR0", Start: year(2010), LatitudeDeg: 23.51, LongitudeDeg: 45.5, ElevationM: 900},
		{ID: "YR.AR1", Start: year(2010), LatitudeDeg: 23.495, LongitudeDeg: 45.49, ElevationM: 950},
		{ID: "YR.AR2", Start: year(2010), LatitudeDeg: 23.495, LongitudeDeg: 45.51, ElevationM: 1000},
		{ID: "YR.AR3", Start: year(2014), End: year(2018), LatitudeDeg: 23.53, LongitudeDeg: 45.53, ElevationM: 800},
		{ID: "SA.MOVED", Start: year(2010), End: year(2012), LatitudeDeg: 25, LongitudeDeg: 38, ElevationM: 700},
		{ID: "SA.MOVED", Start: year(2016), LatitudeDeg: 25.1, LongitudeDeg: 38.2, ElevationM: 650},
	}, nil))
	var places []Place
	if text, err := json.Marshal(theirs.Places()); err != nil || json.Unmarshal(text, &places) != nil {
		t.Fatal(err)
	}
	ours, distinct := (*Sites)(nil).With(places), map[string]bool{}
	for _, site := range []string{"AR", "SA.MOVED", "ZZ.NONE"} {
		for y := 2009; y <= 2019; y += 2 {
			p := &message.Pick{Header: message.NewHeader(message.TypePick, site, year(y), year(y), "")}
			want, _ := USGSPick(p, "SGS", theirs)
			if got, err := USGSPick(p, "SGS", ours); err != nil || string(got) != string(want) {
				t.Errorf("%s in %d: got %s, %v; want %s", site, y, got, err, want)
			}
			at, _ := json.Marshal(usgsSiteOf(ours.of(p)))
			distinct[string(at)] = true
		}
	}
	if len(distinct) != 5 || !ours.isArray("AR") {
		t.Errorf("want an array and a station in two places each, and one in none: %v", distinct)
	}
}
