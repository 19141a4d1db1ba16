package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/message"
)

const (
	requestTimeout = 3 * time.Second
	retryWait      = 250 * time.Millisecond
	// embeddedTimeout is for setting up the stream in this process, where no request is lost but a busy disk may be slow.
	embeddedTimeout = time.Minute
	// duplicateWindow is how long the stream remembers a key, and so refuses a second copy.
	duplicateWindow = time.Hour
)

// ensureStream creates the stream. On an external server a stream that exists is left as
// it is, since other daemons and its operator have a say in it.
func (b *Bus) ensureStream(ctx context.Context) error {
	if !b.conn.IsConnected() {
		return nats.ErrDisconnected
	}
	timeout := requestTimeout
	if b.embedded != nil {
		timeout = embeddedTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	_, err := b.js.Stream(ctx, message.Stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) || err == nil && b.embedded != nil {
		_, err = b.js.CreateOrUpdateStream(ctx, b.streamConfig())
	}
	if errors.Is(err, nats.ErrNoResponders) {
		err = jetstream.ErrJetStreamNotEnabled
	}
	if err != nil {
		return fmt.Errorf("set up stream %s: %w", message.Stream, err)
	}
	b.hasStream.Store(true)
	return nil
}

func (b *Bus) streamConfig() jetstream.StreamConfig {
	cfg := jetstream.StreamConfig{
		Name:        message.Stream,
		Description: "Rayn's messages",
		Subjects:    []string{message.StoredSubjects},
		Storage:     jetstream.FileStorage,
		Replicas:    b.cfg.Replicas,
		MaxAge:      time.Duration(b.cfg.RetentionDays * float64(24*time.Hour)),
		MaxBytes:    int64(b.cfg.RetentionMB) * 1e6,
		Duplicates:  duplicateWindow,
	}
	if cfg.MaxAge > 0 {
		cfg.Duplicates = min(cfg.Duplicates, cfg.MaxAge)
	}
	return cfg
}

// sendStored sends one message at a time and waits for its acknowledgement, which keeps the order
// through any failure. The key makes it safe to send again a message whose acknowledgement was lost.
func (b *Bus) sendStored(ctx context.Context) {
	// Subscribers need the stream before the first message. That message ends the wait, as
	// an account that may not manage streams can still publish to one that was made for it.
	for !b.hasStream.Load() && len(b.stored) == 0 && ctx.Err() == nil {
		b.settle(ctx, b.ensureStream(ctx))
	}
	for e := range b.stored {
		for !b.trySend(ctx, e) {
			b.count(func(s *Stats) { s.Retries++ })
		}
		b.count(func(s *Stats) { s.Queued-- })
	}
}

// trySend reports whether the message is done with: stored, or dropped for good.
func (b *Bus) trySend(ctx context.Context, e envelope) (done bool) {
	if ctx.Err() != nil {
		b.drop(e, DropShutdown, nil)
		return true
	}
	request, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	ack, err := b.js.Publish(request, e.subject, e.body, jetstream.WithMsgID(e.key), jetstream.WithRetryAttempts(0))
	switch {
	case tooLarge(err):
		b.drop(e, DropInvalid, err)
		return true
	case err != nil:
		// The server may have come back without its files, or someone may have deleted the stream.
		err = errors.Join(err, b.ensureStream(ctx))
	case ack.Duplicate:
		b.count(func(s *Stats) { s.Duplicates++ })
	default:
		b.count(func(s *Stats) { s.Published[e.kind]++ })
	}
	b.settle(ctx, err)
	return err == nil
}

// tooLarge recognises the one refusal that no wait can cure.
func tooLarge(err error) bool {
	var refusal *jetstream.APIError
	return errors.Is(err, nats.ErrMaxPayload) ||
		errors.As(err, &refusal) && refusal.ErrorCode == jetstream.ErrorCode(server.JSStreamMessageExceedsMaximumErr)
}

// settle follows an attempt: it logs the start and the end of a run of failures, and pauses after each.
func (b *Bus) settle(ctx context.Context, err error) {
	if err == nil {
		b.hasStream.Store(true)
		if b.stalled.Swap(false) {
			b.log.Info("the stream is taking messages", zap.Int("queued", len(b.stored)))
		}
		return
	}
	// The connection's own handlers report an outage.
	if b.conn.IsConnected() && ctx.Err() == nil && !b.stalled.Swap(true) {
		b.log.Warn("the stream is not taking messages; they will wait", zap.Error(err))
	}
	pause(ctx)
}

func pause(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-time.After(retryWait):
	}
}

func (b *Bus) sendTransient() {
	for e := range b.transient {
		if err := b.conn.Publish(e.subject, e.body); err != nil {
			b.drop(e, DropTransient, err)
			continue
		}
		b.count(func(s *Stats) { s.Published[e.kind]++ })
	}
}
