package network

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"rayn/config"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
)

func stationAt(id string, eastKm, northKm float64) *inventory.Station {
	place := moved(eastKm, northKm)
	return &inventory.Station{ID: id, LatitudeDeg: place.LatitudeDeg, LongitudeDeg: place.LongitudeDeg}
}

func TestNetworksForm(t *testing.T) {
	north, south := []string{"AA.N1", "AA.N2", "BB.N3"}, []string{"AA.S1", "AA.S2", "AA.S3", "AA.S4"}
	inv := inventory.New([]*inventory.Station{
		stationAt("AA.N1", -5, 0), stationAt("AA.N2", 5, 0), stationAt("BB.N3", 70, 10),
		stationAt("AA.S1", 0, -200), stationAt("AA.S2", 4, -203), stationAt("AA.S3", -2, -206), stationAt("AA.S4", 1, -210),
		stationAt("CC.FAR1", 400, 0), stationAt("CC.FAR2", 600, 0), stationAt("CC.FAR3", 500, 150),
		{ID: "DD.A"}, {ID: "DD.B"}, {ID: "DD.C"},
	}, nil)
	for name, c := range map[string]struct {
		groups []config.StationGroup
		arrays []config.Array
		want   []Network
	}{
		"two volcanoes":     {want: []Network{{"AA-N1", north}, {"AA-S1", south}}},
		"one is an array":   {arrays: []config.Array{config.NewArray("S", "AA.S*")}, want: []Network{{"AA", north}}},
		"the name is taken": {arrays: []config.Array{config.NewArray("AA", "AA.S*")}, want: []Network{{"AA-N1", north}}},
		"groups": {
			groups: []config.StationGroup{{Name: "wide", Stations: []string{"cc.*"}}, {Name: "none", Stations: []string{"ZZ.*"}}, {Name: "S", Stations: []string{"*.S?", "CC.FAR1"}}},
			want:   []Network{{"AA", north}, {"S", south}, {"wide", []string{"CC.FAR1", "CC.FAR2", "CC.FAR3"}}},
		},
	} {
		settings := config.Default().Network
		settings.Groups = c.groups
		if got := New(Options{Settings: settings, Model: lunayyir, Inventory: inv, Arrays: c.arrays}).Networks(); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAStationIsPlacedByItsEpoch(t *testing.T) {
	q := trueQuake{20, 5, moved(1, 1)}
	w := exact(q)
	later := stationAt(w.stations[0].ID, 9, 9)
	later.Start = start.Add(time.Hour)
	w.stations[0].End = later.Start
	w.epochs = []*inventory.Station{later}
	if s := only(t, w.play()); missKm(s, q) > 0.1 || len(s.Arrivals) != len(w.picks) {
		t.Errorf("%.2f km off, with %d picks", missKm(s, q), len(s.Arrivals))
	}
}

// However the stations stand, even on a line or in one place, solutions are finite and use no pick twice.
func TestAnyGeometryGivesWellFormedSolutions(t *testing.T) {
	t.Parallel()
	fixture.SeedRapid(t)
	rapid.Check(t, func(r *rapid.T) {
		w := newWorld(rapid.Uint64().Draw(r, "seed"), 0, 0, 0)
		widthKm, lengthKm := rapid.SampledFrom([]float64{0, 0.01, 5, 60}).Draw(r, "width"), rapid.SampledFrom([]float64{0, 1, 20, 400}).Draw(r, "length")
		elevationM := rapid.SampledFrom([]float64{-4000, 0, 5000}).Draw(r, "elevation")
		for i := range rapid.IntRange(1, 7).Draw(r, "stations") {
			s := stationAt(fmt.Sprintf("XX.S%d", i), widthKm*w.rng.Float64(), lengthKm*w.rng.Float64())
			s.ElevationM, w.stations = elevationM, append(w.stations, s)
		}
		w.settings.Groups = []config.StationGroup{{Name: "all", Stations: []string{"*"}}}
		w.settings.MaxDepthKm = rapid.SampledFrom([]float64{0, 0.1, 300}).Draw(r, "depth")
		w.swarm(2, 5, 10, -elevationM/1000, 10, 100)
		w.stray(40, 300)
		checkForm(r, w, w.play())
	})
}
