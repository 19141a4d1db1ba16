package seedlink

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"rayn/internal/slwire"
	"rayn/seedlink/mseed"
)

const (
	maxStreams = 50_000
	// rememberedRecords is how many of a stream's latest records are recognized by their content.
	rememberedRecords = 256
	// maxChannelLag is how far behind its station a channel may be before it counts as dead.
	maxChannelLag = time.Hour
)

// Position says how far one station has been read from one server.
type Position struct {
	// Station is NET.STA.
	Station string `json:"station"`
	// Sequence and Start are the number and start time of its latest packet.
	Sequence uint64    `json:"sequence"`
	Start    time.Time `json:"start"`
	// Ends holds the end of the latest record of each of its streams, by NET.STA.LOC.CHA.
	Ends map[string]time.Time `json:"ends,omitempty"`
}

// safeStart returns a time from which no living channel of the station misses anything.
func (p Position) safeStart() time.Time {
	start := p.Start
	for _, end := range p.Ends {
		if end.Before(start) && p.Start.Sub(end) <= maxChannelLag {
			start = end
		}
	}
	return start
}

// Positions returns the state to pass as Options.Resume, in order of station. It is taken at one
// instant, and covers the packets for which the handler has returned. Keep it whole: ringserver
// resumes every station from the newest number that it is given.
func (c *Client) Positions() []Position {
	c.mu.Lock()
	defer c.mu.Unlock()
	positions := make([]Position, 0, len(c.stations))
	for _, p := range c.stations {
		clone := *p
		clone.Ends = maps.Clone(p.Ends)
		positions = append(positions, clone)
	}
	slices.SortFunc(positions, func(a, b Position) int { return cmp.Compare(a.Station, b.Station) })
	return positions
}

// position is for Run's goroutine, which is the only one to change it.
func (c *Client) position(station string) (Position, bool) {
	if p := c.stations[station]; p != nil {
		return *p, true
	}
	return Position{}, false
}

// restore takes over saved positions, except those that are no longer wanted or are future-dated.
func (c *Client) restore(saved []Position, now time.Time) {
	for _, p := range saved {
		if p.Start.IsZero() || p.Start.After(now.Add(c.opts.MaxFuture)) || slwire.HasWildcard(p.Station) || len(c.selection.forStation(p.Station)) == 0 {
			continue
		}
		ends := map[string]time.Time{}
		for id, end := range p.Ends {
			if patterns := c.patternsFor(id); len(patterns) > 0 {
				ends[id] = end
				c.streams[id] = &stream{patterns: patterns, sequence: p.Sequence, end: end}
			}
		}
		p.Ends = ends
		c.stations[p.Station] = &p
	}
}

// stream is what the client remembers of one channel. Run's goroutine changes it, under Client.mu.
type stream struct {
	patterns []*pattern
	packets  uint64
	arrived  time.Time
	recent   []uint64 // a ring of fingerprints
	// sequence and end are those of the latest record that was not future-dated.
	sequence uint64
	end      time.Time
}

// arrival is a whole record with what identifies it.
type arrival struct {
	mseed.Record
	sequence    uint64
	protocol    int
	fingerprint uint64
}

func (a arrival) halfSample() time.Duration {
	return time.Duration(0.5e9 / a.RateHz)
}

// follows reports whether the packet's number is after another, allowing for protocol 3's wrap.
func (a arrival) follows(sequence uint64) bool {
	if a.protocol == 4 {
		return a.sequence > sequence
	}
	ahead := (a.sequence - sequence) & slwire.SequenceMask3
	return ahead > 0 && ahead <= slwire.SequenceMask3/2
}

// fingerprint hashes a record's time and samples, so that it ignores how they were encoded.
func fingerprint(rec mseed.Record) uint64 {
	const oddMixer = 0x9e3779b97f4a7c15
	hash := uint64(rec.Start.UnixMicro())
	for _, sample := range rec.Samples {
		hash = (hash ^ math.Float64bits(sample)) * oddMixer
		hash ^= hash >> 32
	}
	return hash*oddMixer + uint64(len(rec.Samples))
}

// repeats reports whether the record has been delivered before. An old time alone does not say so:
// a filled gap, or a clock that stepped back, brings old times under new numbers.
func (s *stream) repeats(a arrival) bool {
	if slices.Contains(s.recent, a.fingerprint) {
		return true
	}
	if s.end.IsZero() || a.End().Sub(s.end) > a.halfSample() {
		return false
	}
	// A restored stream has no fingerprints yet, and the server may have renumbered meanwhile.
	return !a.follows(s.sequence) || (s.packets == 0 && s.end.Sub(a.End()) <= a.halfSample())
}

func (c *Client) patternsFor(id string) []*pattern {
	codes := slwire.SplitID(id)
	return slices.DeleteFunc(c.selection.forStation(stationOf(id)), func(p *pattern) bool {
		return !p.matchesStation(codes) || !p.matchesChannel(codes)
	})
}

// admit returns the stream of a record that should be delivered, or else the reason not to.
func (c *Client) admit(a arrival, inWindow bool) (*stream, DropReason) {
	if len(a.Samples) == 0 || a.RateHz <= 0 {
		return nil, DropNoSamples
	}
	s, known := c.streams[a.ID]
	if !known {
		s = &stream{patterns: c.patternsFor(a.ID)}
	}
	switch {
	case len(s.patterns) == 0:
		return nil, DropUnwanted
	case !known && len(c.streams) >= maxStreams:
		return nil, DropTooManyStreams
	case !inWindow:
		return nil, DropOutsideWindow
	case s.repeats(a):
		return nil, DropRepeat
	}
	return s, ""
}

// count notes a record that is about to be delivered.
func (c *Client) count(s *stream, a arrival, future bool, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.streams[a.ID] = s
	for _, p := range s.patterns {
		p.seen = true
	}
	if len(s.recent) < rememberedRecords {
		s.recent = append(s.recent, 0)
	}
	s.recent[s.packets%rememberedRecords] = a.fingerprint
	s.packets++
	s.arrived = now
	c.status.Packets++
	if future {
		c.status.Future++
	}
}

// advance moves the resume state past a record.
func (c *Client) advance(station string, s *stream, a arrival) {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.stations[station]
	if p == nil {
		p = &Position{Station: station, Ends: map[string]time.Time{}}
		c.stations[station] = p
	}
	s.sequence, s.end = a.sequence, a.End()
	p.Sequence, p.Start, p.Ends[a.ID] = a.sequence, a.Start, s.end
}
