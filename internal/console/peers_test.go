package console

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/export"
	"rayn/internal/health"
	"rayn/internal/inventory"
	"rayn/internal/peer"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// running is a console between the start and the end of its Run.
type running struct {
	reviewDesk
	halt func()
}

func startConsole(t *testing.T, opts Options) running {
	t.Helper()
	c := New(opts)
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan error)
	go func() { result <- c.Run(ctx) }()
	halt := sync.OnceFunc(func() {
		cancel()
		if err := <-result; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(halt)
	return running{reviewDesk{Console: c}, halt}
}

// startViewer runs a console that has no sites, with the NATS server that the others share.
func startViewer(t *testing.T) running {
	t.Helper()
	empty := archivedConsole(t, new(inventory.Inventory), func(func(mseed.Record, error) bool) {}, nil)
	opts := openReviewDesk(t, t.TempDir(), "").Options
	opts.Inventory, opts.Archive, opts.Channels = empty.Inventory, empty.Archive, empty.Channels
	opts.Noise = noiseConsole(t, time.Second, func(string) bool { return false }).Noise
	return startConsole(t, opts)
}

// join starts a console with the data of another, and a connection of its own. It has had data of the channels until a time.
func (viewer running) join(t *testing.T, name string, data *Console, until time.Time, channels ...string) running {
	t.Helper()
	opts := data.Options
	opts.Bus, opts.Peers = openReviewDesk(t, t.TempDir(), viewer.Bus.Address()).Bus, peer.NewRoster(name)
	opts.Sites = export.NewSites(opts.Config, opts.Inventory)
	opts.Channels = func() (states []health.Channel) {
		for _, id := range channels {
			states = append(states, health.Channel{ID: id, Site: "AR", End: until})
		}
		return states
	}
	known := len(viewer.Peers.Others(time.Now()))
	joined := startConsole(t, opts)
	awaitReview(t, "the viewer to learn of "+name, func() bool { return len(viewer.Peers.Others(time.Now())) > known })
	return joined
}

func (viewer running) siteNames(t *testing.T) (names []string) {
	var setup setupReply
	viewer.get(t, "setup", &setup)
	for _, s := range setup.Sites {
		names = append(names, s.Name)
	}
	return names
}

func (viewer running) channelLines(t *testing.T) (lines string) {
	var reply channelsReply
	viewer.get(t, "channels", &reply)
	for _, c := range reply.Channels {
		lines += fmt.Sprintf("[%s %s %t]", c.Channel, c.End.Format("04:05"), c.Unreachable)
	}
	return lines
}

func sameAnswer(t *testing.T, got, want *httptest.ResponseRecorder, status int) {
	t.Helper()
	if got.Code != status || want.Code != status || !bytes.Equal(got.Body.Bytes(), want.Body.Bytes()) || fmt.Sprint(got.Header()) != fmt.Sprint(want.Header()) {
		t.Errorf("got %d %v %.200q\nwant %d %v %.200q", got.Code, got.Header(), got.Body, want.Code, want.Header(), want.Body)
	}
}

func TestAConsoleWithNoSitesWorksOnThoseOfOthers(t *testing.T) {
	t.Parallel()
	viewer, data := startViewer(t), archivedWaves(t, nil)
	data.Noise = noiseConsole(t, 2*time.Minute, func(id string) bool { return strings.HasSuffix(id, "Z") }).Noise
	active := viewer.join(t, "active", data, archivedAt(30), "XX.AR00..HHZ", "XX.AR11..HHZ")
	standby := viewer.join(t, "standby", data, archivedAt(20), "XX.AR00..HHZ", "XX.AR12..HHZ")

	if got := viewer.siteNames(t); !slices.Equal(got, []string{"AR"}) {
		t.Errorf("the sites are %v", got)
	}
	if got, want := viewer.channelLines(t), "[XX.AR00..HHZ 59:30 false][XX.AR11..HHZ 59:30 false][XX.AR12..HHZ 59:20 false]"; got != want {
		t.Errorf("the channels are %s, want %s", got, want)
	}
	for _, path := range []string{"noise/XX.AR00..HHZ", "thresholds"} {
		sameAnswer(t, viewer.ask(http.MethodGet, path, ""), reviewDesk{Console: data}.ask(http.MethodGet, path, ""), http.StatusOK)
	}
	compare := func(route, site string, fromS, lengthS float64, more string, status int) {
		t.Helper()
		sameAnswer(t, askArchive(viewer.Console, route, site, fromS, lengthS, more), askArchive(data, route, site, fromS, lengthS, more), status)
	}
	compare("waveforms", "AR", 55, 10, onsetParameter(60), http.StatusOK)
	compare("waveforms", "XX.AR00", 55, 10, "", http.StatusOK)
	compare("waveforms", "AR", 55, 10, "band_hz=5,1", http.StatusBadRequest)
	compare("miniseed", "AR", 0.25, 99.5, "", http.StatusOK)
	compare("miniseed", "AR", 5000, 10, "", http.StatusNotFound)

	pick := &message.Pick{Header: liveHeader(message.TypePick, "AR", 0)}
	viewer.send(t, pick)
	for _, path := range []string{"messages/" + pick.ID + "/quakeml", "messages?type=pick&format=csv"} {
		owner := reviewDesk{Console: New(Options{Config: data.Config, Sites: active.Sites, Bus: viewer.Bus, History: viewer.History})}
		sameAnswer(t, viewer.ask(http.MethodGet, path, ""), owner.ask(http.MethodGet, path, ""), http.StatusOK)
	}
	for _, path := range []string{"/api/v1/picks/" + pick.ID + "/revisions", "/api/v1/setup", "/api/v1/live", "/api/v1/messages"} {
		_, err := peer.Read(t.Context(), viewer.Bus, viewer.Peers.Others(time.Now())[0].ID, path, 1000)
		if err == nil || !strings.HasSuffix(err.Error(), "is not served over NATS") {
			t.Errorf("%s over NATS gave %v", path, err)
		}
	}

	// Either of the two may be the one that is asked first.
	for _, one := range []*running{&active, &standby} {
		one.halt()
		compare("miniseed", "XX.AR00", 50, 10, "", http.StatusOK)
		*one = startConsole(t, one.Options)
		awaitReview(t, "its return", func() bool { return !strings.Contains(viewer.channelLines(t), "true") })
	}
	active.halt()
	if got, want := viewer.channelLines(t), "[XX.AR00..HHZ 59:20 false][XX.AR11..HHZ 00:00 true][XX.AR12..HHZ 59:20 false]"; got != want {
		t.Errorf("with the standby alone the channels are %s, want %s", got, want)
	}
	standby.halt()
	for _, route := range []string{"waveforms", "miniseed"} {
		if w := askArchive(viewer.Console, route, "AR", 50, 10, ""); w.Code != http.StatusServiceUnavailable || !strings.Contains(w.Body.String(), "AR is at the daemon ") {
			t.Errorf("%s with no daemon gave %d %.200s", route, w.Code, w.Body)
		}
	}
	// The viewer's own reload loses nothing of them.
	viewer.halt()
	viewer = startConsole(t, viewer.Options)
	awaitReview(t, "the site to be unreachable", func() bool { return viewer.LiveStats().UnreachableSites == 1 })
	if status := lockedStatus(viewer.hub); !bytes.Contains(status, []byte(`"sites":["AR"]}]`)) || !slices.Equal(viewer.siteNames(t), []string{"AR"}) {
		t.Errorf("the status is %s, and the sites are %v", status, viewer.siteNames(t))
	}
}

func TestANetworkInPartsIsDownloadedWholeAndAReloadChangesTheSites(t *testing.T) {
	t.Parallel()
	viewer := startViewer(t)
	s := sim.Scenario{Seed: 1, Start: archivedFrom, Duration: 4 * time.Second}
	var want []byte
	var last running
	for _, station := range []string{"XX.AR00", "XX.AR11"} {
		epoch, _ := s.Inventory().Station(station, time.Time{})
		data := archivedConsole(t, inventory.New([]*inventory.Station{epoch}, nil), s.Records(), func(rec *mseed.Record) bool { return strings.HasPrefix(rec.ID, station) })
		data.Config.Arrays, data.NetworkOf = nil, map[string]string{station: "XX"}
		want = append(want, askArchive(data, "miniseed", "XX", 0, 4, "").Body.Bytes()...)
		last = viewer.join(t, station, data, archivedAt(4), station+"..HHZ")
	}
	for _, c := range []*Console{viewer.Console, last.Console} {
		awaitReview(t, "all the sites", func() bool { return len(c.directory().Sites) == 3 })
		if got := askArchive(c, "miniseed", "XX", 0, 4, ""); got.Code != http.StatusOK || !bytes.Equal(got.Body.Bytes(), want) {
			t.Errorf("got %d with %d bytes of %d", got.Code, got.Body.Len(), len(want))
		}
	}

	before := viewer.directory().Revision
	last.halt()
	opts := last.Options
	opts.Inventory, opts.NetworkOf, opts.Channels = inventory.New([]*inventory.Station{{ID: "YY.NEW"}}, nil), nil, viewer.Channels
	startConsole(t, opts)
	awaitReview(t, "the new sites", func() bool { return slices.Equal(viewer.siteNames(t), []string{"XX", "XX.AR00", "YY.NEW"}) })
	after := viewer.directory().Revision
	awaitReview(t, "the status to tell of them", func() bool { return after != before && bytes.Contains(lockedStatus(viewer.hub), []byte(after)) })
}

func lockedStatus(h *hub) []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.status(time.Now())
}

// The other daemon is a plain NATS client, which speaks version 1 as docs/cluster.md has it.
func TestAFaultyDaemonCostsOnlyItsOwnSites(t *testing.T) {
	t.Parallel()
	viewer := startViewer(t)
	conn, err := nats.Connect(viewer.Bus.Address(), nats.Timeout(reviewPatience))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	const ok = `{"version":1,"status":200}` + "\n"
	answers := map[string]string{
		"/card":                 ok + `{"sites":[{"name":"AR","kind":"array","stations":["XX.A"]}],"stations":[{"id":"XX.A"}],"channels":[{"id":"XX.A..HHZ","site":"AR","fed":true}]}`,
		"/api/v1/noise/XX.A..a": ok + "<script>",
		"/api/v1/noise/XX.A..b": `{"version":1,"status":401}` + "\n" + `{"error":"<b>"}`,
		"/api/v1/noise/XX.A..c": `{"version":2,"status":200}` + "\n{}",
		"/api/v1/noise/XX.A..d": `{"version":1,"status":302}` + "\n{}",
	}
	_, err = conn.Subscribe("_INBOX.end", func(m *nats.Msg) { _ = m.Respond(nil) })
	if err == nil {
		_, err = conn.Subscribe("raynconsole.ask.odd", func(m *nats.Msg) {
			var request struct{ Get string }
			if json.Unmarshal(m.Data, &request) == nil && answers[request.Get] != "" {
				_ = conn.PublishRequest(m.Reply, "_INBOX.end", []byte(answers[request.Get]))
			}
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	greet := func() {
		_ = conn.Publish("raynconsole.hello", []byte(`{"version":2,"id":"odd","name":"later","card":"a"}`))
		_ = conn.Publish("raynconsole.hello", []byte(`{"version":1,"id":"odd","name":"odd","card":"a"}`))
	}
	awaitReview(t, "its site", func() bool { greet(); return len(viewer.siteNames(t)) == 1 })
	for channel, want := range map[string]string{
		"a": "and its answer is not JSON", "b": `which says: \u003cb\u003e`, "c": "and its answer is not of version 1", "d": "and its answer has status 302",
	} {
		greet()
		w := viewer.ask(http.MethodGet, "noise/XX.A.."+channel, "")
		if w.Code != http.StatusServiceUnavailable || w.Header().Get("Content-Type") != "application/json" || !strings.Contains(w.Body.String(), "the daemon odd, "+want) {
			t.Errorf("%s: got %d %s, want %s", channel, w.Code, w.Body, want)
		}
	}
	if got := viewer.channelLines(t); got != "[XX.A..HHZ 00:00 true]" {
		t.Errorf("while it hangs the channels are %s", got)
	}
}

func TestALongListIsCompressedOnlyForThoseWhoAsk(t *testing.T) {
	channels := make([]health.Channel, 1000)
	c := New(Options{Config: config.Default(), Log: zap.NewNop(), Channels: func() []health.Channel { return channels }})
	for encodings, packed := range map[string]bool{"br, gzip": true, "gzip;q=0": false, "": false} {
		r, w := httptest.NewRequest(http.MethodGet, channelsPath, nil), httptest.NewRecorder()
		r.Header.Set("Accept-Encoding", encodings)
		c.ServeHTTP(w, r)
		var body io.Reader = w.Body
		var err error
		if packed {
			if body, err = gzip.NewReader(body); err != nil {
				t.Fatal(err)
			}
		}
		var reply channelsReply
		if err = json.NewDecoder(body).Decode(&reply); err != nil || len(reply.Channels) != len(channels) || packed != (w.Header().Get("Content-Encoding") == "gzip") {
			t.Errorf("%q gave %d channels, %v, %v", encodings, len(reply.Channels), w.Header(), err)
		}
	}
}
