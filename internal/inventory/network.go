package inventory

import (
	"path"
	"slices"
	"strings"
)

// AnyNetwork stands in the id of a station that a typed list gives without its network, as in *.LN01.
// Station finds such a one under every network that has no station of its own with that code.
const AnyNetwork = "*"

func anyNetworkID(id string) string {
	_, station, _ := strings.Cut(id, ".")
	return stationID(AnyNetwork, strings.ToUpper(station))
}

// NameNetworks gives the stations that have no network the networks of those ids or globs on NET.STA
// that match them, so that Stations lists them as their data name them. A glob with no plain network names none.
func (inv *Inventory) NameNetworks(names ...string) {
	var named []*Station
	for id, epochs := range inv.stations {
		code, unnamed := strings.CutPrefix(id, AnyNetwork+".")
		if !unnamed {
			continue
		}
		for _, name := range names {
			network, glob, _ := strings.Cut(strings.ToUpper(name), ".")
			if ok, _ := path.Match(glob, code); !ok || strings.ContainsAny(network, "*?[") || inv.stations[stationID(network, code)] != nil {
				continue
			}
			for _, epoch := range epochs {
				station := *epoch
				station.ID = stationID(network, code)
				if !slices.ContainsFunc(named, func(s *Station) bool { return *s == station }) {
					named = append(named, &station)
				}
			}
		}
	}
	inv.insert(named, nil)
}

// withoutNamed drops the stations of AnyNetwork whose code is also listed under a network.
func withoutNamed(stations []*Station) []*Station {
	named := map[string]bool{}
	for _, s := range stations {
		if id := anyNetworkID(s.ID); id != s.ID {
			named[id] = true
		}
	}
	return slices.DeleteFunc(stations, func(s *Station) bool { return named[s.ID] })
}
