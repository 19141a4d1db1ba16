package daemon

import (
	"strconv"
	"time"

	channels "rayn/internal/health"
	"rayn/internal/noise"
	"rayn/telemetry"
)

func (d *Daemon) addHealthMetrics(m *telemetry.Metrics) {
	each := func(read func(telemetry.Emit, channels.Channel)) func(telemetry.Emit) {
		return func(emit telemetry.Emit) {
			for _, c := range d.pipeline.Channels() {
				read(emit, c)
			}
		}
	}
	m.Gauge("channel_latency_seconds", "The clock less the end of the channel's newest record.",
		each(func(emit telemetry.Emit, c channels.Channel) {
			if !c.End.IsZero() {
				emit(time.Since(c.End).Seconds(), c.Site, c.ID)
			}
		}), "site", "channel")
	m.Gauge("channel_completeness_ratio", "The share of the last hour that the channel has samples for.",
		each(func(emit telemetry.Emit, c channels.Channel) {
			if c.Completeness != nil {
				emit(*c.Completeness, c.Site, c.ID)
			}
		}), "site", "channel")
	m.Counter("channel_gaps_total", "Breaks in the channel.",
		each(func(emit telemetry.Emit, c channels.Channel) { emit(float64(c.Gaps), c.Site, c.ID) }), "site", "channel")
	m.Gauge("channel_fault", "1 while the channel has the fault, and absent otherwise.",
		each(func(emit telemetry.Emit, c channels.Channel) {
			for _, h := range c.Faults {
				emit(1, c.Site, c.ID, h.Fault)
			}
		}), "site", "channel", "fault")
}

func numberLabel(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (d *Daemon) addNoiseMetrics(m *telemetry.Metrics) {
	monitor := d.stores.noise
	m.Gauge("noise_psd_db", "The channel's newest acceleration PSD, in dB relative to 1 (m/s^2)^2/Hz.", func(emit telemetry.Emit) {
		for _, level := range monitor.Octaves() {
			emit(level.DB, level.Channel, numberLabel(level.PeriodS))
		}
	}, "channel", "period_s")
	m.Gauge("noise_model_db", "Peterson's (1993) low and high noise models, on the same scale.", func(emit telemetry.Emit) {
		for _, periodS := range noise.OctavePeriodsS() {
			if low, high, ok := telemetry.NoiseModels(periodS); ok {
				emit(low, "low", numberLabel(periodS))
				emit(high, "high", numberLabel(periodS))
			}
		}
	}, "model", "period_s")
	m.Gauge("detection_threshold_magnitude", "The smallest ML that the array would detect in its present noise.", func(emit telemetry.Emit) {
		for _, t := range monitor.Thresholds() {
			emit(t.Magnitude, t.Site, numberLabel(t.DistanceKm))
		}
	}, "site", "distance_km")

	s := figures[noise.Stats]{m, "noise_", monitor.Stats}
	s.gauge("queue_length", "Records that wait for the noise monitor.", func(s noise.Stats) float64 { return float64(s.Queued) })
	s.counter("segments_total", "Full hours that entered the percentiles.", func(s noise.Stats) uint64 { return s.Segments })
	s.counter("file_errors_total", "Files of spectra that could not be read or written.", func(s noise.Stats) uint64 { return s.FileErrors })
	s.reasons("skipped_segments_total", "Segments that gave no spectrum.", func(s noise.Stats) map[string]uint64 { return s.Skipped })
	s.reasons("dropped_records_total", "Records that the noise monitor did not use.", func(s noise.Stats) map[string]uint64 { return s.Dropped })
}
