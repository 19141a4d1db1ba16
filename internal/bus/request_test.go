package bus

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

const smallPayloadBytes = 4096

// askerAndServer returns two buses on a server with a small maximum payload, of which the second serves the subject "work".
func askerAndServer(t *testing.T, respond Responder) (asker, serving *Bus, stop func()) {
	t.Helper()
	srv, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, MaxPayload: smallPayloadBytes})
	if err != nil {
		t.Fatal(err)
	}
	srv.Start()
	t.Cleanup(srv.Shutdown)
	if !srv.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	asker, serving = new(Bus), new(Bus)
	for _, b := range []*Bus{asker, serving} {
		if b.conn, err = nats.Connect(srv.ClientURL(), nats.Timeout(time.Minute)); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(b.conn.Close)
	}
	if stop, err = serving.Serve("work", respond); errors.Join(err, serving.conn.Flush()) != nil {
		t.Fatal("cannot serve: ", err)
	}
	t.Cleanup(stop)
	return asker, serving, stop
}

// endlessAnswer writes until it cannot, counts the bytes, and closes a channel.
func endlessAnswer(written *atomic.Int64, ended chan struct{}) Responder {
	return func(_ context.Context, _ []byte, answer io.Writer) error {
		defer close(ended)
		for {
			n, err := answer.Write(make([]byte, 1000))
			if written.Add(int64(n)); err != nil {
				return err
			}
		}
	}
}

func TestAnAnswerMayBeLongerThanThePayloadAndSlowerThanAPart(t *testing.T) {
	t.Parallel()
	long := make([]byte, 100*smallPayloadBytes+1)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(long)
	asker, _, _ := askerAndServer(t, func(_ context.Context, request []byte, answer io.Writer) error {
		_, _ = answer.Write(request)
		time.Sleep(partWait * 3 / 2)
		_, err := answer.Write(long)
		return err
	})
	if got, err := io.ReadAll(asker.Ask(t.Context(), "work", []byte("echo"))); err != nil || !bytes.Equal(got, append([]byte("echo"), long...)) {
		t.Errorf("got %d bytes of %d, %v", len(got), len(long)+4, err)
	}
}

func TestAnAnswerGoesAtTheAskersPaceAndStopsWithIt(t *testing.T) {
	t.Parallel()
	var written atomic.Int64
	ended := make(chan struct{})
	asker, _, _ := askerAndServer(t, endlessAnswer(&written, ended))
	answer := asker.Ask(t.Context(), "work", nil)
	if _, err := io.CopyN(io.Discard, answer, 10*smallPayloadBytes); errors.Join(err, answer.Close()) != nil {
		t.Fatal(err)
	}
	select {
	case <-ended:
	case <-time.After(askerLimit * 2 / 3):
		t.Fatal("the responder went on")
	}
	if written.Load() > 12*smallPayloadBytes {
		t.Errorf("%d bytes were written for %d that were read", written.Load(), 10*smallPayloadBytes)
	}
}

func TestAPartOfAnAnswerIsNeverTakenForTheWhole(t *testing.T) {
	t.Parallel()
	for name, mishap := range map[string]func(serving *Bus, stop func()){
		"stopped": func(_ *Bus, stop func()) { stop() },
		"dead":    func(serving *Bus, _ func()) { serving.conn.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			asker, serving, stop := askerAndServer(t, endlessAnswer(new(atomic.Int64), make(chan struct{})))
			answer := asker.Ask(t.Context(), "work", nil)
			if _, err := io.CopyN(io.Discard, answer, smallPayloadBytes); err != nil {
				t.Fatal(err)
			}
			mishap(serving, stop)
			if _, err := io.ReadAll(answer); err == nil || err.Error() != "it does not answer" {
				t.Errorf("got %v", err)
			}
		})
	}
	asker, _, _ := askerAndServer(t, func(_ context.Context, _ []byte, answer io.Writer) error {
		_, _ = answer.Write(make([]byte, 3*smallPayloadBytes))
		return errors.New("the disk failed")
	})
	if _, err := io.ReadAll(asker.Ask(t.Context(), "work", nil)); err == nil || !strings.Contains(err.Error(), "the disk failed") {
		t.Errorf("got %v", err)
	}
}

func TestRequestsBeyondTheBoundAreRefusedAndOnlyInboxesAreAnswered(t *testing.T) {
	t.Parallel()
	var strays atomic.Int32
	asker, _, stop := askerAndServer(t, func(ctx context.Context, request []byte, _ io.Writer) error {
		if string(request) == "stray" {
			strays.Add(1)
		}
		<-ctx.Done()
		return nil
	})
	err := asker.conn.PublishRequest("work", "rayn.pick.AR", []byte("stray"))
	for range maxAnswers {
		err = errors.Join(err, asker.conn.PublishRequest("work", nats.NewInbox(), nil))
	}
	if err != nil {
		t.Fatal(err)
	}
	_, err = io.ReadAll(asker.Ask(t.Context(), "work", nil))
	if stop(); err == nil || err.Error() != "it has too many requests" || strays.Load() != 0 {
		t.Errorf("got %v, and %d answers on the stream's subjects", err, strays.Load())
	}
}
