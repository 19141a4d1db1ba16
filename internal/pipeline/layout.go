package pipeline

import (
	"fmt"
	"slices"
	"time"

	"rayn/array"
	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/inventory"
	"rayn/internal/stream"
)

const (
	// maxElements bounds the work that one array can be given.
	maxElements = 256
	// maxApertureKm is beyond any array over which a wave is plane; wider is a glob that matches too much.
	maxApertureKm = 500
)

// Members returns the stations of the inventory that an array's globs match, in order.
func Members(a *config.Array, inv *inventory.Inventory) ([]string, error) {
	var ids []string
	for _, station := range inv.Stations() {
		if a.Matches(station.ID) {
			ids = append(ids, station.ID)
		}
	}
	switch ids = slices.Compact(ids); {
	case len(inv.Stations()) == 0:
		return nil, fmt.Errorf("array %s needs its stations' positions: give an inventory, as with --inventory stations.xml", a.Name)
	case len(ids) < array.MinElements:
		return nil, fmt.Errorf("array %s needs at least %d stations, and %v matches %d in the inventory, which has such names as %s",
			a.Name, array.MinElements, a.Stations, len(ids), inv.Stations()[0].ID)
	case len(ids) > maxElements:
		return nil, fmt.Errorf("array %s: %v matches %d stations; the most is %d", a.Name, a.Stations, len(ids), maxElements)
	}
	return ids, nil
}

// Layout is an array at one time.
type Layout struct {
	// Stations names the geometry's elements, in order.
	Stations []string
	Geometry array.Geometry
	// Centre is the mean of the elements' positions, to which times and directions refer.
	Centre earth.Point
}

// NewLayout places those members that the inventory has at a time, or at their newest if it is zero, and those that
// the given channels show to be recording whatever the inventory says.
func NewLayout(a *config.Array, inv *inventory.Inventory, members []string, at time.Time, channels []string) (Layout, error) {
	recording := map[string]string{}
	for _, id := range channels {
		recording[stream.Station(id)] = id
	}
	l := Layout{Geometry: array.Geometry{SurfaceVpKmS: a.SurfaceVpKmS, SurfaceVsKmS: a.SurfaceVsKmS}}
	var points []earth.Point
	var heightsKm []float64
	meanKm := 0.0
	for _, id := range members {
		station, ok := inv.Station(id, at)
		if !ok && recording[id] != "" {
			station, ok = inv.Station(id, time.Time{})
		}
		if !ok {
			continue
		}
		point, heightM := earth.Point{LatitudeDeg: station.LatitudeDeg, LongitudeDeg: station.LongitudeDeg}, station.ElevationM
		if c, ok := inv.Channel(recording[id], at); ok {
			point, heightM = earth.Point{LatitudeDeg: c.LatitudeDeg, LongitudeDeg: c.LongitudeDeg}, c.ElevationM
			if c.ElevationM == station.ElevationM {
				heightM -= c.DepthM // the file gives the ground's height, not the sensor's
			}
		}
		l.Stations, points = append(l.Stations, id), append(points, point)
		heightsKm, meanKm = append(heightsKm, heightM/1000), meanKm+heightM/1000
	}
	if len(points) < array.MinElements {
		return Layout{}, fmt.Errorf("array %s has %d stations at %s, and needs %d", a.Name, len(points), at.Format(time.RFC3339), array.MinElements)
	}
	l.Centre, meanKm = earth.Centre(points), meanKm/float64(len(points))
	for i, point := range points {
		east, north := l.Centre.OffsetKm(point)
		l.Geometry.Elements = append(l.Geometry.Elements, array.Position{EastKm: east, NorthKm: north, UpKm: heightsKm[i] - meanKm})
	}
	switch apertureKm := l.Geometry.ApertureKm(); {
	case apertureKm > maxApertureKm:
		return Layout{}, fmt.Errorf("array %s is %.0f km across, and the most is %d: does %v match distant stations?", a.Name, apertureKm, maxApertureKm, a.Stations)
	case apertureKm == 0:
		return Layout{}, fmt.Errorf("the inventory puts all stations of array %s in one place", a.Name)
	}
	return l, nil
}

// arrange puts a block's elements in the layout's order. It returns false if one is not in the layout.
func (l *Layout) arrange(dst []array.Components, block stream.Block) bool {
	clear(dst)
	for _, element := range block.Elements {
		i, found := slices.BinarySearch(l.Stations, element.Station)
		if !found {
			return false
		}
		dst[i] = element.Motion
	}
	return true
}
