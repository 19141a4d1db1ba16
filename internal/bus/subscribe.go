package bus

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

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
	log      *zap.Logger
	messages chan Received
	stop     context.CancelFunc
	reader   sync.WaitGroup

	// next is the number of the next message in the stream that was made at created. Zero means its end.
	next    uint64
	created time.Time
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
	s := &Subscription{conn: conn, log: log, messages: make(chan Received)}
	ctx, s.stop = context.WithCancel(ctx)
	if err := s.start(ctx, interest); err != nil {
		s.Close()
		return nil, fmt.Errorf("subscribe at %s: %w", Address(cfg), err)
	}
	return s, nil
}

func (s *Subscription) start(ctx context.Context, interest Interest) error {
	if interest.Transient {
		if _, err := s.conn.Subscribe(message.TransientSubjects, func(m *nats.Msg) { s.deliver(ctx, m.Subject, m.Data) }); err != nil {
			return err
		}
	}
	if interest.FromStart {
		s.next = 1
	}
	lost := s.conn.StatusChanged(nats.RECONNECTING)
	source, err := s.attach(ctx)
	if err != nil {
		return err
	}
	s.reader.Go(func() {
		for ctx.Err() == nil {
			if err == nil {
				s.read(ctx, source, lost)
			}
			pause(ctx)
			source, err = s.attach(ctx)
		}
	})
	return nil
}

// attach opens a consumer at the next message. The library would resume by number alone, and so miss
// the start of a stream that has been made anew, as each run of the demo makes one.
func (s *Subscription) attach(ctx context.Context) (jetstream.MessagesContext, error) {
	stream, err := s.awaitStream(ctx)
	if err != nil {
		return nil, err
	}
	info := stream.CachedInfo()
	switch {
	case s.next == 0:
		s.next = info.State.LastSeq + 1
	case !s.created.IsZero() && !s.created.Equal(info.Created):
		s.next = 1
	}
	s.created = info.Created
	consumer, err := stream.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: s.next, MaxResetAttempts: 1,
	})
	if err != nil {
		return nil, err
	}
	return consumer.Messages()
}

// awaitStream lets a subscriber start before the first daemon does.
func (s *Subscription) awaitStream(ctx context.Context) (jetstream.Stream, error) {
	js, err := jetstream.New(s.conn)
	if err != nil {
		return nil, err
	}
	for first := true; ; first = false {
		stream, err := js.Stream(ctx, message.Stream)
		switch {
		case errors.Is(err, nats.ErrNoResponders):
			return nil, jetstream.ErrJetStreamNotEnabled
		case !errors.Is(err, jetstream.ErrStreamNotFound):
			return stream, err
		case first:
			s.log.Info("waiting for a daemon to create the stream", zap.String("stream", message.Stream))
			s.next = 1
		}
		pause(ctx)
	}
}

// read delivers messages until the connection is lost.
func (s *Subscription) read(ctx context.Context, source jetstream.MessagesContext, lost <-chan nats.Status) {
	defer source.Stop()
	connected, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		select {
		case <-lost:
			cancel()
		case <-connected.Done():
		}
	}()
	for {
		msg, err := source.Next(jetstream.NextContext(connected))
		if err != nil {
			return
		}
		if meta, err := msg.Metadata(); err == nil {
			s.next = meta.Sequence.Stream + 1
		}
		s.deliver(ctx, msg.Subject(), msg.Data())
	}
}

func (s *Subscription) deliver(ctx context.Context, subject string, data []byte) {
	select {
	case s.messages <- Received{subject, data}:
	case <-ctx.Done():
	}
}

// Messages returns the channel of messages, which come until Subscribe's context ends. It is never closed.
func (s *Subscription) Messages() <-chan Received { return s.messages }

// Close disconnects.
func (s *Subscription) Close() {
	s.stop()
	s.conn.Close()
	s.reader.Wait()
}
