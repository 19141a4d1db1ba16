package console

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"sync"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/coder/websocket"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/health"
	"rayn/internal/inventory"
	"rayn/message"
)

var liveEpoch = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

func liveHeader(typ, site string, second int) message.Header {
	at := liveEpoch.Add(time.Duration(second) * time.Second)
	return message.NewHeader(typ, site, at, at, "")
}

func livePick(second int) *message.Pick {
	return &message.Pick{Header: liveHeader(message.TypePick, "AR", second)}
}

func liveTrace(site string, second int) *message.Trace {
	return &message.Trace{
		Header: liveHeader(message.TypeTrace, site, second), StepS: 0.5, Unit: "nm/s",
		Rows: []message.TraceRow{{Name: "Z", Min: []float32{-1, -2}, Max: []float32{1, 2}}},
	}
}

// livePipes is a listener whose connections have no buffer, so a client that does not read stalls at once.
type livePipes struct {
	conns  chan net.Conn
	closed chan struct{}
}

func (p livePipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p livePipes) Close() error   { close(p.closed); return nil }
func (p livePipes) Addr() net.Addr { return &net.TCPAddr{} }

func (p livePipes) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	p.conns <- server
	return client, nil
}

// liveRig is a console on a real bus.
type liveRig struct {
	*Console
	t      *testing.T
	ctx    context.Context
	client *http.Client
	stop   func()
}

func newLiveRig(t *testing.T) *liveRig {
	t.Helper()
	cfg := config.Default().NATS
	cfg.Listen = "127.0.0.1:0"
	b, err := bus.Open(t.Context(), cfg, t.TempDir(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	pipes := livePipes{make(chan net.Conn), make(chan struct{})}
	r := &liveRig{
		Console: New(Options{
			Config: config.Default(), Inventory: new(inventory.Inventory), Bus: b, Log: zap.NewNop(), Channels: func() []health.Channel { return nil },
		}),
		t: t, ctx: ctx,
		client: &http.Client{Transport: &http.Transport{DialContext: pipes.dial}},
	}
	server := &http.Server{Handler: r.Console, ReadHeaderTimeout: time.Minute}
	go server.Serve(pipes) //nolint:errcheck // it ends when it is closed
	t.Cleanup(func() {
		cancel()
		server.Close()
		if err := b.Close(context.Background()); err != nil {
			t.Error(err)
		}
	})
	return r
}

// run starts the hub, and returns once it is listening.
func (r *liveRig) run() *liveRig {
	ctx, cancel := context.WithCancel(r.ctx)
	result := make(chan error)
	go func() { result <- r.Run(ctx) }()
	r.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-result; err != nil {
			r.t.Error(err)
		}
	})
	r.t.Cleanup(r.stop)
	r.await("the bus", func(s LiveStats) bool { return s.BusConnected })
	return r
}

func (r *liveRig) await(what string, met func(LiveStats) bool) {
	r.t.Helper()
	for !met(r.LiveStats()) {
		if time.Sleep(2 * time.Millisecond); r.ctx.Err() != nil {
			r.t.Fatalf("waited in vain for %s: %+v", what, r.LiveStats())
		}
	}
}

// give hands the hub messages without the bus.
func (r *liveRig) give(messages ...message.Message) {
	for _, m := range messages {
		data, err := json.Marshal(m)
		if reason, _ := r.hub.take(data, false, time.Now()); err != nil || reason != "" {
			r.t.Errorf("%s was refused: %v %s", data, err, reason)
		}
	}
}

// liveReader is an open console.
type liveReader struct {
	*websocket.Conn
	rig *liveRig
}

func (r *liveRig) open(query string) liveReader {
	r.t.Helper()
	conn, _, err := websocket.Dial(r.ctx, "ws://console/api/v1/live?"+query, &websocket.DialOptions{HTTPClient: r.client}) //nolint:bodyclose // the library does
	if err != nil {
		r.t.Fatal(err)
	}
	conn.SetReadLimit(-1)
	r.t.Cleanup(func() { _ = conn.CloseNow() })
	return liveReader{conn, r}
}

type liveAnswer struct {
	Kind         string
	Recent       bool
	Messages     []message.Header
	BusConnected bool `json:"bus_connected"`
	Sites        []liveStatus
}

func (c liveReader) frame() (frame liveAnswer) {
	c.rig.t.Helper()
	kind, data, err := c.Read(c.rig.ctx)
	if err != nil || kind != websocket.MessageText || !utf8.Valid(data) || json.Unmarshal(data, &frame) != nil {
		c.rig.t.Fatalf("no frame of JSON text: %v, %.200q", err, data)
	}
	return frame
}

// next reads frames until it has n messages, and describes each as in "pick AR 12" or "recent trace AR 3".
func (c liveReader) next(n int) (got []string) {
	c.rig.t.Helper()
	for len(got) < n {
		got = append(got, c.frame().describe()...)
	}
	return got
}

// opening reads up to the first status.
func (c liveReader) opening() (got []string, status liveAnswer) {
	c.rig.t.Helper()
	for status = c.frame(); status.Kind != "status"; status = c.frame() {
		got = append(got, status.describe()...)
	}
	return got, status
}

func (f liveAnswer) describe() (lines []string) {
	for _, m := range f.Messages {
		line := fmt.Sprintf("%s %s %.0f", m.Type, m.Site, m.Time.Sub(liveEpoch).Seconds())
		if f.Recent {
			line = "recent " + line
		}
		lines = append(lines, line)
	}
	return lines
}

func liveLines(prefix string, from, to int) (lines []string) {
	for second := from; second < to; second++ {
		lines = append(lines, fmt.Sprint(prefix, " ", second))
	}
	return lines
}
