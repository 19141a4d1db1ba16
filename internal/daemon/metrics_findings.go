package daemon

import (
	"maps"
	"slices"

	"rayn/message"
	"rayn/telemetry"
)

var (
	faults = []string{
		message.FaultGap, message.FaultLate, message.FaultDead, message.FaultSpike, message.FaultClipped,
		message.FaultReversed, message.FaultClock, message.FaultOrientation, message.FaultGain, message.FaultMetadata,
	}
	tags = []string{message.TagEfficient, message.TagInefficient, message.TagBlocked, message.TagUnknown}
)

// addFindingMetrics starts each series at zero, since Prometheus cannot see the increase in one that is born at 1.
func (d *Daemon) addFindingMetrics(m *telemetry.Metrics) {
	var arrays []string
	for _, a := range d.Config.Arrays {
		arrays = append(arrays, a.Name)
	}
	locating := slices.AppendSeq(slices.Clone(arrays), maps.Values(d.networkOf))
	picking := func() []string {
		sites := slices.Clone(arrays)
		for _, s := range d.pipeline.Stats().Sites {
			sites = append(sites, s.Site)
		}
		return sites
	}
	perSite := func(typ string, sites func() []string) func(telemetry.Emit) {
		return func(emit telemetry.Emit) {
			counts := d.tally.of(typ)
			for _, site := range sites() {
				counts[finding{typ: typ, site: site}] += 0
			}
			for f, count := range counts {
				emit(float64(count), f.site)
			}
		}
	}
	m.Counter("detections_total", "Detections.", perSite(message.TypeDetection, picking), "site")
	m.Counter("picks_total", "Picks, without their revisions.", perSite(message.TypePick, picking), "site")
	m.Counter("events_total", "Events, without their revisions.", perSite(message.TypeEvent, func() []string { return locating }), "site")
	m.Counter("tags_total", "Lg and Sn tags, as first given.", func(emit telemetry.Emit) {
		counts := d.tally.of(message.TypeEfficiency)
		for _, site := range arrays {
			for _, tag := range tags {
				counts[finding{message.TypeEfficiency, site, "Lg", tag}] += 0
				counts[finding{message.TypeEfficiency, site, "Sn", tag}] += 0
			}
		}
		for f, count := range counts {
			emit(float64(count), f.site, f.phase, f.verdict)
		}
	}, "site", "phase", "tag")
	m.Counter("faults_total", "Faults of channels that have begun.", func(emit telemetry.Emit) {
		counts := d.tally.of(message.TypeHealth)
		for _, fault := range faults {
			emit(float64(counts[finding{typ: message.TypeHealth, verdict: fault}]), fault)
		}
	}, "fault")
}
