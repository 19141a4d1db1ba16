// Package efficiency judges how well Lg and Sn crossed the path from an event to a site.
package efficiency

import (
	"time"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/internal/envelope"
	"rayn/message"
)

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
func (t *Tagger) InRange(distanceKm float64) bool { return false }

// Due returns the data time by which the Lg window has passed, wherever the first arrival is picked.
func (t *Tagger) Due(p Path) time.Time { return p.Origin }

// Judge returns a site's tags, with the header and the event left for the caller to fill.
//
// It uses no sample after asOf and no pick that became known later, so the result does not depend on how far ahead
// the ledger has been fed. Before Due, as when the data end, it judges what there is. It returns false if the site
// has no data from the first arrival to the end of Lg, when there is nothing to publish.
func (t *Tagger) Judge(l *envelope.Ledger, p Path, asOf time.Time) (message.Efficiency, bool) {
	return message.Efficiency{}, false
}
