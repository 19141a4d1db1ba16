package bus

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/message"
)

// Interest says which messages a subscription takes besides those that the stream gains from now on.
type Interest struct {
	// FromStart takes first all that the stream holds.
	FromStart bool
	// OnlyStored takes all that the stream holds now and nothing later. Done says when that has been delivered.
	OnlyStored bool
	// Last takes first the stream's last so many messages. Those that are passed over count among them.
	Last int
	// After takes first what follows a place, or all that the stream holds if it has no such place, having been made anew.
	After     Place
	Transient bool
	// Foreign takes USGS picks and outsiders' origins too.
	Foreign bool
}

// Place is where a message stands in the stream. The time at which it was stored tells one stream from the next.
type Place struct {
	Sequence uint64
	Stored   time.Time
}

// Received is one message, not yet decoded.
type Received struct {
	Subject string
	Data    []byte
	// Place is zero for a transient message, and Pending counts the stream's messages after it.
	Place   Place
	Pending uint64
}

// Subscription delivers the stream's messages in order and once each, through any loss of the connection.
type Subscription struct {
	conn     *nats.Conn
	log      *zap.Logger
	messages chan Received
	done     chan struct{}
	stop     context.CancelFunc
	reader   sync.WaitGroup
}

// Subscribe connects to the server that cfg names. When it returns, no later message will be missed.
// It delivers Rayn's own messages, and passes over USGS picks and outsiders' origins.
func Subscribe(ctx context.Context, cfg config.NATS, interest Interest, log *zap.Logger) (*Subscription, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	conn, err := connect(cfg, log)
	if err != nil {
		return nil, err
	}
	return newSubscription(ctx, conn, cfg, interest, false, log)
}

// Subscribe is like the function of that name, on a connection of its own to the bus's server. A server that is away
// is no error: messages come once it is back.
func (b *Bus) Subscribe(ctx context.Context, interest Interest) (*Subscription, error) {
	conn, err := b.connectAgain()
	if err != nil {
		return nil, err
	}
	return newSubscription(ctx, conn, b.cfg, interest, true, b.log)
}

func newSubscription(ctx context.Context, conn *nats.Conn, cfg config.NATS, interest Interest, patient bool, log *zap.Logger) (*Subscription, error) {
	s := &Subscription{conn: conn, log: log, messages: make(chan Received), done: make(chan struct{})}
	ctx, s.stop = context.WithCancel(ctx)
	if err := s.start(ctx, interest, patient); err != nil {
		s.Close()
		return nil, fmt.Errorf("subscribe at %s: %w", Address(cfg), err)
	}
	return s, nil
}

func (s *Subscription) start(ctx context.Context, interest Interest, patient bool) error {
	if interest.Transient && !interest.OnlyStored {
		take := func(m *nats.Msg) { s.deliver(ctx, Received{Subject: m.Subject, Data: m.Data}) }
		sub, err := s.conn.Subscribe(message.TransientSubjects, take)
		if err == nil {
			// A backlog's traces may come faster than they are taken, and old ones are of no use.
			err = sub.SetPendingLimits(-1, 4<<20)
		}
		if err != nil {
			return err
		}
	}
	c := newCursor(s.conn, s.log)
	c.onlyStored, c.tail, c.resume = interest.OnlyStored, uint64(max(interest.Last, 0)), interest.After
	if interest.FromStart || interest.OnlyStored {
		c.next = 1
	}
	attach := c.attach
	if patient {
		attach = c.tryAttach
	}
	source, err := attach(ctx)
	if err != nil {
		return err
	}
	s.reader.Go(func() {
		c.follow(ctx, source, func(r Received) {
			if interest.Foreign || !message.Foreign(r.Subject) {
				s.deliver(ctx, r)
			}
		})
		if c.ended && ctx.Err() == nil {
			close(s.done)
		}
	})
	return nil
}

func (s *Subscription) deliver(ctx context.Context, r Received) {
	select {
	case s.messages <- r:
	case <-ctx.Done():
	}
}

// Messages returns the channel of messages, which come until Subscribe's context ends. It is never closed.
func (s *Subscription) Messages() <-chan Received { return s.messages }

// Done returns a channel that is closed once an OnlyStored subscription's last message has been taken from Messages.
// That of any other subscription stays open.
func (s *Subscription) Done() <-chan struct{} { return s.done }

// Connected reports whether the subscription has its server.
func (s *Subscription) Connected() bool { return s.conn.IsConnected() }

// Close disconnects.
func (s *Subscription) Close() {
	s.stop()
	s.conn.Close()
	s.reader.Wait()
}
