package console

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime/pprof"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/nats-io/nats.go"

	"rayn/internal/bus"
	"rayn/message"
)

func TestLiveOneStalledConsoleOfFiftyHoldsUpNoPick(t *testing.T) {
	const rounds, picks = 10, 10
	r := newLiveRig(t)
	r.hub.queueBytes = 8 << 10 // more than a round, and less than all
	r.run()
	locator, err := r.Bus.Subscribe(r.ctx, bus.Interest{})
	if err != nil {
		t.Fatal(err)
	}
	defer locator.Close()
	stalled := r.open("")
	var readers []liveReader
	for range 49 {
		readers = append(readers, r.open(""))
	}
	for round := range rounds {
		for i := range picks {
			pick := livePick(round*picks + i)
			r.Bus.Publish(pick)
			select {
			case got := <-locator.Messages():
				if !strings.Contains(string(got.Data), pick.ID) {
					t.Fatalf("NATS gave %s in place of %s", got.Data, pick.ID)
				}
			case <-r.ctx.Done():
				t.Fatal("a pick did not reach NATS")
			}
		}
		for i, reader := range readers {
			if got := reader.next(picks); !slices.Equal(got, liveLines("pick AR", round*picks, (round+1)*picks)) {
				t.Fatalf("console %d got %v in round %d", i, got, round)
			}
		}
	}
	if s := r.LiveStats(); s.Stalled != 1 || s.Clients != 49 || s.Queued != 0 {
		t.Errorf("want one console dropped, and nothing waiting: %+v", s)
	}
	for err == nil {
		_, _, err = stalled.Read(r.ctx)
	}
	if got, _ := r.open("").opening(); r.ctx.Err() != nil || !slices.Equal(got, liveLines("recent pick AR", 0, rounds*picks)) {
		t.Errorf("the dropped console ended with %v, and on its return got %v", err, got)
	}
}

func TestLiveLosesNothingBetweenRecentAndNew(t *testing.T) {
	const count = 400
	r := newLiveRig(t)
	progress := make(chan int, count)
	go func() {
		defer close(progress)
		for i := range count {
			r.give(livePick(i), liveTrace("AR", i), liveTrace("XX.B", i))
			if i%40 == 0 {
				progress <- i
				time.Sleep(time.Millisecond)
			}
		}
	}()
	var readers []liveReader
	for range progress {
		readers = append(readers, r.open("traces=AR"))
	}
	for _, reader := range readers {
		got := map[string][]string{}
		for _, line := range reader.next(2 * count) {
			line = strings.TrimPrefix(line, "recent ")
			got[line[:4]] = append(got[line[:4]], line)
		}
		if !slices.Equal(got["pick"], liveLines("pick AR", 0, count)) || !slices.Equal(got["trac"], liveLines("trace AR", 0, count)) {
			t.Fatalf("got %v", got)
		}
	}
}

func TestLiveStartsFromWhatTheStreamHolds(t *testing.T) {
	r := newLiveRig(t)
	r.Bus.Publish(&message.Detection{Header: liveHeader(message.TypeDetection, "AR", 1)})
	r.Bus.Publish(livePick(1))
	r.await("the stream", func(LiveStats) bool { return r.Bus.Stats().Queued == 0 })
	// A page that returns after a restart may be quicker than the hub, and must not take old picks for new.
	early := r.open("traces=AR")
	if first := early.frame(); !first.Recent || len(first.Messages) > 0 || early.frame().BusConnected {
		t.Errorf("before the hub runs: %+v", first)
	}
	r.run()
	r.Bus.Publish(&message.Detection{Header: liveHeader(message.TypeDetection, "AR", 2)})
	got := early.next(2)
	r.Bus.Publish(liveTrace("AR", 3))
	if got = append(got, early.next(1)...); !slices.Equal(got, []string{"recent pick AR 1", "detection AR 2", "trace AR 3"}) {
		t.Errorf("got %v", got)
	}
	got, status := r.open("traces=XX.B").opening()
	if !slices.Equal(got, []string{"recent pick AR 1"}) || !status.BusConnected ||
		len(status.Sites) != 1 || !status.Sites[0].DataTime.Equal(liveEpoch.Add(4*time.Second)) {
		t.Errorf("got %v and %+v", got, status)
	}
}

func TestLivePassesOverGarbageOnTheBus(t *testing.T) {
	r := newLiveRig(t).run()
	reader := r.open("traces=AR")
	conn, err := nats.Connect(r.Bus.Address(), nats.Timeout(time.Minute))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	const head = `"id":"a","site":"AR","time":"2020-01-01T00:00:07Z"`
	bad := []string{
		"", "torn {", "null", `[1]`, "\xff\xfe", `{"type":"pick"}`, `{"type":"pick",` + head + `}]}`, `{"type":"pick","snr":"high",` + head + `}`,
		`{"type":"pick","snr":1e999,` + head + `}`, `{"type":"quake",` + head + `}`, `{"type":"pick","version":2,` + head + `}`,
		`{"type":"trace","step_s":1,` + head + `}`, `{"type":"trace","step_s":1,"rows":[{"min":[1],"max":[]}],` + head + `}`,
		`{"type":"trace","step_s":1e300,"rows":[{"min":[1],"max":[1]}],` + head + `}`,
		`{"type":"trace","step_s":2,"rows":[{"min":[1],"max":[1]}],"id":"a","site":"AR","time":"9999-12-31T23:59:59Z"}`,
		`{"type":"fkmap","size":4294967296,"power":"",` + head + `}`, strings.Repeat("[", 100_000),
		`{"type":"pick","comment":"` + strings.Repeat("<", 200_000) + `",` + head + `}`,
	}
	for _, text := range append(bad, "{\n"+`"TYPE":"pick","comment":"`+"\xff</script>\u2028"+`",`+head+"}") {
		if err := conn.Publish("raynlive.trace.AR", []byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	got, skipped := reader.next(1), r.LiveStats().Skipped
	if !slices.Equal(got, []string{"pick AR 7"}) || skipped[liveUnknown] != 2 || skipped[liveTooLarge] != 1 || int(skipped[liveInvalid]) != len(bad)-3 {
		t.Errorf("got %v, and skipped %v of %d", got, skipped, len(bad))
	}
}

func TestLiveBacklogOfHoursCrowdsOutNoPick(t *testing.T) {
	const hours = 3
	r := newLiveRig(t).run()
	reader := r.open("")
	var want []string
	for second := range hours * 3600 {
		if r.Bus.Publish(liveTrace("AR", second)); second%600 == 0 {
			r.Bus.Publish(livePick(second))
			want = append(want, liveLines("pick AR", second, second+1)...)
		}
	}
	if got := reader.next(len(want)); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	r.await("every trace that the bus took", func(s LiveStats) bool {
		return s.Messages+r.Bus.Stats().Dropped[bus.DropTransient] == uint64(hours*3600+len(want))
	})
	if got, _ := r.open("traces=AR").opening(); len(got) > len(want)+601 {
		t.Errorf("%d messages are kept", len(got))
	}
}

func TestLiveRefusalsSayWhy(t *testing.T) {
	r := newLiveRig(t)
	want := func(query, origin string, status int, cause string) {
		t.Helper()
		options := &websocket.DialOptions{HTTPClient: r.client, HTTPHeader: http.Header{"Origin": {origin}}}
		_, reply, err := websocket.Dial(r.ctx, "ws://console/api/v1/live?"+query, options) //nolint:bodyclose // the library does
		if err == nil || reply == nil {
			t.Fatalf("%s from %q: %v", query, origin, err)
		}
		var answer struct{ Error string }
		if body, _ := io.ReadAll(reply.Body); json.Unmarshal(body, &answer) != nil || reply.StatusCode != status || !strings.Contains(answer.Error, cause) {
			t.Errorf("%s from %q: %d %s", query, origin, reply.StatusCode, body)
		}
	}
	want("", "http://elsewhere.invalid", http.StatusForbidden, "not authorized")
	want("trace=AR", "http://console", http.StatusBadRequest, "no parameter")
	want("traces="+strings.ReplaceAll(strings.Join(liveLines("A", 0, 33), ","), " ", ""), "", http.StatusBadRequest, "the most is 32")
	var last liveReader
	for range maxLiveClients {
		last = r.open("")
	}
	want("", "", http.StatusServiceUnavailable, "256 consoles are open")
	_ = last.CloseNow()
	r.await("a free place", func(s LiveStats) bool { return s.Clients == maxLiveClients-1 && s.Refused == 1 && s.Stalled == 0 })
	r.open("").opening()
}

func TestLiveShutdownWaitsForNoStalledConsole(t *testing.T) {
	r := newLiveRig(t).run()
	r.open("")
	reader := r.open("")
	reader.opening()
	ended := make(chan error)
	go func() {
		var err error
		for err == nil {
			_, _, err = reader.Read(r.ctx)
		}
		ended <- err
	}()
	r.stop()
	if err := <-ended; errors.Is(err, r.ctx.Err()) || r.LiveStats().Clients != 0 || r.LiveStats().Stalled != 0 {
		t.Errorf("the reader ended with %v, leaving %+v", err, r.LiveStats())
	}
	answer := httptest.NewRecorder()
	if r.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/api/v1/live", nil)); answer.Code != http.StatusServiceUnavailable {
		t.Errorf("after the shutdown: %d %s", answer.Code, answer.Body)
	}
}

func TestLiveOutlastsTheServersTimeouts(t *testing.T) {
	const timeout = 100 * time.Millisecond
	r := newLiveRig(t)
	server := httptest.NewUnstartedServer(r.Console)
	server.Config.ReadTimeout, server.Config.WriteTimeout = timeout, timeout
	server.Start()
	defer server.Close()
	// On a busy machine the handshake itself may run into them.
	var conn *websocket.Conn
	for err := io.EOF; err != nil; {
		if conn, _, err = websocket.Dial(r.ctx, server.URL+"/api/v1/live", nil); r.ctx.Err() != nil { //nolint:bodyclose // the library does
			t.Fatal(err)
		}
	}
	time.Sleep(2 * timeout)
	r.give(livePick(1))
	if got := (liveReader{conn, r}).next(1); !slices.Equal(got, []string{"pick AR 1"}) {
		t.Errorf("got %v", got)
	}
	if err := conn.Write(r.ctx, websocket.MessageText, []byte("hello")); err != nil {
		t.Fatal(err)
	}
	if _, _, err := conn.Read(r.ctx); websocket.CloseStatus(err) != websocket.StatusPolicyViolation {
		t.Errorf("a message from the client is answered with %v", err)
	}
}

func TestAStoppedConsoleLeavesNoGoroutine(t *testing.T) {
	r := newLiveRig(t)
	// Goroutines inherit the labels of the one that starts them.
	pprof.Do(r.ctx, pprof.Labels("owner", "stopped console"), func(context.Context) { r.run() })
	labelled := func() bool {
		var profile strings.Builder
		if err := pprof.Lookup("goroutine").WriteTo(&profile, 1); err != nil {
			t.Fatal(err)
		}
		// The embedded server starts goroutines of its own for a connection.
		return slices.ContainsFunc(strings.Split(profile.String(), "\n\n"), func(stack string) bool {
			return strings.Contains(stack, "stopped console") && !strings.Contains(stack, "nats-server")
		})
	}
	if !labelled() {
		t.Fatal("a running console has no goroutine")
	}
	r.stop()
	awaitReview(t, "the goroutines to end", func() bool { return !labelled() })
}
