package main

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/message"
)

// startNATS runs a server that has the stream, and returns its URL and a client of it.
func startNATS(t *testing.T) (string, *nats.Conn) {
	t.Helper()
	cfg := config.Default().NATS
	cfg.Listen = "127.0.0.1:0"
	server, err := bus.Open(t.Context(), cfg, t.TempDir(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { server.Close(context.WithoutCancel(t.Context())) })
	conn, err := nats.Connect(server.Address())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return server.Address(), conn
}

func TestWatchPrintsWhatItIsAskedFor(t *testing.T) {
	url, conn := startNATS(t)
	store := func(subject, text string) string {
		t.Helper()
		if _, err := conn.Request(subject, []byte(text), time.Minute); err != nil {
			t.Fatal(err)
		}
		return text + "\n"
	}
	old := store("rayn.pick.AR", `{"type":"pick","site":"AR","id":"old","field_of_a_later_release":1}`)
	all := startProcess(t, "watch", "--nats", url, "--from-start", "--format", "json")
	some := startProcess(t, "watch", "--nats", url, "--type", "pick,fk", "--site", "AR,SA.*", "--json")
	all.await(all.stderr.String, "watching")
	some.await(some.stderr.String, "watching")

	fk, err := json.Marshal(&message.FK{Header: testHeader("fk", "AR")})
	if err := errors.Join(err, conn.Publish("raynlive.fk.AR", fk)); err != nil {
		t.Fatal(err)
	}
	some.await(some.stdout.String, `"fk"`)
	store("rayn.pick.AR", "torn {")
	others := store("rayn.quake.AR", `{"type":"quake","site":"AR"}`) + store("rayn.pick.XX_A", `{"type":"pick","site":"XX.A"}`)
	last := store("rayn.pick.SA_LNY01", `{"type":"pick","site":"SA.LNY01"}`)
	for p, want := range map[*process]string{all: old + others + last, some: string(fk) + "\n" + last} {
		p.await(p.stdout.String, "LNY01")
		p.terminate()
		if p.stdout.String() != want || !strings.Contains(p.stderr.String(), `skipped what came on "rayn.pick.AR"`) {
			t.Errorf("got\n%swant\n%sstandard error:\n%s", &p.stdout, want, &p.stderr)
		}
	}
}

func TestWatchPrintsTracesAndMapsOnlyByName(t *testing.T) {
	url, conn := startNATS(t)
	withFK := startProcess(t, "watch", "--nats", url, "--fk", "--json")
	named := startProcess(t, "watch", "--nats", url, "--type", "health,trace", "--json")
	withFK.await(withFK.stderr.String, "watching")
	named.await(named.stderr.String, "watching")
	lines := map[string]string{}
	for _, typ := range []string{"fkmap", "trace", "fk", "health"} {
		head := testHeader(typ, "AR")
		data, err := json.Marshal(head)
		if err := errors.Join(err, conn.Publish(head.Subject(), data)); err != nil {
			t.Fatal(err)
		}
		lines[typ] = string(data) + "\n"
	}
	for p, transient := range map[*process]string{withFK: "fk", named: "trace"} {
		p.await(p.stdout.String, `"`+transient+`"`)
		p.await(p.stdout.String, `"health"`)
		p.terminate()
		if len(p.stdout.String()) != len(lines[transient]+lines["health"]) || strings.Contains(p.stderr.String(), "warning") {
			t.Errorf("want %s and health, got\n%sstandard error:\n%s", transient, &p.stdout, &p.stderr)
		}
	}
}

func TestWatchRefusesWrongFlagsBeforeConnecting(t *testing.T) {
	url, _ := startNATS(t)
	for _, flag := range []string{"--format=xml", "--site=[", "--nats=" + strings.Replace(url, "nats://", "http://u:hunter2@", 1)} {
		_, stderr, status := call(t, "watch", "--nats", url, flag)
		if name, _, _ := strings.Cut(flag, "="); status != exitWrongCall || !strings.HasPrefix(stderr, "rayn: "+name) || strings.Contains(stderr, "hunter2") {
			t.Errorf("%s: status %d, %s", flag, status, stderr)
		}
	}
}
