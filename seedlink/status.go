package seedlink

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"
)

// DropReason says why a packet was not delivered.
type DropReason string

// The reasons for which packets are dropped.
const (
	DropRepeat         DropReason = "repeat"           // delivered before
	DropUnwanted       DropReason = "unwanted"         // matches no pattern
	DropOutsideWindow  DropReason = "outside_window"   // no sample between Start and End
	DropNoSamples      DropReason = "no_samples"       // a log, or another record that is no time series
	DropDamaged        DropReason = "damaged"          // cannot be decoded
	DropUnknownFormat  DropReason = "unknown_format"   // a protocol 4 packet that is not miniSEED
	DropTooManyStreams DropReason = "too_many_streams" // beyond the limit of 50,000 streams
)

// Status is a snapshot of a Client. Counts run from its creation.
type Status struct {
	// Address is the server's HOST:PORT.
	Address string
	// Connected is true from the end of a handshake to the end of that connection.
	Connected bool
	// Protocol and Software are those of the latest connection.
	Protocol int
	Software string
	// LastError says why the client is not connected.
	LastError string
	// Reconnects counts attempts after the first, successful or not.
	Reconnects uint64
	// Bytes counts all that was read from the server.
	Bytes uint64
	// Packets counts the records delivered, and Future those of them that were future-dated.
	Packets, Future uint64
	// Dropped counts the packets that were not delivered.
	Dropped map[DropReason]uint64
	// Refused holds the reason for each station, as NET.STA, that the latest handshake did not get.
	Refused map[string]string
	// NeverSeen lists the patterns of Options.Streams that no record has matched.
	NeverSeen []string
	// Streams lists the streams that have delivered a record, in order of ID.
	Streams []StreamStatus
}

// StreamStatus describes one channel.
type StreamStatus struct {
	// ID is NET.STA.LOC.CHA.
	ID string
	// Packets counts the records delivered.
	Packets uint64
	// Age is the time since the latest of them arrived.
	Age time.Duration
	// End is the end of the latest record that was not future-dated, or zero if there is none.
	End time.Time
}

// Status returns the client's present state.
func (c *Client) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.status
	s.Bytes, s.Dropped, s.Refused = c.bytes.Load(), maps.Clone(s.Dropped), maps.Clone(s.Refused)
	for _, p := range c.selection.all {
		if !p.seen {
			s.NeverSeen = append(s.NeverSeen, p.text)
		}
	}
	for id, stream := range c.streams {
		if stream.packets > 0 {
			s.Streams = append(s.Streams, StreamStatus{ID: id, Packets: stream.packets, Age: time.Since(stream.arrived), End: stream.end})
		}
	}
	slices.SortFunc(s.Streams, func(a, b StreamStatus) int { return cmp.Compare(a.ID, b.ID) })
	return s
}

// Linked reports whether the client is connected, and not waiting for the answer to a keep-alive. While it is, a lack
// of records means that the server has none. Otherwise they may be waiting there. It costs far less than Status.
func (c *Client) Linked() bool {
	conn := c.streaming.Load()
	return conn != nil && !conn.silent.Load()
}

func (c *Client) update(change func(*Status)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change(&c.status)
}

// drop counts a packet, and returns how many have been dropped for that reason.
func (c *Client) drop(reason DropReason) uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.status.Dropped[reason]++
	return c.status.Dropped[reason]
}

// reportMissing logs the streams that have not arrived, whenever that list has changed.
// ringserver accepts a request for a station that it does not have, so nothing else shows it.
func (c *Client) reportMissing(ctx context.Context) {
	var reported []string
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(c.opts.ReportAfter):
		}
		s := c.Status()
		if !s.Connected || slices.Equal(s.NeverSeen, reported) {
			continue
		}
		reported = s.NeverSeen
		if len(reported) == 0 {
			c.opts.Log.Info("every requested stream has now arrived")
		} else {
			c.opts.Log.Warn("requested streams have never arrived", zap.Strings("streams", reported))
		}
	}
}
