package peer

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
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
