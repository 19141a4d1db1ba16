package network

import (
	"cmp"
	"math"
	"slices"
	"time"

	"rayn/internal/earth"
	"rayn/internal/inventory"
)

const (
	// farthestKm is the longest path on which a flat model is trusted.
	farthestKm = 300
	// An earthquake is sought with the voters nearest to one of its picks, and located with the mostSensors nearest.
	voters, mostSensors = 16, 200
	// A station's spacing is the distance to its third neighbour, and its reach twice that to its eighth or last.
	spacingNeighbour, reachNeighbour = 3, 8
	leastSpacingKm, leastReachKm     = 1, 20
	mostReachKm                      = 150
)

// station is a member of a network.
type station struct {
	id      string
	tracker *tracker
	index   int // among the tracker's stations
	place   earth.Point
	// depthKm is the sensor's, under sea level, and groundKm that of the ground over it.
	depthKm, groundKm float64
	times             *table

	live      bool
	liveFromS float64
	// added holds the picks that are still to be admitted, and picks the others, by time.
	added, picks []*pick
	// strays were counted in watchedS. Both fade.
	strays, watchedS float64

	view *view
}

// locate puts the station where the inventory has it, or one of its channels, at a time.
func (s *station) locate(inv *inventory.Inventory, channel string, at time.Time) {
	epoch, ok := inv.Station(s.id, at)
	if !ok {
		return
	}
	place := earth.Point{LatitudeDeg: epoch.LatitudeDeg, LongitudeDeg: epoch.LongitudeDeg}
	groundKm, depthKm := -epoch.ElevationM/1000, -epoch.ElevationM/1000
	if c, ok := inv.Channel(channel, at); ok {
		if depthKm = -c.ElevationM / 1000; c.ElevationM == epoch.ElevationM {
			depthKm += c.DepthM / 1000 // the file gives the ground's height, not the sensor's
		}
	}
	if s.times == nil || place != s.place || depthKm != s.depthKm || groundKm != s.groundKm {
		s.place, s.depthKm, s.groundKm, s.times = place, depthKm, groundKm, s.tracker.tableAt(depthKm)
		s.tracker.layout++
	}
}

// view is a map of the stations that have data, centred on one. Distances and directions from the centre are true,
// so a network may be as wide as a country.
type view struct {
	centre *station
	layout int
	// sensors are in order of distance.
	sensors []sensor
	// ranks holds each station's place among the sensors, counted from 1, by its index. It is zero for the others.
	ranks []uint16
	// spacingKm is the scale of the network here, and reachKm how far from this station an earthquake is sought.
	spacingKm, reachKm float64
	// recent holds the tracker's history as it was after so many memories.
	recent   []spot
	memories int
}

type sensor struct {
	*station
	eastKm, northKm, offsetKm float64
}

// around returns the station's view of the network as it is now.
func (s *station) around() *view {
	if s.view != nil && s.view.layout == s.tracker.layout {
		return s.view
	}
	v := &view{centre: s, layout: s.tracker.layout, sensors: []sensor{{station: s}}}
	for _, other := range s.tracker.stations {
		if other == s || !other.live && len(other.picks) == 0 || math.Abs(other.place.LatitudeDeg-s.place.LatitudeDeg) > farthestKm/float64(leastKmPerDeg) {
			continue
		}
		if at := v.plot(other); at.offsetKm < farthestKm {
			v.sensors = append(v.sensors, at)
		}
	}
	slices.SortStableFunc(v.sensors, func(a, b sensor) int { return cmp.Compare(a.offsetKm, b.offsetKm) })
	v.sensors = slices.Clone(v.sensors[:min(len(v.sensors), mostSensors)])
	v.ranks = make([]uint16, len(s.tracker.stations))
	for i, at := range v.sensors {
		v.ranks[at.index] = uint16(i + 1)
	}
	neighbourKm := func(n int) float64 { return v.sensors[min(n, len(v.sensors)-1)].offsetKm }
	v.spacingKm = max(neighbourKm(spacingNeighbour), leastSpacingKm)
	v.reachKm = min(max(2*neighbourKm(reachNeighbour), leastReachKm), mostReachKm)
	s.view = v
	return v
}

func (v *view) plot(s *station) sensor {
	path := v.centre.place.PathTo(s.place)
	sin, cos := math.Sincos(path.AzimuthDeg * math.Pi / 180)
	return sensor{s, path.DistanceKm * sin, path.DistanceKm * cos, path.DistanceKm}
}

// find returns a station's sensor, or nil if it is not among them.
func (v *view) find(s *station) *sensor {
	if rank := v.ranks[s.index]; rank > 0 {
		return &v.sensors[rank-1]
	}
	return nil
}

// hasAny reports whether any station of a fit is among the sensors.
func (v *view) hasAny(f *fit) bool {
	return slices.ContainsFunc(f.arrivals, func(a arrival) bool { return v.find(a.pick.station) != nil })
}

// sensorOf returns a station's place on the map, even if it is not among the sensors.
func (v *view) sensorOf(s *station) sensor {
	if at := v.find(s); at != nil {
		return *at
	}
	return v.plot(s)
}

func (v *view) voters() []sensor { return v.sensors[:min(len(v.sensors), voters)] }

// nearest returns the sensor closest to a place on the map, and its distance.
func (v *view) nearest(eastKm, northKm float64) (nearest *sensor, distanceKm float64) {
	least := math.Inf(1)
	for i := range v.sensors {
		s := &v.sensors[i]
		if d := square(s.eastKm-eastKm) + square(s.northKm-northKm); d < least || nearest == nil {
			nearest, least = s, d
		}
	}
	return nearest, math.Sqrt(least)
}

// groundKm returns the depth of the ground at a place, as well as the stations about it tell.
func (v *view) groundKm(eastKm, northKm float64) float64 {
	var sum, weights float64
	for _, s := range v.sensors {
		weight := 1 / square(square(s.eastKm-eastKm)+square(s.northKm-northKm)+1e-6)
		sum, weights = sum+weight*s.groundKm, weights+weight
	}
	return sum / weights
}

// depthLimitKm returns the bottom of the search.
func (v *view) depthLimitKm() float64 {
	const leastKm = 40
	if km := v.centre.tracker.settings.MaxDepthKm; km > 0 {
		return max(km, v.centre.groundKm+1)
	}
	return max(v.reachKm, leastKm)
}
