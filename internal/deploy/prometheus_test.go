package deploy

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	natsserver "github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/bus/natstest"
	"rayn/internal/daemon"
	"rayn/internal/feed"
	"rayn/internal/sim"
	"rayn/seedlink/mseed"
)

const (
	token = "the-token-of-this-test"
	// patience is for a machine that runs many other tests meanwhile.
	patience = 4 * time.Minute
)

// startDaemon plays, without pacing, enough of the demo for a first noise spectrum. One element dies on the way.
func startDaemon(t *testing.T) (address string) {
	scenario := sim.Demo(time.Now().UTC().Add(-time.Hour).Truncate(time.Hour))
	scenario.Duration = 16 * time.Minute
	records := func(yield func(mseed.Record, error) bool) {
		for rec, err := range scenario.Records() {
			if (!strings.HasPrefix(rec.ID, "XX.AR11.") || rec.Start.Sub(scenario.Start) < 2*time.Minute) && !yield(rec, err) {
				return
			}
		}
	}
	server, listener := must(feed.New(feed.Source{Records: records}, feed.Options{})), must(net.Listen("tcp", "127.0.0.1:0"))
	noEvents := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }))
	t.Cleanup(noEvents.Close)

	cfg := config.Default()
	// Only a daemon on an external server has leases.
	cfg.NATS.URL = config.Secret(natstest.Start(t, natsserver.Options{StoreDir: t.TempDir()}).ClientURL())
	cfg.Data, cfg.HTTP = t.TempDir(), config.HTTP{Listen: "127.0.0.1:0", Token: token}
	cfg.SeedLink, cfg.Arrays = []config.SeedLink{config.NewSeedLink(listener.Addr().String())}, []config.Array{config.NewArray("AR", sim.ArrayGlob)}
	cfg.EventService.URL = noEvents.URL + "/query"
	d := must(daemon.New(daemon.Options{Config: cfg, Inventory: scenario.Inventory(), Log: zap.NewNop(), Version: "test"}))

	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	listening := make(chan string, 1)
	running.Go(func() { _ = server.Serve(t.Context(), listener) }) // a failure shows as missing data
	running.Go(func() {
		defer close(listening)
		if err := d.Run(t.Context(), func(at daemon.Addresses) error { listening <- at.HTTP; return nil }); err != nil {
			t.Error(err)
		}
	})
	if address = <-listening; address == "" {
		t.FailNow()
	}
	return address
}

// startPrometheus runs the shipped configuration, changed only in its pace and in where it finds things.
func startPrometheus(t *testing.T, target string) (address string) {
	dir := t.TempDir()
	write := func(name, text string) string {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(dir, name)
	}
	write("rules.yml", read(t, "prometheus/rules.yml"))
	settings := write("prometheus.yml", strings.NewReplacer("15s", "2s", "rayn:8080", target, "/run/secrets/rayn_token", write("token", token+"\n")).
		Replace(read(t, "prometheus/prometheus.yml")))
	promtool(t, nil, "check", "config", settings)

	log := must(os.Create(filepath.Join(dir, "log")))
	defer log.Close()
	cmd := exec.CommandContext(t.Context(), program(t, "prometheus"),
		"--config.file="+settings, "--storage.tsdb.path="+filepath.Join(dir, "data"), "--web.listen-address=127.0.0.1:0")
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the test's context has killed it
	await(t, func() (missing []string) {
		text := string(must(os.ReadFile(log.Name())))
		if found := regexp.MustCompile(`msg="Listening on".* address=(\S+)\s`).FindStringSubmatch(text); found != nil {
			address = found[1]
			return nil
		}
		return []string{"Prometheus does not listen:", text}
	})
	return address
}

// await fails if something is still missing when patience runs out.
func await(t *testing.T, check func() (missing []string)) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(500 * time.Millisecond) {
		missing := check()
		if len(missing) == 0 {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(strings.Join(missing, "\n"))
		}
	}
}

func get(ctx context.Context, address string) []byte {
	request := must(http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address, nil))
	request.Header.Set("Authorization", "Bearer "+token)
	reply := must(http.DefaultClient.Do(request)) //nolint:bodyclose // it cannot see through must
	defer reply.Body.Close()
	return must(io.ReadAll(reply.Body))
}

// answer returns the label sets that a query gives now, or why it gives none that have a number.
func answer(ctx context.Context, prometheus, query string) (labels []map[string]string, err error) {
	var reply struct {
		Data struct {
			Result []struct {
				Metric map[string]string
				Value  [2]any
			}
		}
	}
	body := get(ctx, prometheus+"/api/v1/query?query="+url.QueryEscape(query))
	if json.Unmarshal(body, &reply) == nil {
		for _, series := range reply.Data.Result {
			if series.Value[1] != "NaN" {
				labels = append(labels, series.Metric)
			}
		}
	}
	if len(labels) == 0 {
		return nil, fmt.Errorf("%s gives %s", query, body)
	}
	return labels, nil
}

// need is a query, with the labels that the dashboard takes from its answer.
type need struct {
	query  string
	labels []string
}

// dashboardNeeds returns the queries of the panels and of the variables, with the variables at their defaults.
func dashboardNeeds(t *testing.T) (needs []need) {
	var dashboard struct {
		Panels []struct {
			Type, Title string
			Targets     []struct{ Expr, LegendFormat string }
		}
		Templating struct {
			List []struct {
				Name, Type, Query, AllValue string
				Current                     struct{ Value string }
			}
		}
	}
	if err := json.Unmarshal([]byte(read(t, "grafana/dashboards/rayn.json")), &dashboard); err != nil {
		t.Fatal(err)
	}
	defaults := []string{"$__rate_interval", "1m"}
	for _, v := range dashboard.Templating.List {
		if v.Type == "query" {
			defaults = append(defaults, "$"+v.Name, strings.Replace(v.Current.Value, "$__all", v.AllValue, 1))
			parts := regexp.MustCompile(`^label_values\((.*), (\w+)\)$`).FindStringSubmatch(v.Query)
			needs = append(needs, need{parts[1], parts[2:]})
		}
	}
	for _, panel := range dashboard.Panels {
		if len(panel.Targets) == 0 && panel.Type != "row" {
			t.Errorf("the panel %q has no query", panel.Title)
		}
		for _, target := range panel.Targets {
			n := need{query: target.Expr}
			for _, label := range regexp.MustCompile(`\{\{(\w+)\}\}`).FindAllStringSubmatch(target.LegendFormat, -1) {
				n.labels = append(n.labels, label[1])
			}
			needs = append(needs, n)
		}
	}
	for i := range needs {
		needs[i].query = strings.NewReplacer(defaults...).Replace(needs[i].query)
	}
	return needs
}

func TestPrometheusScrapesTheDaemonAndAnswersEveryQuery(t *testing.T) {
	program(t, "prometheus")
	rayn := startDaemon(t)
	prometheus := startPrometheus(t, rayn)

	needs := dashboardNeeds(t)
	if len(needs) < 40 {
		t.Errorf("found only %d queries in the dashboard", len(needs))
	}
	// The rules' own tests feed them made-up series, so only this shows that the daemon has the ones that they read.
	for _, r := range rules(t) {
		for _, selector := range regexp.MustCompile(`rayn_\w+(\{[^}]*\})?`).FindAllString(r.Expr, -1) {
			needs = append(needs, need{query: selector})
		}
	}
	for _, counter := range []string{"detections", "picks", "events", "tags", "faults", "archive_records", "history_messages"} {
		needs = append(needs, need{query: "rayn_" + counter + "_total > 0"})
	}
	await(t, func() (missing []string) {
		needs = slices.DeleteFunc(needs, func(n need) bool {
			series, err := answer(t.Context(), prometheus, n.query)
			if err == nil && slices.ContainsFunc(n.labels, func(label string) bool { return series[0][label] == "" }) {
				err = fmt.Errorf("%s gives %v, which lacks one of %v", n.query, series[0], n.labels)
			}
			if err != nil {
				missing = append(missing, err.Error())
			}
			return err == nil
		})
		return missing
	})

	page := get(t.Context(), rayn+"/metrics")
	promtool(t, page, "check", "metrics")
	manual := read(t, "../docs/metrics.md")
	for _, name := range regexp.MustCompile(`(?m)^# TYPE (rayn_\w+)`).FindAllSubmatch(page, -1) {
		if !strings.Contains(manual, "`"+string(name[1])+"`") {
			t.Errorf("docs/metrics.md does not describe %s", name[1])
		}
	}
	if strings.Contains(string(page), token) {
		t.Error("the metrics hold the token")
	}
}
