package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"rayn/internal/bus/jsapi"
	"rayn/message"
)

// answerTimeout is longer than the queue's, since nothing here is tried again.
const answerTimeout = 8 * time.Second

// The ways in which Store fails.
var (
	ErrDuplicate = errors.New("the stream already has a message with this key")
	ErrNotStored = errors.New("the stream did not take the message")
	// ErrNoAnswer means that the message left, and may have been stored.
	ErrNoAnswer = errors.New("the stream did not answer")
)

// Store sends a message past the queue, once, and returns when the stream has acknowledged it.
// Unlike Publish it keeps nothing to send later.
func (b *Bus) Store(ctx context.Context, msg message.Message) error {
	head := msg.Head()
	body, err := json.Marshal(msg)
	if err == nil {
		err = checkSize(body)
	}
	if err == nil && !b.conn.IsConnected() {
		err = nats.ErrDisconnected
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNotStored, err)
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	ack, err := b.js.Publish(ctx, head.Subject(), body, jetstream.WithMsgID(head.Key()), jetstream.WithRetryAttempts(0))
	_, refused := errors.AsType[*jetstream.APIError](err)
	switch {
	case jsapi.Refused(err, server.JSStreamDuplicateMessageConflict):
		// A cluster is still storing another message with this key, and will soon know which is the duplicate.
		pause(ctx)
		if ctx.Err() != nil {
			return fmt.Errorf("%w: %w", ErrNotStored, err)
		}
		return b.Store(ctx, msg)
	case refused, tooLarge(err), errors.Is(err, jetstream.ErrNoStreamResponse), errors.Is(err, nats.ErrReconnectBufExceeded):
		return fmt.Errorf("%w: %w", ErrNotStored, err)
	case err != nil:
		return fmt.Errorf("%w: %w", ErrNoAnswer, err)
	case ack.Duplicate:
		b.count(func(s *Stats) { s.Duplicates++ })
		return ErrDuplicate
	}
	b.count(func(s *Stats) { s.Published[head.Type]++ })
	return nil
}

// End returns the place of the stream's newest message, which is zero if it holds none.
func (b *Bus) End(ctx context.Context) (Place, error) {
	if !b.conn.IsConnected() {
		return Place{}, nats.ErrDisconnected
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	stream, err := findStream(ctx, b.js)
	if err != nil {
		return Place{}, err
	}
	if state := stream.CachedInfo().State; state.Msgs > 0 {
		return Place{state.LastSeq, state.LastTime}, nil
	}
	return Place{}, nil
}
