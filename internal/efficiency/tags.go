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
	pgSNR, lgSNR := figure(elements.ratio(envelope.Whole, h.pg, h.noise)), figure(elements.ratio(envelope.Whole, h.lg, h.noise))
	m.Channels, m.PgSNR, m.LgSNR = len(elements), message.Known(pgSNR), message.Known(lgSNR)
	if max(pgSNR, lgSNR) < s.MinSNR {
		return unknown("neither Pg nor Lg is above the noise")
	}
	ratio, rise := figure(elements.ratio(envelope.Whole, h.lg, h.pg)), math.NaN()
	// On a short path Sn comes so close before Lg that the coda between them cannot be measured.
	if h.beforeLg.Seconds() >= s.CodaS/2 {
		rise = figure(elements.strongest(h.lg, h.lg.Seconds()/3, h.beforeLg))
	}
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
	snr, highSNR := figure(elements.ratio(envelope.Whole, h.sn, h.noise)), figure(elements.ratio(envelope.High, h.sn, h.noise))
	rise := figure(elements.ratio(envelope.Whole, h.sn, h.beforeSn))
	m.Channels = max(m.Channels, len(elements))
	m.SnSNR, m.SnHighSNR, m.SnCodaRatio = message.Known(snr), message.Known(highSNR), message.Known(rise)

	content, slownessSKm := h.content(elements, h.sn)
	switch {
	case !(elements.strongest(envelope.Window{h.first, h.pg[1]}, strongestPS, h.noise) >= s.MinPSNR):
		return unknown("the first arrival is too weak to judge by")
	case rise < s.SnCodaRatio || snr < h.chanceSNR(m.BandHz, len(elements)) || content == compressional:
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

// hasOwnHighs reports whether the high frequencies in the Sn window are a wave train of Sn's. They may instead be
// the P coda's, or the skirt of a strong wave below them.
func (h *hearing) hasOwnHighs(elements panel) bool {
	share := elements.median(func(t envelope.Trace) float64 {
		return t.Read(envelope.High, h.sn).RMS / t.Read(envelope.Whole, h.sn).RMS
	})
	return share >= h.settings.SnHighShare && elements.ratio(envelope.High, h.sn, h.beforeSn) >= h.settings.SnCodaRatio
}

// chanceSNR returns the ratio that noise alone may reach in the Sn window.
//
// The log of an RMS over T seconds of bandwidth B has the variance 1/(4BT). Noise is not white, so half the band counts.
func (h *hearing) chanceSNR(bandHz [2]float64, elements int) float64 {
	variance := (1/h.sn.Seconds() + 1/h.noise.Seconds()) / (2 * (bandHz[1] - bandHz[0]))
	// Elements share their noise in part, so they count as fewer.
	variance /= math.Sqrt(float64(elements))
	return min(math.Exp(h.settings.SnSigmas*math.Sqrt(variance)), h.settings.SnEfficientSNR)
}
