package slwire

import (
	"fmt"
	"path"
	"strings"
	"time"
)

// Codes are the parts of a stream's name, or patterns for them.
type Codes struct {
	Network, Station, Location, Channel string
}

// SplitID splits NET.STA.LOC.CHA. Parts that are absent are empty.
func SplitID(id string) Codes {
	var c Codes
	c.Network, id, _ = strings.Cut(id, ".")
	c.Station, id, _ = strings.Cut(id, ".")
	c.Location, c.Channel, _ = strings.Cut(id, ".")
	return c
}

// StationID returns NET_STA.
func (c Codes) StationID() string { return c.Network + "_" + c.Station }

// StreamID returns LOC_B_S_SS, in which a three-letter channel is spelt out.
func (c Codes) StreamID() string {
	if len(c.Channel) == 3 && !strings.ContainsAny(c.Channel, "_*") {
		return strings.Join([]string{c.Location, c.Channel[:1], c.Channel[1:2], c.Channel[2:]}, "_")
	}
	return c.Location + "_" + c.Channel
}

// HasWildcard reports whether a pattern holds * or ?.
func HasWildcard(pattern string) bool { return strings.ContainsAny(pattern, "*?") }

// Match reports whether the whole of name fits a pattern with * and ?.
func Match(pattern, name string) bool {
	matched, _ := path.Match(pattern, name) // a malformed pattern matches nothing
	return matched
}

// FormatTime writes a time as commands take it, cut to a whole second.
func FormatTime(t time.Time, protocol int) string {
	if protocol == 4 {
		return t.UTC().Format(time.RFC3339)
	}
	return t.UTC().Format("2006,01,02,15,04,05")
}

// ParseTime reads a command's time in either protocol's form, with or without leading zeros
// and fractions of a second.
func ParseTime(text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, "2006,1,2,15,4,5"} {
		if t, err := time.Parse(layout, text); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time", text)
}
