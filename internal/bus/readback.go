package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/internal/bus/jsapi"
	"rayn/internal/bus/outbox"
)

const (
	// A subject that the ledger has no place for is read from lookBack messages before the stream's end.
	// That point is kept as the place of newSubjects, and moves on at each meetingInterval in which nothing waits.
	lookBack        = 1 << 17
	newSubjects     = ""
	meetingInterval = time.Hour
	// endLife is how long a subject's end is trusted. A send would show a change too, but plain subscribers would see it twice.
	endLife = 10 * time.Second
)

// readBack is what the sender knows of the stream besides the ledger.
type readBack struct {
	// stream is nil if it cannot be read, and met is zero if it must be looked up again.
	stream jetstream.Stream
	met    time.Time
	ends   map[string]subjectEnd
	twins  twins
}

// subjectEnd is the number of a subject's last message, or zero if it has none.
type subjectEnd struct {
	sequence uint64
	seen     time.Time
}

// meet looks up the stream, and squares the ledger with it.
func (s *sender) meet(ctx context.Context, idle bool) error {
	stream, err := s.ensureStream(ctx)
	if err != nil {
		return err
	}
	s.stream, s.met, s.ends = stream, time.Now(), map[string]subjectEnd{}
	s.hasStream.Store(true)
	switch {
	case stream == nil:
		s.goBlind(errors.New("the account may not ask about it"))
		return nil
	case stream.CachedInfo().Config.SubjectTransform != nil:
		s.goBlind(errors.New("it transforms its subjects"))
		return nil
	}
	info, ledger := stream.CachedInfo(), s.outbox.Ledger
	if lost := ledger.Meet(info.Created, info.State.LastSeq); lost > 0 {
		s.log.Error("the stream has lost messages that it had acknowledged; those that are published again will be stored", zap.Int("messages", lost))
	}
	if ledger.Place(newSubjects) == 0 || idle && time.Since(s.opened) > meetingInterval {
		ledger.SetPlace(newSubjects, 1+info.State.LastSeq-min(info.State.LastSeq, lookBack))
	}
	return nil
}

func (s *sender) goBlind(why error) {
	s.stream = nil
	if !s.blind.Swap(true) {
		s.log.Warn("cannot read the stream back, so only its duplicate window stops a copy of a message whose acknowledgement is lost", zap.Error(why))
	}
}

// isStored reports whether the stream has a message. If not, its subject has been read to an end that was seen within maxAge.
func (s *sender) isStored(ctx context.Context, e outbox.Entry, maxAge time.Duration) (bool, error) {
	ledger, key := s.outbox.Ledger, s.twins.key(e.Key)
	for more := s.stream != nil; more && !ledger.Has(key); {
		var err error
		if more, err = s.readOn(ctx, e, maxAge); jsapi.Denied(err) {
			s.goBlind(err)
		} else if err != nil {
			return false, fmt.Errorf("read %s back: %w", e.Subject, err)
		}
	}
	if ledger.Has(key) {
		s.twins.rule(e)
	} else if !s.twins.match(e, s.outbox.IsReserved) {
		return false, nil
	}
	// A later run has forgotten the twin.
	ledger.Add(e.Key, 0)
	return true, nil
}

// readOn adds the next message of an entry's subject to the ledger, and reports whether there may be more.
func (s *sender) readOn(ctx context.Context, e outbox.Entry, maxAge time.Duration) (more bool, err error) {
	ledger := s.outbox.Ledger
	end, err := s.endOf(ctx, e.Subject, maxAge)
	if err != nil {
		return false, err
	}
	from := ledger.Place(e.Subject) + 1
	if from > end.sequence+1 {
		// The subject's last message has gone, by its age or with the stream itself.
		ledger.SetPlace(e.Subject, 0)
		s.met = time.Time{}
		return false, errMoved
	}
	if from == 1 {
		from = max(1, ledger.Place(newSubjects))
	}
	if from > end.sequence {
		return false, nil
	}
	var msg *jetstream.RawStreamMsg
	err = s.ask(ctx, func(ctx context.Context) (err error) {
		msg, err = s.stream.GetMsg(ctx, from, jetstream.WithGetMsgSubject(e.Subject))
		return err
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		delete(s.ends, e.Subject)
		return false, errMoved
	} else if err != nil {
		return false, err
	}
	if key := msg.Header.Get(jetstream.MsgIDHeader); key != "" && ledger.Add(key, msg.Sequence) {
		s.twins.offer(outbox.Entry{Kind: e.Kind, Subject: e.Subject, Key: key, Lease: e.Lease, Body: msg.Data})
	}
	ledger.SetPlace(e.Subject, msg.Sequence)
	s.ends[e.Subject] = subjectEnd{max(end.sequence, msg.Sequence), end.seen}
	return true, nil
}

func (s *sender) endOf(ctx context.Context, subject string, maxAge time.Duration) (subjectEnd, error) {
	if end := s.ends[subject]; time.Since(end.seen) < maxAge {
		return end, nil
	}
	var end subjectEnd
	err := s.ask(ctx, func(ctx context.Context) error {
		last, err := s.stream.GetLastMsgForSubject(ctx, subject)
		if err == nil {
			end.sequence = last.Sequence
		}
		return err
	})
	if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) {
		return end, err
	}
	end.seen = time.Now()
	s.ends[subject] = end
	s.blind.Store(false)
	return end, nil
}

func (s *sender) noteStored(e outbox.Entry, ack *jetstream.PubAck) {
	s.outbox.Ledger.Add(e.Key, ack.Sequence)
	if s.stream != nil && !ack.Duplicate {
		s.outbox.Ledger.SetPlace(e.Subject, ack.Sequence)
		s.ends[e.Subject] = subjectEnd{ack.Sequence, time.Now()}
	}
}
