package inventory

import (
	"maps"
	"path"
	"slices"
	"strings"
)

// anyNetwork stands in the id of a station that a typed list gives without its network.
const anyNetwork = "*"

func anyNetworkID(id string) string {
	_, station, _ := strings.Cut(id, ".")
	return stationID(anyNetwork, strings.ToUpper(station))
}

// NameNetworks gives the stations that were listed without a network the networks of the ids or globs that match them,
// each NET.STA or NET.STA.LOC.CHA. One whose network is itself a glob names none. It must not run beside other methods.
func (inv *Inventory) NameNetworks(names ...string) {
	codes := inv.listedWithoutNetwork()
	for _, name := range names {
		network, rest, _ := strings.Cut(strings.ToUpper(name), ".")
		glob, _, _ := strings.Cut(rest, ".")
		for _, code := range codes {
			id := stationID(network, code)
			if ok, _ := path.Match(glob, code); !ok || strings.ContainsAny(network, "*?[") || inv.stations[id] != nil {
				continue
			}
			for _, epoch := range inv.stations[anyNetworkID(id)] {
				station := *epoch
				station.ID = id
				inv.stations[id] = append(inv.stations[id], &station)
			}
		}
	}
}

// Unnamed returns the codes of the stations that still have no network, in order. Stations leaves them out.
func (inv *Inventory) Unnamed() []string {
	named := map[string]bool{}
	for _, s := range inv.Stations() {
		named[anyNetworkID(s.ID)] = true
	}
	return slices.DeleteFunc(inv.listedWithoutNetwork(), func(code string) bool { return named[stationID(anyNetwork, code)] })
}

func (inv *Inventory) listedWithoutNetwork() (codes []string) {
	for _, id := range slices.Sorted(maps.Keys(inv.stations)) {
		if code, ok := strings.CutPrefix(id, anyNetwork+"."); ok {
			codes = append(codes, code)
		}
	}
	return codes
}
