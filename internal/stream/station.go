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
}

func sensorOf(c *channel) string { return c.id[:len(c.id)-1] }

// bestSensor returns the channels of the best sensor that has data about a time: one with a vertical,
// then one that the inventory describes, then a seismometer before an accelerometer, then the faster.
func (s *station) bestSensor(inv *inventory.Inventory, fromNs, untilNs int64) []*channel {
	var best []*channel
	var bestScore []float64
	for rest := s.channels; len(rest) > 0; {
		var sensor []*channel
		for name := sensorOf(rest[0]); len(rest) > 0 && sensorOf(rest[0]) == name; rest = rest[1:] {
			if rest[0].near(fromNs-sensorMemoryNs, untilNs) {
				sensor = append(sensor, rest[0])
			}
		}
		if len(sensor) == 0 {
			continue
		}
		if len(sensor) == len(s.channels) {
			return sensor
		}
		if score := sensorScore(sensor, inv, fromNs); best == nil || slices.Compare(score, bestScore) > 0 {
			best, bestScore = sensor, score
		}
	}
	return best
}

func sensorScore(sensor []*channel, inv *inventory.Inventory, atNs int64) []float64 {
	vertical, described, rateHz := 0.0, 0.0, 0.0
	for _, c := range sensor {
		if v, _ := c.direction(true); math.Abs(v[0]) >= steepShare {
			vertical = 1
		}
		if _, ok := inv.Channel(c.id, timeOf(atNs)); ok {
			described = 1
		}
		rateHz = max(rateHz, c.nextRateHz())
	}
	return []float64{vertical, described, -float64(sensorRank(sensor[0].id)), rateHz}
}

func (s *station) channel(id string) (i int, found bool) {
	return slices.BinarySearchFunc(s.channels, id, func(c *channel, id string) int { return cmp.Compare(c.id, id) })
}

// element rotates the channels' current blocks.
func (s *station) element() Element {
	s.rotation.apply(s.out)
	e := Element{Station: s.id, Motion: s.out, Calibrated: true}
	for i, c := range s.rotation.inputs {
		if c != nil {
			e.Channels[i], e.Calibrated = c.id, e.Calibrated && c.calibrated
		}
	}
	return e
}
