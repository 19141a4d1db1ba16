package bus

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"rayn/internal/bus/lease"
	"rayn/internal/bus/outbox"
	"rayn/message"
)

const (
	sweepInterval = time.Second
	// After sweepBudget a sweep looks for no more messages in the stream, so that it delays no pick for long.
	// The next then follows after sweepPause.
	sweepBudget, sweepPause = 20 * time.Millisecond, 60 * time.Millisecond
	// blindReserve is how long a message is reserved if the stream cannot be read. It is within the server's default duplicate window.
	blindReserve = time.Minute
	// passedOver is how far, in data time, the holder must have gone past a reserved message for it to be one that only
	// this daemon finds. The associator releases a station's pick at most that long after the station's later ones.
	passedOver = 3 * time.Minute
)

// standBy deals with a message that is another daemon's to send.
func (s *sender) standBy(ctx context.Context, e outbox.Entry) error {
	found, err := s.isStored(ctx, e, endLife)
	switch {
	case err != nil:
		return err
	case found:
		s.noteHolder(e)
		s.outbox.Pop()
	default:
		for _, evicted := range s.outbox.Reserve(e) {
			s.drop(evicted, DropReserveFull, nil)
		}
	}
	return nil
}

func knownAt(e outbox.Entry) time.Time {
	var head message.Header
	_ = json.Unmarshal(e.Body, &head) // a USGS pick has none
	return head.KnownAt
}

// noteHolder takes a message that the holder has stored too. A fault's known_at may be of the wall clock, and so says nothing of its progress.
func (s *sender) noteHolder(e outbox.Entry) {
	if at := knownAt(e); e.Kind != message.TypeHealth && at.After(s.holderAt[e.Lease]) {
		s.holderAt[e.Lease] = at
	}
}

// passed reports whether the holder has gone well past a message without storing it. In a backlog its
// associator may be further behind, so it also gets longer than a takeover lasts.
func (s *sender) passed(r *outbox.Reserved) bool {
	if time.Since(r.Since).Seconds() < 3*s.cfg.LeaseS {
		return false
	}
	if r.KnownAt.IsZero() {
		r.KnownAt = knownAt(r.Entry)
	}
	return !r.KnownAt.IsZero() && s.holderAt[r.Lease].Sub(r.KnownAt) > passedOver
}

// sweep sends the reserved messages whose leases this daemon now holds, and lets go of those that the holder has sent.
func (s *sender) sweep(ctx context.Context) error {
	// A lease that is gained halfway through must not send its later messages first.
	roles := map[string]lease.Role{}
	var own []outbox.Entry
	var spent time.Duration
	var passedKey string
	for _, r := range s.outbox.Reserved() {
		if _, known := roles[r.Lease]; !known {
			roles[r.Lease] = s.role(r.Lease)
		}
		switch role := roles[r.Lease]; {
		case r.Key == passedKey+usgsSuffix || s.passed(r):
			s.outbox.Release(r.Key)
			passedKey = r.Key
		case role == lease.Holder:
			own = append(own, r.Entry)
		// The longer the holder has not sent a message, the less often it is looked for.
		case role == lease.Standby && spent < sweepBudget && time.Since(r.Checked) >= r.Checked.Sub(r.Since)/2:
			r.Checked = time.Now()
			found, err := s.isStored(ctx, r.Entry, sweepInterval/2)
			if err != nil {
				return err
			}
			if found {
				s.noteHolder(r.Entry)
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
