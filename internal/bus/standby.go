package bus

import (
	"context"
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
)

// standBy deals with a message that is another daemon's to send.
func (s *sender) standBy(ctx context.Context, e outbox.Entry) error {
	found, err := s.isStored(ctx, e, sweepInterval)
	switch {
	case err != nil:
		return err
	case found:
		s.outbox.Pop()
	default:
		for _, evicted := range s.outbox.Reserve(e) {
			s.drop(evicted, DropReserveFull, nil)
		}
	}
	return nil
}

// sweep sends the reserved messages whose leases this daemon now holds, and lets go of those that the holder has sent.
func (s *sender) sweep(ctx context.Context) error {
	// A lease that is gained halfway through must not send its later messages first.
	passedOver := map[string]bool{}
	var spent time.Duration
	for _, r := range s.outbox.Reserved() {
		var done bool
		var err error
		switch role := s.role(r.Lease); {
		case role == lease.Holder && !passedOver[r.Lease]:
			err = s.deliver(ctx, r.Entry)
			done = err == nil
		// The longer the holder has not sent a message, the less often it is looked for.
		case role == lease.Standby && spent < sweepBudget && time.Since(r.Checked) >= r.Checked.Sub(r.Since)/2:
			r.Checked = time.Now()
			done, err = s.isStored(ctx, r.Entry, sweepInterval/2)
			done = done || s.stream == nil && time.Since(r.Since) > blindReserve
			spent += time.Since(r.Checked)
		}
		if err != nil {
			return err
		}
		if done {
			s.outbox.Release(r.Key)
		} else {
			passedOver[r.Lease] = true
		}
	}
	if s.nextSweep = time.Now().Add(sweepInterval); spent >= sweepBudget {
		s.nextSweep = time.Now().Add(sweepPause)
	}
	return nil
}
