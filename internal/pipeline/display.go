package pipeline

import (
	"math"
	"slices"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/display"
	"rayn/internal/stream"
	"rayn/message"
)

// Display makes the pipeline give traces and FK maps too, which change no other message. Call it before the first record.
func (p *Pipeline) Display() { p.display = true }

// arrayDisplay is made when an array is first shown.
type arrayDisplay struct {
	*display.Array
	// steered is the newest pick that the beams have been told of.
	steered *heldPick
	// mapped is the second, counted on the grid, in which the last map's window starts.
	mapped float64
}

func (s *arrayStretch) show(block stream.Block) []message.Message {
	if s.display == nil {
		s.display = &arrayDisplay{mapped: math.NaN(), Array: display.NewArray(display.ArrayOptions{
			Site: s.site, Grid: s.on, Geometry: s.layout.Geometry, Stations: s.layout.Stations, Bands: s.bands, Horizontals: s.polarized(),
		})}
	}
	d, window := s.display, s.sliding.newest
	for _, p := range s.namer.held[slices.Index(s.namer.held, d.steered)+1:] {
		if steering, ok := steeringOf(&p.Pick); ok {
			d.Pick(s.first+int64(p.timeS*s.on.RateHz), steering)
		}
		d.steered = p
	}
	if window.message == nil {
		return d.Push(block)
	}
	d.Window(window.start, window.wave)
	messages := d.Push(block)
	if second := math.Floor(float64(window.start) / s.on.RateHz); second != d.mapped {
		d.mapped = second
		fk := window.message
		messages = append(messages, &message.FKMap{
			Header:  message.NewHeader(message.TypeFKMap, s.site, fk.Time, fk.KnownAt, ""),
			WindowS: fk.WindowS, BandHz: fk.BandHz, SlownessMap: display.Map(s.sliding.fk.Grid()),
		})
	}
	return messages
}

// polarized reports whether the detector has more beams than the vertical one at each slowness.
func (s *arrayStretch) polarized() bool {
	vertical := 0
	for _, band := range s.bands {
		vertical += len(band.Slownesses)
	}
	return s.detector.Beams() > vertical
}

// steeringOf returns the beam of a pick, as measured. One without a direction has none, unless it came from straight below.
func steeringOf(p *message.Pick) (s beam.Steering, ok bool) {
	const steepSKm = 0.02
	for _, m := range [...]array.Motion{array.P, array.SV, array.SH} {
		if m.String() == p.Motion {
			s.Motion = m
		}
	}
	if p.BackazimuthDeg == nil || p.SlownessSKm == nil {
		return s, p.SlownessSKm != nil && *p.SlownessSKm < steepSKm
	}
	s.Slowness = array.From(*p.BackazimuthDeg, *p.SlownessSKm)
	return s, true
}

func (s *stationStretch) show(block stream.Block) []message.Message {
	if s.display == nil {
		s.display = display.NewStation(s.site, s.on, s.shownHz)
	}
	return s.display.Push(block)
}
