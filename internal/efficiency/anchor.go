package efficiency

import (
	"math"
	"slices"
	"time"

	"rayn/internal/envelope"
)

// onsetS is the span on each side of an onset by which it is judged.
const onsetS = 3

// anchor returns the pick that is the first arrival, if there is a credible one.
func (h *hearing) anchor() (envelope.Pick, bool) {
	picks := h.ledger.Picks(envelope.Span(h.first, -h.settings.AnchorS, h.settings.AnchorS), h.asOf)
	picks = slices.DeleteFunc(picks, func(p envelope.Pick) bool { return !h.mayBeFirst(p) })
	if len(picks) == 0 {
		return envelope.Pick{}, false
	}
	best := 0
	for i, p := range picks {
		if p.Time.Sub(h.first).Abs() < picks[best].Time.Sub(h.first).Abs() {
			best = i
		}
	}
	// A pair as far apart as Pn and Pg is those two.
	if pn := slices.IndexFunc(picks[:best], func(p envelope.Pick) bool {
		return math.Abs(picks[best].Time.Sub(p.Time).Seconds()-h.pgLeadS) < onsetS/2.0
	}); pn >= 0 {
		best = pn
	}
	// An earlier pick begins the same wave train if its signal lasts up to this one.
	for best > 0 && h.inSignal(picks[best].Time, picks[best-1].Time) {
		best--
	}
	// A pick that is well inside the train is no first arrival, and the true one was missed.
	late := picks[best].Time.Sub(h.first).Seconds() > onsetS && h.inSignal(picks[best].Time, h.first)
	return picks[best], !late
}

// inSignal reports whether the seconds before a time stand above the noise before an earlier one.
func (h *hearing) inSignal(t, earlier time.Time) bool {
	before := envelope.Span(t, -min(onsetS, t.Sub(earlier).Seconds()), -envelope.Bin.Seconds())
	noise := envelope.Span(earlier, -h.settings.NoiseLeadS-h.settings.NoiseS, -h.settings.NoiseLeadS)
	return before.Seconds() <= 0 || h.traces.ratio(h.whole, before, noise) >= h.settings.MinPSNR
}

// mayBeFirst goes by slowness on an array. A single station's names are too unsure to go by.
func (h *hearing) mayBeFirst(p envelope.Pick) bool {
	if h.ledger.Array() {
		if kind := h.kindOf(p.Slowness); kind == shear || kind == foreign {
			return false
		}
		if p.Phase == "Pn" {
			return true
		}
	}
	if h.pgLeadS < onsetS || math.Abs(p.Time.Sub(h.first).Seconds()-h.pgLeadS) > h.pgLeadS/2 {
		return true
	}
	// Where Pg is due, the pick is taken for Pg after a Pn that was too weak, unless another onset follows as Pg would.
	pg := envelope.After(p.Time, h.pgLeadS)
	return h.traces.ratio(h.whole, envelope.Span(pg, 0, onsetS), envelope.Span(pg, -onsetS, 0)) >= h.settings.MinSNR
}
