package console

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/history"
	"rayn/message"
)

// reviewPatience bounds a wait that should take milliseconds.
const reviewPatience = time.Minute

// reviewDesk is a console with a bus and a catalogue, as one daemon has them.
type reviewDesk struct {
	*Console
	// stop ends the daemon, and with it the NATS server if that is its own.
	stop func()
}

type reviewPage struct {
	Messages, Tags []map[string]any
	Next           string
}

// openReviewDesk runs a NATS server of its own unless it is given the URL of one.
func openReviewDesk(t testing.TB, dir, url string) reviewDesk {
	t.Helper()
	cfg := config.Default()
	cfg.NATS.Listen, cfg.NATS.URL = "127.0.0.1:0", config.Secret(url)
	b, err := bus.Open(t.Context(), cfg.NATS, t.TempDir(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	store, err := history.Open(dir, cfg.History, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	followed := make(chan error)
	go func() { followed <- store.Follow(ctx, b) }()
	stop := sync.OnceFunc(func() {
		cancel()
		if err := <-followed; err != nil {
			t.Error(err)
		}
		if err := store.Close(); err != nil {
			t.Error(err)
		}
		_ = b.Close(ctx) // what is still queued is of no interest
	})
	t.Cleanup(stop)
	return reviewDesk{New(Options{Config: cfg, Log: zap.NewNop(), Bus: b, History: store}), stop}
}

func reviewJSON(t testing.TB, value any) []byte {
	t.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// send returns when the stream has the messages, which the catalogue may not have yet.
func (d reviewDesk) send(t testing.TB, messages ...message.Message) {
	t.Helper()
	for _, msg := range messages {
		d.Bus.Publish(msg)
	}
	awaitReview(t, "the stream to take the messages", func() bool { return d.Bus.Stats().Queued == 0 })
}

// keep puts messages into the catalogue alone.
func (d reviewDesk) keep(t testing.TB, messages ...message.Message) {
	t.Helper()
	var bodies [][]byte
	for _, msg := range messages {
		bodies = append(bodies, reviewJSON(t, msg))
	}
	if err := d.History.Add(t.Context(), bodies...); err != nil {
		t.Fatal(err)
	}
}

func awaitReview(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(reviewPatience); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func (d reviewDesk) ask(method, path, body string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest(method, "/api/v1/"+path, strings.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Content-Type", "application/json; charset=utf-8")
	d.ServeHTTP(answer, request)
	return answer
}

func (d reviewDesk) get(t testing.TB, path string, into any) {
	t.Helper()
	answer := d.ask(http.MethodGet, path, "")
	if err := json.Unmarshal(answer.Body.Bytes(), into); err != nil || answer.Code != http.StatusOK {
		t.Fatalf("%s gave %d %s, %v", path, answer.Code, answer.Body, err)
	}
}
