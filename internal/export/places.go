package export

import (
	"maps"
	"slices"
	"time"

	"rayn/internal/earth"
	"rayn/internal/inventory"
	"rayn/message"
)

// Place is all that an export needs of an array or a station, for one who lacks its inventory.
type Place struct {
	Site string `json:"site"`
	// Network is the code that an array goes under. A station has none here.
	Network string `json:"network,omitempty"`
	// Stays are in order of time, and the first holds from any time before the second.
	Stays []Stay `json:"stays"`
}

// Stay is where a site is from a time on.
type Stay struct {
	From         time.Time `json:"from,omitzero"`
	LatitudeDeg  float64   `json:"latitude"`
	LongitudeDeg float64   `json:"longitude"`
	ElevationM   float64   `json:"elevation_m"`
}

// Places describes the sites of the configuration and the inventory, in order of name.
func (s *Sites) Places() (places []Place) {
	if s == nil {
		return nil
	}
	// A site can move only when an epoch of one of its stations starts or ends.
	changes := map[string][]time.Time{}
	for _, epoch := range s.inv.Stations() {
		changes[epoch.ID] = append(changes[epoch.ID], epoch.Start, epoch.End)
	}
	for name, a := range s.arrays {
		for _, id := range a.members {
			changes[name] = append(changes[name], changes[id]...)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		place := Place{Site: name, Network: s.arrays[name].network}
		var last Stay
		times := slices.SortedFunc(slices.Values(append(changes[name], time.Time{})), time.Time.Compare)
		for _, from := range slices.CompactFunc(times, time.Time.Equal) {
			// Just after, since the zero time would mean the newest epoch.
			at := s.of(&message.Pick{Header: message.Header{Site: name, Time: from.Add(time.Nanosecond)}})
			if at.latitudeDeg == nil {
				continue
			}
			if stay := (Stay{LatitudeDeg: *at.latitudeDeg, LongitudeDeg: *at.longitudeDeg, ElevationM: *at.elevationM}); place.Stays == nil || stay != last {
				last, stay.From = stay, from
				place.Stays = append(place.Stays, stay)
			}
		}
		places = append(places, place)
	}
	return places
}

// With returns sites that fall back on other daemons' places. Of two for one site the first counts.
func (s *Sites) With(places []Place) *Sites {
	if s == nil {
		s = &Sites{inv: new(inventory.Inventory)}
	}
	joined := &Sites{inv: s.inv, arrays: s.arrays, others: map[string]Place{}}
	for _, place := range slices.Backward(places) {
		joined.others[place.Site] = place
	}
	return joined
}

// Locate returns where an array or a station stood at a time.
func (s *Sites) Locate(name string, t time.Time) (earth.Point, bool) {
	at := s.of(&message.Pick{Header: message.Header{Site: name, Time: t}})
	if at.latitudeDeg == nil {
		return earth.Point{}, false
	}
	return earth.Point{LatitudeDeg: *at.latitudeDeg, LongitudeDeg: *at.longitudeDeg}, true
}

func (p Place) locate(at *site, t time.Time) {
	for i, stay := range p.Stays {
		if i == 0 || !t.Before(stay.From) {
			at.place(earth.Point{LatitudeDeg: stay.LatitudeDeg, LongitudeDeg: stay.LongitudeDeg}, stay.ElevationM)
		}
	}
}
