// Package bus carries messages over NATS: to a server that it runs itself, or to an external one.
package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus/jsapi"
	"rayn/internal/bus/lease"
	"rayn/internal/bus/outbox"
	"rayn/message"
)

// MaxMessageBytes is the size of the largest message, which with its headers is under a NATS server's default limit.
const MaxMessageBytes = 1_000_000

// Bus publishes messages without making its caller wait. Its methods are safe for concurrent use.
type Bus struct {
	cfg      config.NATS
	log      *zap.Logger
	embedded *embeddedServer // nil with an external server
	conn     *nats.Conn
	js       jetstream.JetStream
	denials  jsapi.Denials
	opened   time.Time

	outbox    *outbox.Outbox
	transient chan transient
	leases    *lease.Keeper // nil with the embedded server
	share     atomic.Pointer[Share]
	senders   sync.WaitGroup
	abandon   context.CancelFunc
	hasStream atomic.Bool
	// blind is set while the stream cannot be read back.
	blind atomic.Bool
	// stalled holds the last failure to publish, until the next success.
	stalled atomic.Pointer[error]

	mu     sync.Mutex
	stats  Stats
	closed bool
}

// Open starts the embedded server, with its files under dataDir, or connects to the external one.
// An external server that is away is no error: messages wait for it. One that refuses the
// credentials, has no JetStream, or holds what a later release has made, is. ctx bounds the start only.
// What an earlier run has left in the outbox, under dataDir too, goes out first.
func Open(ctx context.Context, cfg config.NATS, dataDir string, log *zap.Logger) (*Bus, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	b := &Bus{cfg: cfg, log: log, opened: time.Now(), transient: make(chan transient, transientLimit), stats: newStats()}
	err := b.start(ctx, dataDir)
	if err == nil {
		b.outbox, err = outbox.Open(filepath.Join(dataDir, "outbox"), int64(cfg.OutboxMB)*1e6, log)
	}
	if err != nil {
		b.disconnect()
		return nil, err
	}
	s := &sender{Bus: b, holderAt: map[string]time.Time{}}
	err = b.checkServer(ctx, s.meet(ctx, false))
	lasting, abandon := context.WithCancel(context.WithoutCancel(ctx))
	if b.abandon = abandon; err != nil {
		return nil, errors.Join(err, b.stop(ctx))
	}
	b.senders.Go(func() { s.run(lasting) })
	b.senders.Go(b.sendTransient)
	return b, nil
}

func (b *Bus) start(ctx context.Context, dataDir string) error {
	err := b.dial(ctx, dataDir)
	if err == nil {
		b.js, err = jetstream.New(b.conn)
	}
	return err
}

// checkServer judges the first attempt to set up the stream, and with an external server prepares the leases.
func (b *Bus) checkServer(ctx context.Context, streamErr error) error {
	switch {
	case errors.Is(streamErr, jetstream.ErrJetStreamNotEnabled), errors.Is(streamErr, jetstream.ErrJetStreamNotEnabledForAccount):
		return fmt.Errorf("NATS at %s: %w; start the server with -js, and allow it for this account", b.Address(), streamErr)
	case errors.Is(streamErr, errNoRoom):
		return nil // the sender reports it, and tries again
	case b.embedded != nil, errors.Is(streamErr, jsapi.ErrFormat):
		return streamErr
	}
	b.leases = lease.Start(ctx, lease.Options{
		JetStream: b.js, Denials: &b.denials, Identity: b.outbox, Log: b.log,
		Replicas: b.cfg.Replicas, TTL: time.Duration(b.cfg.LeaseS * float64(time.Second)),
	})
	if streamErr != nil {
		return nil //nolint:nilerr // a cluster may still be electing its leader, and the sender tries again
	}
	return b.leases.CheckFormat(ctx)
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
	b.conn, err = connectPatiently(b.cfg, b.log, &b.denials, "messages will wait for it")
	return err
}

// Address returns the server's URL, without credentials and with the port that the embedded server took.
func (b *Bus) Address() string { return Address(b.cfg) }

// Ready returns why a message published now would have to wait, or nil.
func (b *Bus) Ready() error {
	switch stalled := b.stalled.Load(); {
	case !b.conn.IsConnected():
		return errors.New("not connected to NATS")
	case stalled != nil:
		return fmt.Errorf("the NATS stream is not taking messages: %w", *stalled)
	case !b.hasStream.Load():
		return errors.New("the NATS stream is not taking messages")
	case b.leases != nil:
		return b.leases.Failure()
	}
	return nil
}

// Publish queues a message and returns at once. If its queue is full the message is dropped and counted.
// A message whose key the stream has had is passed over.
func (b *Bus) Publish(msg message.Message) {
	head := msg.Head()
	e := outbox.Entry{Kind: head.Type, Subject: head.Subject(), Lease: b.leaseFor(head)}
	if head.Transient() && b.role(e.Lease) == lease.Standby {
		return
	}
	var err error
	e.Key = head.Key()
	e.Body, err = json.Marshal(msg)
	b.offer(e, head.Transient(), err)
}

const usgsSuffix = ":usgs"

// PublishUSGS queues a pick in the USGS detection format, which encode writes, on the terms of Publish.
func (b *Bus) PublishUSGS(pick *message.Pick, encode func(*message.Pick) ([]byte, error)) {
	body, err := encode(pick)
	// The stream looks for a key on all its subjects, so under the pick's own it would refuse this as a copy.
	b.offer(outbox.Entry{Kind: TypeUSGSPick, Subject: pick.USGSSubject(), Key: pick.Key() + usgsSuffix, Lease: b.leaseFor(pick.Head()), Body: body}, false, err)
}

func (b *Bus) offer(e outbox.Entry, transient bool, encodingErr error) {
	if err := errors.Join(encodingErr, checkSize(e.Body)); err != nil {
		b.drop(e, DropInvalid, err)
	} else if transient {
		b.offerTransient(e)
	} else if err := b.outbox.Add(e); errors.Is(err, outbox.ErrClosed) {
		b.drop(e, DropShutdown, nil)
	} else if err != nil {
		b.drop(e, DropQueueFull, err)
	}
}

func checkSize(body []byte) error {
	if len(body) > MaxMessageBytes {
		return fmt.Errorf("the message has %d bytes, and the limit is %d", len(body), MaxMessageBytes)
	}
	return nil
}

// Sync returns nil once every message published before the call is safe: synced to the outbox, or acknowledged by
// the stream. While neither the disk nor the server takes them, it waits until ctx ends or the bus closes.
func (b *Bus) Sync(ctx context.Context) error { return b.outbox.Sync(ctx) }

// ReadOrigins passes on what is sent to rayn.origin.>, in order and once each, beginning with what the stream
// has stored since a time. While take is busy or the server is away, origins wait in the stream. It returns when ctx ends.
func (b *Bus) ReadOrigins(ctx context.Context, since time.Time, take func(subject string, data []byte)) {
	c := newCursor(b.conn, b.log.With(zap.String("subjects", message.OriginSubjects)))
	c.subjects, c.since = []string{message.OriginSubjects}, since
	c.follow(ctx, nil, func(r Received) { take(r.Subject, r.Data) })
}

// Close sends what is queued, for as long as ctx lasts, and then gives up the leases, disconnects and stops the embedded
// server. It does not wait for a server that is away, unless the disk is failing too. It returns an error if messages
// were left neither sent nor on disk. Call it once.
func (b *Bus) Close(ctx context.Context) error {
	const poll = 2 * time.Millisecond
	for ctx.Err() == nil && b.outbox.Stats().Waiting > 0 && (b.conn.IsConnected() || b.outbox.Stats().Failing) {
		time.Sleep(poll)
	}
	return b.stop(ctx)
}

func (b *Bus) stop(ctx context.Context) error {
	b.mu.Lock()
	b.closed = true
	close(b.transient)
	b.mu.Unlock()
	b.abandon()
	b.senders.Wait()
	if b.leases != nil {
		b.leases.Close(ctx)
	}
	b.disconnect()
	lost, err := b.outbox.Close()
	for _, e := range lost {
		b.drop(e, DropShutdown, nil)
	}
	if err != nil {
		return fmt.Errorf("%d messages were not published, and %d were in reserve: NATS at %s did not take them in time, nor did the disk: %w",
			len(lost), b.outbox.Stats().Reserved, b.Address(), err)
	}
	if waiting := b.outbox.Stats().Waiting; waiting > 0 {
		b.log.Warn("messages wait in the outbox for the next start", zap.Int("messages", waiting))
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
	if b.embedded != nil {
		stopEmbedded(b.embedded.Server)
	}
}
