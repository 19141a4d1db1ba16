package daemon

import (
	"rayn/internal/archive"
	"rayn/internal/console"
	"rayn/internal/history"
	"rayn/telemetry"
)

// figures adds the metrics that are read from one part's statistics.
type figures[Stats any] struct {
	metrics *telemetry.Metrics
	prefix  string
	read    func() Stats
}

func (f figures[Stats]) gauge(name, help string, value func(Stats) float64) {
	f.metrics.Gauge(f.prefix+name, help, func(emit telemetry.Emit) { emit(value(f.read())) })
}

func (f figures[Stats]) counter(name, help string, value func(Stats) uint64) {
	f.metrics.Counter(f.prefix+name, help, func(emit telemetry.Emit) { emit(float64(value(f.read()))) })
}

func (f figures[Stats]) reasons(name, help string, counts func(Stats) map[string]uint64) {
	f.metrics.Counter(f.prefix+name, help, func(emit telemetry.Emit) { emitEach(emit, counts(f.read())) }, "reason")
}

func (d *Daemon) addArchiveMetrics(m *telemetry.Metrics) {
	type stats = archive.Stats
	f := figures[stats]{m, "archive_", d.stores.archive.Stats}
	f.gauge("queue_length", "Records that wait to be written.", func(s stats) float64 { return float64(s.Queued) })
	f.gauge("size_bytes", "The size of all day files.", func(s stats) float64 { return float64(s.SizeBytes) })
	f.gauge("failing", "1 while records cannot be written.", func(s stats) float64 { return flag(s.Failing) })
	f.counter("records_total", "Records written.", func(s stats) uint64 { return s.Written })
	f.counter("mended_files_total", "Day files whose torn end was cut off.", func(s stats) uint64 { return s.Mended })
	f.counter("rebuilt_indexes_total", "Indexes that were torn, damaged or out of date.", func(s stats) uint64 { return s.Reindexed })
	f.counter("deleted_files_total", "Day files that the retention limits removed.", func(s stats) uint64 { return s.Deleted })
	f.counter("damaged_reads_total", "Times that a reader passed over a damaged record.", func(s stats) uint64 { return s.Damaged })
	f.reasons("dropped_records_total", "Records that were not written.", func(s stats) map[string]uint64 { return s.Dropped })
}

func (d *Daemon) addHistoryMetrics(m *telemetry.Metrics) {
	type stats = history.Stats
	f := figures[stats]{m, "history_", d.stores.history.Stats}
	f.gauge("queue_length", "Messages in the stream that the history has yet to read.", func(s stats) float64 { return float64(s.Backlog) })
	f.gauge("size_bytes", "The size of the SQLite file and its log.", func(s stats) float64 { return float64(s.Bytes) })
	f.gauge("failing", "1 while messages cannot be written.", func(s stats) float64 { return flag(s.Failing) })
	f.counter("messages_total", "Revisions stored.", func(s stats) uint64 { return s.Stored })
	f.counter("expired_messages_total", "Messages that the retention limit removed.", func(s stats) uint64 { return s.Expired })
	f.counter("errors_total", "Reads and writes that failed.", func(s stats) uint64 { return s.ReadErrors + s.WriteErrors })
	f.counter("rebuilds_total", "Times that the file was found damaged or gone.", func(s stats) uint64 { return s.Rebuilds })
	f.reasons("dropped_messages_total", "Messages that were not stored.", func(s stats) map[string]uint64 { return s.Skipped })
}

func (d *Daemon) addConsoleMetrics(m *telemetry.Metrics) {
	type stats = console.LiveStats
	f := figures[stats]{m, "console_", d.console.LiveStats}
	f.gauge("clients", "Open consoles.", func(s stats) float64 { return float64(s.Clients) })
	f.gauge("queue_length", "Messages that wait for them.", func(s stats) float64 { return float64(s.Queued) })
	f.reasons("dropped_clients_total", "Consoles that were disconnected for falling behind, or found no room.",
		func(s stats) map[string]uint64 { return map[string]uint64{"stalled": s.Stalled, "full": s.Refused} })
	f.reasons("dropped_messages_total", "Messages from the bus that were not shown.", func(s stats) map[string]uint64 { return s.Skipped })
	f.gauge("peers", "Other daemons that the console hears.", func(s stats) float64 { return float64(s.Peers) })
	f.gauge("unreachable_sites", "Sites whose daemons have all fallen silent.", func(s stats) float64 { return float64(s.UnreachableSites) })
	refused := d.guard.Refused
	m.Counter("http_refused_requests_total", "Requests that the access rules turned away.",
		func(emit telemetry.Emit) { emitEach(emit, refused()) }, "reason")
}
