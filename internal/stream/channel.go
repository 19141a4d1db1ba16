package stream

import (
	"math"
	"strings"
	"time"

	"rayn/internal/dsp"
	"rayn/internal/inventory"
)

// MinRateHz is the lowest sample rate that holds the body waves that the detectors look for.
const MinRateHz = 4

// MaxRateHz is the highest sample rate that is processed.
const MaxRateHz = 20000

// Station returns the NET.STA of a channel.
func Station(id string) string {
	codes := strings.SplitN(id, ".", 3)
	return strings.Join(codes[:min(2, len(codes))], ".")
}

// sensorRank orders the SEED instrument codes of ground-motion sensors, best first, and is negative for the rest.
// A code that is not of SEED's three letters is taken for a seismometer's.
func sensorRank(id string) int {
	code := id[strings.LastIndexByte(id, '.')+1:]
	if len(code) != 3 {
		return 0
	}
	return strings.IndexByte("HPXLNG", strings.ToUpper(code)[1])
}

// Seismic reports whether a channel can feed a detector.
func Seismic(id string, rateHz float64) bool {
	return rateHz >= MinRateHz && rateHz <= MaxRateHz && sensorRank(id) >= 0
}

// Datable reports whether a time lies in the age of digital seismology, generously drawn.
// Spans within it fit a count of nanoseconds.
func Datable(t time.Time) bool { return t.Year() >= 1900 && t.Year() < 2150 }

// channel is one component of one sensor.
type channel struct {
	assembler
	arrivals
	id string

	rateHz      float64
	lastDataNs  int64              // the end of the last block for which it had samples
	epoch       *inventory.Channel // nil without metadata
	calibrated  bool
	conditioner *conditioner // nil while the channel is not in use
	block       []float64
}

// near reports whether the channel has samples before untilNs, and since sinceNs.
func (c *channel) near(sinceNs, untilNs int64) bool {
	return c.firstNs() < untilNs || c.lastDataNs > sinceNs
}

// nextRateHz returns the rate of the samples to come.
func (c *channel) nextRateHz() float64 {
	if len(c.current.samples) == 0 && len(c.pending) > 0 {
		return c.pending[0].rateHz
	}
	return c.current.rateHz
}

// fill conditions the block that starts at index. It calls redesign when the rate changes.
func (c *channel) fill(grid Grid, index int64, redesign func(*channel, float64)) {
	dsp.Blank(c.block)
	endNs := grid.ns(float64(index) + float64(grid.BlockSamples))
	c.take(endNs+c.conditioner.lookaheadNs(), func(r run) {
		if r.fresh {
			c.conditioner.render(c.block, index)
		}
		if !sameRate(r.rateHz, c.rateHz) {
			redesign(c, r.rateHz)
		}
		c.conditioner.push(r)
		c.lastDataNs = endNs
	})
	c.conditioner.render(c.block, index)
	c.conditioner.forget(index + int64(grid.BlockSamples))
}

// discard passes over the samples of a channel that is not in use.
func (c *channel) discard(untilNs int64) {
	before := len(c.pending)
	c.take(untilNs, func(run) { c.lastDataNs = untilNs })
	c.counts.Dropped[Unused].Add(uint64(before - len(c.pending)))
}

// direction returns the unit vector (up, north, east) along which the channel records positive motion.
// Metadata win unless byName is set. The result is not sure for a horizontal whose azimuth had to be made up.
func (c *channel) direction(byName bool) (vector [3]float64, sure bool) {
	azimuthDeg, dipDeg, sure := 0.0, 0.0, true
	switch strings.ToUpper(c.id[len(c.id)-1:]) {
	case "N":
	case "E":
		azimuthDeg = 90
	case "1", "R", "X":
		sure = false
	case "2", "T", "Y":
		azimuthDeg, sure = 90, false
	default:
		dipDeg = -90
	}
	if c.epoch != nil && !byName {
		if c.epoch.AzimuthDeg != nil {
			azimuthDeg, sure = *c.epoch.AzimuthDeg, true
		}
		if c.epoch.DipDeg != nil {
			dipDeg = *c.epoch.DipDeg
		}
	}
	sinDip, cosDip := math.Sincos(dipDeg * math.Pi / 180)
	sinAzimuth, cosAzimuth := math.Sincos(azimuthDeg * math.Pi / 180)
	return [3]float64{-sinDip, cosDip * cosAzimuth, cosDip * sinAzimuth}, sure
}
