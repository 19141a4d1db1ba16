package console

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/health"
	"rayn/internal/noise"
	"rayn/internal/sim"
)

// noiseConsole returns a console whose monitor has heard some of the simulated array, of which keep chooses the channels.
func noiseConsole(t *testing.T, duration time.Duration, keep func(id string) bool) *Console {
	t.Helper()
	s, cfg := sim.Scenario{Seed: 1, Start: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), Duration: duration, RecordSamples: 3000}, config.Default()
	cfg.Arrays = []config.Array{config.NewArray("AR", sim.ArrayGlob)}
	monitor, err := noise.Open(t.TempDir(), cfg, s.Inventory(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	for rec, err := range s.Records() {
		if err == nil && keep(rec.ID) {
			monitor.Add(rec)
		}
	}
	if err := monitor.Close(); err != nil {
		t.Fatal(err)
	}
	return New(Options{Config: cfg, Inventory: s.Inventory(), Log: zap.NewNop(), Noise: monitor, Channels: func() []health.Channel { return nil }})
}

func askNoise(t *testing.T, c *Console, path string, status int) (answer map[string]any) {
	t.Helper()
	w := httptest.NewRecorder()
	c.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/api/v1/"+path, nil))
	if err := json.Unmarshal(w.Body.Bytes(), &answer); err != nil || w.Code != status {
		t.Fatalf("%s: status %d, %v: %s", path, w.Code, err, w.Body)
	}
	return answer
}

func TestNoiseBeforeTheFirstHour(t *testing.T) {
	c := noiseConsole(t, 2*time.Minute, func(string) bool { return true })
	answer := askNoise(t, c, "noise/XX.AR00..HHZ", http.StatusOK)
	periods, low := answer["period_s"].([]any), answer["low_model_db"].([]any)
	if answer["segments"] != 0.0 || answer["latest_length_s"] != 120.0 || len(answer["latest_db"].([]any)) != len(periods) ||
		len(low) != len(periods) || low[0] != nil || low[len(low)-1] == nil {
		t.Errorf("got %v", answer)
	}
	for _, key := range []string{"p50_db", "pdf", "from", "to"} {
		if _, ok := answer[key]; ok {
			t.Errorf("%s is there without a full hour", key)
		}
	}
	thresholds := askNoise(t, c, "thresholds", http.StatusOK)["thresholds"].([]any)
	if len(thresholds) != 4 || thresholds[1].(map[string]any)["site"] != "AR" || thresholds[1].(map[string]any)["distance_km"] != 300.0 {
		t.Errorf("the thresholds are %v", thresholds)
	}
	if text := askNoise(t, c, "noise/XX.NONE..HHZ", http.StatusNotFound)["error"].(string); !strings.Contains(text, "no data") {
		t.Errorf("the error is %q", text)
	}
	askNoise(t, c, "thresholds?site=AR", http.StatusBadRequest)
}

func TestNoisePercentilesOfOneChannel(t *testing.T) {
	c := noiseConsole(t, time.Hour, func(id string) bool { return id == "XX.AR00..HHZ" })
	answer := askNoise(t, c, "noise/XX.AR00..HHZ", http.StatusOK)
	pdf, medians := answer["pdf"].(map[string]any), answer["p50_db"].([]any)
	if answer["segments"] != 1.0 || answer["to"] != "2020-01-01T01:00:00Z" || len(medians) != 121 {
		t.Fatalf("got %v", answer)
	}
	for i, counts := range pdf["counts"].([]any) {
		if bin := int((medians[i].(float64) - pdf["min_db"].(float64)) / pdf["step_db"].(float64)); counts.([]any)[bin] != 1.0 {
			t.Errorf("period %d: the only segment, at %v dB, is not in bin %d", i, medians[i], bin)
		}
	}
	if thresholds, ok := askNoise(t, c, "thresholds", http.StatusOK)["thresholds"].([]any); !ok || len(thresholds) > 0 {
		t.Errorf("one channel gives the thresholds %v", thresholds)
	}
}
