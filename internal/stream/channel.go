package stream

import (
	"math"
	"slices"
	"strings"
	"time"

	"rayn/internal/inventory"
)

// MinRateHz is the lowest sample rate that holds the body waves that the detectors look for.
const MinRateHz = 4

// MaxRateHz is the highest sample rate that is processed.
const MaxRateHz = 20000

// Station returns the NET.STA of a channel.
func Station(id string) string {
	_, rest, _ := strings.Cut(id, ".")
	if i := strings.IndexByte(rest, '.'); i >= 0 {
		return id[:len(id)-len(rest)+i]
	}
	return id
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

	lastDataNs  int64              // the end of the last block for which it had samples
	epoch       *inventory.Channel // nil without metadata
	calibrated  bool
	conditioner *conditioner // nil while the channel is not in use
	block       []float64

	rendered, filled bool // the block has been begun, and is complete
	// look is how many samples a suspect waits for, if there is one, and lookedNs how far past the block's end any has looked.
	look     int
	lookedNs int64
	ahead    []float64 // scratch

	report   Report
	begun    bool // it has had samples in a block
	loudness loudness
	// inCounts is set while no response is removed, and upright if it is a vertical.
	inCounts, upright bool
	// What is wrong with the epoch's response or rate, and with its azimuth or dip.
	responseDoubt, directionDoubt string

	// The inventory's answer, which holds strictly between two times.
	found                  *inventory.Channel
	foundFromNs, foundToNs int64
}

// epochAt returns the epoch in force at a time, or nil.
func (c *channel) epochAt(inv *inventory.Inventory, ns int64) *inventory.Channel {
	if c.foundFromNs < ns && ns < c.foundToNs {
		return c.found
	}
	c.found, _ = inv.Channel(c.id, timeOf(ns))
	c.foundFromNs, c.foundToNs = longAgoNs, farOffNs
	for _, e := range inv.Epochs(c.id) {
		for _, edge := range []time.Time{e.Start, e.End} {
			if Datable(edge) && edge.UnixNano() <= ns {
				c.foundFromNs = max(c.foundFromNs, edge.UnixNano())
			}
			if Datable(edge) && edge.UnixNano() >= ns {
				c.foundToNs = min(c.foundToNs, edge.UnixNano())
			}
		}
	}
	return c.found
}

// sensor returns the channel's id less its component.
func (c *channel) sensor() string { return c.id[:len(c.id)-1] }

// lookaheadNs returns how far past a block's end the channel's samples are taken.
func (c *channel) lookaheadNs() int64 {
	if c.conditioner == nil {
		return 0
	}
	return c.conditioner.lookaheadNs
}

// neededNs returns the time up to which its samples are needed for a block that ends at another.
func (c *channel) neededNs(endNs int64) int64 { return endNs + max(c.lookaheadNs(), c.lookedNs) }

// begin makes the channel ready for a new block.
func (c *channel) begin() {
	c.report, c.rendered, c.filled = Report{UsableTo: c.report.UsableTo, Last: c.report.Last}, false, false
	if c.conditioner != nil {
		c.conditioner.clipped = c.conditioner.clipped[:0]
	}
}

// fill conditions the block that starts at index. It calls redesign when the rate changes.
// It returns false if it needs later samples to judge a suspect, and goes on from there once neededNs is complete.
func (c *channel) fill(grid Grid, index int64, redesign func(*channel, float64)) bool {
	endNs := grid.ns(float64(index) + float64(grid.BlockSamples))
	if c.look > 0 && !c.judge(endNs) {
		return false
	}
	if !c.take(endNs+c.lookaheadNs(), func(r run) int {
		if r.fresh {
			c.render(index)
		}
		if !sameRate(r.rateHz, c.conditioner.rateHz) {
			redesign(c, r.rateHz)
		}
		c.lastDataNs = endNs
		return c.conditioner.push(r, &c.report, &c.loudness)
	}) {
		c.lookAt(firstLook, endNs)
		return false
	}
	c.render(index)
	c.conditioner.forget(index + int64(grid.BlockSamples))
	return true
}

func (c *channel) render(index int64) {
	c.conditioner.render(c.block, index, !c.rendered)
	c.rendered = true
}

// lookAt asks for some samples from the suspect on.
func (c *channel) lookAt(samples int, endNs int64) {
	c.look, c.lookedNs = samples, max(c.lookedNs, c.current.ns(samples)-endNs)
}

// judge has the screen or the despiker look at a suspect, and reports whether that was enough.
func (c *channel) judge(endNs int64) bool {
	c.ahead = c.peek(c.ahead, c.look)
	if i := slices.IndexFunc(c.ahead, impossible); i >= 0 {
		c.ahead = c.ahead[:i]
	}
	if screen := &c.conditioner.screen; screen.doubts(c.current.samples[0]) {
		screen.judge(c.ahead)
		c.look = 0
		return true
	}
	v := c.conditioner.despiker.judge(c.ahead, len(c.ahead) < c.look, c.conditioner.rails.quantum)
	if v.undecided {
		c.lookAt(c.look+quietSamples, endNs)
		return false
	}
	if v.filled {
		c.conditioner.screen.refuse(c.current.samples[0])
	}
	if c.look = 0; v.samples > 0 && v.plain {
		c.report.Spikes.add(c.current.ns(0), c.current.ns(v.samples))
		if math.Abs(v.height) > math.Abs(c.report.Spikes.Size) {
			c.report.Spikes.Size = v.height
		}
	}
	return true
}

// discard passes over the samples before a time.
func (c *channel) discard(untilNs int64) {
	c.take(untilNs, func(r run) int {
		c.lastDataNs, c.report.UsableTo = untilNs, time.Time{}
		return len(r.samples)
	})
}

// direction returns the unit vector (up, north, east) along which the channel records positive motion.
// Metadata win, but with byName only as to whether a vertical points down.
// The result is not sure for a horizontal whose azimuth had to be made up.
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
	if e := c.epoch; e != nil {
		if e.AzimuthDeg != nil && !byName {
			azimuthDeg, sure = *e.AzimuthDeg, true
		}
		if e.DipDeg != nil && (!byName || *e.DipDeg == 90 && dipDeg == -90) {
			dipDeg = *e.DipDeg
		}
	}
	sinDip, cosDip := math.Sincos(dipDeg * math.Pi / 180)
	sinAzimuth, cosAzimuth := math.Sincos(azimuthDeg * math.Pi / 180)
	return [3]float64{-sinDip, cosDip * cosAzimuth, cosDip * sinAzimuth}, sure
}
