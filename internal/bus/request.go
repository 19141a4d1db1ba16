package bus

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// An answer comes in parts, each of which the asker pulls with a request of its own. So it may be of any length,
// goes at the asker's pace, and never has more than one part on its way ahead of a pick. A part's reply subject is
// where to pull the next, or to give up with a message that wants no reply. The last has none, and holds the failure, if any.
const (
	maxPartBytes = 128 << 10
	// A part is sent after partWait even if it is empty, so an asker that hears nothing for pullLimit knows that no one is working.
	partWait, pullLimit = 500 * time.Millisecond, 4 * time.Second
	// askerLimit is how long an answer waits to be pulled.
	askerLimit = 30 * time.Second
	// maxAnswers is how many requests one Serve works on at a time.
	maxAnswers = 64
	// maxWaitingBytes bounds the messages that wait for a listener.
	maxWaitingBytes = 2 << 20
)

// Announce sends a message to those who are listening now. While the server is away it is lost.
func (b *Bus) Announce(subject string, data []byte) error { return b.conn.Publish(subject, data) }

// Forbidden returns the server's last complaint if that was of publishing on a subject. Each complaint is a new value.
func (b *Bus) Forbidden(subject string) error {
	if err := b.conn.LastError(); errors.Is(err, nats.ErrPermissionViolation) && strings.Contains(err.Error(), fmt.Sprintf("Publish to %q", subject)) {
		return err
	}
	return nil
}

// Listen passes on what is announced, one message at a time, until stop is called. Stop waits for take.
func (b *Bus) Listen(subject string, take func(data []byte)) (stop func(), err error) {
	return b.listen(subject, func(m *nats.Msg) { take(m.Data) })
}

func (b *Bus) listen(subject string, take func(*nats.Msg)) (stop func(), err error) {
	var taking sync.Mutex
	stopped := false
	sub, err := b.conn.Subscribe(subject, func(m *nats.Msg) {
		taking.Lock()
		defer taking.Unlock()
		if !stopped {
			take(m)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("listen on %s: %w", subject, err)
	}
	_ = sub.SetPendingLimits(nats.DefaultSubPendingMsgsLimit, maxWaitingBytes) // fails only once the connection is closed
	return func() {
		_ = sub.Unsubscribe() // the same
		taking.Lock()
		defer taking.Unlock()
		stopped = true
	}, nil
}

// Responder writes the answer to a request. Its context ends, and its writes fail, when the asker has gone.
// The text of its error goes to the asker.
type Responder func(ctx context.Context, request []byte, answer io.Writer) error

// Serve answers those who Ask on a subject, until stop is called. Stop breaks off the answers, and waits for their responders.
func (b *Bus) Serve(subject string, respond Responder) (stop func(), err error) {
	ctx, cancel := context.WithCancel(context.Background())
	var answers sync.WaitGroup
	slots := make(chan struct{}, maxAnswers)
	deafen, err := b.listen(subject, func(request *nats.Msg) {
		if !isInbox(request.Reply) {
			return
		}
		select {
		case slots <- struct{}{}:
			answers.Go(func() {
				defer func() { <-slots }()
				b.sendAnswer(ctx, request, respond)
			})
		default:
			_ = request.Respond([]byte("it has too many requests")) // an asker that gets nothing gives up too
		}
	})
	if err != nil {
		cancel()
		return nil, err
	}
	return func() {
		deafen()
		cancel()
		answers.Wait()
	}, nil
}

// isInbox keeps a client from having this one publish, with its wider rights, on a subject of the stream.
func isInbox(subject string) bool { return strings.HasPrefix(subject, nats.InboxPrefix) }

func (b *Bus) sendAnswer(ctx context.Context, pull *nats.Msg, respond Responder) {
	pulls, err := b.conn.SubscribeSync(nats.NewInbox())
	if err != nil {
		return
	}
	defer pulls.Unsubscribe() //nolint:errcheck // fails only once the connection is closed
	_ = pulls.SetPendingLimits(2, maxWaitingBytes)

	ctx, cancel := context.WithCancel(ctx)
	out := partWriter{ctx, make(chan []byte), int(max(1, min(b.conn.MaxPayload(), maxPartBytes)))}
	var responder sync.WaitGroup
	defer responder.Wait()
	defer cancel()
	var failure error
	request := pull.Data
	responder.Go(func() {
		defer close(out.parts)
		buffer := bufio.NewWriterSize(out, out.partBytes)
		if failure = respond(ctx, request, buffer); failure == nil {
			failure = buffer.Flush()
		}
	})
	for err == nil && isInbox(pull.Reply) {
		part, more := []byte(nil), true
		select {
		case part, more = <-out.parts:
		case <-time.After(partWait):
		}
		if !more {
			if failure != nil {
				part = fmt.Appendf(nil, "it broke off: %.200v", failure)
			}
			_ = pull.Respond(part) // an asker that gets nothing gives up
			return
		}
		if err = b.conn.PublishRequest(pull.Reply, pulls.Subject, part); err == nil {
			patience, done := context.WithTimeout(ctx, askerLimit)
			pull, err = pulls.NextMsgWithContext(patience)
			done()
		}
	}
}

// partWriter cuts what is written into parts, and waits until each is taken.
type partWriter struct {
	ctx       context.Context
	parts     chan []byte
	partBytes int
}

func (w partWriter) Write(data []byte) (n int, err error) {
	for n < len(data) {
		part := bytes.Clone(data[n:min(n+w.partBytes, len(data))])
		select {
		case w.parts <- part:
			n += len(part)
		case <-w.ctx.Done():
			return n, w.ctx.Err()
		}
	}
	return n, nil
}

// Ask returns the answer of whoever serves a subject. The request leaves with the first Read, and a Read fails within
// seconds if the other side is not there, has died or has broken off: only a whole answer ends in io.EOF. Close it.
func (b *Bus) Ask(ctx context.Context, subject string, request []byte) io.ReadCloser {
	return &answerReader{ctx: ctx, conn: b.conn, next: subject, request: request}
}

type answerReader struct {
	ctx           context.Context
	conn          *nats.Conn
	next          string
	request, part []byte
	err           error
}

func (r *answerReader) Read(into []byte) (int, error) {
	for len(r.part) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.err = r.pull()
	}
	n := copy(into, r.part)
	r.part = r.part[n:]
	return n, nil
}

func (r *answerReader) pull() error {
	ctx, cancel := context.WithTimeout(r.ctx, pullLimit)
	defer cancel()
	m, err := r.conn.RequestWithContext(ctx, r.next, r.request)
	switch {
	case r.ctx.Err() != nil:
		return r.ctx.Err()
	case errors.Is(err, nats.ErrNoResponders), errors.Is(err, context.DeadlineExceeded):
		return errors.New("it does not answer")
	case err != nil:
		return fmt.Errorf("NATS cannot be reached: %w", err)
	case isInbox(m.Reply):
		r.next, r.request, r.part = m.Reply, nil, m.Data
		return nil
	case m.Reply != "":
		return errors.New("its answer goes on at a subject that is no inbox")
	}
	if r.next = ""; len(m.Data) > 0 {
		return fmt.Errorf("%.300s", m.Data)
	}
	return io.EOF
}

// Close tells the other side to stop, if it has not finished.
func (r *answerReader) Close() error {
	if isInbox(r.next) {
		_ = r.conn.Publish(r.next, nil) // it would give up by itself
	}
	r.next, r.part, r.err = "", nil, io.ErrClosedPipe
	return nil
}
