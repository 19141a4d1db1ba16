package network

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"rayn/config"
	"rayn/internal/earth"
)

// leastKmPerDeg is under the length of a degree of latitude anywhere.
const leastKmPerDeg = 110

// form returns the groups that the settings list, and the networks that the other stations make by their geometry.
// A station is in one network at most.
func form(o Options) (networks []Network) {
	var ids []string
	for _, s := range o.Inventory.Stations() {
		if !slices.ContainsFunc(o.Arrays, func(a config.Array) bool { return a.Matches(s.ID) }) {
			ids = append(ids, s.ID)
		}
	}
	ids = slices.Compact(ids)
	taken := map[string]bool{}
	for _, a := range o.Arrays {
		taken[a.Name] = true
	}
	for _, g := range o.Settings.Groups {
		networks = append(networks, Network{g.Name, slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !g.Matches(id) })})
		ids, taken[g.Name] = slices.DeleteFunc(ids, g.Matches), true
	}
	clusters := slices.DeleteFunc(link(ids, o), func(c []string) bool { return len(c) < o.Settings.MinStations })
	codes := map[string]int{}
	for _, c := range clusters {
		codes[commonestCode(c)]++
	}
	for _, c := range clusters {
		name := commonestCode(c)
		if name == "" || codes[name] > 1 || taken[name] {
			name = strings.ReplaceAll(c[0], ".", "-")
		}
		for taken[name] {
			name += "-net"
		}
		networks, taken[name] = append(networks, Network{name, c}), true
	}
	networks = slices.DeleteFunc(networks, func(n Network) bool { return len(n.Stations) == 0 })
	slices.SortFunc(networks, func(a, b Network) int { return cmp.Compare(a.Site, b.Site) })
	return networks
}

// link returns the sets of stations that are joined by steps no longer than the greatest spacing.
func link(ids []string, o Options) (clusters [][]string) {
	places := map[string]earth.Point{}
	for _, id := range ids {
		s, _ := o.Inventory.Station(id, time.Time{})
		places[id] = earth.Point{LatitudeDeg: s.LatitudeDeg, LongitudeDeg: s.LongitudeDeg}
	}
	// Some files put a station of unknown position at 0, 0.
	ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return places[id] == earth.Point{} })
	byLatitude := func(id string, deg float64) int { return cmp.Compare(places[id].LatitudeDeg, deg) }
	left := slices.SortedStableFunc(slices.Values(ids), func(a, b string) int { return byLatitude(a, places[b].LatitudeDeg) })
	limitKm, joined := o.Settings.MaxSpacingKm, map[string]bool{}
	for _, first := range ids {
		if joined[first] {
			continue
		}
		cluster := []string{first}
		joined[first] = true
		for i := 0; i < len(cluster); i++ {
			here := places[cluster[i]]
			from, _ := slices.BinarySearchFunc(left, here.LatitudeDeg-limitKm/leastKmPerDeg, byLatitude)
			for _, id := range left[from:] {
				there := places[id]
				if there.LatitudeDeg > here.LatitudeDeg+limitKm/leastKmPerDeg {
					break
				}
				if !joined[id] && math.Hypot(here.OffsetKm(there)) <= limitKm && here.PathTo(there).DistanceKm <= limitKm {
					cluster, joined[id] = append(cluster, id), true
				}
			}
		}
		slices.Sort(cluster)
		clusters = append(clusters, cluster)
	}
	return clusters
}

// commonestCode returns the network code that most stations have, and of several the first.
func commonestCode(ids []string) (commonest string) {
	counts, most := map[string]int{}, 0
	for _, id := range ids {
		code, _, _ := strings.Cut(id, ".")
		if counts[code]++; counts[code] > most {
			commonest, most = code, counts[code]
		}
	}
	return commonest
}
