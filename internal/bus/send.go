package bus

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/internal/bus/jsapi"
	"rayn/internal/bus/lease"
	"rayn/internal/bus/outbox"
)

const (
	// quickRetries is how often in a row a send may find that its subject has moved on before that counts as a failure.
	quickRetries = 3
	// window is how many messages the sender looks at together.
	window = 256
)

// errMoved says that the stream has more on a subject than the sender knew. It is no failure: the sender reads, and tries again.
var errMoved = errors.New("the subject has a newer message than was expected")

// sender takes the outbox's messages to the stream, in order and once each.
//
// It sends one message or one batch at a time, and each names the last message of its subject, up to which the sender has read or written
// everything. The server refuses it if there is a later one. So a message whose acknowledgement was lost, one that an
// earlier run or another daemon has sent, and one that is still on its way from a daemon that has lost its lease all
// come to light before a copy can be stored, whatever the stream's duplicate window.
type sender struct {
	*Bus
	readBack
	// nextSweep is when the reserve is to be gone through.
	nextSweep time.Time
	// holderAt is, by lease, the known_at of the newest of this daemon's messages that the holder has stored too.
	holderAt map[string]time.Time
	// singles is the number of messages to send one by one, after a batch has been refused.
	singles int
}

func (s *sender) run(ctx context.Context) {
	for moves := 0; ctx.Err() == nil; {
		busy, err := s.step(ctx)
		if moves++; errors.Is(err, errMoved) && moves <= quickRetries {
			continue
		}
		moves = 0
		switch {
		case err != nil:
			s.fail(ctx, err)
		case !busy:
			s.rest(ctx)
		}
	}
}

// step deals with the oldest messages, and reports whether there may be more that it can deal with.
func (s *sender) step(ctx context.Context) (busy bool, err error) {
	oldest, err := s.outbox.Peek(window)
	if err != nil {
		return false, err
	}
	// Subscribers need the stream before the first message.
	idle := len(oldest) == 0
	if s.met.IsZero() || idle && time.Since(s.met) > meetingInterval {
		if err := s.meet(ctx, idle); err != nil {
			return false, err
		}
	}
	if time.Now().After(s.nextSweep) {
		return true, s.sweep(ctx)
	}
	if idle {
		s.stalled.Store(nil)
		return false, nil
	}
	for _, e := range oldest {
		s.role(e.Lease) // so that all the leases are asked for together
	}
	if s.role(oldest[0].Lease) == lease.Unknown {
		return false, nil
	}
	err = s.readAhead(ctx, oldest)
	for len(oldest) > 0 && err == nil {
		done := 1
		switch e, role := oldest[0], s.role(oldest[0].Lease); {
		case role == lease.Unknown:
			return false, nil
		case role == lease.Standby:
			err = s.standBy(ctx, e)
		case s.outbox.HasReserved(e.Lease):
			return true, s.sweep(ctx)
		default:
			done, err = s.deliver(ctx, oldest, func(e outbox.Entry) bool { return !s.outbox.HasReserved(e.Lease) })
			for range done {
				s.outbox.Pop()
			}
		}
		oldest = oldest[done:]
	}
	return true, err
}

func (s *sender) rest(ctx context.Context) {
	var changed <-chan struct{}
	if s.leases != nil {
		changed = s.leases.Changed()
	}
	select {
	case <-ctx.Done():
	case <-s.outbox.Arrived():
	case <-changed:
		s.nextSweep = time.Time{}
	case <-time.After(min(retryWait, time.Until(s.nextSweep))):
	}
}

// deliver deals with the first of some messages, and with as many of those after it as are due and can go in one batch.
// It returns how many are done with: in the stream, or dropped for good.
func (s *sender) deliver(ctx context.Context, entries []outbox.Entry, due func(outbox.Entry) bool) (done int, err error) {
	if s.stream == nil || !s.stream.CachedInfo().Config.AllowAtomicPublish || s.singles > 0 || len(entries) < leastBatch {
		entries = entries[:1]
	}
	var b batch
	for i, e := range entries {
		if i > 0 && (s.role(e.Lease) != lease.Holder || !due(e) || b.keys[s.twins.key(e.Key)]) {
			break
		}
		found, err := s.isStored(ctx, e, endLife)
		if err != nil {
			return 0, err
		}
		if found && i == 0 {
			s.count(func(s *Stats) { s.Duplicates++ })
			return 1, nil
		} else if found {
			break
		}
		b.add(s.twins.rename(e), s.ends[e.Subject].sequence, s.stream != nil)
	}
	if len(b.entries) < leastBatch {
		b.entries, b.messages = b.entries[:1], b.messages[:1]
	}
	return s.send(ctx, &b)
}

func (s *sender) send(ctx context.Context, b *batch) (done int, err error) {
	ack, err := b.publish(ctx, s.js)
	_, refused := errors.AsType[*jetstream.APIError](err)
	switch {
	case jsapi.Conflict(err):
		for _, e := range b.entries {
			delete(s.ends, e.Subject)
		}
		return 0, errMoved
	case len(b.entries) > 1 && (refused || tooLarge(err)):
		s.singles = len(b.entries)
		return 0, nil
	case tooLarge(err):
		s.drop(b.entries[0], DropInvalid, err)
		return 1, nil
	case err != nil:
		return 0, err
	}
	s.singles = max(0, s.singles-1)
	for i, e := range b.entries {
		s.noteStored(e, ack.Sequence-uint64(len(b.entries)-1-i), ack.Duplicate)
	}
	if s.stalled.Swap(nil) != nil {
		s.log.Info("the stream is taking messages", zap.Int("queued", s.outbox.Stats().Waiting))
	}
	return len(b.entries), nil
}

// tooLarge recognises the one refusal that no wait can cure.
func tooLarge(err error) bool {
	return errors.Is(err, nats.ErrMaxPayload) || jsapi.Refused(err, server.JSStreamMessageExceedsMaximumErr)
}

// fail logs the start of a run of failures, and pauses after each.
func (s *sender) fail(ctx context.Context, err error) {
	// The server may come back without its files, or someone may have deleted the stream.
	s.met = time.Time{}
	if ctx.Err() != nil {
		return
	}
	if s.outbox.Stats().Waiting > 0 {
		s.count(func(s *Stats) { s.Retries++ })
	}
	// The connection's own handlers report an outage.
	if s.conn.IsConnected() && s.stalled.Swap(&err) == nil {
		s.log.Warn("the stream is not taking messages; they will wait", zap.Error(err))
	}
	pause(ctx)
}
