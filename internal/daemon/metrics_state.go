package daemon

import (
	"rayn/internal/state"
	"rayn/telemetry"
)

func (d *Daemon) addStateMetrics(m *telemetry.Metrics) {
	type stats = state.Stats
	f := figures[stats]{m, "state_", d.state.Stats}
	f.gauge("failing", "1 while the checkpoint or the journal cannot be written.", func(s stats) float64 { return flag(s.Failing) })
	f.gauge("checkpoint_timestamp_seconds", "When the newest checkpoint was taken; 0 until one is in place.",
		func(s stats) float64 { return float64(max(s.SavedAt.Unix(), 0)) })
	f.gauge("checkpoint_size_bytes", "The size of its image.", func(s stats) float64 { return float64(s.ImageBytes) })
	f.gauge("checkpoint_pause_seconds", "How long the pipeline stood still for it.", func(s stats) float64 { return s.Pause.Seconds() })
	f.counter("errors_total", "Checkpoints and journals that could not be written.", func(s stats) uint64 { return s.Errors })
	f.counter("damaged_files_total", "Checkpoints and journals that were found torn or damaged at the start.", func(s stats) uint64 { return s.Damaged })

	m.Gauge("config_last_reload_successful", "0 from a refused reload until one is taken.",
		func(emit telemetry.Emit) { emit(flag(!d.reloadFailed.Load())) })
	m.Gauge("config_last_reload_success_timestamp_seconds", "When the present configuration was loaded.",
		func(emit telemetry.Emit) { emit(float64(d.reloadedAt.Load())) })
	m.Counter("config_refused_reloads_total", "Reloads that were refused.",
		func(emit telemetry.Emit) { emit(float64(d.refusedReloads.Load())) })
}
