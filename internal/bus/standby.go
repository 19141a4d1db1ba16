package bus

import (
	"context"
	"slices"
	"time"

	"rayn/internal/bus/lease"
	"rayn/internal/bus/outbox"
)

const (
	sweepInterval = time.Second
	// After sweepBudget a sweep looks for no more messages in the stream, so that it delays no pick for long.
	// The next then follows after sweepPause.
	sweepBudget, sweepPause = 20 * time.Millisecond, 60 * time.Millisecond
	// blindReserve is how long a message is reserved if the stream cannot be read. It is within the server's default duplicate window.
	blindReserve = time.Minute
	// passedOver is how far the holder must have gone past a reserved message for it to be one that only this daemon finds.
	passedOver = time.Hour
)

// standBy deals with a message that is another daemon's to send.
func (s *sender) standBy(ctx context.Context, e outbox.Entry) error {
	found, err := s.isStored(ctx, e, endLife)
	switch {
	case err != nil:
		return err
	case found:
		s.noteHolder(e.Lease, time.Now())
		s.outbox.Pop()
	default:
		for _, evicted := range s.outbox.Reserve(e) {
			s.drop(evicted, DropReserveFull, nil)
		}
	}
	return nil
}

func (s *sender) noteHolder(name string, at time.Time) {
	if s.holderAt == nil {
		s.holderAt = map[string]time.Time{}
	}
	if at.After(s.holderAt[name]) {
		s.holderAt[name] = at
	}
}

// sweep sends the reserved messages whose leases this daemon now holds, and lets go of those that the holder has sent.
func (s *sender) sweep(ctx context.Context) error {
	// A lease that is gained halfway through must not send its later messages first.
	roles := map[string]lease.Role{}
	var own []outbox.Entry
	var spent time.Duration
	for _, r := range s.outbox.Reserved() {
		if _, known := roles[r.Lease]; !known {
			roles[r.Lease] = s.role(r.Lease)
		}
		switch role := roles[r.Lease]; {
		case role == lease.Holder:
			own = append(own, r.Entry)
		case role == lease.Standby && s.holderAt[r.Lease].Sub(r.Since) > passedOver:
			s.outbox.Release(r.Key)
		// The longer the holder has not sent a message, the less often it is looked for.
		case role == lease.Standby && spent < sweepBudget && time.Since(r.Checked) >= r.Checked.Sub(r.Since)/2:
			r.Checked = time.Now()
			found, err := s.isStored(ctx, r.Entry, sweepInterval/2)
			if err != nil {
				return err
			}
			if found {
				s.noteHolder(r.Lease, r.Since)
			}
			if found || s.stream == nil && time.Since(r.Since) > blindReserve {
				s.outbox.Release(r.Key)
			}
			spent += time.Since(r.Checked)
		}
	}
	for some := range slices.Chunk(own, window) {
		if whole, err := s.flush(ctx, some); !whole {
			return err
		}
	}
	if s.nextSweep = time.Now().Add(sweepInterval); spent >= sweepBudget {
		s.nextSweep = time.Now().Add(sweepPause)
	}
	return nil
}

// flush sends reserved messages, and reports whether it got through them without an error or the loss of a lease.
func (s *sender) flush(ctx context.Context, reserved []outbox.Entry) (whole bool, err error) {
	if err := s.readAhead(ctx, reserved); err != nil {
		return false, err
	}
	for len(reserved) > 0 && s.role(reserved[0].Lease) == lease.Holder {
		done, err := s.deliver(ctx, reserved, func(outbox.Entry) bool { return true })
		if err != nil {
			return false, err
		}
		for _, e := range reserved[:done] {
			s.outbox.Release(e.Key)
		}
		reserved = reserved[done:]
	}
	return len(reserved) == 0, nil
}
