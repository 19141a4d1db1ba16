package daemon

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"io"
	"iter"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/feed"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/sim"
	"rayn/message"
	"rayn/seedlink/mseed"
)

var start = time.Date(2009, 5, 19, 17, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// serve plays records on a SeedLink socket, without pacing, until stop is called or the test ends.
func serve(t *testing.T, records iter.Seq2[mseed.Record, error]) (server config.SeedLink, stop func()) {
	return serveOn(t, must(net.Listen("tcp", "127.0.0.1:0")), records)
}

func serveOn(t *testing.T, listener net.Listener, records iter.Seq2[mseed.Record, error]) (server config.SeedLink, stop func()) {
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- must(feed.New(feed.Source{Records: records}, feed.Options{})).Serve(ctx, listener) }()
	t.Cleanup(func() {
		if err := <-served; err != nil {
			t.Error(err)
		}
	})
	return config.NewSeedLink(listener.Addr().String()), stop
}

// flat yields count one-second records of a channel.
func flat(id string, count int) iter.Seq2[mseed.Record, error] {
	return func(yield func(mseed.Record, error) bool) {
		for i := range count {
			if !yield(mseed.Record{ID: id, Start: start.Add(time.Duration(i) * time.Second), RateHz: 10, Samples: make([]float64, 10)}, nil) {
				return
			}
		}
	}
}

func testOptions(servers ...config.SeedLink) Options {
	cfg := config.Default()
	cfg.SeedLink, cfg.HTTP.Listen, cfg.NATS.Listen = servers, "127.0.0.1:0", "127.0.0.1:0"
	return Options{Config: cfg, Inventory: new(inventory.Inventory), Log: zap.NewNop(), Version: "test"}
}

// running is a daemon under test.
type running struct {
	Addresses
	t      *testing.T
	cancel func()
	// wait returns Run's result.
	wait func() error
}

func run(t *testing.T, d *Daemon) *running {
	t.Helper()
	if d.Config.Data == config.Default().Data {
		d.Config.Data = t.TempDir()
	}
	ctx, cancel := context.WithCancel(t.Context())
	addresses, result := make(chan Addresses), make(chan error)
	go func() { result <- d.Run(ctx, func(at Addresses) error { addresses <- at; return nil }) }()
	r := &running{t: t, cancel: cancel, wait: sync.OnceValue(func() error { return <-result })}
	select {
	case r.Addresses = <-addresses:
	case err := <-result:
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.wait() })
	return r
}

// await fetches a page until its status and text, as in "200 ok", match a pattern, and returns the text.
func (r *running) await(path, pattern string) string {
	r.t.Helper()
	re := regexp.MustCompile(pattern)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		reply, err := http.Get("http://" + r.HTTP + path)
		if err != nil {
			r.t.Fatal(err)
		}
		text := string(must(io.ReadAll(reply.Body)))
		reply.Body.Close()
		if re.MatchString(fmt.Sprint(reply.StatusCode, " ", text)) {
			return text
		}
		if time.Now().After(deadline) {
			r.t.Fatalf("%s never matched %s; last it gave %d\n%s", path, pattern, reply.StatusCode, text)
		}
	}
}

func (r *running) stop() {
	r.t.Helper()
	r.cancel()
	if err := r.wait(); err != nil {
		r.t.Error(err)
	}
}

// faulty is a detector whose every record runs a function first.
type faulty struct {
	onAdd func()
	added atomic.Int64
}

func (f *faulty) Add(mseed.Record, time.Time) {
	f.onAdd()
	f.added.Add(1)
}

func (*faulty) AddOrigin(origin.Origin) {}

func (*faulty) Advance(time.Time) []message.Message { return nil }

func TestMetricsFollowAnArrayAndPassPrometheusLint(t *testing.T) {
	t.Parallel()
	scenario := must(sim.Named("teleseism", 1, start, 110*time.Second))
	server, _ := serve(t, scenario.Records())
	opts := testOptions(server)
	opts.Inventory, opts.Config.Arrays = scenario.Inventory(), []config.Array{config.NewArray("AR", sim.ArrayGlob)}
	r := run(t, must(New(opts)))
	defer r.stop()
	r.await("/metrics", `rayn_bus_published_messages_total\{type="pick"\} [1-9]`)
	r.await("/metrics", `rayn_seedlink_stream_latency_seconds\{channel="XX.AR00..HHZ",server="127.0.0.1:\d+"\} [5-9]\.\d+e\+08`)
	checkMetrics(t, r.await("/metrics", `rayn_fk_timestamp_seconds\{site="AR"\} 1\.242752\d+e\+09`))
}

// checkMetrics wants every metric on a page to pass Prometheus's lint and to be in the manual.
func checkMetrics(t *testing.T, page string) {
	t.Helper()
	if problems := must(promlint.New(strings.NewReader(page)).Lint()); len(problems) > 0 {
		t.Errorf("%+v", problems)
	}
	manual := string(must(os.ReadFile(filepath.Join(fixture.ModuleRoot(t), "docs", "metrics.md"))))
	for _, name := range regexp.MustCompile(`(?m)^# TYPE (rayn_\w+)`).FindAllStringSubmatch(page, -1) {
		if !strings.Contains(manual, "`"+name[1]+"`") {
			t.Errorf("docs/metrics.md does not describe %s", name[1])
		}
	}
}

func TestReadyWhileOneOfSeveralServersIsConnected(t *testing.T) {
	t.Parallel()
	first, stopFirst := serve(t, flat("XX.A..BHZ", 3))
	second, stopSecond := serve(t, flat("XX.B..BHZ", 4))
	second.Protocol = "3"
	r := run(t, must(New(testOptions(first, second))))
	defer r.stop()
	r.await("/metrics", `rayn_seedlink_records_total\{server="`+first.Address+`"\} 3`)
	r.await("/metrics", `rayn_seedlink_records_total\{server="`+second.Address+`"\} 4`)
	stopFirst()
	r.await("/metrics", `rayn_seedlink_connected\{server="`+first.Address+`"\} 0`)
	r.await("/readyz", "^200 ok")
	stopSecond()
	r.await("/readyz", "^503 not connected to any SeedLink server")
	r.await("/healthz", "^200 ok")
}

func TestSeedLinkOverTLSWithItsOwnAuthority(t *testing.T) {
	t.Parallel()
	// The standard library's test server has a certificate for 127.0.0.1 to lend.
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	server, _ := serveOn(t, must(tls.Listen("tcp", "127.0.0.1:0", lender.TLS)), flat("XX.A..BHZ", 3))
	server.TLS.CAFile = filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(server.TLS.CAFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	r := run(t, must(New(testOptions(server))))
	defer r.stop()
	r.await("/metrics", "rayn_pipeline_records_total 3")
}

func TestAStalledPipelineIsUnhealthyAndLosesNoRecord(t *testing.T) {
	t.Parallel()
	const count = queueLimit + 500
	server, _ := serve(t, flat("XX.A..BHZ", count))
	d, resume := must(New(testOptions(server))), make(chan struct{})
	stalled := &faulty{onAdd: func() { <-resume }}
	d.detector, d.health.hangLimit = stalled, 2*time.Second
	r := run(t, d)
	r.await("/metrics", "rayn_record_queue_waits_total [1-9]")
	r.await("/healthz", "^503 the pipeline has hung")
	close(resume)
	r.await("/metrics", fmt.Sprintf(`rayn_seedlink_records_total\S* %d`, count))
	r.await("/healthz", "^200 ok")
	r.stop()
	if added := stalled.added.Load(); added != count {
		t.Errorf("%d of %d records came through", added, count)
	}
}

func TestAHungPipelineCannotBlockTheShutdown(t *testing.T) {
	t.Parallel()
	server, _ := serve(t, flat("XX.A..BHZ", queueLimit+500))
	d, never := must(New(testOptions(server))), make(chan struct{})
	defer close(never)
	d.detector, d.health.hangLimit = &faulty{onAdd: func() { <-never }}, time.Second
	r := run(t, d)
	r.await("/metrics", "rayn_record_queue_waits_total [1-9]")
	r.cancel()
	if err := r.wait(); !strings.Contains(fmt.Sprint(err), "the pipeline hung") {
		t.Errorf("Run returned %v", err)
	}
}

func TestADeadStageEndsTheDaemonRatherThanLeaveItRunningBlind(t *testing.T) {
	t.Parallel()
	server, _ := serve(t, flat("XX.A..BHZ", 1))
	d := must(New(testOptions(server)))
	d.detector = &faulty{onAdd: func() { panic("masked samples") }}
	if err := run(t, d).wait(); !strings.Contains(fmt.Sprint(err), "the pipeline died: masked samples") || d.health.check() == nil {
		t.Errorf("Run returned %v, and the health check %v", err, d.health.check())
	}
}

func TestDefaultStreams(t *testing.T) {
	opts := testOptions()
	check := func(want ...string) {
		t.Helper()
		if got := defaultStreams(opts); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	check()
	opts.Config.Arrays = []config.Array{config.NewArray("A", "xx.a[0-4]*", "*AR")}
	check("*.*", "XX.A?*")
	opts.Inventory = inventory.New([]*inventory.Station{{ID: "XX.BARE"}}, []*inventory.Channel{
		{ID: "XX.OLD..SHZ", RateHz: 50, Start: start, End: start.AddDate(0, 1, 0)},
		{ID: "XX.OLD..SHZ", RateHz: 40, Start: start.AddDate(0, 1, 0), End: start.AddDate(1, 0, 0)},
		{ID: "XX.OLD..LHZ", RateHz: 1},
		{ID: "XX.OLD..HDF", RateHz: 100},
		{ID: "XX.NEW.00.HH1"},
		{ID: "XX.A B..HHZ", RateHz: 100},
	})
	check("XX.BARE", "XX.NEW.00.HH1", "XX.OLD..SHZ")
}
