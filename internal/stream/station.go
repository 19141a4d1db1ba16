package stream

import (
	"cmp"
	"math"
	"slices"
	"time"

	"rayn/internal/inventory"
)

// sensorMemoryNs is how long a silent sensor keeps its place before a lesser one at the station takes it.
const sensorMemoryNs = int64(time.Minute)

// station holds the channels of one NET.STA and chooses the sensor that speaks for it.
type station struct {
	id       string
	channels []*channel // by id
	active   []*channel // the chosen sensor's
	rotation rotation
	out      [3][]float64
	clipped  [3][]time.Time
}

// Element is one station's share of a block.
type Element struct {
	Station string
	// Motion holds the up, north and east samples, NaN where missing.
	Motion [3][]float64
	// Channels names the inputs of the rotation, the vertical first; a name is empty where there is none.
	Channels [3]string
	// Calibrated is set when the samples are in nm/s rather than counts.
	Calibrated bool
	// RecordedHz is the sample rate of the slowest input.
	RecordedHz float64
	// Clipped holds, for each component, the times at which an input of it was clipped. Each is given once, with the
	// block that holds it or a little earlier.
	Clipped [3][]time.Time
}

// bestSensor returns, in dst's storage, the eligible channels of the best sensor at a time: one with a vertical,
// then one that the inventory describes, then a seismometer before an accelerometer, then the faster.
func (s *station) bestSensor(dst []*channel, inv *inventory.Inventory, atNs int64, eligible func(*channel) bool) []*channel {
	best := dst[:0]
	for rest := s.channels; len(rest) > 0; {
		n := len(best)
		for name := rest[0].sensor(); len(rest) > 0 && rest[0].sensor() == name; rest = rest[1:] {
			if eligible(rest[0]) {
				best = append(best, rest[0])
			}
		}
		if n == 0 || n == len(best) {
			continue
		}
		if held, rival := sensorScore(best[:n], inv, atNs), sensorScore(best[n:], inv, atNs); slices.Compare(rival[:], held[:]) > 0 {
			best = slices.Delete(best, 0, n)
		} else {
			best = best[:n]
		}
	}
	return best
}

func sensorScore(sensor []*channel, inv *inventory.Inventory, atNs int64) [4]float64 {
	vertical, described, rateHz := 0.0, 0.0, 0.0
	for _, c := range sensor {
		if namedVertical(c) {
			vertical = 1
		}
		if c.epochAt(inv, atNs) != nil {
			described = 1
		}
		rateHz = max(rateHz, nominalHz(c.rateBefore(atNs)))
	}
	return [4]float64{vertical, described, -float64(sensorRank(sensor[0].id)), rateHz}
}

func namedVertical(c *channel) bool {
	v, _ := c.direction(true)
	return math.Abs(v[0]) >= steepShare
}

func (s *station) channel(id string) (i int, found bool) {
	return slices.BinarySearchFunc(s.channels, id, func(c *channel, id string) int { return cmp.Compare(c.id, id) })
}

// fill rotates the channels' current blocks into a new element.
func (s *station) fill(e *Element) {
	s.rotation.apply(&s.out)
	e.Station, e.Motion, e.Calibrated = s.id, s.out, true
	for i, c := range s.rotation.inputs {
		if c != nil {
			e.Channels[i], e.Calibrated = c.id, e.Calibrated && c.calibrated
			e.RecordedHz = min(cmp.Or(e.RecordedHz, math.Inf(1)), c.conditioner.rateHz)
		}
		s.clipped[i] = s.rotation.appendClipped(s.clipped[i][:0], i)
	}
	e.Clipped = s.clipped
}
