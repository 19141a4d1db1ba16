package efficiency

import (
	"fmt"
	"math"

	"rayn/internal/envelope"
	"rayn/message"
)

// strongestPS is the length of the part of the P train by which its strength is judged.
const strongestPS = 3

var (
	efficient   = verdict{tag: message.TagEfficient}
	inefficient = verdict{tag: message.TagInefficient}
	blocked     = verdict{tag: message.TagBlocked}
)

// judgeLg returns Lg's tag, and puts its figures in the message.
func (h *hearing) judgeLg(m *message.Efficiency) verdict {
	s := h.settings
	if h.path.DepthKm > s.MaxLgDepthKm {
		return unknown(fmt.Sprintf("the depth is out of range, over %g km", s.MaxLgDepthKm))
	}
	elements, fault := h.sound(named{"the Pg window", h.pg}, named{"the Lg window", h.lg})
	if len(elements) == 0 {
		return unknown(fault)
	}
	pgSNR, lgSNR := figure(elements.ratio(h.whole, h.pg, h.noise)), figure(elements.ratio(h.whole, h.lg, h.noise))
	m.Channels, m.PgSNR, m.LgSNR = len(elements), message.Known(pgSNR), message.Known(lgSNR)
	if max(pgSNR, lgSNR) < s.MinSNR {
		return unknown("neither Pg nor Lg is above the noise")
	}
	ratio, rise := figure(elements.ratio(h.whole, h.lg, h.pg)), figure(h.lgRise(elements))
	m.LgPgRatio, m.LowerBound, m.LgCodaRatio = message.Known(ratio), pgSNR < s.MinSNR, message.Known(rise)

	inPg, _ := h.content(elements, h.pg)
	inLg, slownessSKm := h.content(elements, h.lg)
	switch {
	case inPg == foreign && !m.LowerBound && ratio < s.LgEfficientRatio:
		return unknown("waves from another direction fill the Pg window")
	case ratio < s.LgBlockedRatio:
		return blocked
	case lgSNR < s.MinSNR:
		return unknown("Lg is under the noise, and Pg too weak to call it blocked")
	case inLg == foreign:
		return unknown("waves from another direction fill the Lg window")
	case inLg == compressional || rise < s.LgCodaRatio:
		m.LowerBound = false
		return blocked
	}
	if m.LgSlownessSKm = message.Known(slownessSKm); ratio < s.LgEfficientRatio {
		return inefficient
	}
	return efficient
}

// lgRise returns the ratio of the strongest third of the Lg window to the coda between Sn and Lg, or NaN
// on a path too short to have any. The coda is taken where it is weakest, since Lg may set in ahead of its window.
func (h *hearing) lgRise(elements panel) float64 {
	if h.beforeLg.Seconds() < h.settings.CodaS/2 {
		return math.NaN()
	}
	return elements.median(func(t envelope.Trace) float64 {
		_, lg := t.Extremes(h.whole, h.lg, h.lg.Seconds()/3)
		coda, _ := t.Extremes(h.whole, h.beforeLg, h.settings.CodaS)
		return lg / coda
	})
}

// judgeSn returns Sn's tag, and puts its figures in the message.
func (h *hearing) judgeSn(m *message.Efficiency) verdict {
	s := h.settings
	if h.sn.Seconds() < s.MinSnS {
		return unknown("no room before Lg")
	}
	elements, fault := h.sound(named{"the coda before Sn", h.beforeSn}, named{"the Sn window", h.sn})
	if len(elements) == 0 {
		return unknown(fault)
	}
	snr, highSNR := figure(elements.ratio(h.whole, h.sn, h.noise)), figure(elements.ratio(envelope.High, h.sn, h.noise))
	rise := figure(elements.ratio(h.whole, h.sn, h.beforeSn))
	m.Channels = max(m.Channels, len(elements))
	m.SnSNR, m.SnHighSNR, m.SnCodaRatio = message.Known(snr), message.Known(highSNR), message.Known(rise)

	content, slownessSKm := h.content(elements, h.sn)
	// The coda may be the noise alone, whose waves come from anywhere, or it may be another event's.
	before, _ := h.content(elements, h.beforeSn)
	quiet := elements.ratio(h.whole, h.beforeSn, h.noise) < s.MinSNR
	// A microseism can hide from the whole band an Sn that the array has confirmed.
	risen := rise >= s.SnCodaRatio || quiet && content == shear && elements.ratio(envelope.High, h.sn, h.beforeSn) >= s.SnCodaRatio
	switch {
	case !(h.pSNR(elements) >= s.MinPSNR):
		return unknown("the first arrival is too weak to judge by")
	case before == foreign && !quiet && (!risen || highSNR >= s.SnEfficientSNR && !h.hasOwnHighs(elements)):
		return unknown("waves from another direction fill the coda before Sn")
	case !risen || content == compressional || content != shear && !h.beyondChance(elements, m.BandHz):
		return blocked
	case content == foreign:
		return unknown("waves from another direction fill the Sn window")
	}
	m.SnSlownessSKm = message.Known(slownessSKm)
	switch {
	case snr < s.SnEfficientSNR:
		return inefficient
	case math.IsNaN(highSNR):
		return unknown(fmt.Sprintf("the sample rate is too low to measure above %g Hz", s.HighHz))
	case highSNR < s.SnEfficientSNR || !h.hasOwnHighs(elements):
		return inefficient
	}
	return efficient
}

// pSNR returns the ratio to the noise of the strongest part of the P train.
func (h *hearing) pSNR(elements panel) float64 {
	return elements.median(func(t envelope.Trace) float64 {
		_, strongest := t.Extremes(h.whole, envelope.Window{h.first, h.pg[1]}, strongestPS)
		return strongest / t.Read(h.whole, h.noise).RMS
	})
}

// hasOwnHighs reports whether the high frequencies in the Sn window are a wave train of Sn's. They may instead be
// the P coda's, or the skirt of a strong wave below them.
func (h *hearing) hasOwnHighs(elements panel) bool {
	share := elements.median(func(t envelope.Trace) float64 {
		return t.Read(envelope.High, h.sn).RMS / t.Read(h.whole, h.sn).RMS
	})
	return share >= h.settings.SnHighShare && elements.ratio(envelope.High, h.sn, h.beforeSn) >= h.settings.SnCodaRatio
}
