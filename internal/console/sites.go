package console

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"rayn/config"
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

func (c *Console) arrayNamed(site string) *config.Array {
	if i := slices.IndexFunc(c.Config.Arrays, func(a config.Array) bool { return a.Name == site }); i >= 0 {
		return &c.Config.Arrays[i]
	}
	return nil
}

// stationsOfSite returns a test for the stations of an array, a network or a NET.STA.
func (c *Console) stationsOfSite(site string) (func(station string) bool, error) {
	if a := c.arrayNamed(site); a != nil {
		return a.Matches, nil
	}
	for _, g := range c.Config.Network.Groups {
		if g.Name == site {
			return g.Matches, nil
		}
	}
	for _, network := range c.NetworkOf {
		if network == site {
			return func(station string) bool { return c.NetworkOf[station] == site }, nil
		}
	}
	if strings.Count(site, ".") != 1 {
		return nil, refusef(http.StatusNotFound, "there is no site %.80q: name an array, a network or a NET.STA", site)
	}
	return func(station string) bool { return station == site }, nil
}
