package bus

import (
	"time"

	"rayn/internal/bus/lease"
	"rayn/internal/bus/outbox"
)

const (
	// Transient messages have their own queue, so that in an outage they cannot crowd out picks.
	transientLimit = 4096
	// A site's first transient messages wait up to leaseWait for its lease, and look at each leasePoll.
	leaseWait, leasePoll = time.Second, 5 * time.Millisecond
)

type transient struct {
	outbox.Entry
	published time.Time
}

func (b *Bus) offerTransient(e outbox.Entry) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed || len(b.transient) == cap(b.transient) {
		b.stats.Dropped[DropTransient]++
		return
	}
	b.transient <- transient{e, time.Now()}
}

func (b *Bus) sendTransient() {
	for t := range b.transient {
		role := b.role(t.Lease)
		for ; role == lease.Unknown && b.conn.IsConnected() && time.Since(t.published) < leaseWait; role = b.role(t.Lease) {
			time.Sleep(leasePoll)
		}
		switch {
		case role == lease.Standby:
		case role == lease.Unknown || b.conn.Publish(t.Subject, t.Body) != nil:
			b.drop(t.Entry, DropTransient, nil)
		default:
			b.count(func(s *Stats) { s.Published[t.Kind]++ })
		}
	}
}
