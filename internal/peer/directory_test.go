package peer

import (
	"fmt"
	"strings"
	"testing"
)

var (
	elements  = []string{"XX.A1", "XX.A2", "XX.A3"}
	inventory = []string{"XX.A1", "XX.A2", "XX.A3", "XX.N1", "XX.S1"}
)

// sharing returns a daemon with the common inventory, which has data of some of its stations. With data of the elements it has their array.
func sharing(id string, fed ...string) Daemon {
	card, network, hasArray := new(Card), Site{Name: "XX", Kind: KindNetwork}, len(fed) > 0 && fed[0] == elements[0]
	if hasArray {
		card.Sites = []Site{{Name: "AR", Kind: KindArray, Stations: elements}}
	}
	for i, station := range inventory {
		card.Stations = append(card.Stations, Station{ID: station, LatitudeDeg: new(float64(i)), LongitudeDeg: new(0.0)})
		site := "AR"
		if !hasArray || i >= len(elements) {
			site, network.Stations = station, append(network.Stations, station)
			card.Sites = append(card.Sites, Site{Name: station, Kind: KindStation, Stations: []string{station}})
		}
		card.Channels = append(card.Channels, Channel{ID: station + "..HHZ", Site: site, Fed: strings.Contains(fmt.Sprint(fed), station)})
	}
	card.Sites = append(card.Sites, network)
	return Daemon{ID: id, Name: id, Card: card}
}

func TestDaemonsThatShareAnInventoryShowEachSiteOnce(t *testing.T) {
	d := NewDirectory([]Daemon{sharing(""), sharing("active", elements...), sharing("north", "XX.N1"), sharing("south", "XX.S1"), sharing("standby", elements...)})
	var got string
	for _, s := range d.Sites {
		got += fmt.Sprintf("%s %v %.1f; ", s.Name, s.Stations, *s.LatitudeDeg)
	}
	if want := "AR [XX.A1 XX.A2 XX.A3] 1.0; XX [XX.N1 XX.S1] 3.5; XX.N1 [XX.N1] 3.0; XX.S1 [XX.S1] 4.0; "; got != want || len(d.Stations) != len(inventory) {
		t.Errorf("got %s and %d stations, want %s", got, len(d.Stations), want)
	}
	for name, want := range map[string]string{"AR": "active standby", "XX.A2": "active standby", "XX.S1": "south", "XX": "north south", "ZZ": ""} {
		holders, likely := d.Holders(name)
		var ids []string
		for _, h := range holders[:likely] {
			ids = append(ids, h.ID)
		}
		if got := strings.Join(ids, " "); got != want {
			t.Errorf("%s is asked of %q, want %q", name, got, want)
		}
	}
}

func TestASiteIsUnreachableOnlyWhenAllWhoProcessItAreAway(t *testing.T) {
	daemons := []Daemon{sharing(""), sharing("active", elements...), sharing("north", "XX.N1"), sharing("standby", elements...), sharing("south", "XX.S1")}
	revision := NewDirectory(daemons).Revision
	for i, want := range []string{"[]", "[{north [XX.N1]}]", "[{active [AR]} {north [XX.N1]}]"} {
		daemons[i+1].Away = true
		if d := NewDirectory(daemons); fmt.Sprint(d.Outages) != want || d.Revision != revision {
			t.Errorf("with %d away: %v at revision %s, want %s at %s", i+1, d.Outages, d.Revision, want, revision)
		}
	}
}

func TestABadCardIsRefused(t *testing.T) {
	for _, text := range []string{
		`{"sites": "AR"}`, `{"sites": [{"name": "AR", "kind": "<b>"}]}`, `{"sites": [{"kind": "array"}]}`,
		`{"stations": [{"id": "XX.A", "latitude": 1}]}`, `{"stations": [{"id": "XX.A", "latitude": 91, "longitude": 0}]}`,
		`{"stations": [{"id": "` + strings.Repeat("X", maxNameBytes+1) + `"}]}`,
	} {
		if _, err := readCard([]byte(text)); err == nil {
			t.Errorf("%.80s was taken", text)
		}
	}
	if _, err := readCard([]byte(`{"sites": [{"name": "AR", "kind": "array", "later": 1}], "later": 1}`)); err != nil {
		t.Errorf("a card with new fields: %v", err)
	}
}
