package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/message"
)

// The wait after each failure to read on a sound connection doubles, up to longestReadWait.
// Up to quietReadWait it passes without a word, as some attempts fail while a server starts.
const quietReadWait, longestReadWait = 2 * time.Second, time.Minute

// consumerTimeout is the library's own limit on its other requests.
const consumerTimeout = 5 * time.Second

// A consumer is given up after two heartbeats have not come, and the server forgets one that has not been read for consumerLife.
const heartbeat, consumerLife = 5 * time.Second, 5 * time.Minute

// cursor is a place in the stream, which outlasts the connection and the consumers that read from it.
// One goroutine uses it.
type cursor struct {
	conn *nats.Conn
	log  *zap.Logger
	lost chan nats.Status
	// subjects, unless empty, match the only ones to read.
	subjects []string

	// next is the number of the next message in the stream that was made at created.
	// Zero means the first that was stored since a time, or without one the stream's end.
	next           uint64
	since, created time.Time
	// At the start, the cursor goes to the message after resume if that is set, or else tail messages back from the end.
	resume Place
	tail   uint64

	// With onlyStored the cursor has ended once it is past last, the newest message at the start.
	onlyStored, ended bool
	last              uint64
}

func newCursor(conn *nats.Conn, log *zap.Logger) *cursor {
	return &cursor{conn: conn, log: log, lost: conn.StatusChanged(nats.RECONNECTING)}
}

// follow passes on messages until ctx or the cursor ends. It begins with source, if attach has already given one.
func (c *cursor) follow(ctx context.Context, source jetstream.MessagesContext, take func(Received)) {
	defer c.conn.RemoveStatusListener(c.lost)
	for wait := retryWait; ctx.Err() == nil; source = nil {
		var err error
		if source == nil {
			source, err = c.attach(ctx)
		}
		if err == nil {
			c.read(ctx, source, take)
		}
		if c.ended {
			return
		}
		// The connection's own handlers report an outage, whose end should be noticed at once.
		if err == nil || !c.conn.IsConnected() {
			wait = retryWait
		} else if wait = min(2*wait, longestReadWait); wait > quietReadWait && ctx.Err() == nil {
			c.log.Warn("cannot read the stream; trying again", zap.Duration("after", wait), zap.Error(err))
		}
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		}
	}
}

// attach opens a consumer at the next message. The library's ordered consumer would resume by number alone,
// and so miss the start of a stream that has been made anew, as each run of the demo makes one.
func (c *cursor) attach(ctx context.Context) (jetstream.MessagesContext, error) {
	stream, err := c.awaitStream(ctx)
	if err == nil && c.created.Equal(stream.CachedInfo().Created) && c.next > stream.CachedInfo().State.LastSeq+1 {
		// A busy leader can trail the replica that was being read. That must not pass for a lost end.
		pause(ctx)
		stream, err = c.awaitStream(ctx)
	}
	if err != nil {
		return nil, err
	}
	info := stream.CachedInfo()
	if !c.created.Equal(info.Created) {
		switch {
		case !c.created.IsZero():
			c.next = 1
		case c.resume.Sequence > 0:
			if c.next, err = after(ctx, stream, c.resume); err != nil {
				return nil, err
			}
		case c.next == 0 && c.since.IsZero():
			c.next = info.State.LastSeq + 1 - min(c.tail, info.State.LastSeq)
		}
		c.created, c.last = info.Created, info.State.LastSeq
	}
	if c.next > info.State.LastSeq+1 {
		// The stream has lost its end, in a power cut or by coming back from a backup.
		c.next = 1
	}
	cfg := jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: c.next,
		AckPolicy: jetstream.AckNonePolicy, InactiveThreshold: consumerLife, Replicas: 1, MemoryStorage: true,
	}
	// A single filter goes into the request's subject, where an account's permissions can see it.
	if len(c.subjects) == 1 {
		cfg.FilterSubject = c.subjects[0]
	} else {
		cfg.FilterSubjects = c.subjects
	}
	if c.next == 0 {
		cfg.DeliverPolicy, cfg.OptStartTime = jetstream.DeliverByStartTimePolicy, &c.since
	}
	// The library sets no limit here, and would wait for ever if the request or its answer were lost.
	request, cancel := context.WithTimeout(ctx, consumerTimeout)
	defer cancel()
	consumer, err := stream.CreateConsumer(request, cfg)
	if err != nil {
		return nil, err
	}
	c.ended = c.onlyStored && consumer.CachedInfo().NumPending == 0
	return consumer.Messages(jetstream.PullHeartbeat(heartbeat), jetstream.WithMessagesErrOnMissingHeartbeat(true))
}

// tryAttach leaves it to follow if the stream cannot be read now, and sees that nothing stored meanwhile is missed.
func (c *cursor) tryAttach(ctx context.Context) (jetstream.MessagesContext, error) {
	began := time.Now()
	if c.conn.IsConnected() {
		attempt, cancel := context.WithTimeout(ctx, consumerTimeout)
		defer cancel()
		if source, err := c.attach(attempt); err == nil {
			return source, nil
		}
	}
	if c.tail == 0 {
		c.since = began
	}
	return nil, ctx.Err()
}

// after returns the number that follows a place. If the stream cannot show the same message there, it is the stream's start.
func after(ctx context.Context, stream jetstream.Stream, place Place) (uint64, error) {
	msg, err := stream.GetMsg(ctx, place.Sequence)
	switch {
	case err == nil && msg.Time.Equal(place.Stored):
		return place.Sequence + 1, nil
	case err == nil, errors.Is(err, jetstream.ErrMsgNotFound):
		return 1, nil
	}
	return 0, err
}

// awaitStream lets a subscriber start before the first daemon does.
func (c *cursor) awaitStream(ctx context.Context) (jetstream.Stream, error) {
	js, err := jetstream.New(c.conn)
	if err != nil {
		return nil, err
	}
	for first := true; ; first = false {
		stream, err := findStream(ctx, js)
		switch {
		case errors.Is(err, nats.ErrNoResponders):
			return nil, jetstream.ErrJetStreamNotEnabled
		case !errors.Is(err, jetstream.ErrStreamNotFound):
			return stream, err
		case c.onlyStored:
			return nil, fmt.Errorf("no daemon has made the stream %s here: %w", message.Stream, err)
		case first:
			c.log.Info("waiting for a daemon to create the stream", zap.String("stream", message.Stream))
			c.next = 1
		}
		pause(ctx)
	}
}

// read passes on messages until the connection, the consumer or a message is lost, or the cursor ends.
func (c *cursor) read(ctx context.Context, source jetstream.MessagesContext, take func(Received)) {
	defer source.Stop()
	connected, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		select {
		case <-c.lost:
			cancel()
		case <-connected.Done():
		}
	}()
	for delivery := uint64(1); !c.ended; delivery++ {
		msg, err := source.Next(jetstream.NextContext(connected))
		if err != nil {
			return
		}
		meta, err := msg.Metadata()
		if err != nil || meta.Sequence.Consumer != delivery {
			return
		}
		c.next = meta.Sequence.Stream + 1
		// The message that was last at the start may have been deleted since.
		c.ended = c.onlyStored && (c.next > c.last || meta.NumPending == 0)
		take(Received{msg.Subject(), msg.Data(), Place{meta.Sequence.Stream, meta.Timestamp}, meta.NumPending})
	}
}
