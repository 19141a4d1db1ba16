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

// quickRetries is how often in a row a send may find that its subject has moved on before that counts as a failure.
const quickRetries = 3

// errMoved says that the stream has more on a subject than the sender knew. It is no failure: the sender reads, and tries again.
var errMoved = errors.New("the subject has a newer message than was expected")

// sender takes the outbox's messages to the stream, in order and once each.
//
// It sends one at a time, and each names the last message of its subject, up to which the sender has read or written
// everything. The server refuses it if there is a later one. So a message whose acknowledgement was lost, one that an
// earlier run or another daemon has sent, and one that is still on its way from a daemon that has lost its lease all
// come to light before a copy can be stored, whatever the stream's duplicate window.
type sender struct {
	*Bus
	readBack
	// nextSweep is when the reserve is to be gone through.
	nextSweep time.Time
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

// step deals with the oldest message, and reports whether there was one that it could deal with.
func (s *sender) step(ctx context.Context) (busy bool, err error) {
	e, waits, err := s.outbox.Head()
	if err != nil {
		return false, err
	}
	// Subscribers need the stream before the first message.
	if s.met.IsZero() || !waits && time.Since(s.met) > meetingInterval {
		if err := s.meet(ctx, !waits); err != nil {
			return false, err
		}
	}
	role := lease.Unknown
	if waits {
		role = s.role(e.Lease)
	}
	if time.Now().After(s.nextSweep) || role == lease.Holder && s.outbox.HasReserved(e.Lease) {
		return true, s.sweep(ctx)
	}
	switch role {
	case lease.Holder:
		if err = s.deliver(ctx, e); err == nil {
			s.outbox.Pop()
		}
	case lease.Standby:
		err = s.standBy(ctx, e)
	case lease.Unknown:
		if !waits {
			s.stalled.Store(nil)
		}
	}
	return role != lease.Unknown, err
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

// deliver returns nil when a message is done with: in the stream, or dropped for good.
func (s *sender) deliver(ctx context.Context, e outbox.Entry) error {
	found, err := s.isStored(ctx, e, endLife)
	if found {
		s.count(func(s *Stats) { s.Duplicates++ })
	}
	if found || err != nil {
		return err
	}
	e = s.twins.rename(e)
	options := []jetstream.PublishOpt{jetstream.WithMsgID(e.Key), jetstream.WithRetryAttempts(0)}
	if s.stream != nil {
		options = append(options, jetstream.WithExpectLastSequencePerSubject(s.ends[e.Subject].sequence))
	}
	request, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	ack, err := s.js.Publish(request, e.Subject, e.Body, options...)
	switch {
	case tooLarge(err):
		s.drop(e, DropInvalid, err)
		return nil
	case jsapi.Conflict(err):
		delete(s.ends, e.Subject)
		return errMoved
	case err != nil:
		return err
	}
	s.noteStored(e, ack)
	s.count(func(s *Stats) {
		if ack.Duplicate {
			s.Duplicates++
		} else {
			s.Published[e.Kind]++
		}
	})
	if s.stalled.Swap(nil) != nil {
		s.log.Info("the stream is taking messages", zap.Int("queued", s.outbox.Stats().Waiting-1))
	}
	return nil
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
