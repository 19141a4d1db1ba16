package bus

import (
	"errors"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"rayn/internal/bus/natstest"
	"rayn/message"
)

func subscribeThrough(t *testing.T, b *Bus, interest Interest) *Subscription {
	t.Helper()
	s, err := b.Subscribe(t.Context(), interest)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func mustStore(t *testing.T, b *Bus, numbers ...int) {
	t.Helper()
	for _, n := range numbers {
		if err := b.Store(t.Context(), pick(n)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestASubscriptionBeginsWhereItIsToldTo(t *testing.T) {
	b := mustOpen(t, embeddedConfig(), t.TempDir())
	defer mustClose(t, b)
	mustStore(t, b, 1, 2)
	second := must(b.End(t.Context()))
	mustStore(t, b, 3, 4)
	expect(t, subscribeThrough(t, b, Interest{Last: 1}), pick(4))
	expect(t, subscribeThrough(t, b, Interest{Last: 9}), pick(1))
	expect(t, subscribeThrough(t, b, Interest{After: second}), pick(3), pick(4))
	expect(t, subscribeThrough(t, b, Interest{After: Place{second.Sequence, second.Stored.Add(-1)}}), pick(1))
	expect(t, subscribeThrough(t, b, Interest{After: Place{99, second.Stored}}), pick(1))
}

func TestStoreTellsADuplicateAndKeepsNothingForLater(t *testing.T) {
	t.Parallel()
	options := server.Options{StoreDir: t.TempDir()}
	srv := natstest.Start(t, options)
	options.Port = portOf(srv)
	b := mustOpen(t, externalConfig(srv.ClientURL()), t.TempDir())
	defer mustClose(t, b)
	mustStore(t, b, 1)
	if err := b.Store(t.Context(), pick(1)); !errors.Is(err, ErrDuplicate) {
		t.Errorf("a second copy gave %v", err)
	}
	stopEmbedded(srv)
	await(t, "the loss to show", func() bool { return b.Ready() != nil })
	if err := b.Store(t.Context(), pick(2)); !errors.Is(err, ErrNotStored) {
		t.Errorf("with no server it gave %v", err)
	}
	all, last, later := subscribeThrough(t, b, Interest{FromStart: true}), subscribeThrough(t, b, Interest{Last: 5}), subscribeThrough(t, b, Interest{})
	if all.Connected() {
		t.Error("it claims to be connected")
	}
	b.Publish(pick(3))
	natstest.Start(t, options)
	expect(t, all, pick(1), pick(3))
	expect(t, last, pick(1), pick(3))
	expect(t, later, pick(3))
	if !all.Connected() {
		t.Error("it claims not to be connected")
	}
}

func TestAStreamThatIsMadeAnewUnderASubscriptionIsReadFromItsStart(t *testing.T) {
	t.Parallel()
	b := mustOpen(t, embeddedConfig(), t.TempDir())
	defer mustClose(t, b)
	s := subscribeThrough(t, b, Interest{})
	mustStore(t, b, 1, 2, 3)
	expect(t, s, pick(1), pick(2), pick(3))
	before := s.conn.Stats().InBytes
	// While the subscription holds this one, it cannot notice that the stream is away.
	mustStore(t, b, 4)
	await(t, "the delivery", func() bool { return s.conn.Stats().InBytes > before })
	if err := b.js.DeleteStream(t.Context(), message.Stream); err != nil {
		t.Fatal(err)
	}
	must(b.ensureStream(t.Context()))
	mustStore(t, b, 5)
	if got := must(message.Decode((<-s.Messages()).Data)).Head().ID; got == pick(4).ID {
		expect(t, s, pick(5))
	} else if got != pick(5).ID {
		t.Errorf("got %s", got)
	}
}
