package daemon

import (
	"time"

	"rayn/internal/origin"
	"rayn/internal/pipeline"
	"rayn/telemetry"
)

func (d *Daemon) addEventMetrics(m *telemetry.Metrics) {
	stats := d.pipeline.Stats
	perNetwork := func(value func(pipeline.NetworkStats) float64) func(telemetry.Emit) {
		return func(emit telemetry.Emit) {
			for _, network := range stats().Networks {
				emit(value(network), network.Network)
			}
		}
	}
	m.Gauge("network_event_rate_hertz", "Events a second under the network.",
		perNetwork(func(n pipeline.NetworkStats) float64 { return n.RatePerHour / time.Hour.Seconds() }), "network")
	m.Gauge("network_swarm", "1 while a swarm alert is active.",
		perNetwork(func(n pipeline.NetworkStats) float64 { return flag(n.Swarm) }), "network")
	m.Gauge("event_lag_seconds", "The clock less the time up to which picks have been grouped into events.",
		func(emit telemetry.Emit) {
			if to := stats().EventTime; !to.IsZero() {
				emit(time.Since(to).Seconds())
			}
		})
	m.Counter("event_late_findings_total", "Picks and array solutions that came after their time had been grouped into events.",
		func(emit telemetry.Emit) { emit(float64(stats().LateFindings)) })
	m.Counter("event_dropped_findings_total", "Picks and array solutions that found no room to wait for grouping.",
		func(emit telemetry.Emit) { emit(float64(stats().DroppedFindings)) })
	m.Counter("event_skipped_searches_total", "Picks that started no search for an event, as too many came in one second.",
		func(emit telemetry.Emit) { emit(float64(stats().SkippedSearches)) })
}

// addOriginMetrics gives no label to an agency, which is whatever an outsider puts in a subject.
func (d *Daemon) addOriginMetrics(m *telemetry.Metrics) {
	in, poller := &d.origins, d.origins.poller
	m.Counter("origins_received_total", "Outside origins that were read and queued, or refused.", func(emit telemetry.Emit) {
		emit(float64(in.fromBus.Load()), "bus", "queued")
		emit(float64(in.refusedFromBus.Load()), "bus", "refused")
		if poller != nil {
			emit(float64(in.fromService.Load()), "event_service", "queued")
			emit(float64(poller.Stats().Unreadable), "event_service", "refused")
		}
	}, "source", "outcome")
	m.Gauge("origin_queue_length", "Outside origins that wait for the pipeline.",
		func(emit telemetry.Emit) { emit(float64(len(in.queue))) })
	m.Counter("pipeline_origins_total", "Outside origins that the catalogue took as new or changed, or dropped.", func(emit telemetry.Emit) {
		stats := d.pipeline.Stats()
		emit(float64(stats.OriginsTaken), "taken")
		emit(float64(stats.OriginsDropped), "dropped")
	}, "outcome")
}

func addEventServiceMetrics(m *telemetry.Metrics, poller *origin.Poller) {
	counter := func(name, help string, value func(origin.PollerStats) uint64) {
		m.Counter("event_service_"+name, help, func(emit telemetry.Emit) { emit(float64(value(poller.Stats()))) })
	}
	counter("polls_total", "Rounds of requests to the event service.", func(s origin.PollerStats) uint64 { return s.Polls })
	counter("failed_polls_total", "Rounds that were given up.", func(s origin.PollerStats) uint64 { return s.Failures })
	counter("truncated_polls_total", "Rounds that ended at the limit of pages.", func(s origin.PollerStats) uint64 { return s.Truncated })
	counter("requests_total", "HTTP requests to the event service.", func(s origin.PollerStats) uint64 { return s.Requests })
	counter("retries_total", "Requests that repeated one that had failed.", func(s origin.PollerStats) uint64 { return s.Retries })
	m.Gauge("event_service_last_success_timestamp_seconds", "When a round last ended well; 0 until one has.", func(emit telemetry.Emit) {
		emit(float64(max(poller.Stats().LastSuccess.Unix(), 0)))
	})
}
