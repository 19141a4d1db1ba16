package console

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

func TestAWrongMethodIsToldFromAWrongRoute(t *testing.T) {
	desk := reviewDesk{Console: New(Options{})}
	for request, want := range map[string]string{
		"DELETE messages/a":     "405 [GET] /api/v1/messages/a takes GET, not DELETE",
		"GET picks/a/revisions": "405 [POST] /api/v1/picks/a/revisions takes POST, not GET",
		"GET picks":             "404 [] the API has no route GET /api/v1/picks",
	} {
		method, path, _ := strings.Cut(request, " ")
		answer := desk.ask(method, path, "")
		var body struct{ Error string }
		err := json.Unmarshal(answer.Body.Bytes(), &body)
		if got := fmt.Sprint(answer.Code, " ", answer.Header()["Allow"], " ", body.Error); err != nil || got != want {
			t.Errorf("%s gave %s, %v; want %s", request, got, err, want)
		}
	}
}
