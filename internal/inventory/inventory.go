// Package inventory holds station metadata: positions, orientations and instrument
// responses by epoch, read from StationXML, FDSN station text or a typed list.
package inventory

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"
)

// Station is one epoch of a station. A zero Start or End leaves that side open.
type Station struct {
	// ID is NET.STA.
	ID                                    string
	Start, End                            time.Time
	LatitudeDeg, LongitudeDeg, ElevationM float64
	Site                                  string
}

// Channel is one epoch of a channel. A zero Start or End leaves that side open.
type Channel struct {
	// ID is NET.STA.LOC.CHA. A blank location is empty.
	ID                        string
	Start, End                time.Time
	LatitudeDeg, LongitudeDeg float64
	// ElevationM and DepthM are as the file states them. StationXML 1.2 defines them as the
	// sensor's height above sea level and its depth under the ground; many files give the ground's height.
	ElevationM, DepthM float64
	// AzimuthDeg is clockwise from north and DipDeg is down from horizontal, so -90 points up.
	// They are nil if not stated.
	AzimuthDeg, DipDeg *float64
	// RateHz is zero if not stated.
	RateHz float64
	Sensor string
	// Response is nil if there is neither a sensitivity nor a usable list of stages.
	Response *Response
}

// StationID returns NET.STA.
func (c *Channel) StationID() string {
	network, rest, _ := strings.Cut(c.ID, ".")
	station, _, _ := strings.Cut(rest, ".")
	return network + "." + station
}

// Inventory is a set of station and channel epochs. The zero value is empty. It is safe for
// concurrent use except during Add and NameNetworks. Callers must not change the epochs that it returns.
type Inventory struct {
	// Each list is in rising order of precedence, which is that of start time.
	stations map[string][]*Station
	channels map[string][]*Channel
}

// New returns an inventory of the given epochs. A station that only its channels describe
// takes its position and span from them.
func New(stations []*Station, channels []*Channel) *Inventory {
	inv := new(Inventory)
	inv.insert(stations, channels)
	return inv
}

// Add fills in channels from a lesser source, such as SAC headers. It leaves out a channel
// that the inventory already describes at its Start, or at any time if its Start is zero.
func (inv *Inventory) Add(channels ...*Channel) {
	for _, c := range channels {
		if _, known := inv.Channel(c.ID, c.Start); !known {
			inv.insert(nil, []*Channel{c})
		}
	}
}

func (inv *Inventory) insert(stations []*Station, channels []*Channel) {
	if inv.channels == nil {
		inv.stations, inv.channels = map[string][]*Station{}, map[string][]*Channel{}
	}
	group(inv.stations, stations, func(s *Station) string { return s.ID },
		func(a, b *Station) int { return a.Start.Compare(b.Start) })
	group(inv.stations, inv.impliedStations(channels), func(s *Station) string { return s.ID },
		func(a, b *Station) int { return a.Start.Compare(b.Start) })
	group(inv.channels, channels, func(c *Channel) string { return c.ID },
		func(a, b *Channel) int {
			return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.Response.detail(), b.Response.detail()))
		})
}

// group files epochs under their ids and sorts each list that grew, dropping exact repeats.
func group[E any](byID map[string][]*E, epochs []*E, id func(*E) string, order func(a, b *E) int) {
	grown := map[string]bool{}
	for _, e := range epochs {
		byID[id(e)] = append(byID[id(e)], e)
		grown[id(e)] = true
	}
	for key := range grown {
		slices.SortStableFunc(byID[key], order)
		byID[key] = slices.CompactFunc(byID[key], func(a, b *E) bool { return reflect.DeepEqual(a, b) })
	}
}

// impliedStations returns an epoch for each position at which channels lack a station.
func (inv *Inventory) impliedStations(channels []*Channel) []*Station {
	var implied []*Station
	byPlace := map[Station]*Station{}
	for _, c := range channels {
		if _, known := inForce(inv.stations[c.StationID()], c.Start); known {
			continue
		}
		place := Station{ID: c.StationID(), LatitudeDeg: c.LatitudeDeg, LongitudeDeg: c.LongitudeDeg}
		s := byPlace[place]
		if s == nil {
			s = new(place)
			s.Start, s.End, s.ElevationM = c.Start, c.End, c.ElevationM
			byPlace[place] = s
			implied = append(implied, s)
		}
		if c.Start.Before(s.Start) {
			s.Start = c.Start
		}
		if endsLater(c.End, s.End) {
			s.End = c.End
		}
	}
	return implied
}

// Channel returns the epoch of a channel that is in force at t, or its newest if t is zero.
// Of several, the latest start wins, then the fuller response, then the one loaded last.
func (inv *Inventory) Channel(id string, t time.Time) (*Channel, bool) {
	for _, c := range slices.Backward(inv.epochs(id)) {
		if covers(c.Start, c.End, t) {
			return c, true
		}
	}
	return nil, false
}

// Epochs returns every epoch of a channel, oldest first.
func (inv *Inventory) Epochs(id string) []*Channel {
	return slices.Clone(inv.epochs(id))
}

func (inv *Inventory) epochs(id string) []*Channel {
	if epochs, ok := inv.channels[id]; ok {
		return epochs
	}
	// A channel that the inventory lacks is sought at every record, and has no other spelling as a rule.
	if !strings.Contains(id, "--") && !strings.ContainsFunc(id, unicode.IsSpace) {
		return nil
	}
	if codes := strings.Split(id, "."); len(codes) == 4 {
		return inv.channels[channelID(codes[0], codes[1], codes[2], codes[3])]
	}
	return nil
}

// Station returns the epoch of NET.STA that is in force at t, or its newest if t is zero.
// A station that was listed without its network stands in for one that was not listed at all.
func (inv *Inventory) Station(id string, t time.Time) (*Station, bool) {
	if epochs, ok := inv.stations[id]; ok {
		return inForce(epochs, t)
	}
	return inForce(inv.stations[anyNetworkID(id)], t)
}

func inForce(epochs []*Station, t time.Time) (*Station, bool) {
	for _, s := range slices.Backward(epochs) {
		if covers(s.Start, s.End, t) {
			return s, true
		}
	}
	return nil, false
}

// Channels returns every channel epoch, by id and then start.
func (inv *Inventory) Channels() []*Channel { return flatten(inv.channels) }

// Stations returns every station epoch, by id and then start, but for those that have no network yet.
func (inv *Inventory) Stations() []*Station {
	return slices.DeleteFunc(flatten(inv.stations), func(s *Station) bool { return strings.HasPrefix(s.ID, anyNetwork+".") })
}

func flatten[E any](byID map[string][]*E) []*E {
	var all []*E
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		all = append(all, byID[id]...)
	}
	return all
}

// Warnings lists overlapping epochs and doubtful responses. Each starts with the id of its channel or station.
func (inv *Inventory) Warnings() []string {
	var warnings []string
	for _, id := range slices.Sorted(maps.Keys(inv.channels)) {
		warnings = append(warnings, inv.WarningsFor(id)...)
	}
	for _, id := range slices.Sorted(maps.Keys(inv.stations)) {
		epochs := inv.stations[id]
		for i, s := range epochs[1:] {
			// Two files may round one place differently.
			const roundingDeg = 0.01
			if before := epochs[i]; before.Start.Equal(s.Start) &&
				max(math.Abs(before.LatitudeDeg-s.LatitudeDeg), math.Abs(before.LongitudeDeg-s.LongitudeDeg)) > roundingDeg {
				warnings = append(warnings, id+": listed at two places from the same time; the later entry is used")
				break
			}
		}
	}
	return warnings
}

// WarningsFor returns the warnings about one channel.
func (inv *Inventory) WarningsFor(id string) []string {
	var warnings []string
	var longest *Channel
	for _, c := range inv.epochs(id) {
		if longest != nil && (longest.End.IsZero() || longest.End.After(c.Start)) {
			warnings = append(warnings, fmt.Sprintf("%s: the epochs %s and %s overlap; the second is used where both apply",
				c.ID, longest.Span(), c.Span()))
		}
		if longest == nil || endsLater(c.End, longest.End) {
			longest = c
		}
		if !c.End.IsZero() && c.End.Before(c.Start) {
			warnings = append(warnings, fmt.Sprintf("%s: the epoch %s ends before it starts", c.ID, c.Span()))
		}
		if c.Response != nil && c.Response.doubt != "" {
			warnings = append(warnings, fmt.Sprintf("%s, %s: %s", c.ID, c.Span(), c.Response.doubt))
		}
	}
	return warnings
}

// Span describes the epoch's times for a message.
func (c *Channel) Span() string {
	switch {
	case c.Start.IsZero() && c.End.IsZero():
		return "without dates"
	case c.End.IsZero():
		return "from " + c.Start.Format(time.RFC3339)
	case c.Start.IsZero():
		return "until " + c.End.Format(time.RFC3339)
	}
	return c.Start.Format(time.RFC3339) + " to " + c.End.Format(time.RFC3339)
}

// covers reports whether an epoch holds t. An end such as 23:59:59 includes that whole
// second, or a hole would open before the epoch that starts at midnight.
func covers(start, end, t time.Time) bool {
	switch {
	case t.IsZero():
		return true
	case t.Before(start):
		return false
	case end.Second() == 59:
		return t.Before(end.Truncate(time.Second).Add(time.Second))
	}
	return end.IsZero() || !t.After(end)
}

// endsLater reports whether end comes after other, where a zero end is open.
func endsLater(end, other time.Time) bool {
	return end.IsZero() || (!other.IsZero() && end.After(other))
}

// channelID joins codes, writing a blank location as empty however it was spelled.
func channelID(network, station, location, channel string) string {
	if location = strings.TrimSpace(location); location == "--" {
		location = ""
	}
	return stationID(network, station) + "." + location + "." + strings.TrimSpace(channel)
}

func stationID(network, station string) string {
	return strings.TrimSpace(network) + "." + strings.TrimSpace(station)
}
