package daemon

import (
	"maps"
	"runtime"
	"sync"
	"time"

	"rayn/internal/pipeline"
	"rayn/message"
	"rayn/seedlink"
	"rayn/telemetry"
)

func (d *Daemon) metrics() *telemetry.Metrics {
	m := telemetry.NewMetrics()
	m.Gauge("build_info", "Always 1; the labels give the versions.",
		func(emit telemetry.Emit) { emit(1, d.Version, runtime.Version()) }, "version", "goversion")
	m.Gauge("record_queue_length", "Records that wait for the pipeline.",
		func(emit telemetry.Emit) { emit(float64(len(d.records))) })
	m.Counter("record_queue_waits_total", "Times that a SeedLink client had to wait for room in the queue.",
		func(emit telemetry.Emit) { emit(float64(d.queueFull.Load())) })
	d.addServerMetrics(m)
	d.addChannelMetrics(m)
	d.addPipelineMetrics(m)
	d.addFKMetrics(m)
	d.addEventMetrics(m)
	d.addOriginMetrics(m)
	if d.origins.poller != nil {
		addEventServiceMetrics(m, d.origins.poller)
	}
	d.addBusMetrics(m)
	d.addFindingMetrics(m)
	d.addHealthMetrics(m)
	d.addNoiseMetrics(m)
	d.addArchiveMetrics(m)
	d.addHistoryMetrics(m)
	d.addConsoleMetrics(m)
	d.addBackendMetrics(m)
	return m
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

func emitEach[Key ~string](emit telemetry.Emit, counts map[Key]uint64, labels ...string) {
	for key, count := range counts {
		emit(float64(count), append(labels, string(key))...)
	}
}

func (d *Daemon) eachServer(read func(telemetry.Emit, seedlink.Status)) func(telemetry.Emit) {
	clients := d.clients
	return func(emit telemetry.Emit) {
		for _, client := range clients {
			read(emit, client.Status())
		}
	}
}

func (d *Daemon) addServerMetrics(m *telemetry.Metrics) {
	perServer := func(value func(seedlink.Status) float64) func(telemetry.Emit) {
		return d.eachServer(func(emit telemetry.Emit, s seedlink.Status) { emit(value(s), s.Address) })
	}
	m.Gauge("seedlink_connected", "1 while connected to the server.",
		perServer(func(s seedlink.Status) float64 { return flag(s.Connected) }), "server")
	m.Counter("seedlink_reconnects_total", "Attempts to connect after the first.",
		perServer(func(s seedlink.Status) float64 { return float64(s.Reconnects) }), "server")
	m.Counter("seedlink_received_bytes_total", "Bytes read from the server.",
		perServer(func(s seedlink.Status) float64 { return float64(s.Bytes) }), "server")
	m.Counter("seedlink_records_total", "Records passed on to the pipeline.",
		perServer(func(s seedlink.Status) float64 { return float64(s.Packets) }), "server")
	m.Gauge("seedlink_refused_stations", "Stations that the server refused.",
		perServer(func(s seedlink.Status) float64 { return float64(len(s.Refused)) }), "server")
	m.Gauge("seedlink_missing_streams", "Streams that were asked for and have never come.",
		perServer(func(s seedlink.Status) float64 { return float64(len(s.NeverSeen)) }), "server")
	m.Counter("seedlink_dropped_packets_total", "Packets that were not passed on.",
		d.eachServer(func(emit telemetry.Emit, s seedlink.Status) {
			for _, reason := range []seedlink.DropReason{
				seedlink.DropRepeat, seedlink.DropUnwanted, seedlink.DropNoSamples, seedlink.DropDamaged, seedlink.DropUnknownFormat,
			} {
				s.Dropped[reason] += 0 // so that the first drop shows as an increase
			}
			emitEach(emit, s.Dropped, s.Address)
		}), "server", "reason")
}

func (d *Daemon) addChannelMetrics(m *telemetry.Metrics) {
	m.Gauge("seedlink_stream_age_seconds", "Time since the channel's latest record arrived.",
		d.eachServer(func(emit telemetry.Emit, s seedlink.Status) {
			for _, channel := range s.Streams {
				emit(channel.Age.Seconds(), s.Address, channel.ID)
			}
		}), "server", "channel")
	m.Gauge("seedlink_stream_latency_seconds", "The clock less the end of the channel's latest record.",
		d.eachServer(func(emit telemetry.Emit, s seedlink.Status) {
			for _, channel := range s.Streams {
				if !channel.End.IsZero() {
					emit(time.Since(channel.End).Seconds(), s.Address, channel.ID)
				}
			}
		}), "server", "channel")
}

func (d *Daemon) addPipelineMetrics(m *telemetry.Metrics) {
	stats := d.pipeline.Stats
	m.Counter("pipeline_records_total", "Records that reached the pipeline.",
		func(emit telemetry.Emit) { emit(float64(stats().Records)) })
	m.Counter("pipeline_dropped_records_total", "Records that were not used, or not in full.",
		func(emit telemetry.Emit) { emitEach(emit, stats().Dropped) }, "reason")
	m.Counter("pipeline_gaps_total", "Breaks in channels.",
		func(emit telemetry.Emit) { emit(float64(stats().Gaps)) })
	m.Counter("pipeline_clock_steps_total", "Jumps of a channel back in time.",
		func(emit telemetry.Emit) { emit(float64(stats().ClockSteps)) })
	m.Counter("pipeline_late_channels_total", "Times that a site went on without a late channel.",
		func(emit telemetry.Emit) { emit(float64(stats().LeftOut)) })
	m.Counter("pipeline_detector_failures_total", "Times that a site's detector, or the catalogue, was started again after a fault in the code.",
		func(emit telemetry.Emit) { emit(float64(stats().Failures)) })
	perSite := func(value func(pipeline.SiteStats) float64) func(telemetry.Emit) {
		return func(emit telemetry.Emit) {
			for _, site := range stats().Sites {
				emit(value(site), site.Site)
			}
		}
	}
	m.Gauge("site_lag_seconds", "The clock less the time of the newest sample processed.",
		perSite(func(s pipeline.SiteStats) float64 { return time.Since(s.DataTime).Seconds() }), "site")
	m.Gauge("site_channels", "Components that had data at that time.",
		perSite(func(s pipeline.SiteStats) float64 { return float64(s.Channels) }), "site")
}

func (d *Daemon) addBusMetrics(m *telemetry.Metrics) {
	m.Gauge("bus_connected", "1 while connected to NATS.",
		func(emit telemetry.Emit) { emit(flag(d.bus.Stats().Connected)) })
	m.Gauge("bus_queue_length", "Messages that the stream has yet to acknowledge.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Stats().Queued)) })
	m.Counter("bus_published_messages_total", "Messages published.",
		func(emit telemetry.Emit) { emitEach(emit, d.bus.Stats().Published) }, "type")
	m.Counter("bus_dropped_messages_total", "Messages that were never published.",
		func(emit telemetry.Emit) { emitEach(emit, d.bus.Stats().Dropped) }, "reason")
	m.Counter("bus_duplicate_messages_total", "Messages that the stream already held.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Stats().Duplicates)) })
	m.Counter("bus_retries_total", "Attempts to publish that failed and were repeated.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Stats().Retries)) })
	m.Gauge("bus_stream_unreadable", "1 while the account may not read the stream back.",
		func(emit telemetry.Emit) { emit(flag(d.bus.Stats().Blind)) })
	m.Gauge("outbox_bytes", "Size of the messages in the outbox.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Stats().Outbox.Bytes)) })
	m.Gauge("outbox_limit_bytes", "The outbox's bound.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Stats().Outbox.LimitBytes)) })
	m.Gauge("outbox_failing", "1 while the outbox cannot be written.",
		func(emit telemetry.Emit) { emit(flag(d.bus.Stats().Outbox.Failing)) })
	m.Counter("outbox_disk_errors_total", "Failures to write the outbox.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Stats().Outbox.DiskErrors)) })
	m.Counter("outbox_damage_total", "Torn or damaged parts of the outbox's files that were passed over.",
		func(emit telemetry.Emit) { emit(float64(d.bus.Stats().Outbox.Damaged)) })
	d.addLeaseMetrics(m)
}

// newestFK keeps each array's latest FK window. It is safe for concurrent use.
type newestFK struct {
	mu     sync.Mutex
	bySite map[string]message.FK
}

func (n *newestFK) set(fk *message.FK) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.bySite == nil {
		n.bySite = make(map[string]message.FK)
	}
	n.bySite[fk.Site] = *fk
}

func (n *newestFK) all() map[string]message.FK {
	n.mu.Lock()
	defer n.mu.Unlock()
	return maps.Clone(n.bySite)
}

func (d *Daemon) addFKMetrics(m *telemetry.Metrics) {
	gauge := func(name, help string, value func(message.FK) *float64) {
		m.Gauge("fk_"+name, help+" of the array's newest FK window.", func(emit telemetry.Emit) {
			for site, fk := range d.newestFK.all() {
				if x := value(fk); x != nil {
					emit(*x, site)
				}
			}
		}, "site")
	}
	gauge("backazimuth_degrees", "Back-azimuth", func(fk message.FK) *float64 { return fk.BackazimuthDeg })
	gauge("slowness_seconds_per_meter", "Slowness", func(fk message.FK) *float64 { return new(fk.SlownessSKm / 1000) })
	gauge("semblance_ratio", "Semblance", func(fk message.FK) *float64 { return &fk.Semblance })
	gauge("channels", "Number of channels", func(fk message.FK) *float64 { return new(float64(fk.Channels)) })
	gauge("timestamp_seconds", "Start", func(fk message.FK) *float64 { return new(float64(fk.Time.UnixMilli()) / 1000) })
}
