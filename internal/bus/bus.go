// Package bus carries messages over NATS: to a server that it runs itself, or to an external one.
package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/message"
)

const (
	// QueueLimit is the number of messages that can wait for the stream: about 40 MB of picks.
	QueueLimit = 65536
	// Transient messages have their own queue, so that in an outage they cannot crowd out picks.
	transientLimit = 4096
)

// Bus publishes messages without making its caller wait. Its methods are safe for concurrent use.
type Bus struct {
	cfg      config.NATS
	log      *zap.Logger
	embedded *server.Server // nil with an external server
	conn     *nats.Conn
	js       jetstream.JetStream

	stored, transient chan envelope
	senders           sync.WaitGroup
	abandon           context.CancelFunc
	hasStream         atomic.Bool
	// stalled is set from a failure to publish until the next success.
	stalled atomic.Bool

	mu     sync.Mutex
	stats  Stats
	closed bool
}

// envelope is a message as it was when published, so the caller is free to go on to its next revision.
type envelope struct {
	kind, subject, key string
	body               []byte
}

// Open starts the embedded server, with its files under dataDir, or connects to the external one.
// An external server that is away is no error: messages wait for it. One that refuses the
// credentials, or has no JetStream, is. ctx bounds the start only.
func Open(ctx context.Context, cfg config.NATS, dataDir string, log *zap.Logger) (*Bus, error) {
	return open(ctx, cfg, dataDir, log, QueueLimit)
}

func open(ctx context.Context, cfg config.NATS, dataDir string, log *zap.Logger, queueLimit int) (*Bus, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	b := &Bus{cfg: cfg, log: log, stored: make(chan envelope, queueLimit), transient: make(chan envelope, transientLimit), stats: newStats()}
	if err := b.start(ctx, dataDir); err != nil {
		b.disconnect()
		return nil, err
	}
	ctx, b.abandon = context.WithCancel(context.WithoutCancel(ctx))
	b.senders.Go(func() { b.sendStored(ctx) })
	b.senders.Go(b.sendTransient)
	return b, nil
}

func (b *Bus) start(ctx context.Context, dataDir string) error {
	err := b.dial(ctx, dataDir)
	if err != nil {
		return err
	}
	if b.js, err = jetstream.New(b.conn); err != nil {
		return err
	}
	err = b.ensureStream(ctx)
	switch {
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return fmt.Errorf("NATS at %s: %w; start the server with -js, and allow it for this account", b.Address(), err)
	case b.embedded != nil:
		return err
	}
	// A cluster may still be electing its leader; sendStored tries again.
	return nil
}

func (b *Bus) dial(ctx context.Context, dataDir string) (err error) {
	if b.cfg.URL == "" {
		if b.embedded, err = startEmbedded(ctx, b.cfg, dataDir, b.log); err != nil {
			return err
		}
		b.cfg.Listen = b.embedded.Addr().String()
		b.conn, err = connect(b.cfg, b.log, nats.InProcessServer(b.embedded))
		return err
	}
	b.conn, err = connect(b.cfg, b.log)
	if Unreachable(err) {
		b.log.Warn("NATS is away; messages will wait for it", zap.Error(err))
		b.conn, err = connect(b.cfg, b.log, nats.RetryOnFailedConnect(true))
	}
	return err
}

// Address returns the server's URL, without credentials and with the port that the embedded server took.
func (b *Bus) Address() string { return Address(b.cfg) }

// Ready returns why a message published now would have to wait, or nil.
func (b *Bus) Ready() error {
	switch {
	case !b.conn.IsConnected():
		return errors.New("not connected to NATS")
	case !b.hasStream.Load(), b.stalled.Load():
		return errors.New("the NATS stream is not taking messages")
	}
	return nil
}

// Publish queues a message and returns at once. If its queue is full the message is dropped and counted.
func (b *Bus) Publish(msg message.Message) {
	head := msg.Head()
	body, err := json.Marshal(msg)
	b.offer(envelope{kind: head.Type, subject: head.Subject(), key: head.Key(), body: body}, head.Transient(), err)
}

// PublishUSGS queues a pick in the USGS detection format, which encode writes, on the terms of Publish.
func (b *Bus) PublishUSGS(pick *message.Pick, encode func(*message.Pick) ([]byte, error)) {
	body, err := encode(pick)
	// The stream looks for a key on all its subjects, so under the pick's own it would refuse this as a copy.
	b.offer(envelope{kind: TypeUSGSPick, subject: pick.USGSSubject(), key: pick.Key() + ":usgs", body: body}, false, err)
}

func (b *Bus) offer(e envelope, transient bool, encodingErr error) {
	if encodingErr != nil {
		b.drop(e, DropInvalid, encodingErr)
	} else if refusal := b.enqueue(e, transient); refusal != "" {
		b.drop(e, refusal, nil)
	}
}

// enqueue returns the reason if the message cannot be queued.
func (b *Bus) enqueue(e envelope, transient bool) (refusal string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case transient && (b.closed || len(b.transient) == cap(b.transient)):
		return DropTransient
	case transient:
		b.transient <- e
	case b.closed:
		return DropShutdown
	case b.stats.Queued == cap(b.stored):
		return DropQueueFull
	default:
		b.stats.Queued++
		b.stored <- e
	}
	return ""
}

// ReadOrigins passes on what is sent to rayn.origin.>, in order and once each, beginning with what the stream
// has stored since a time. While take is busy or the server is away, origins wait in the stream. It returns when ctx ends.
func (b *Bus) ReadOrigins(ctx context.Context, since time.Time, take func(subject string, data []byte)) {
	c := newCursor(b.conn, b.log.With(zap.String("subjects", message.OriginSubjects)))
	c.subject, c.since = message.OriginSubjects, since
	c.follow(ctx, nil, func(r Received) { take(r.Subject, r.Data) })
}

// Close sends what is queued, for as long as ctx lasts, and then disconnects and stops the embedded
// server. It returns an error if messages were left unsent. Call it once.
func (b *Bus) Close(ctx context.Context) error {
	b.mu.Lock()
	b.closed = true
	close(b.stored)
	close(b.transient)
	if b.stats.Queued == 0 {
		b.abandon()
	}
	b.mu.Unlock()
	stop := context.AfterFunc(ctx, b.abandon)
	b.senders.Wait()
	stop()
	b.abandon()
	b.disconnect()
	if unsent := b.Stats().Dropped[DropShutdown]; unsent > 0 {
		return fmt.Errorf("%d messages were not published: NATS at %s did not take them in time", unsent, b.Address())
	}
	return nil
}

func (b *Bus) disconnect() {
	if b.conn != nil {
		if b.conn.IsConnected() {
			// Only transient messages can still be on their way, and they may be lost.
			_ = b.conn.FlushTimeout(retryWait)
		}
		b.conn.Close()
	}
	stopEmbedded(b.embedded)
}
