package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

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
	// parallelReads is how many subjects are read at a time.
	parallelReads = 64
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
	for s.stream != nil && !ledger.Has(key) {
		r := s.plan(e, maxAge)
		if r.done() {
			break
		}
		s.fetch(ctx, r)
		if err := s.absorb(r); err != nil {
			return false, err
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

// readAhead starts on the subjects of some messages all together, which saves a backlog of many stations a round trip for each.
func (s *sender) readAhead(ctx context.Context, entries []outbox.Entry) error {
	if s.stream == nil || len(entries) == 1 {
		return nil
	}
	readings := map[string]*reading{}
	var requests errgroup.Group
	requests.SetLimit(parallelReads)
	for _, e := range entries {
		if readings[e.Subject] == nil && !s.outbox.Ledger.Has(e.Key) {
			r := s.plan(e, endLife)
			if readings[e.Subject] = r; !r.done() {
				requests.Go(func() error { s.fetch(ctx, r); return nil })
			}
		}
	}
	_ = requests.Wait() // each reading has its own error
	var first error
	for _, r := range readings {
		first = cmp.Or(first, s.absorb(r))
	}
	return first
}

// reading is one step along the subject of a message.
type reading struct {
	outbox.Entry
	// place is the subject's own in the ledger, and from the first number that has not been read.
	place, from uint64
	end         subjectEnd
	next        *jetstream.RawStreamMsg
	err         error
}

func (s *sender) plan(e outbox.Entry, maxAge time.Duration) *reading {
	r := &reading{Entry: e, place: s.outbox.Ledger.Place(e.Subject)}
	if r.from = r.place + 1; r.place == 0 {
		r.from = max(1, s.outbox.Ledger.Place(newSubjects))
	}
	if end := s.ends[e.Subject]; time.Since(end.seen) < maxAge {
		r.end = end
	}
	return r
}

func (r *reading) done() bool { return !r.end.seen.IsZero() && r.from > r.end.sequence }

// fetch learns the subject's end, and its next message if it has one. It changes nothing but the reading.
func (s *sender) fetch(ctx context.Context, r *reading) {
	r.err = s.ask(ctx, func(ctx context.Context) (err error) {
		if r.end.seen.IsZero() {
			last, err := s.stream.GetLastMsgForSubject(ctx, r.Subject)
			if err == nil {
				r.end.sequence = last.Sequence
			} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
				return err
			}
			r.end.seen = time.Now()
		}
		if !r.done() {
			r.next, err = s.stream.GetMsg(ctx, r.from, jetstream.WithGetMsgSubject(r.Subject))
		}
		return err
	})
}

// absorb adds what a reading has found to the ledger.
func (s *sender) absorb(r *reading) error {
	ledger := s.outbox.Ledger
	delete(s.ends, r.Subject)
	switch {
	case jsapi.Denied(r.err):
		s.goBlind(r.err)
		return nil
	case errors.Is(r.err, jetstream.ErrMsgNotFound):
		return errMoved
	case r.err != nil:
		return fmt.Errorf("read %s back: %w", r.Subject, r.err)
	case r.place > r.end.sequence:
		// The subject's last message has gone, by its age or with the stream itself.
		ledger.SetPlace(r.Subject, 0)
		s.met = time.Time{}
		return errMoved
	case r.next != nil:
		if key := r.next.Header.Get(jetstream.MsgIDHeader); key != "" && ledger.Add(key, r.next.Sequence) {
			s.twins.offer(outbox.Entry{Kind: r.Kind, Subject: r.Subject, Key: key, Lease: r.Lease, Body: r.next.Data})
		}
		ledger.SetPlace(r.Subject, r.next.Sequence)
		r.end.sequence = max(r.end.sequence, r.next.Sequence)
	}
	s.ends[r.Subject] = r.end
	s.blind.Store(false)
	return nil
}

func (s *sender) noteStored(e outbox.Entry, sequence uint64, duplicate bool) {
	s.outbox.Ledger.Add(e.Key, sequence)
	if duplicate {
		s.count(func(s *Stats) { s.Duplicates++ })
		return
	}
	s.count(func(s *Stats) { s.Published[e.Kind]++ })
	if s.stream != nil {
		s.outbox.Ledger.SetPlace(e.Subject, sequence)
		s.ends[e.Subject] = subjectEnd{sequence, time.Now()}
	}
}
