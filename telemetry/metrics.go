package telemetry

import (
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const (
	namespace = "rayn"
	// maxSeries bounds one metric, whose labels may come from whatever a server sends.
	// It has room for the noise of 3,000 channels, at a dozen periods each.
	maxSeries  = 40_000
	maxScrapes = 8
)

// Metrics is a set of metrics that are read from their owners at each scrape, so that the
// code that does the work keeps plain counters and knows nothing of Prometheus.
// It is safe for concurrent use.
type Metrics struct {
	registry *prometheus.Registry
	omitted  prometheus.Counter
}

// Emit reports the value of one series, with a value for each of the metric's labels.
type Emit func(value float64, labelValues ...string)

// NewMetrics returns a set that holds the Go runtime's and the process's own metrics.
func NewMetrics() *Metrics {
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		omitted: prometheus.NewCounter(prometheus.CounterOpts{
			Namespace: namespace,
			Name:      "metric_series_omitted_total",
			Help:      "Series left out of scrapes because their metric had too many.",
		}),
	}
	m.registry.MustRegister(m.omitted, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Counter adds the counter rayn_<name>. Scrapes call read, perhaps several at once. Of the series
// that it emits the first 40,000 are kept. Counter panics if the name is taken.
func (m *Metrics) Counter(name, help string, read func(Emit), labels ...string) {
	m.add(prometheus.CounterValue, name, help, read, labels)
}

// Gauge adds the gauge rayn_<name>, on the terms of Counter.
func (m *Metrics) Gauge(name, help string, read func(Emit), labels ...string) {
	m.add(prometheus.GaugeValue, name, help, read, labels)
}

// Handler serves the metrics to Prometheus. A series in error costs only itself.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError, MaxRequestsInFlight: maxScrapes})
}

func (m *Metrics) add(kind prometheus.ValueType, name, help string, read func(Emit), labels []string) {
	m.registry.MustRegister(&family{prometheus.NewDesc(namespace+"_"+name, help, labels, nil), kind, read, m.omitted})
}

// family is the series of one metric.
type family struct {
	desc    *prometheus.Desc
	kind    prometheus.ValueType
	read    func(Emit)
	omitted prometheus.Counter
}

func (f *family) Describe(out chan<- *prometheus.Desc) { out <- f.desc }

func (f *family) Collect(out chan<- prometheus.Metric) {
	series := 0
	f.read(func(value float64, labelValues ...string) {
		if series++; series > maxSeries {
			f.omitted.Inc()
			return
		}
		valid := make([]string, len(labelValues))
		for i, text := range labelValues {
			valid[i] = strings.ToValidUTF8(text, "?")
		}
		metric, err := prometheus.NewConstMetric(f.desc, f.kind, value, valid...)
		if err != nil {
			metric = prometheus.NewInvalidMetric(f.desc, err)
		}
		out <- metric
	})
}
