package fit

import (
	"math"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/stream"
)

// element is one station over a stretch.
type element struct {
	tapes    [3]*dsp.History // up, north and east; nil until there is such a channel
	begun    [3]int          // the index of each tape's first sample
	ids      [3]string
	channels [3]*channel // the vertical and the two horizontals; nil where there is none
	// azimuthsRad holds the horizontals' stated azimuths at 1 and 2.
	azimuthsRad [3]float64
	// oblique is set if a channel is neither upright nor level, so that what is wrong with a component cannot be laid to one.
	oblique   bool
	clippedAt time.Time
}

// follow keeps up with the channels that speak for an element.
func (a *Array) follow(e *element, from *stream.Element, at time.Time) {
	if len(from.Clipped[0])+len(from.Clipped[1])+len(from.Clipped[2]) > 0 {
		e.clippedAt = at
	}
	if e.ids == from.Channels {
		return
	}
	e.ids, e.channels = from.Channels, [3]*channel{}
	for c, id := range e.ids {
		if id == "" {
			continue
		}
		if a.channels[id] == nil {
			a.channels[id] = &channel{id: id}
		}
		if e.channels[c] = a.channels[id]; e.tapes[c] == nil {
			e.tapes[c] = dsp.NewHistory(a.keep)
			e.begun[c] = a.end
		}
	}
}

// orient reads the directions of an element's channels as they are at a time.
func (a *Array) orient(e *element, at time.Time) {
	const levelDeg, squareDeg = 12, 30
	e.oblique = false
	for c, id := range e.ids {
		if id == "" {
			continue
		}
		e.azimuthsRad[c] = 0
		if id[len(id)-1] == 'E' {
			e.azimuthsRad[c] = math.Pi / 2
		}
		if epoch, ok := a.inv.Channel(id, at); ok {
			if epoch.AzimuthDeg != nil {
				e.azimuthsRad[c] = *epoch.AzimuthDeg * math.Pi / 180
			}
			e.oblique = e.oblique || epoch.DipDeg != nil && math.Abs(math.Remainder(*epoch.DipDeg, 90)) > levelDeg
		}
	}
	// Azimuths that contradict each other have been put aside for the channels' names.
	if e.hasHorizontals() && math.Abs(math.Remainder(e.azimuthsRad[2]-e.azimuthsRad[1], math.Pi)) < squareDeg*math.Pi/180 {
		for c := 1; c < 3; c++ {
			if e.azimuthsRad[c] = 0; e.ids[c][len(e.ids[c])-1] == 'E' {
				e.azimuthsRad[c] = math.Pi / 2
			}
		}
	}
}

// slice returns a component's samples between two indices of the stretch, valid until the next block.
func (e *element) slice(component, from, to int) []float64 {
	return e.tapes[component].Slice(from-e.begun[component], to-e.begun[component])
}

func (e *element) hasHorizontals() bool { return e.channels[1] != nil && e.channels[2] != nil }

// along returns what horizontal channel c recorded, from the north and east that it went into.
func (e *element) along(c int, north, east []float64) []float64 {
	sin, cos := math.Sincos(e.azimuthsRad[c])
	x := make([]float64, len(north))
	for i := range x {
		x[i] = cos*north[i] + sin*east[i]
	}
	return x
}

// isSound reports whether a component has no open fault. North and east are each made of both horizontals.
func (e *element) isSound(component int) bool {
	if component == 0 {
		return !e.channels[0].isFaulty()
	}
	return !e.channels[1].isFaulty() && !e.channels[2].isFaulty() && !e.channels[0].has(clock)
}
