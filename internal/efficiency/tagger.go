// Package efficiency judges how well Lg and Sn crossed the path from an event to a site,
// after Al-Damegh et al. (2004).
package efficiency

import (
	"fmt"
	"math"
	"time"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/envelope"
	"rayn/message"
)

// readyS is the time that the last bin of a window takes to reach the ledger.
const readyS = 2

// Path leads from an event to a station, or to an array's centre.
type Path struct {
	Origin time.Time
	// DepthKm is the assumed depth if the origin has none.
	DepthKm, DistanceKm float64
	// BackazimuthDeg points from the site to the event.
	BackazimuthDeg float64
}

// Tagger gives Lg and Sn tags. It is safe for concurrent use.
type Tagger struct {
	settings config.EfficiencySettings
	crust    earth.Crust
}

// New returns a tagger that times the first arrival and Sn through a crust.
func New(settings config.EfficiencySettings, crust earth.Crust) *Tagger {
	return &Tagger{settings: settings, crust: crust}
}

// InRange reports whether a path of this length can be judged. Out of range, Judge gives unknown and says so.
func (t *Tagger) InRange(distanceKm float64) bool {
	return distanceKm >= t.settings.DistanceKm[0] && distanceKm <= t.settings.DistanceKm[1]
}

// Due returns the data time by which the Lg window has passed, wherever the first arrival is picked.
func (t *Tagger) Due(p Path) time.Time {
	w := t.windows(p, p.Origin)
	return envelope.After(w.end(), t.settings.AnchorS+readyS)
}

// Judge returns a site's tags, with the header and the event left for the caller to fill.
//
// It uses no sample after asOf and no pick that became known later, so the result does not depend on how far ahead
// the ledger has been fed. Before Due, as when the data end, it judges what there is. It returns false if the site
// has no data from the first arrival to the end of Lg, when there is nothing to publish.
func (t *Tagger) Judge(l *envelope.Ledger, p Path, asOf time.Time) (message.Efficiency, bool) {
	h := hearing{settings: &t.settings, ledger: l, path: p, asOf: asOf, windows: t.windows(p, p.Origin)}
	train := envelope.Window{h.first, h.end()}
	for _, trace := range l.Traces(asOf) {
		if trace.Read(envelope.Whole, train).Share > 0 {
			h.traces = append(h.traces, trace)
		}
	}
	if len(h.traces) == 0 {
		return message.Efficiency{}, false
	}
	m := message.Efficiency{
		DistanceKm:     math.Round(p.DistanceKm*10) / 10,
		BackazimuthDeg: message.Known(math.Mod(math.Round(p.BackazimuthDeg*10)/10, 360)),
	}
	if !t.InRange(p.DistanceKm) {
		m.Lg, m.Sn = message.TagUnknown, message.TagUnknown
		m.Reason = fmt.Sprintf("the distance is out of range, %g to %g km", t.settings.DistanceKm[0], t.settings.DistanceKm[1])
		return m, true
	}
	if pick, ok := h.anchor(); ok {
		m.Anchor, h.windows = pick.ID, t.windows(p, p.Origin.Add(pick.Time.Sub(h.first)))
	}
	raised := m
	h.describe(&m)
	lg, sn := h.judgeLg(&m), h.judgeSn(&m)
	if lg.tag == message.TagUnknown && sn.tag == message.TagUnknown && h.microseismic() {
		// Without its low frequencies a phase looks weaker than it is, so the raised band can only show that it is efficient.
		h.whole = envelope.Raised
		h.describe(&raised)
		if raisedLg, raisedSn := h.judgeLg(&raised), h.judgeSn(&raised); raisedLg == efficient || raisedSn == efficient {
			m, lg, sn = raised, raisedLg.ifEfficient(), raisedSn.ifEfficient()
		}
	}
	m.Lg, m.Sn, m.Reason = lg.tag, sn.tag, reasons(lg, sn)
	return m, true
}

// microseismic reports whether nearly all the noise lies under the raised band.
func (h *hearing) microseismic() bool {
	const leastRatio = 3 // of amplitudes: nine tenths of the power
	return h.traces.median(func(t envelope.Trace) float64 {
		return t.Read(envelope.Whole, h.noise).RMS / t.Read(envelope.Raised, h.noise).RMS
	}) >= leastRatio
}

// verdict is a tag, and if that is unknown, why.
type verdict struct{ tag, reason string }

func unknown(reason string) verdict { return verdict{message.TagUnknown, reason} }

func (v verdict) ifEfficient() verdict {
	if v == efficient || v.tag == message.TagUnknown {
		return v
	}
	return unknown("the microseism hides its low frequencies")
}

func reasons(lg, sn verdict) string {
	switch {
	case lg.reason == sn.reason:
		return lg.reason
	case sn.reason == "":
		return "Lg: " + lg.reason
	case lg.reason == "":
		return "Sn: " + sn.reason
	}
	return "Lg: " + lg.reason + "; Sn: " + sn.reason
}
