package daemon

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"rayn/config"
	"rayn/internal/sim"
)

func (r *running) ask(method, path string, headers map[string]string) (answer string, header http.Header) {
	request := must(http.NewRequestWithContext(r.t.Context(), method, "http://"+r.HTTP+path, nil))
	for name, value := range headers {
		request.Header.Set(name, value)
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		r.t.Fatal(err)
	}
	defer reply.Body.Close()
	return fmt.Sprint(reply.StatusCode, " ", string(must(io.ReadAll(reply.Body)))), reply.Header
}

func TestWithATokenOnlyPagesAndProbesAreOpen(t *testing.T) {
	t.Parallel()
	const token = "a-token-for-the-daemon"
	// The server never answers, so the daemon is never ready.
	mute := must(net.Listen("tcp", "127.0.0.1:0"))
	defer mute.Close()
	opts := testOptions(config.NewSeedLink(mute.Addr().String()))
	core, logged := observer.New(zap.DebugLevel)
	opts.Config.HTTP.Token, opts.Config.NATS.Token, opts.Log = token, token, zap.New(core)
	r := run(t, must(New(opts)))

	for route, want := range map[string][2]string{
		"GET /":                          {"200", "200"},
		"GET /healthz":                   {"200 ok", "200 ok"},
		"GET /readyz":                    {"503 failing", "503 not connected to any SeedLink"},
		"GET /metrics":                   {"401", "200"},
		"GET /api/v1/setup":              {"401", "200"},
		"GET /api/v1/channels":           {"401", "200"},
		"GET /api/v1/messages":           {"401", "200"},
		"GET /api/v1/miniseed":           {"401", "400"},
		"GET /api/v1/live":               {"401", "426"},
		"GET /x/../api/v1/setup":         {"401", "200"},
		"GET /api/v1/setup?token=x":      {"401", "400"},
		"GET /api/v2/nothing":            {"401", `404 {"error"`},
		"GET /%2e%2e/pages.go":           {"404", "404"},
		"POST /api/v1/picks/x/revisions": {"401", "415"},
		"POST /":                         {"405", "405"},
	} {
		method, path, _ := strings.Cut(route, " ")
		for i, headers := range []map[string]string{nil, {"Authorization": "Bearer " + token}} {
			if got, _ := r.ask(method, path, headers); !strings.HasPrefix(got, want[i]) || strings.Contains(got, token) {
				t.Errorf("%s with %v gave %.200s, want %s", route, headers, got, want[i])
			}
		}
	}
	r.stop()
	for _, entry := range logged.All() {
		if line := fmt.Sprint(entry.Message, entry.ContextMap()); strings.Contains(line, token) {
			t.Errorf("the log holds the token: %s", line)
		}
	}
}

func TestPagesAreConfinedAndRevalidated(t *testing.T) {
	t.Parallel()
	r := run(t, must(New(testOptions())))
	defer r.stop()
	_, header := r.ask(http.MethodGet, "/", nil)
	if !strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'self'") || !strings.HasPrefix(header.Get("Content-Type"), "text/html") {
		t.Errorf("the page came with %v", header)
	}
	if got, _ := r.ask(http.MethodGet, "/", map[string]string{"If-None-Match": header.Get("ETag")}); got != "304 " {
		t.Errorf("an unchanged page gave %.100s", got)
	}
}

func TestSetupListsArraysNetworksAndStationsThatOnlySendData(t *testing.T) {
	t.Parallel()
	server, _ := serve(t, flat("YY.NEW..HHZ", 3))
	server.Streams = []string{"YY.*"}
	opts := testOptions(server)
	opts.Inventory, opts.Config.Arrays = sim.Demo(start).Inventory(), []config.Array{config.NewArray("AR", sim.ArrayGlob)}
	opts.Config.Network.Groups = []config.StationGroup{{Name: "LN", Stations: []string{"XX.LN*"}}}
	r := run(t, must(New(opts)))
	defer r.stop()
	r.await("/api/v1/setup", `"can_edit":true,"has_token":false,"sites":\[\{"name":"AR","kind":"array","latitude":23\.\d+,"longitude":45\.\d+,"stations":\["XX.AR00",`+
		`.*\{"name":"LN","kind":"network","latitude":25\..*\{"name":"YY.NEW","kind":"station","stations":\["YY.NEW"\]\}.*\{"id":"YY.NEW"\}`)
	r.await("/api/v1/channels", `\{"channel":"YY.NEW..HHZ","site":"YY.NEW","rate_hz":\d+,"end":"2009-[^"]+Z","latency_s":\d{9}`)
}
