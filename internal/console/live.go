package console

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/coder/websocket"
)

const (
	maxTraceSites = 32
	// A client has stalled when liveQueueBytes wait for it, or when it does not take a frame within liveWriteLimit.
	// The queue has room for the recent stored messages, which come through it while the hub is starting.
	liveQueueBytes = recentStoredBytes
	liveWriteLimit = 30 * time.Second
	// liveFrameBytes ends a frame, which keeps a page responsive while it reads what is recent.
	liveFrameBytes = 64 << 10
	// livePackedFromBytes has the recent messages compressed, and the status of more than about 60 sites.
	livePackedFromBytes = 4 << 10
	// liveFarewell is how long a client has to answer the server's close frame.
	liveFarewell = time.Second
)

// liveItem is a message on its way to a client. All clients share its body.
type liveItem struct {
	body   []byte
	recent bool
}

// liveClient is one open console. The hub's lock guards its queue and status.
type liveClient struct {
	sites       map[string]bool
	queue       []liveItem
	queuedBytes int
	status      []byte

	wake, stopping chan struct{}
	// hangUp closes the connection, and does not wait.
	hangUp func()
}

// offer queues a message, or reports that there is no room.
func (l *liveClient) offer(item liveItem, limitBytes int) bool {
	if l.queuedBytes += len(item.body); l.queuedBytes > limitBytes {
		return false
	}
	l.queue = append(l.queue, item)
	l.rouse()
	return true
}

func (l *liveClient) rouse() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (c *Console) streamLive(w http.ResponseWriter, r *http.Request) error {
	q := newQuery(r, "traces")
	client := &liveClient{sites: map[string]bool{}, wake: make(chan struct{}, 1), stopping: make(chan struct{})}
	for _, site := range q.list("traces") {
		client.sites[site] = true
	}
	if len(client.sites) > maxTraceSites {
		q.refuse("traces names %d sites, and the most is %d", len(client.sites), maxTraceSites)
	}
	if q.err != nil {
		return q.err
	}
	// The socket outlives the request's deadlines: net/http clears those of a connection that is taken from it.
	ctx, hangUp := context.WithCancel(context.WithoutCancel(r.Context()))
	defer hangUp()
	client.hangUp = hangUp
	recent, status, err := c.hub.join(client, time.Now())
	if err != nil {
		return err
	}
	stalled := false
	defer func() { c.hub.leave(client, stalled) }()

	handshake := &liveHandshake{ResponseWriter: w}
	conn, err := websocket.Accept(handshake, r, &websocket.AcceptOptions{
		// Keeping a context would take over 1 MB for each client.
		CompressionMode: websocket.CompressionNoContextTakeover, CompressionThreshold: livePackedFromBytes,
	})
	if err != nil {
		return handshake.refusal
	}
	defer conn.CloseNow() //nolint:errcheck // the client may have closed it
	go func() {
		// Reading answers pings and close frames, and closes the connection when ctx ends.
		defer hangUp()
		if _, _, err := conn.Reader(ctx); err == nil {
			_ = conn.Close(websocket.StatusPolicyViolation, "this socket takes no messages")
		}
	}()
	stalled = errors.Is(c.hub.serve(ctx, client, conn, recent, status), errLiveStalled)
	return nil
}

var errLiveStalled = errors.New("the client takes no more frames")

// serve sends a client what it is given, and then its queue, until either side ends.
func (h *hub) serve(ctx context.Context, client *liveClient, conn *websocket.Conn, items []liveItem, status []byte) error {
	frame, items := liveFrame(nil, items, true)
	err := sendLive(ctx, conn, frame)
	for err == nil {
		switch {
		case len(items) > 0:
			frame, items = liveFrame(frame, items, items[0].recent)
			err = sendLive(ctx, conn, frame)
		case status != nil:
			err, status = sendLive(ctx, conn, status), nil
		default:
			select {
			case <-client.wake:
				items, status = h.drain(client)
			case <-client.stopping:
				return conn.Close(websocket.StatusGoingAway, "the daemon is stopping")
			case <-ctx.Done():
				return nil
			}
		}
	}
	return err
}

// liveFrame puts in a buffer the first items that are alike in being recent or not, and returns the rest.
func liveFrame(buffer []byte, items []liveItem, recent bool) (frame []byte, rest []liveItem) {
	frame = buffer[:0]
	frame = append(frame, `{"kind":"messages",`...)
	if recent {
		frame = append(frame, `"recent":true,`...)
	}
	frame = append(frame, `"messages":[`...)
	n := 0
	for ; n < len(items) && items[n].recent == recent && len(frame) < liveFrameBytes; n++ {
		if n > 0 {
			frame = append(frame, ',')
		}
		frame = append(frame, items[n].body...)
	}
	return append(frame, "]}"...), items[n:]
}

func sendLive(ctx context.Context, conn *websocket.Conn, frame []byte) error {
	ctx, cancel := context.WithTimeoutCause(ctx, liveWriteLimit, errLiveStalled)
	defer cancel()
	if err := conn.Write(ctx, websocket.MessageText, frame); err != nil {
		return errors.Join(err, context.Cause(ctx))
	}
	return nil
}

// liveHandshake holds back the plain text with which the library refuses a handshake, so that it can go out as JSON.
type liveHandshake struct {
	http.ResponseWriter
	refusal refusal
}

func (h *liveHandshake) Unwrap() http.ResponseWriter { return h.ResponseWriter }

func (h *liveHandshake) WriteHeader(status int) {
	if status == http.StatusSwitchingProtocols {
		h.ResponseWriter.WriteHeader(status)
	}
	h.refusal.status = status
}

func (h *liveHandshake) Write(text []byte) (int, error) {
	h.refusal.text += strings.TrimSpace(string(text))
	return len(text), nil
}
