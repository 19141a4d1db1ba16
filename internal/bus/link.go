package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus/jsapi"
	"rayn/message"
)

// linkTimeout is long, since a link's requests may carry megabytes.
const linkTimeout = 20 * time.Second

// Link is the back end's connection to JetStream. It is not the bus's own, so no pick waits behind a window.
// Its methods are safe for concurrent use.
type Link struct {
	JetStream jetstream.JetStream
	log       *zap.Logger
	denials   jsapi.Denials
}

// Dial connects to the server that cfg names. One that is away is no error.
func Dial(cfg config.NATS, log *zap.Logger) (*Link, error) {
	l := &Link{log: log}
	conn, err := connectPatiently(cfg, log, &l.denials, "waiting for it")
	if err == nil {
		l.JetStream, err = jetstream.New(conn)
	}
	return l, err
}

// Link opens a link to the bus's server.
func (b *Bus) Link() (*Link, error) {
	l := &Link{log: b.log}
	conn, err := b.connectAgain(noteDenials(&l.denials, b.log))
	if err == nil {
		l.JetStream, err = jetstream.New(conn)
	}
	return l, err
}

// Close disconnects, once what has been sent has left.
func (l *Link) Close() {
	if l.Connected() {
		_ = l.JetStream.Conn().FlushTimeout(retryWait) // a lost acknowledgement only has a job done again
	}
	l.JetStream.Conn().Close()
}

// Connected reports whether the link has its server.
func (l *Link) Connected() bool { return l.JetStream.Conn().IsConnected() }

// Ask runs requests under a time limit. It fails at once if the server is away, or forbids anything on this link meanwhile.
func (l *Link) Ask(ctx context.Context, ask func(context.Context) error) error {
	if !l.Connected() {
		return nats.ErrDisconnected
	}
	return l.denials.Ask(ctx, linkTimeout, []string{""}, ask)
}

// Follow passes on the stream's messages on some subjects, in order and once each, beginning with those stored since a time.
// It returns when ctx ends.
func (l *Link) Follow(ctx context.Context, subjects []string, since time.Time, take func(Received)) {
	c := newCursor(l.JetStream.Conn(), l.log.With(zap.Strings("subjects", subjects)))
	c.subjects, c.since = subjects, since
	c.follow(ctx, nil, take)
}

// Mark returns a point in time as the stream counts it, for StoreOnce.
func (l *Link) Mark(ctx context.Context) (sequence uint64, err error) {
	err = l.Ask(ctx, func(ctx context.Context) error {
		stream, err := findStream(ctx, l.JetStream)
		if err == nil {
			sequence = stream.CachedInfo().State.LastSeq
		}
		return err
	})
	return sequence, err
}

// StoreOnce sends a message unless the stream has had it. Mark must date from before the first attempt, by anyone, to send it.
// Attempts that overlap are left to the stream's duplicate window.
func (l *Link) StoreOnce(ctx context.Context, msg message.Message, mark uint64) error {
	head := msg.Head()
	body, err := json.Marshal(msg)
	if err != nil {
		return err
	}
	err = l.Ask(ctx, func(ctx context.Context) error {
		if stored, err := l.hasHad(ctx, head, mark); stored || err != nil {
			return err
		}
		_, err := l.JetStream.Publish(ctx, head.Subject(), body, jetstream.WithMsgID(head.Key()))
		return err
	})
	if err != nil {
		return fmt.Errorf("publish on %s: %w", head.Subject(), err)
	}
	return nil
}

func (l *Link) hasHad(ctx context.Context, head *message.Header, mark uint64) (bool, error) {
	stream, err := findStream(ctx, l.JetStream)
	if err != nil {
		return false, err
	}
	for sequence := mark; ; {
		next, err := stream.GetMsg(ctx, sequence+1, jetstream.WithGetMsgSubject(head.Subject()))
		switch {
		case errors.Is(err, jetstream.ErrMsgNotFound):
			// One so old that it would have expired is no news.
			return stream.CachedInfo().State.FirstSeq > mark+1, nil
		case err != nil:
			return false, err
		case next.Header.Get(jetstream.MsgIDHeader) == head.Key():
			return true, nil
		}
		sequence = next.Sequence
	}
}
