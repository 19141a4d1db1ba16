package seedlink

import (
	"fmt"
	"slices"
	"strings"

	"rayn/internal/slwire"
)

// maxPatternBytes keeps every command under protocol 4's limit of 255 characters.
const maxPatternBytes = 64

// pattern is one entry of Options.Streams.
type pattern struct {
	slwire.Codes
	text string
	seen bool // a record has matched it; guarded by Client.mu
}

func parsePattern(text string) (*pattern, error) {
	parts := strings.Split(strings.TrimSpace(text), ".")
	given := len(parts)
	parts = append(parts, "*", "*", "*")
	p := &pattern{text: text, Codes: slwire.Codes{Network: parts[0], Station: parts[1], Location: parts[2], Channel: parts[3]}}
	switch p.Location {
	case "--":
		p.Location = ""
	case "??": // as in SeisComP, which pads a blank location to two characters
		p.Location = "*"
	}
	switch {
	case given > 4, len(text) > maxPatternBytes, p.Station == "", p.Channel == "", given == 1 && p.Network == "",
		!printable(strings.TrimSpace(text)), strings.ContainsAny(text, `[]\/!:,`),
		strings.Contains(p.Network+p.Station+p.Location, "_"):
		return nil, fmt.Errorf("stream %q: want NET.STA.LOC.CHA or NET.STA, with * and ? as wildcards, such as IU.COLA.00.BH?", text)
	case given == 3 && len(p.Location) > 2:
		return nil, fmt.Errorf("stream %q: the third part is the location; for a channel write %s.%s.*.%s", text, p.Network, p.Station, p.Location)
	}
	return p, nil
}

func (p *pattern) station() string { return p.Network + "." + p.Station }

func (p *pattern) matchesStation(c slwire.Codes) bool {
	return slwire.Match(p.Network, c.Network) && slwire.Match(p.Station, c.Station)
}

func (p *pattern) matchesChannel(c slwire.Codes) bool {
	return slwire.Match(p.Location, c.Location) && slwire.Match(p.Channel, c.Channel)
}

// selector returns a SELECT argument that covers the pattern, or "" if only the whole station does.
func (p *pattern) selector(protocol int) string {
	channel := threeLetters(p.Channel)
	switch {
	case channel == "" || (p.Channel == "*" && p.Location == "*"):
		return ""
	case protocol == 4:
		return slwire.Codes{Location: p.Location, Channel: channel}.StreamID()
	case len(p.Location) == 2 && !slwire.HasWildcard(p.Location):
		return p.Location + channel
	default:
		// Servers disagree on how to spell a blank location, but all take none to mean any.
		return channel
	}
}

// threeLetters rewrites a channel pattern as three characters with no *, or returns "" if it
// is not about three-letter codes.
func threeLetters(channel string) string {
	if first := strings.Index(channel, "*"); first >= 0 {
		before, after := channel[:first], channel[strings.LastIndex(channel, "*")+1:]
		channel = before + strings.Repeat("?", max(0, 3-len(before)-len(after))) + after
	}
	if len(channel) != 3 || strings.Contains(channel, "_") {
		return ""
	}
	return channel
}

// selection is all the patterns, indexed by station.
type selection struct {
	all       []*pattern
	byStation map[string][]*pattern
	wild      []*pattern // those with a wildcard in the network or station
}

func newSelection(texts []string) (selection, error) {
	if len(texts) > maxStreams {
		return selection{}, fmt.Errorf("%d stream patterns are over the limit of %d", len(texts), maxStreams)
	}
	s := selection{byStation: map[string][]*pattern{}}
	for _, text := range texts {
		p, err := parsePattern(text)
		if err != nil {
			return selection{}, err
		}
		s.all = append(s.all, p)
		if slwire.HasWildcard(p.station()) {
			s.wild = append(s.wild, p)
		} else {
			s.byStation[p.station()] = append(s.byStation[p.station()], p)
		}
	}
	return s, nil
}

// forStation returns the patterns that can apply to NET.STA, which may itself have wildcards.
// A server gives a station to the first request that matches it, so that request must carry
// the selectors of every pattern that may overlap it.
func (s selection) forStation(station string) []*pattern {
	codes := slwire.SplitID(station)
	found := slices.Clone(s.byStation[station])
	for _, p := range s.wild {
		if mayOverlap(p.Network, codes.Network) && mayOverlap(p.Station, codes.Station) {
			found = append(found, p)
		}
	}
	return found
}

func mayOverlap(a, b string) bool {
	return slwire.Match(a, b) || slwire.Match(b, a) || (slwire.HasWildcard(a) && slwire.HasWildcard(b))
}

// selectors returns the SELECT arguments for a station; none means all its streams.
func (s selection) selectors(station string, protocol int) []string {
	var found []string
	for _, p := range s.forStation(station) {
		selector := p.selector(protocol)
		if selector == "" {
			return nil
		}
		if !slices.Contains(found, selector) {
			found = append(found, selector)
		}
	}
	return found
}
