package bus

import (
	"context"
	"fmt"
	"math"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus/natstest"
	"rayn/message"
)

// patience bounds a wait that should take milliseconds.
const patience = 30 * time.Second

func pick(n int) *message.Pick {
	at := time.Unix(int64(n), 0)
	return &message.Pick{Header: message.NewHeader(message.TypePick, "XX.A", at, at, "")}
}

func fk() *message.FK {
	return &message.FK{Header: message.NewHeader(message.TypeFK, "AR", time.Unix(0, 0), time.Unix(4, 0), "")}
}

func embeddedConfig() config.NATS {
	cfg := config.Default().NATS
	cfg.Listen = "127.0.0.1:0"
	return cfg
}

func externalConfig(url string) config.NATS {
	cfg := config.Default().NATS
	cfg.URL = config.Secret(url)
	return cfg
}

func mustOpen(t testing.TB, cfg config.NATS, dataDir string) *Bus {
	t.Helper()
	b, err := Open(t.Context(), cfg, dataDir, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func mustClose(t testing.TB, b *Bus) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	if err := b.Close(ctx); err != nil {
		t.Error(err)
	}
}

func subscribe(t *testing.T, cfg config.NATS, interest Interest) *Subscription {
	t.Helper()
	s, err := Subscribe(t.Context(), cfg, interest, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// expect reads the next messages, which must be these.
func expect(t *testing.T, s *Subscription, want ...message.Message) {
	t.Helper()
	for _, msg := range want {
		select {
		case got := <-s.Messages():
			decoded, err := message.Decode(got.Data)
			if err != nil || decoded.Head().Key() != msg.Head().Key() || got.Subject != msg.Head().Subject() {
				t.Fatalf("got %s on %s, %v; want %+v", got.Data, got.Subject, err, msg.Head())
			}
		case <-time.After(patience):
			t.Fatalf("%+v never came", msg.Head())
		}
	}
}

func await(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func portOf(srv *server.Server) int { return srv.Addr().(*net.TCPAddr).Port }

func TestCloseDrainsAndARestartPublishesNoPickTwice(t *testing.T) {
	dir := t.TempDir()
	b := mustOpen(t, embeddedConfig(), dir)
	var want []message.Message
	for n := range 300 {
		want = append(want, pick(n))
		b.Publish(pick(n))
	}
	mustClose(t, b)

	b = mustOpen(t, embeddedConfig(), dir)
	revised := pick(7)
	b.Publish(revised)
	revised.Revision++
	b.Publish(revised)
	expect(t, subscribe(t, externalConfig(b.Address()), Interest{FromStart: true}), append(want, revised)...)
	mustClose(t, b)
	if s := b.Stats(); s.Duplicates != 1 || s.Published[message.TypePick] != 1 || s.Queued != 0 {
		t.Errorf("stats %+v", s)
	}
}

func TestFKReachesListenersButNotTheStream(t *testing.T) {
	b := mustOpen(t, embeddedConfig(), t.TempDir())
	defer mustClose(t, b)
	client := externalConfig(b.Address())
	b.Publish(pick(1))
	await(t, "the first pick", func() bool { return b.Stats().Queued == 0 })
	live := subscribe(t, client, Interest{Transient: true})
	b.Publish(fk())
	expect(t, live, fk())
	b.Publish(pick(2))
	expect(t, live, pick(2))
	expect(t, subscribe(t, client, Interest{FromStart: true}), pick(1), pick(2))
}

func TestOutageLosesNothingAndKeepsTheOrder(t *testing.T) {
	t.Parallel()
	options := server.Options{StoreDir: t.TempDir()}
	srv := natstest.Start(t, options)
	options.Port = portOf(srv)
	cfg := externalConfig(srv.ClientURL())
	b := mustOpen(t, cfg, t.TempDir())
	s := subscribe(t, cfg, Interest{})
	var want []message.Message
	for n := range 400 {
		if n == 200 {
			await(t, "a part of the picks", func() bool { return b.Stats().Published[message.TypePick] > 0 })
			stopEmbedded(srv)
		}
		want = append(want, pick(n))
		b.Publish(pick(n))
	}
	// The stream stops before the connection does, and until then an FK would still leave.
	await(t, "the loss to show", func() bool { return b.Ready() != nil && !b.conn.IsConnected() })
	b.Publish(fk())
	await(t, "FK to be dropped", func() bool { return b.Stats().Dropped[DropTransient] == 1 })
	natstest.Start(t, options)
	expect(t, s, want...)
	await(t, "readiness", func() bool { return b.Ready() == nil })
	mustClose(t, b)
}

func TestServerAwayAtTheStartOrBackWithoutItsFiles(t *testing.T) {
	t.Parallel()
	srv := natstest.Start(t, server.Options{})
	cfg, port := externalConfig(srv.ClientURL()), portOf(srv)
	stopEmbedded(srv)
	b := mustOpen(t, cfg, t.TempDir())
	var s *Subscription
	for n := range 2 {
		await(t, "the absence to show", func() bool { return b.Ready() != nil })
		b.Publish(pick(n))
		srv = natstest.Start(t, server.Options{Port: port, StoreDir: t.TempDir()})
		if s == nil {
			s = subscribe(t, cfg, Interest{FromStart: true})
		}
		expect(t, s, pick(n))
		await(t, "the acknowledgement", func() bool { return b.Stats().Queued == 0 })
		stopEmbedded(srv)
	}
	mustClose(t, b)
}

func TestABadMessageDoesNotBlockTheNext(t *testing.T) {
	b := mustOpen(t, embeddedConfig(), t.TempDir())
	defer mustClose(t, b)
	s := subscribe(t, externalConfig(b.Address()), Interest{})
	notANumber, huge := pick(1), pick(2)
	notANumber.SNR, huge.Phase = new(math.NaN()), strings.Repeat("P", 2<<20)
	b.Publish(notANumber)
	b.Publish(huge)
	b.Publish(pick(3))
	expect(t, s, pick(3))
	if got := b.Stats().Dropped[DropInvalid]; got != 2 {
		t.Errorf("%d invalid messages, want 2", got)
	}
}

func TestRetentionIsAppliedButAnExternalStreamIsLeftAlone(t *testing.T) {
	dir, cfg := t.TempDir(), embeddedConfig()
	mustClose(t, mustOpen(t, cfg, dir))
	cfg.RetentionDays, cfg.RetentionMB = 0.01, 5
	owner := mustOpen(t, cfg, dir)
	defer mustClose(t, owner)
	mustClose(t, mustOpen(t, externalConfig(owner.Address()), t.TempDir()))
	stream, err := owner.js.Stream(t.Context(), message.Stream)
	if err != nil {
		t.Fatal(err)
	}
	if got := stream.CachedInfo().Config; got.MaxAge != 864*time.Second || got.MaxBytes != 5e6 {
		t.Errorf("the stream keeps %v and %d bytes", got.MaxAge, got.MaxBytes)
	}
}

func TestOpenNamesWhatIsWrong(t *testing.T) {
	noJetStream := natstest.Start(t, server.Options{})
	busy, exposed := embeddedConfig(), embeddedConfig()
	busy.Listen, exposed.Listen = noJetStream.Addr().String(), "0.0.0.0:0"
	for want, cfg := range map[string]config.NATS{
		"address already in use; choose another": busy,
		"open to other machines":                 exposed,
		"start the server with -js":              externalConfig(noJetStream.ClientURL()),
	} {
		if _, err := Open(t.Context(), cfg, t.TempDir(), zap.NewNop()); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
