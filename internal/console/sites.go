package console

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"rayn/config"
	"rayn/internal/export"
	"rayn/internal/peer"
	"rayn/internal/pipeline"
	"rayn/internal/stream"
)

// knownSites is what the console knows of its own sites and of all daemons'. Each part is made anew only when what it is made of has changed.
type knownSites struct {
	mu        sync.Mutex
	card      *peer.Card
	directory *peer.Directory
}

// ownCard describes this daemon.
func (c *Console) ownCard() *peer.Card {
	var channels []peer.Channel
	for _, channel := range c.Channels() {
		channels = append(channels, peer.Channel{ID: channel.ID, Site: channel.Site, Fed: !channel.End.IsZero()})
	}
	c.known.mu.Lock()
	defer c.known.mu.Unlock()
	if c.known.card == nil || !slices.Equal(c.known.card.Channels, channels) {
		stations := c.ownStations(channels)
		c.known.card = &peer.Card{Simulated: c.Simulated, Sites: c.ownSites(stations), Stations: stations, Channels: channels, Places: c.Sites.Places()}
	}
	return c.known.card
}

// directory describes all daemons.
func (c *Console) directory() *peer.Directory {
	daemons := append([]peer.Daemon{{Name: c.Peers.Name(), Card: c.ownCard()}}, c.Peers.Others(time.Now())...)
	c.known.mu.Lock()
	defer c.known.mu.Unlock()
	if c.known.directory == nil || !slices.Equal(c.known.directory.Daemons, daemons) {
		c.known.directory = peer.NewDirectory(daemons)
	}
	return c.known.directory
}

// exportSites has the codes and places of all daemons' sites.
func (c *Console) exportSites() *export.Sites {
	var places []export.Place
	for _, other := range c.Peers.Others(time.Now()) {
		places = append(places, other.Card.Places...)
	}
	return c.Sites.With(places)
}

// ownStations lists those of the inventory, and those that send data without being in it.
func (c *Console) ownStations(channels []peer.Channel) (stations []peer.Station) {
	var ids []string
	for _, station := range c.Inventory.Stations() {
		ids = append(ids, station.ID)
	}
	for _, channel := range channels {
		ids = append(ids, stream.Station(channel.ID))
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		station := peer.Station{ID: id}
		if epoch, ok := c.Inventory.Station(id, time.Time{}); ok {
			station.LatitudeDeg, station.LongitudeDeg, station.ElevationM = &epoch.LatitudeDeg, &epoch.LongitudeDeg, &epoch.ElevationM
		}
		stations = append(stations, station)
	}
	return stations
}

// ownSites lists the arrays, then the networks, then the stations that are in no array.
func (c *Console) ownSites(stations []peer.Station) (sites []peer.Site) {
	inArray := map[string]bool{}
	for i := range c.Config.Arrays {
		members, _ := pipeline.Members(&c.Config.Arrays[i], c.Inventory) // the pipeline would not have started
		sites = append(sites, peer.Site{Name: c.Config.Arrays[i].Name, Kind: peer.KindArray, Stations: members})
		for _, id := range members {
			inArray[id] = true
		}
	}
	networks := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(c.NetworkOf)) {
		networks[c.NetworkOf[id]] = append(networks[c.NetworkOf[id]], id)
	}
	for _, name := range slices.Sorted(maps.Keys(networks)) {
		sites = append(sites, peer.Site{Name: name, Kind: peer.KindNetwork, Stations: networks[name]})
	}
	for _, station := range stations {
		if !inArray[station.ID] {
			sites = append(sites, peer.Site{Name: station.ID, Kind: peer.KindStation, Stations: []string{station.ID}})
		}
	}
	return sites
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
