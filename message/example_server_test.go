package message_test

import (
	"context"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"rayn/message"
)

// startDaemon stands in for a daemon that has seen one earthquake: a NATS server on loopback, whose stream holds its messages.
func startDaemon() (url string, stop func()) {
	dir := must(os.MkdirTemp("", "rayn-example-"))
	srv := must(server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: dir, NoSigs: true}))
	srv.Start()
	if !srv.ReadyForConnections(time.Minute) {
		panic("the NATS server did not start")
	}
	conn := must(nats.Connect(srv.ClientURL()))
	defer conn.Close()
	js, ctx := must(jetstream.New(conn)), context.Background()
	must(js.CreateStream(ctx, jetstream.StreamConfig{Name: message.Stream, Subjects: []string{message.StoredSubjects}}))

	header := func(typ, id string, revision int, clock string) message.Header {
		t := must(time.Parse(time.RFC3339, "2024-03-05T"+clock+"Z"))
		return message.Header{Type: typ, Version: message.Version, ID: id, Author: message.AuthorDaemon, Revision: revision, Site: "AR", Time: t, KnownAt: t}
	}
	for _, msg := range []message.Message{
		&message.Detection{Header: header(message.TypeDetection, "03b5", 1, "10:20:30.60")},
		&message.Pick{Header: header(message.TypePick, "7c0e", 1, "10:20:30.45"), Phase: "P"},
		&message.Pick{Header: header(message.TypePick, "91d2", 1, "10:22:31.20"), Phase: "Lg"},
		&message.Pick{Header: header(message.TypePick, "7c0e", 2, "10:20:30.45"), Phase: "Pn"},
		&message.Event{
			Header: header(message.TypeEvent, "e4a8", 1, "10:18:45.50"), Method: message.MethodArray,
			LatitudeDeg: 25.2, LongitudeDeg: 37.8, Picks: []string{"7c0e", "91d2"},
		},
	} {
		must(js.Publish(ctx, msg.Head().Subject(), must(json.Marshal(msg))))
	}
	return srv.ClientURL(), func() {
		srv.Shutdown()
		srv.WaitForShutdown()
		check(os.RemoveAll(dir))
	}
}

func TestTheManualShowsTheExampleAsItIs(t *testing.T) {
	_, example, _ := strings.Cut(string(must(os.ReadFile("example_locator_test.go"))), "\n\n")
	if !strings.Contains(string(must(os.ReadFile("../docs/locators.md"))), "```go\n"+example+"```\n") {
		t.Error("docs/locators.md must hold example_locator_test.go, from its imports on")
	}
}
