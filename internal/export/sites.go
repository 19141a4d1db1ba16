package export

import (
	"cmp"
	"strings"
	"time"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/inventory"
	"rayn/internal/pipeline"
	"rayn/message"
)

// unknownNetwork stands in where a format needs a network code and there is none.
const unknownNetwork = "XX"

// Sites knows the codes and places of arrays and stations. It is safe for concurrent use.
// A nil Sites knows only what a pick itself says.
type Sites struct {
	inv    *inventory.Inventory
	arrays map[string]arraySite
	// others holds the sites of other daemons.
	others map[string]Place
}

type arraySite struct {
	config  *config.Array
	members []string
	network string
}

// NewSites returns the sites of a configuration and its inventory, neither of which may change afterwards.
// An array that the inventory cannot place is left without coordinates.
func NewSites(cfg *config.Config, inv *inventory.Inventory) *Sites {
	s := &Sites{inv: inv, arrays: map[string]arraySite{}}
	for i := range cfg.Arrays {
		a := &cfg.Arrays[i]
		if members, err := pipeline.Members(a, inv); err == nil {
			s.arrays[a.Name] = arraySite{a, members, commonestNetwork(members)}
		}
	}
	return s
}

func commonestNetwork(stations []string) (commonest string) {
	counts := map[string]int{}
	for _, id := range stations {
		network, _, _ := strings.Cut(id, ".")
		if counts[network]++; counts[network] > counts[commonest] {
			commonest = network
		}
	}
	return commonest
}

// site is where a pick was made. An array has no location or channel.
type site struct {
	network, station, location, channel string
	// Each coordinate is nil when it is not known.
	latitudeDeg, longitudeDeg, elevationM *float64
}

func (s *site) place(p earth.Point, elevationM float64) {
	s.latitudeDeg, s.longitudeDeg, s.elevationM = &p.LatitudeDeg, &p.LongitudeDeg, &elevationM
}

func (s *Sites) isArray(name string) bool {
	return s != nil && (s.arrays[name].config != nil || s.others[name].Network != "")
}

// codes names the site of a pick.
func (s *Sites) codes(p *message.Pick) site {
	var at site
	var dotted bool
	if at.network, at.station, dotted = strings.Cut(p.Site, "."); !dotted || at.station == "" {
		at.network, at.station = "", p.Site
	}
	if codes := strings.Split(p.Channel, "."); len(codes) == 4 {
		at.location, at.channel = codes[2], codes[3]
	}
	if s != nil {
		at.network = cmp.Or(at.network, s.arrays[p.Site].network, s.others[p.Site].Network)
	}
	at.network = cmp.Or(at.network, unknownNetwork)
	return at
}

// of names the site of a pick, and places it at the pick's time.
func (s *Sites) of(p *message.Pick) site {
	at := s.codes(p)
	if s == nil {
		return at
	}
	if a, isArray := s.arrays[p.Site]; isArray {
		s.placeArray(&at, a, p.Time)
	} else if station, ok := s.station(p.Site, p.Time); ok {
		at.place(earth.Point{LatitudeDeg: station.LatitudeDeg, LongitudeDeg: station.LongitudeDeg}, station.ElevationM)
	} else {
		s.others[p.Site].locate(&at, p.Time)
	}
	return at
}

// all names every array and every station of the inventory.
func (s *Sites) all() (sites []site) {
	if s == nil {
		return nil
	}
	add := func(name string) { sites = append(sites, s.codes(&message.Pick{Header: message.Header{Site: name}})) }
	for name := range s.arrays {
		add(name)
	}
	for _, station := range s.inv.Stations() {
		add(station.ID)
	}
	for name := range s.others {
		add(name)
	}
	return sites
}

// station falls back on the newest epoch, since a station that gave a pick was there whatever the inventory says.
func (s *Sites) station(id string, t time.Time) (*inventory.Station, bool) {
	if station, ok := s.inv.Station(id, t); ok {
		return station, true
	}
	return s.inv.Station(id, time.Time{})
}

func (s *Sites) placeArray(at *site, a arraySite, t time.Time) {
	for _, when := range []time.Time{t, {}} {
		layout, err := pipeline.NewLayout(a.config, s.inv, a.members, when, nil)
		if err != nil {
			continue
		}
		meanM := 0.0
		for _, id := range layout.Stations {
			station, _ := s.station(id, when)
			meanM += station.ElevationM / float64(len(layout.Stations))
		}
		at.place(layout.Centre, meanM)
		return
	}
}
