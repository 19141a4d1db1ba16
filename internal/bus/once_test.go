package bus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/internal/bus/jsapi"
	"rayn/internal/bus/lease"
	"rayn/internal/bus/natstest"
	"rayn/message"
)

// tinyWindow is the least duplicate window that a server allows.
const tinyWindow = 100 * time.Millisecond

// operator manages a server, and reads its stream without the bus.
type operator struct {
	jetstream.JetStream
	t testing.TB
}

func newOperator(t testing.TB, url string) operator {
	conn := must(nats.Connect(url, nats.Timeout(patience), nats.MaxReconnects(-1), nats.ReconnectWait(50*time.Millisecond)))
	t.Cleanup(conn.Close)
	return operator{must(jetstream.New(conn)), t}
}

// forgetfulServer has an operator's stream, without a format version, that refuses next to no copies.
func forgetfulServer(t testing.TB, options server.Options) (*server.Server, operator) {
	options.StoreDir = t.TempDir()
	srv := natstest.Start(t, options)
	o := newOperator(t, srv.ClientURL())
	o.makeForgetful(1)
	return srv, o
}

func (o operator) makeForgetful(replicas int) {
	must(o.CreateOrUpdateStream(o.t.Context(), jetstream.StreamConfig{
		Name: message.Stream, Subjects: []string{message.StoredSubjects}, Duplicates: tinyWindow, Replicas: replicas, AllowAtomicPublish: true,
	}))
}

func (o operator) stream() (stream jetstream.Stream) {
	await(o.t, "the stream", func() bool {
		ctx, cancel := context.WithTimeout(o.t.Context(), time.Second)
		defer cancel()
		var err error
		stream, err = o.Stream(ctx, message.Stream)
		return err == nil
	})
	return stream
}

func (o operator) awaitCount(count int) {
	await(o.t, fmt.Sprint(count, " messages"), func() bool { return o.stream().CachedInfo().State.Msgs >= uint64(count) })
}

// check wants the stream to hold just these messages, in this order.
func (o operator) check(want []message.Message) {
	o.t.Helper()
	stream := o.stream()
	if got := stream.CachedInfo().State.Msgs; got != uint64(len(want)) {
		o.t.Errorf("the stream has %d messages, want %d", got, len(want))
	}
	for i, msg := range want {
		if got := must(stream.GetMsg(o.t.Context(), uint64(i+1))); got.Header.Get(nats.MsgIdHdr) != msg.Head().Key() {
			o.t.Fatalf("message %d is %s, want %+v", i+1, got.Data, msg.Head())
		}
	}
}

func outlastWindow() { time.Sleep(3 * tinyWindow) }

func picks(from, to int) (all []message.Message) {
	for n := from; n < to; n++ {
		all = append(all, pick(n))
	}
	return all
}

func publish(b *Bus, messages ...message.Message) {
	for _, msg := range messages {
		b.Publish(msg)
	}
}

func drain(t testing.TB, b *Bus) {
	t.Helper()
	await(t, "an empty outbox", func() bool { return b.Stats().Queued == 0 })
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// link is a way to a server that can lose the answers, hold back the requests, or break.
type link struct {
	url        string
	deaf, down atomic.Bool
	// held is locked to keep what the client sends on its way.
	held  sync.Mutex
	mu    sync.Mutex
	conns []net.Conn
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(data []byte) (int, error) { return f(data) }

func newLink(t *testing.T, srv *server.Server) *link {
	listener, target := must(net.Listen("tcp", "127.0.0.1:0")), srv.Addr().String()
	l := &link{url: "nats://" + listener.Addr().String()}
	t.Cleanup(func() { listener.Close(); l.cut() })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", target)
			if err != nil {
				near.Close()
				continue
			}
			l.mu.Lock()
			l.conns = append(l.conns, near, far)
			l.mu.Unlock()
			if l.down.Load() {
				l.cut()
			}
			relay := func(from net.Conn, to writerFunc) { _, _ = io.Copy(to, from) }
			go relay(near, func(data []byte) (int, error) {
				l.held.Lock()
				defer l.held.Unlock()
				return far.Write(data)
			})
			go relay(far, func(data []byte) (int, error) {
				if l.deaf.Load() {
					return len(data), nil
				}
				return near.Write(data)
			})
		}
	}()
	return l
}

func (l *link) cut() {
	l.down.Store(true)
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, conn := range l.conns {
		conn.Close()
	}
	l.conns = nil
}

// sever breaks the link, and waits until the bus knows.
func (l *link) sever(t *testing.T, b *Bus) {
	l.cut()
	await(t, "the loss to show", func() bool { return !b.conn.IsConnected() })
}

func TestALostAcknowledgementIsSettledByReadingBack(t *testing.T) {
	t.Parallel()
	srv, o := forgetfulServer(t, server.Options{})
	way := newLink(t, srv)
	b := mustOpen(t, externalConfig(way.url), t.TempDir())
	publish(b, pick(0))
	drain(t, b)
	way.deaf.Store(true)
	publish(b, picks(1, 5)...)
	o.awaitCount(2)
	way.deaf.Store(false)
	mustClose(t, b)
	o.check(picks(0, 5))
	if s := b.Stats(); s.Retries == 0 || s.Duplicates != 1 {
		t.Errorf("stats %+v", s)
	}
}

func TestARestartRepeatsNothingWhateverTheFolderHasLost(t *testing.T) {
	remove := func(pattern string) func(*testing.T, string) {
		return func(t *testing.T, dir string) {
			for _, path := range must(filepath.Glob(filepath.Join(dir, "outbox", pattern))) {
				check(t, os.Remove(path))
			}
		}
	}
	spoil := func(pattern string, change func([]byte) []byte) func(*testing.T, string) {
		return func(t *testing.T, dir string) {
			path := must(filepath.Glob(filepath.Join(dir, "outbox", pattern)))[0]
			check(t, os.WriteFile(path, change(must(os.ReadFile(path))), 0o600))
		}
	}
	halve := func(data []byte) []byte { return data[:len(data)/2] }
	hole := func(data []byte) []byte { clear(data[len(data)/3 : len(data)/2]); return data }
	for name, harm := range map[string]func(*testing.T, string){
		"nothing": func(*testing.T, string) {}, "state": remove("state"), "keys": remove("*.keys"), "everything": remove("*"),
		"end of the keys": spoil("*.keys", halve), "middle of the keys": spoil("*.keys", hole), "end of the queue": spoil("*.queue", halve),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			srv, o := forgetfulServer(t, server.Options{})
			way, dir := newLink(t, srv), t.TempDir()
			b := mustOpen(t, externalConfig(way.url), dir)
			publish(b, picks(0, 30)...)
			drain(t, b)
			way.deaf.Store(true)
			publish(b, picks(30, 50)...)
			o.awaitCount(31)
			way.sever(t, b)
			mustClose(t, b)
			harm(t, dir)
			outlastWindow()

			b = mustOpen(t, externalConfig(srv.ClientURL()), dir)
			publish(b, picks(10, 60)...)
			mustClose(t, b)
			o.check(picks(0, 60))
		})
	}
}

func TestWhatTheStreamLosesInAPowerCutIsStoredWhenItComesAgain(t *testing.T) {
	t.Parallel()
	dir, backup := t.TempDir(), t.TempDir()
	store := filepath.Join(dir, "nats")
	run := func(messages []message.Message) {
		b := mustOpen(t, embeddedConfig(), dir)
		publish(b, messages...)
		mustClose(t, b)
	}
	run(picks(0, 5))
	check(t, os.CopyFS(backup, os.DirFS(store)))
	run(picks(5, 10))
	check(t, errors.Join(os.RemoveAll(store), os.CopyFS(store, os.DirFS(backup))))
	run(picks(3, 12))
	b := mustOpen(t, embeddedConfig(), dir)
	defer mustClose(t, b)
	newOperator(t, b.Address()).check(picks(0, 12))
}

func TestAFullOutboxKeepsTheOldestAndLogsTheRest(t *testing.T) {
	t.Parallel()
	srv, o := forgetfulServer(t, server.Options{})
	way, dir := newLink(t, srv), t.TempDir()
	cfg := externalConfig(way.url)
	cfg.OutboxMB = 1
	core, logs := observer.New(zap.ErrorLevel)
	b := must(Open(t.Context(), cfg, dir, zap.New(core)))
	way.sever(t, b)
	all := picks(0, 12)
	for _, msg := range all {
		msg.(*message.Pick).Comment = strings.Repeat("x", 100_000)
	}
	publish(b, all...)
	check(t, b.Sync(t.Context()))
	mustClose(t, b)
	if s := b.Stats(); s.Queued != 9 || s.Dropped[DropQueueFull] != 3 || logs.FilterFieldKey("message").Len() != 3 ||
		!strings.Contains(fmt.Sprint(logs.All()[0].ContextMap()["error"]), "nats.outbox_mb") {
		t.Errorf("stats %+v, %d log lines", s, logs.Len())
	}
	mustClose(t, mustOpen(t, externalConfig(srv.ClientURL()), dir))
	o.check(all[:9])
	if left := must(filepath.Glob(filepath.Join(dir, "outbox", "*.queue"))); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

func TestWithoutADiskMessagesGoOutAndOnlyThoseUnsentAreLost(t *testing.T) {
	t.Parallel()
	srv, o := forgetfulServer(t, server.Options{})
	way := newLink(t, srv)
	b := mustOpen(t, externalConfig(way.url), tempFile(t, nil))
	publish(b, picks(0, 20)...)
	check(t, b.Sync(t.Context()))
	o.check(picks(0, 20))
	way.sever(t, b)
	publish(b, picks(20, 23)...)
	brief, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := b.Sync(brief); !strings.Contains(fmt.Sprint(err), "not a directory") {
		t.Errorf("Sync returned %v", err)
	}
	if err := b.Close(brief); !strings.Contains(fmt.Sprint(err), "3 messages were not published") {
		t.Errorf("Close returned %v", err)
	}
	if s := b.Stats(); s.Dropped[DropShutdown] != 3 || !s.Outbox.Failing || s.Outbox.DiskErrors == 0 {
		t.Errorf("stats %+v", s)
	}
}

func TestAnAccountThatMayOnlyPublishRepeatsNothingAfterARestart(t *testing.T) {
	for _, allowed := range [][]string{{"rayn.>"}, {"rayn.>", "$JS.API.STREAM.INFO.*"}} {
		t.Run(fmt.Sprint(allowed), func(t *testing.T) {
			t.Parallel()
			srv, o := forgetfulServer(t, server.Options{NoAuthUser: "operator", Users: []*server.User{
				{Username: "operator"},
				{Username: "daemon", Password: "p", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Allow: slices.Clone(allowed)}}},
			}})
			cfg, dir := externalConfig(srv.ClientURL()), t.TempDir()
			cfg.User, cfg.Password = "daemon", "p"
			for _, end := range []int{10, 20} {
				b := mustOpen(t, cfg, dir)
				b.Claim(Share{})
				publish(b, picks(0, end)...)
				drain(t, b)
				if !b.Stats().Blind || !b.Leases().Unavailable || b.Ready() != nil {
					t.Errorf("stats %+v and %+v, readiness %v", b.Stats(), b.Leases(), b.Ready())
				}
				mustClose(t, b)
				outlastWindow()
			}
			o.check(picks(0, 20))
		})
	}
}

func TestWhatALaterReleaseMadeIsRefused(t *testing.T) {
	t.Parallel()
	srv := natstest.Start(t, server.Options{StoreDir: t.TempDir()})
	o, cfg := newOperator(t, srv.ClientURL()), externalConfig(srv.ClientURL())
	b := mustOpen(t, cfg, t.TempDir())
	b.Claim(Share{})
	publish(b, pick(0))
	mustClose(t, b)
	for _, name := range []string{"KV_" + lease.LeasesBucket, "KV_" + lease.DaemonsBucket, message.Stream} {
		made := must(o.Stream(t.Context(), name)).CachedInfo().Config
		if got := made.Metadata[jsapi.FormatKey]; got != "1" {
			t.Errorf("%s has the format %q", name, got)
		}
		made.Metadata[jsapi.FormatKey] = "2"
		must(o.UpdateStream(t.Context(), made))
		if _, err := Open(t.Context(), cfg, t.TempDir(), zap.NewNop()); !strings.Contains(fmt.Sprint(err), name+` has the format "2"`) {
			t.Errorf("got %v", err)
		}
	}
}

func TestABacklogGoesInBatchesOrElseOneByOne(t *testing.T) {
	for name, change := range map[string]func(*jetstream.StreamConfig){
		"batches":         func(*jetstream.StreamConfig) {},
		"no batches":      func(cfg *jetstream.StreamConfig) { cfg.AllowAtomicPublish = false },
		"a batch refused": func(cfg *jetstream.StreamConfig) { cfg.MaxMsgSize = 1000 },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			srv, o := forgetfulServer(t, server.Options{})
			cfg := o.stream().CachedInfo().Config
			change(&cfg)
			must(o.UpdateStream(t.Context(), cfg))
			way := newLink(t, srv)
			b := mustOpen(t, externalConfig(way.url), t.TempDir())
			way.sever(t, b)
			all := picks(0, 2*window)
			for n, msg := range all {
				msg.Head().Site = fmt.Sprint("XX.", n%7)
			}
			all[40].(*message.Pick).Comment = strings.Repeat("x", 1000)
			publish(b, slices.Concat(all[:100], all[99:])...)
			way.down.Store(false)
			o.awaitCount(window)
			// The rest are cut short at some point, and their acknowledgement with them.
			way.sever(t, b)
			outlastWindow()
			way.down.Store(false)
			drain(t, b)
			mustClose(t, b)
			if cfg.MaxMsgSize > 0 {
				all = slices.Delete(all, 40, 41)
			}
			o.check(all)
			if batched := must(o.stream().GetMsg(t.Context(), 200)).Header.Get(server.JSBatchId) != ""; batched != cfg.AllowAtomicPublish {
				t.Errorf("in a batch: %v", batched)
			}
		})
	}
}
