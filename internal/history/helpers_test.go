package history

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/message"
)

// patience bounds a wait that should take milliseconds.
const patience = time.Minute

var epoch = time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC)

func at(seconds int) time.Time { return epoch.Add(time.Duration(seconds) * time.Second) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t testing.TB, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func header(typ, id string, seconds int) message.Header {
	return message.Header{Type: typ, Version: 1, ID: id, Author: message.AuthorDaemon, Revision: 1, Site: "AR", Time: at(seconds), KnownAt: at(seconds)}
}

func pick(id string, seconds int) *message.Pick {
	return &message.Pick{Header: header(message.TypePick, id, seconds), Phase: "P"}
}

func manual(id string, seconds int, review string) *message.Pick {
	p := pick(id, seconds)
	p.Author, p.Review = message.AuthorManual, review
	return p
}

func event(id string, seconds int, picks ...string) *message.Event {
	return &message.Event{Header: header(message.TypeEvent, id, seconds), Picks: picks}
}

func tag(id, event string) *message.Efficiency {
	return &message.Efficiency{Header: header(message.TypeEfficiency, id, 0), Event: event}
}

// manyPicks fill several pages of the file.
func manyPicks(from, to int) (picks []message.Message) {
	for n := from; n < to; n++ {
		p := pick(fmt.Sprintf("p%04d", n), n)
		p.Comment = strings.Repeat("x", 500)
		picks = append(picks, p)
	}
	return picks
}

func open(t testing.TB, dir string) *Store {
	t.Helper()
	s, err := Open(dir, config.HistorySettings{}, zap.NewNop())
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s
}

func add(t testing.TB, s *Store, messages ...message.Message) {
	t.Helper()
	var bodies [][]byte
	for _, msg := range messages {
		bodies = append(bodies, must(json.Marshal(msg)))
	}
	check(t, s.Add(context.Background(), bodies...))
}

func everything() Query { return Query{Types: Types, All: true, Limit: 5000} }

// found returns the ids on a search's first page.
func found(s *Store, q Query) string {
	var ids []string
	for _, body := range must(s.Search(context.Background(), q)).Messages {
		ids = append(ids, must(message.Decode(body)).Head().ID)
	}
	return strings.Join(ids, " ")
}

func keys(records []Record) string {
	var texts []string
	for _, r := range records {
		texts = append(texts, strings.TrimSuffix(r.Head().Key(), ":daemon:1"))
	}
	return strings.Join(texts, " ")
}

func await(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// openBus runs a NATS server, until stop is called or the test ends.
func openBus(t testing.TB, dir string) (b *bus.Bus, stop func()) {
	t.Helper()
	cfg := config.Default().NATS
	cfg.Listen = "127.0.0.1:0"
	b = must(bus.Open(t.Context(), cfg, dir, zap.NewNop()))
	stop = sync.OnceFunc(func() { check(t, b.Close(context.Background())) })
	t.Cleanup(stop)
	return b, stop
}

func publish(t testing.TB, b *bus.Bus, messages ...message.Message) {
	t.Helper()
	for _, msg := range messages {
		b.Publish(msg)
	}
	await(t, "the stream to take the messages", func() bool { return b.Stats().Queued == 0 })
}

// follow goes on until stop is called or the test ends, and then closes the store.
func follow(t testing.TB, s *Store, b *bus.Bus) (stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- s.Follow(ctx, b) }()
	stop = sync.OnceFunc(func() {
		cancel()
		check(t, <-done)
		check(t, s.Close())
	})
	t.Cleanup(stop)
	return stop
}

func catchUp(t testing.TB, s *Store, b *bus.Bus) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	await(t, "the catalogue to catch up", func() bool { return s.CatchUp(ctx, b) == nil })
}
