package state

import (
	"hash/fnv"
	"maps"
	"slices"
	"time"

	"rayn/config"
	"rayn/internal/origin"
	"rayn/seedlink"
)

// rememberedOrigins is many times a day's outside origins.
const rememberedOrigins = 4096

// Progress is how far the steps have come. It is the part of a checkpoint that every release can read.
type Progress struct {
	Steps uint64 `json:"steps"`
	// Clock is the wall clock at the last step.
	Clock time.Time `json:"clock,omitzero"`
	// Servers holds the position of each station, by the server's address and NET.STA.
	Servers map[string]map[string]*seedlink.Position `json:"servers,omitempty"`
	// Ends holds the end of the latest data of each channel, by station and channel.
	Ends map[string]map[string]time.Time `json:"ends,omitempty"`
	// Origins holds the fingerprints of the last outside origins.
	Origins []uint64 `json:"origins,omitempty"`
}

func (p *Progress) note(s *Step) {
	p.Steps, p.Clock = p.Steps+1, s.At
	switch {
	case s.Kind == Origin:
		p.Origins = append(p.Origins[max(0, len(p.Origins)+1-rememberedOrigins):], Fingerprint(s.Origin))
	case s.Kind == Record && !s.Packet.Future:
		rec, station := &s.Packet.Record, s.Packet.Station
		end, stations := rec.End(), within(&p.Servers, s.Server)
		if stations[station] == nil {
			stations[station] = &seedlink.Position{Station: station, Ends: map[string]time.Time{}}
		}
		at := stations[station]
		at.Sequence, at.Start, at.Ends[rec.ID] = s.Packet.Sequence, rec.Start, end
		if ends := within(&p.Ends, station); end.After(ends[rec.ID]) {
			ends[rec.ID] = end
		}
	}
}

// within returns an inner map, and makes whichever of the two is missing.
func within[V any](outer *map[string]map[string]V, key string) map[string]V {
	if *outer == nil {
		*outer = map[string]map[string]V{}
	}
	if (*outer)[key] == nil {
		(*outer)[key] = map[string]V{}
	}
	return (*outer)[key]
}

// mend drops what a file may hold and note cannot work with.
func (p *Progress) mend() {
	for _, stations := range p.Servers {
		maps.DeleteFunc(stations, func(_ string, at *seedlink.Position) bool { return at == nil || at.Ends == nil })
	}
}

// Positions returns where a server's stations should resume.
func (p *Progress) Positions(server string) (positions []seedlink.Position) {
	for _, station := range slices.Sorted(maps.Keys(p.Servers[server])) {
		at := *p.Servers[server][station]
		at.Ends = maps.Clone(at.Ends)
		positions = append(positions, at)
	}
	return positions
}

// Keep forgets the servers and the stations that are no longer asked, so that one which returns is not fetched from where it left.
func (p *Progress) Keep(servers []config.SeedLink, asked func(station string) bool) {
	maps.DeleteFunc(p.Servers, func(address string, _ map[string]*seedlink.Position) bool {
		return !slices.ContainsFunc(servers, func(s config.SeedLink) bool { return s.Address == address })
	})
	for _, stations := range p.Servers {
		maps.DeleteFunc(stations, func(station string, _ *seedlink.Position) bool { return !asked(station) })
	}
	maps.DeleteFunc(p.Ends, func(station string, _ map[string]time.Time) bool { return !asked(station) })
}

// Fingerprint tells one revision of an origin from all others.
func Fingerprint(o origin.Origin) uint64 {
	hash := fnv.New64a()
	hash.Write(encodeOrigin(o))
	return hash.Sum64()
}
