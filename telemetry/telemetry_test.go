package telemetry

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
)

func TestJSONLogHonoursItsLevel(t *testing.T) {
	var out bytes.Buffer
	log, err := NewLogger(config.Log{Level: "warn", Format: "json"}, &out)
	if err != nil {
		t.Fatal(err)
	}
	log.Info("routine")
	log.Warn("late", zap.Duration("by", 90*time.Second))
	var line struct{ Level, Time, Msg, By string }
	if err := json.Unmarshal(out.Bytes(), &line); err != nil {
		t.Fatalf("%v in %q", err, &out)
	}
	if line.Level != "warn" || line.Msg != "late" || line.By != "1m30s" || !strings.HasSuffix(line.Time, "Z") {
		t.Errorf("logged %+v", line)
	}
}

func TestTextFromDataCannotForgeALogLine(t *testing.T) {
	var out bytes.Buffer
	log, err := NewLogger(config.Default().Log, &out)
	if err != nil {
		t.Fatal(err)
	}
	log.Info("gap", zap.String("channel", "XX.A\nerror forged"))
	if strings.Count(out.String(), "\n") != 1 {
		t.Errorf("logged %q", &out)
	}
}

func scrape(t *testing.T, m *Metrics) string {
	t.Helper()
	reply := httptest.NewRecorder()
	m.Handler().ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if reply.Code != http.StatusOK {
		t.Fatalf("status %d: %s", reply.Code, reply.Body)
	}
	return reply.Body.String()
}

func TestMetricsAreReadAtEachScrape(t *testing.T) {
	m, reads := NewMetrics(), 0.0
	m.Counter("reads_total", "Reads.", func(emit Emit) { reads++; emit(reads) })
	m.Gauge("age_seconds", "Age.", func(emit Emit) { emit(2.5, "XX.\xff"); emit(1, "one", "too many") }, "channel")
	scrape(t, m)
	page := scrape(t, m)
	for _, want := range []string{"# TYPE rayn_reads_total counter\nrayn_reads_total 2\n", `rayn_age_seconds{channel="XX.?"} 2.5`, "go_goroutines"} {
		if !strings.Contains(page, want) {
			t.Errorf("no %q in\n%s", want, page)
		}
	}
}

func TestSeriesAreBounded(t *testing.T) {
	m := NewMetrics()
	m.Gauge("age_seconds", "Age.", func(emit Emit) {
		for i := range maxSeries + 7 {
			emit(0, strconv.Itoa(i))
		}
	}, "channel")
	if got := strings.Count(scrape(t, m), "rayn_age_seconds{"); got != maxSeries {
		t.Errorf("%d series, want %d", got, maxSeries)
	}
	if strings.Contains(scrape(t, m), "rayn_metric_series_omitted_total 0") {
		t.Error("the omitted series were not counted")
	}
}
