package bus

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/internal/bus/natstest"
	"rayn/message"
)

func asUSGS(p *message.Pick) ([]byte, error) {
	return fmt.Appendf(nil, `{"Type":"Pick","ID":%q,"Site":{"Station":"A"}}`, p.ID), nil
}

// store sends an origin as an outsider would, and waits until the stream has it.
func store(t *testing.T, url, text string) {
	t.Helper()
	conn := must(nats.Connect(url, nats.Timeout(patience)))
	defer conn.Close()
	must(conn.Request("rayn.origin.SGS", []byte(text), patience))
}

func TestEachRevisionOfAPickIsStoredOnceInEachFormat(t *testing.T) {
	b := mustOpen(t, embeddedConfig(), t.TempDir())
	defer mustClose(t, b)
	p := pick(1)
	for _, p.Revision = range []int{1, 2, 2} {
		b.Publish(p)
		b.PublishUSGS(p, asUSGS)
	}
	b.PublishUSGS(pick(2), func(*message.Pick) ([]byte, error) { return nil, errors.New("no code") })
	await(t, "the acknowledgements", func() bool { return b.Stats().Queued == 0 })
	if s := b.Stats(); s.Published[message.TypePick] != 2 || s.Published[TypeUSGSPick] != 2 || s.Duplicates != 2 || s.Dropped[DropInvalid] != 1 {
		t.Errorf("stats %+v", s)
	}
	last := must(must(b.js.Stream(t.Context(), message.Stream)).GetLastMsgForSubject(t.Context(), message.USGSPickSubjects))
	if last.Subject != "rayn.usgs.pick.XX_A" || last.Header.Get(nats.MsgIdHdr) != p.ID+":daemon:2:usgs" || string(last.Data) != string(must(asUSGS(p))) {
		t.Errorf("stored %s on %s, with headers %v", last.Data, last.Subject, last.Header)
	}
}

func TestOnlyStoredEndsAndPassesOverOtherFormats(t *testing.T) {
	b := mustOpen(t, embeddedConfig(), t.TempDir())
	defer mustClose(t, b)
	client := externalConfig(b.Address())
	expectEnd := func(s *Subscription) {
		t.Helper()
		select {
		case <-s.Done():
		case got := <-s.Messages():
			t.Fatalf("got %s on %s, want the end", got.Data, got.Subject)
		case <-time.After(patience):
			t.Fatal("the subscription never ended")
		}
	}
	expectEnd(subscribe(t, client, Interest{OnlyStored: true}))

	store(t, b.Address(), `{"id":"a"}`)
	for n := range 2 {
		b.Publish(pick(n))
		b.PublishUSGS(pick(n), asUSGS)
	}
	await(t, "the acknowledgements", func() bool { return b.Stats().Queued == 0 })
	stored, endless := subscribe(t, client, Interest{OnlyStored: true}), subscribe(t, client, Interest{FromStart: true})
	b.Publish(pick(2))
	expect(t, endless, pick(0), pick(1), pick(2))
	expect(t, stored, pick(0), pick(1))
	expectEnd(stored)
}

func TestOnlyStoredDoesNotWaitForAStream(t *testing.T) {
	srv := natstest.Start(t, server.Options{StoreDir: t.TempDir()})
	_, err := Subscribe(t.Context(), externalConfig(srv.ClientURL()), Interest{OnlyStored: true}, zap.NewNop())
	if !strings.Contains(fmt.Sprint(err), "no daemon has made the stream") {
		t.Errorf("got %v", err)
	}
}

func TestOriginsAreReadBackAndOutlastAnOutage(t *testing.T) {
	t.Parallel()
	options := server.Options{StoreDir: t.TempDir()}
	srv := natstest.Start(t, options)
	options.Port = portOf(srv)
	url := srv.ClientURL()
	b := mustOpen(t, externalConfig(url), t.TempDir())
	defer mustClose(t, b)
	store(t, url, "too old")
	since := time.Now()
	store(t, url, "before the start")
	b.Publish(pick(1))

	ctx, cancel := context.WithCancel(t.Context())
	got, returned := make(chan string, 10), make(chan struct{})
	go func() {
		defer close(returned)
		b.ReadOrigins(ctx, since, func(subject string, data []byte) { got <- subject + " " + string(data) })
	}()
	defer func() { cancel(); <-returned }()
	expectOrigin := func(want string) {
		t.Helper()
		await(t, want, func() bool { return len(got) > 0 })
		if text := <-got; text != want {
			t.Fatalf("got %q, want %q", text, want)
		}
	}
	expectOrigin("rayn.origin.SGS before the start")
	plain := must(nats.Connect(url, nats.Timeout(patience)))
	if err := errors.Join(plain.Publish("rayn.origin.us.neic", []byte("plain")), plain.Flush()); err != nil {
		t.Fatal(err)
	}
	plain.Close()
	expectOrigin("rayn.origin.us.neic plain")

	// On another port the same files are out of the daemon's reach.
	stopEmbedded(srv)
	elsewhere := natstest.Start(t, server.Options{StoreDir: options.StoreDir})
	store(t, elsewhere.ClientURL(), "during the outage")
	stopEmbedded(elsewhere)
	natstest.Start(t, options)
	expectOrigin("rayn.origin.SGS during the outage")
	await(t, "the pick", func() bool { return b.Stats().Queued == 0 })
}

func TestTheReaderOfOriginsAsksAgainAfterARequestWithNoAnswer(t *testing.T) {
	t.Parallel()
	// A server answers nothing to a request that the account may not make.
	srv := natstest.Start(t, server.Options{StoreDir: t.TempDir(), Users: []*server.User{{
		Username: "u", Password: "p", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{"$JS.API.CONSUMER.>"}}},
	}}})
	cfg := externalConfig(srv.ClientURL())
	cfg.User, cfg.Password = "u", "p"
	core, logs := observer.New(zap.WarnLevel)
	b := must(Open(t.Context(), cfg, t.TempDir(), zap.New(core)))
	defer mustClose(t, b)
	go b.ReadOrigins(t.Context(), time.Now(), func(string, []byte) {})
	await(t, "a second refusal", func() bool { return logs.FilterMessage("NATS error").Len() > 1 })
}
