package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/message"
)

// Interest says which messages a subscription takes besides those that the stream gains from now on.
type Interest struct {
	// FromStart takes first all that the stream holds.
	FromStart bool
	Transient bool
}

// Received is one message, not yet decoded.
type Received struct {
	Subject string
	Data    []byte
}

// Subscription delivers the stream's messages in order and once each, through any loss of the connection.
type Subscription struct {
	conn     *nats.Conn
	consumer jetstream.ConsumeContext
	messages chan Received
	closed   chan struct{}
}

// Subscribe connects to the server that cfg names. When it returns, no later message will be missed.
func Subscribe(ctx context.Context, cfg config.NATS, interest Interest, log *zap.Logger) (*Subscription, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	conn, err := connect(cfg, log)
	if err != nil {
		return nil, err
	}
	s := &Subscription{conn: conn, messages: make(chan Received), closed: make(chan struct{})}
	if err := s.start(ctx, interest, log); err != nil {
		s.Close()
		return nil, fmt.Errorf("subscribe at %s: %w", Address(cfg), err)
	}
	return s, nil
}

func (s *Subscription) start(ctx context.Context, interest Interest, log *zap.Logger) error {
	if interest.Transient {
		if _, err := s.conn.Subscribe(message.TransientSubjects, func(m *nats.Msg) { s.deliver(m.Subject, m.Data) }); err != nil {
			return err
		}
	}
	stream, existed, err := s.awaitStream(ctx, log)
	if err != nil {
		return err
	}
	// A sequence number, unlike "new messages", means the same after a reconnection.
	from := jetstream.OrderedConsumerConfig{DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: 1}
	if existed && !interest.FromStart {
		from.OptStartSeq = stream.CachedInfo().State.LastSeq + 1
	}
	consumer, err := stream.OrderedConsumer(ctx, from)
	if err != nil {
		return err
	}
	s.consumer, err = consumer.Consume(func(m jetstream.Msg) { s.deliver(m.Subject(), m.Data()) })
	return err
}

// awaitStream lets a subscriber start before the first daemon does.
func (s *Subscription) awaitStream(ctx context.Context, log *zap.Logger) (stream jetstream.Stream, existed bool, err error) {
	js, err := jetstream.New(s.conn)
	if err != nil {
		return nil, false, err
	}
	for existed = true; ; existed = false {
		stream, err = js.Stream(ctx, message.Stream)
		switch {
		case errors.Is(err, nats.ErrNoResponders):
			return nil, false, jetstream.ErrJetStreamNotEnabled
		case !errors.Is(err, jetstream.ErrStreamNotFound):
			return stream, existed, err
		case existed:
			log.Info("waiting for a daemon to create the stream", zap.String("stream", message.Stream))
		}
		pause(ctx)
	}
}

func (s *Subscription) deliver(subject string, data []byte) {
	select {
	case s.messages <- Received{subject, data}:
	case <-s.closed:
	}
}

// Messages returns the channel of messages. It is never closed.
func (s *Subscription) Messages() <-chan Received { return s.messages }

// Close disconnects. Call it once.
func (s *Subscription) Close() {
	close(s.closed)
	if s.consumer != nil {
		s.consumer.Stop()
	}
	s.conn.Close()
}
