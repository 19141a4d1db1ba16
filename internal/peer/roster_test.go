package peer

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"

	"rayn/config"
	"rayn/internal/bus"
)

func TestASilentDaemonIsKeptUntilItStartsAnewOrADayHasPassed(t *testing.T) {
	r, start := NewRoster("data"), time.Unix(1e9, 0)
	greet := func(id, name string, card *Card, after time.Duration) {
		if stale, _ := r.meet(hello{Version, id, name, "digest"}, start.Add(after)); stale != nil {
			stale.Card, stale.digest, stale.fetching = card, "digest", false
		}
	}
	expect := func(after time.Duration, want string) {
		t.Helper()
		var got string
		for _, d := range r.Others(start.Add(after)) {
			got += fmt.Sprintf("[%s %t]", d.ID, d.Away)
		}
		if got != want {
			t.Errorf("after %v: %s, want %s", after, got, want)
		}
	}
	card := sharing("").Card
	greet("first", "north", card, 0)
	greet("twin", "north", card, 0)
	greet("viewer", "office", new(Card), 0)
	expect(awayAfter, "[first false][twin false][viewer false]")
	greet("twin", "north", card, time.Minute)
	expect(time.Minute, "[twin false][first true]")
	greet("again", "north", card, time.Hour)
	expect(time.Hour, "[again false]")
	expect(forgetAfter, "[again true]")
	expect(2*forgetAfter, "")
	for i := range 2 * maxPeers {
		greet(fmt.Sprint(i), "many", card, 0)
	}
	if len(r.members) != maxPeers {
		t.Errorf("%d members", len(r.members))
	}
}

func TestAnAccountThatMayNotSayHelloIsToldOfIt(t *testing.T) {
	srv, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir(),
		Users: []*server.User{{Username: "u", Password: "p", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{"raynconsole.>"}}}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	srv.Start()
	defer srv.WaitForShutdown()
	defer srv.Shutdown()
	if !srv.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	cfg := config.Default().NATS
	cfg.URL, cfg.User, cfg.Password = config.Secret(srv.ClientURL()), "u", "p"
	b, err := bus.Open(t.Context(), cfg, t.TempDir(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close(t.Context())
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	core, logs := observer.New(zap.WarnLevel)
	log := zap.New(core, zap.Hooks(func(zapcore.Entry) error { cancel(); return nil }))
	card := new(Card)
	err = NewRoster("data").Run(ctx, b, func() *Card { return card }, http.NotFoundHandler(), log)
	if err != nil || logs.FilterMessageSnippet("may not publish on raynconsole.hello").Len() != 1 {
		t.Errorf("%v, and the log has %v", err, logs.All())
	}
}

// The texts are those of version 1, which later releases must still take and give.
func TestRequestsAndAnswersAsTheyAreSent(t *testing.T) {
	respond := responder(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/panic" {
			panic("/a/secret/path")
		}
		fmt.Fprint(w, r.Method, " ", r.URL.Query().Get("site"))
	}), zap.NewNop())
	for request, want := range map[string]string{
		`{"version":1,"get":"/a?site=AR"}`:                           `{"version":1,"status":200}` + "\nGET AR<nil>",
		`{"version":1,"get":"/a","method":"POST"}`:                   `{"version":1,"status":200}` + "\nGET <nil>",
		`{"version":2,"get":"/a"}`:                                   "it takes requests of version 1, in up to 16384 bytes",
		`{"version":1,"get":"/` + strings.Repeat("a", 20_000) + `"}`: "it takes requests of version 1, in up to 16384 bytes",
		`{"version":1}`:                "the request names no path",
		`{"version":1,"get":"/panic"}`: "its log has the cause",
	} {
		var answer bytes.Buffer
		err := respond(t.Context(), []byte(request), &answer)
		if got := fmt.Sprintf("%s%v", &answer, err); got != want {
			t.Errorf("%.60s gave %q, want %q", request, got, want)
		}
	}
}
