package peer

import (
	"cmp"
	"maps"
	"slices"

	"rayn/internal/earth"
	"rayn/internal/stream"
)

// Daemon is one daemon at one moment.
type Daemon struct {
	// ID is new with each process, and empty for this one.
	ID, Name string
	Card     *Card
	// Away is set when it has fallen silent.
	Away bool
}

// Outage names the sites that no daemon serves since one fell silent.
type Outage struct {
	Daemon string   `json:"daemon"`
	Sites  []string `json:"sites"`
}

// Directory holds the sites of all daemons, each once. It does not change.
type Directory struct {
	// Daemons has this one first.
	Daemons   []Daemon
	Simulated bool
	// Sites has the arrays, then the networks, then the stations that are in no array. Those of several daemons are in order of name.
	Sites    []Site
	Stations []Station
	// Revision changes with the three fields above.
	Revision string
	Outages  []Outage

	// runners and listers hold, for each site and station, the daemons that process it, and those that only have it in
	// their inventory. Daemons that share one inventory all list every station.
	runners, listers map[string][]Daemon
}

// NewDirectory joins the cards of this daemon, which comes first, and of the others.
func NewDirectory(daemons []Daemon) *Directory {
	d := &Directory{Daemons: daemons, runners: map[string][]Daemon{}, listers: map[string][]Daemon{}}
	for _, daemon := range daemons {
		d.Simulated = d.Simulated || daemon.Card.Simulated
		for name, runs := range daemon.Card.holdings() {
			if runs {
				d.runners[name] = append(d.runners[name], daemon)
			} else {
				d.listers[name] = append(d.listers[name], daemon)
			}
		}
	}
	d.joinStations()
	if d.Sites = []Site{}; len(daemons) == 1 {
		d.Sites = append(d.Sites, daemons[0].Card.Sites...)
	} else {
		d.joinSites()
	}
	for i := range d.Sites {
		d.centre(&d.Sites[i])
	}
	d.Revision = digest([]any{d.Simulated, d.Sites, d.Stations})
	d.findOutages()
	return d
}

// holdings says of each site and station on a card whether its daemon processes it.
func (c *Card) holdings() map[string]bool {
	runs := map[string]bool{}
	for _, s := range c.Stations {
		runs[s.ID] = false
	}
	for _, channel := range c.Channels {
		if channel.Fed {
			runs[stream.Station(channel.ID)] = true
		}
	}
	for _, s := range c.Sites {
		runs[s.Name] = s.Kind == KindArray || slices.ContainsFunc(s.Stations, func(id string) bool { return runs[id] })
	}
	return runs
}

// joinSites takes each site from the first daemon that processes it, or else lists it. A network that is not configured
// is named for its code, so several daemons may each have a part of one: it gets the stations of them all.
func (d *Directory) joinSites() {
	sites, inArray, alone := map[string]Site{}, map[string]bool{}, map[string]bool{}
	for _, daemon := range d.Daemons {
		for _, s := range daemon.Card.Sites {
			if !slices.ContainsFunc(d.owners(s.Name), func(o Daemon) bool { return o.ID == daemon.ID }) {
				continue
			}
			if first, taken := sites[s.Name]; !taken {
				sites[s.Name] = s
			} else if first.Kind == KindNetwork && s.Kind == KindNetwork {
				first.Stations = slices.Compact(slices.Sorted(slices.Values(slices.Concat(first.Stations, s.Stations))))
				sites[s.Name] = first
			}
			for _, id := range s.Stations {
				inArray[id] = inArray[id] || s.Kind == KindArray
			}
		}
		for _, channel := range daemon.Card.Channels {
			alone[channel.Site] = alone[channel.Site] || channel.Fed
		}
	}
	for _, s := range sites {
		// To a daemon that lacks an array, its elements look like single stations, or like a network of them.
		s.Stations = slices.DeleteFunc(slices.Clone(s.Stations), func(id string) bool { return s.Kind != KindArray && inArray[id] && !alone[id] })
		if len(s.Stations) > 0 {
			d.Sites = append(d.Sites, s)
		}
	}
	slices.SortFunc(d.Sites, func(a, b Site) int {
		return cmp.Or(cmp.Compare(slices.Index(kinds, a.Kind), slices.Index(kinds, b.Kind)), cmp.Compare(a.Name, b.Name))
	})
}

// centre puts a site at the centre of those of its stations that have a place.
func (d *Directory) centre(s *Site) {
	var points []earth.Point
	for _, id := range s.Stations {
		i, known := slices.BinarySearchFunc(d.Stations, id, func(s Station, id string) int { return cmp.Compare(s.ID, id) })
		if known && d.Stations[i].LatitudeDeg != nil {
			points = append(points, earth.Point{LatitudeDeg: *d.Stations[i].LatitudeDeg, LongitudeDeg: *d.Stations[i].LongitudeDeg})
		}
	}
	if s.LatitudeDeg, s.LongitudeDeg = nil, nil; len(points) > 0 {
		centre := earth.Centre(points)
		s.LatitudeDeg, s.LongitudeDeg = &centre.LatitudeDeg, &centre.LongitudeDeg
	}
}

func (d *Directory) joinStations() {
	stations := map[string]Station{}
	for _, daemon := range d.Daemons {
		for _, s := range daemon.Card.Stations {
			if stations[s.ID].LatitudeDeg == nil {
				stations[s.ID] = s
			}
		}
	}
	d.Stations = slices.AppendSeq([]Station{}, maps.Values(stations))
	slices.SortFunc(d.Stations, func(a, b Station) int { return cmp.Compare(a.ID, b.ID) })
}

func (d *Directory) findOutages() {
	sites := map[string][]string{}
	for _, s := range d.Sites {
		if owners := d.owners(s.Name); !slices.ContainsFunc(owners, func(o Daemon) bool { return !o.Away }) {
			sites[owners[0].Name] = append(sites[owners[0].Name], s.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(sites)) {
		d.Outages = append(d.Outages, Outage{name, sites[name]})
	}
}

func (d *Directory) owners(name string) []Daemon {
	if runners := d.runners[name]; len(runners) > 0 {
		return runners
	}
	return d.listers[name]
}

// Holders returns the daemons that may have data of a site or a NET.STA, in the order in which to ask them.
// The first likely of them process it; the others may have done so once.
func (d *Directory) Holders(name string) (holders []Daemon, likely int) {
	return slices.Concat(d.runners[name], d.listers[name]), len(d.owners(name))
}
