package bus

import (
	"context"
	"fmt"
	"sync"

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
	Transient  bool
}

// Received is one message, not yet decoded.
type Received struct {
	Subject string
	Data    []byte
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
	s := &Subscription{conn: conn, log: log, messages: make(chan Received), done: make(chan struct{})}
	ctx, s.stop = context.WithCancel(ctx)
	if err := s.start(ctx, interest); err != nil {
		s.Close()
		return nil, fmt.Errorf("subscribe at %s: %w", Address(cfg), err)
	}
	return s, nil
}

func (s *Subscription) start(ctx context.Context, interest Interest) error {
	if interest.Transient && !interest.OnlyStored {
		if _, err := s.conn.Subscribe(message.TransientSubjects, func(m *nats.Msg) { s.deliver(ctx, m.Subject, m.Data) }); err != nil {
			return err
		}
	}
	c := newCursor(s.conn, s.log)
	c.onlyStored = interest.OnlyStored
	if interest.FromStart || interest.OnlyStored {
		c.next = 1
	}
	source, err := c.attach(ctx)
	if err != nil {
		return err
	}
	s.reader.Go(func() {
		c.follow(ctx, source, func(subject string, data []byte) {
			if !message.Foreign(subject) {
				s.deliver(ctx, subject, data)
			}
		})
		if c.ended && ctx.Err() == nil {
			close(s.done)
		}
	})
	return nil
}

func (s *Subscription) deliver(ctx context.Context, subject string, data []byte) {
	select {
	case s.messages <- Received{subject, data}:
	case <-ctx.Done():
	}
}

// Messages returns the channel of messages, which come until Subscribe's context ends. It is never closed.
func (s *Subscription) Messages() <-chan Received { return s.messages }

// Done returns a channel that is closed once an OnlyStored subscription's last message has been taken from Messages.
// That of any other subscription stays open.
func (s *Subscription) Done() <-chan struct{} { return s.done }

// Close disconnects.
func (s *Subscription) Close() {
	s.stop()
	s.conn.Close()
	s.reader.Wait()
}
