package main

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

// metrics holds the values of all series, by the name of their gauge or counter.
type metrics map[string][]float64

func scrape(ctx context.Context, address string) (metrics, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+"/metrics", nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(response.Body)
	m := metrics{}
	for name, family := range families {
		for _, series := range family.GetMetric() {
			if labels := series.GetLabel(); !strings.Contains(name, "_dropped_") || len(labels) == 0 || labels[0].GetValue() != "transient" {
				m[name] = append(m[name], series.GetGauge().GetValue()+series.GetCounter().GetValue())
			}
		}
	}
	return m, err
}

func (m metrics) sum(names ...string) (total float64) {
	for _, name := range names {
		for _, value := range m[name] {
			total += value
		}
	}
	return total
}

func (m metrics) most(name string) float64 { return quantile(m[name], 1) }

// losses are the counters by which a daemon could seem fast through doing less than its work.
var losses = []string{
	"rayn_seedlink_dropped_packets_total", "rayn_pipeline_dropped_records_total", "rayn_pipeline_gaps_total", "rayn_pipeline_late_channels_total",
	"rayn_pipeline_detector_failures_total", "rayn_event_dropped_findings_total", "rayn_archive_dropped_records_total",
	"rayn_noise_dropped_records_total", "rayn_history_dropped_messages_total", "rayn_bus_dropped_messages_total", "rayn_state_errors_total",
}

// checkWork wants a daemon to have lost nothing, and to have found things.
func (r *report) checkWork(m metrics) {
	lost := slices.DeleteFunc(slices.Clone(losses), func(name string) bool { return len(m[name]) > 0 && m.sum(name) == 0 })
	for _, name := range lost {
		r.check(name, false, "0", "%.0f", m.sum(name))
	}
	picks, events := m.sum("rayn_picks_total"), m.sum("rayn_events_total")
	r.check("picks, events, tags", picks > 0 && events > 0, "some", "%.0f, %.0f, %.0f", picks, events, m.sum("rayn_tags_total"))
}
