package bus

import (
	"maps"

	"go.uber.org/zap"

	"rayn/internal/bus/lease"
	"rayn/internal/bus/outbox"
	"rayn/message"
)

// The reasons for which a message is dropped.
const (
	// DropQueueFull is a message for which the outbox has no room.
	DropQueueFull = "queue_full"
	// DropReserveFull is a standby's oldest message that the holder has not sent.
	DropReserveFull = "reserve_full"
	// DropInvalid is a message that JSON cannot hold, or that is too large.
	DropInvalid  = "invalid"
	DropShutdown = "shutdown"
	// DropTransient is a transient message that could not go out at once.
	DropTransient = "transient"
)

// TypeUSGSPick is the type under which picks in the USGS format are counted.
const TypeUSGSPick = "usgs_pick"

// Stats counts what the bus has done since it opened.
type Stats struct {
	// Published counts by message type, and Dropped by reason.
	Published, Dropped map[string]uint64
	// Duplicates counts the messages that the stream already held.
	Duplicates uint64
	Retries    uint64
	// Queued is the number of messages that the stream has yet to acknowledge.
	Queued    int
	Connected bool
	// Blind is set while the stream cannot be read back.
	Blind  bool
	Outbox outbox.Stats
}

// newStats lists every key from the start, since Prometheus cannot see a counter rise from nothing.
func newStats() Stats {
	return Stats{
		Published: map[string]uint64{
			message.TypeDetection: 0, message.TypePick: 0, message.TypeFK: 0,
			message.TypeEvent: 0, message.TypeEfficiency: 0, message.TypeAlert: 0, TypeUSGSPick: 0,
			message.TypeHealth: 0, message.TypeTrace: 0, message.TypeFKMap: 0,
		},
		Dropped: map[string]uint64{DropQueueFull: 0, DropReserveFull: 0, DropInvalid: 0, DropShutdown: 0, DropTransient: 0},
	}
}

// Stats returns a copy of the counters.
func (b *Bus) Stats() Stats {
	connected, waiting := b.conn.IsConnected(), b.outbox.Stats()
	b.mu.Lock()
	defer b.mu.Unlock()
	s := b.stats
	s.Published, s.Dropped, s.Connected = maps.Clone(s.Published), maps.Clone(s.Dropped), connected
	s.Queued, s.Outbox, s.Blind = waiting.Waiting, waiting, b.blind.Load()
	return s
}

// Leases describes the leases, of which there are none with the embedded server.
func (b *Bus) Leases() lease.Stats {
	if b.leases == nil {
		return lease.Stats{}
	}
	return b.leases.Stats()
}

func (b *Bus) count(change func(*Stats)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change(&b.stats)
}

// drop logs the whole of a message that was meant for the stream, so that it can still be recovered.
func (b *Bus) drop(e outbox.Entry, reason string, err error) {
	b.count(func(s *Stats) { s.Dropped[reason]++ })
	if reason != DropTransient {
		b.log.Error("dropped a message", zap.String("reason", reason), zap.String("subject", e.Subject),
			zap.String("key", e.Key), zap.ByteString("message", e.Body[:min(len(e.Body), MaxMessageBytes)]), zap.Error(err))
	}
}
