package efficiency

import (
	"math"
	"time"

	"rayn/internal/envelope"
)

// windows places the phases of one path in time.
type windows struct {
	first             time.Time
	noise, pg, sn, lg envelope.Window
	// beforeSn and beforeLg hold the coda that each phase must rise from.
	beforeSn, beforeLg envelope.Window
	// pgLeadS is how long after the first arrival Pg sets in.
	pgLeadS float64
}

func (t *Tagger) windows(p Path, origin time.Time) windows {
	s, km := &t.settings, p.DistanceKm
	// From under the crust the way through the mantle is a slant.
	mantleKm := math.Hypot(km, max(0, p.DepthKm-t.crust.ThicknessKm))
	times := t.crust.Times(mantleKm, p.DepthKm)
	_, snDelayS := t.crust.HeadDelayS(p.DepthKm)
	lgS := km / s.LgKmS[1]
	snS := [2]float64{mantleKm/s.SnKmS[1] + snDelayS, mantleKm/s.SnKmS[0] + snDelayS}
	return windows{
		first:    envelope.After(origin, times.First()),
		noise:    envelope.Span(origin, times.First()-s.NoiseLeadS-s.NoiseS, times.First()-s.NoiseLeadS),
		pg:       envelope.Span(origin, km/s.PgKmS[1], km/s.PgKmS[0]),
		sn:       envelope.Span(origin, snS[0], min(snS[1], lgS)),
		lg:       envelope.Span(origin, lgS, km/s.LgKmS[0]),
		beforeSn: envelope.Span(origin, snS[0]-s.CodaS, snS[0]),
		beforeLg: envelope.Span(origin, snS[1], lgS),
		pgLeadS:  times.Pg - times.First(),
	}
}

// end returns the end of the last window.
func (w *windows) end() time.Time { return w.lg[1] }
