package console

import (
	"maps"
	"net/http"
	"slices"
	"time"

	"rayn/internal/access"
	"rayn/internal/earth"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
)

// The kinds of site.
const (
	kindArray   = "array"
	kindNetwork = "network"
	kindStation = "station"
)

type setupReply struct {
	Version   string         `json:"version"`
	Agency    string         `json:"agency"`
	Simulated bool           `json:"simulated,omitempty"`
	CanEdit   bool           `json:"can_edit"`
	HasToken  bool           `json:"has_token"`
	Sites     []setupSite    `json:"sites"`
	Stations  []setupStation `json:"stations"`
}

type setupSite struct {
	Name         string   `json:"name"`
	Kind         string   `json:"kind"`
	LatitudeDeg  *float64 `json:"latitude,omitempty"`
	LongitudeDeg *float64 `json:"longitude,omitempty"`
	Stations     []string `json:"stations"`
}

type setupStation struct {
	ID           string   `json:"id"`
	LatitudeDeg  *float64 `json:"latitude,omitempty"`
	LongitudeDeg *float64 `json:"longitude,omitempty"`
	ElevationM   *float64 `json:"elevation_m,omitempty"`
}

func (c *Console) showSetup(w http.ResponseWriter, r *http.Request) error {
	if q := newQuery(r); q.err != nil {
		return q.err
	}
	rights := access.RightsOf(r)
	reply := setupReply{
		Version: c.Version, Agency: c.Config.Agency, Simulated: c.Simulated, CanEdit: rights.Edit, HasToken: rights.HasToken,
		Sites: c.knownSites(), Stations: []setupStation{},
	}
	for _, id := range c.knownStations() {
		station := setupStation{ID: id}
		if epoch, ok := c.Inventory.Station(id, time.Time{}); ok {
			station.LatitudeDeg, station.LongitudeDeg, station.ElevationM = &epoch.LatitudeDeg, &epoch.LongitudeDeg, &epoch.ElevationM
		}
		reply.Stations = append(reply.Stations, station)
	}
	return writeJSON(w, http.StatusOK, reply)
}

// knownStations lists those of the inventory, and those that send data without being in it.
func (c *Console) knownStations() (ids []string) {
	for _, station := range c.Inventory.Stations() {
		ids = append(ids, station.ID)
	}
	for _, channel := range c.Channels() {
		ids = append(ids, stream.Station(channel.ID))
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// knownSites lists the arrays, then the networks, then the stations that are in no array.
func (c *Console) knownSites() []setupSite {
	sites, inArray := []setupSite{}, map[string]bool{}
	for i := range c.Config.Arrays {
		members, _ := pipeline.Members(&c.Config.Arrays[i], c.Inventory) // the pipeline would not have started
		sites = append(sites, c.placeSite(c.Config.Arrays[i].Name, kindArray, members))
		for _, id := range members {
			inArray[id] = true
		}
	}
	networks := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(c.NetworkOf)) {
		networks[c.NetworkOf[id]] = append(networks[c.NetworkOf[id]], id)
	}
	for _, name := range slices.Sorted(maps.Keys(networks)) {
		sites = append(sites, c.placeSite(name, kindNetwork, networks[name]))
	}
	for _, id := range c.knownStations() {
		if !inArray[id] {
			sites = append(sites, c.placeSite(id, kindStation, []string{id}))
		}
	}
	return sites
}

func (c *Console) placeSite(name, kind string, stations []string) setupSite {
	site := setupSite{Name: name, Kind: kind, Stations: stations}
	var points []earth.Point
	for _, id := range stations {
		if epoch, ok := c.Inventory.Station(id, time.Time{}); ok {
			points = append(points, earth.Point{LatitudeDeg: epoch.LatitudeDeg, LongitudeDeg: epoch.LongitudeDeg})
		}
	}
	if len(points) > 0 {
		centre := earth.Centre(points)
		site.LatitudeDeg, site.LongitudeDeg = &centre.LatitudeDeg, &centre.LongitudeDeg
	}
	return site
}
