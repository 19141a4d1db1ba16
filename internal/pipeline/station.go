package pipeline

import (
	"math"

	"rayn/array"
	"rayn/config"
	"rayn/detect"
	"rayn/internal/display"
	"rayn/internal/stream"
)

// fastestStationHz is more than enough for earthquakes; faster channels are decimated to it.
const fastestStationHz = 250

// stationStretch runs the detector of a station on its own.
type stationStretch struct {
	reporter
	detector *detect.Station
	// shownHz is the band of the display, which is nil until it is first wanted.
	shownHz [2]float64
	display *display.Station
}

func openStation(name string, settings config.StationSettings, o stream.Opening) (stretch, error) {
	rateHz, bandHz := o.RateHz/math.Ceil(o.RateHz/fastestStationHz), [2]float64{2 * commonCornerHz, 0}
	if len(settings.BandsHz) > 0 {
		bandHz[0], rateHz = settings.BandsHz[0][0], o.RateHz
	}
	bandHz[1] = rateHz / 2
	detector, err := detect.NewStation(detect.StationOptions{
		RateHz: rateHz, BandsHz: settings.BandsHz, MinSNR: settings.MinSNR, FalseAlarmsPerHour: settings.FalseAlarmsPerHour,
	})
	if err != nil {
		return nil, err
	}
	return &stationStretch{
		reporter: reporter{site: name, on: newGrid(o, rateHz, detector.BlockSamples(), bandHz)}, detector: detector,
		shownHz: display.StationBandHz(rateHz, settings.BandsHz),
	}, nil
}

func (s *stationStretch) push(block stream.Block, _ bool) (findings, bool) {
	s.begin(block)
	var motion array.Components
	if len(block.Elements) > 0 {
		motion = block.Elements[0].Motion
	}
	found := s.detector.Push(motion)
	out := findings{messages: s.messages(found, block)}
	for _, p := range found.Weak {
		out.weak = append(out.weak, s.detection(p.Detection, block), s.pick(p, block))
	}
	return out, true
}
