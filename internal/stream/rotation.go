package stream

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rayn/internal/dsp"
)

const (
	// steepShare is the least upward part of a channel that can stand for the vertical by itself.
	steepShare = 0.9
	// minVolume is the least determinant of three channels' directions; orthogonal ones give 1.
	minVolume = 0.5
	// negligible weights are dropped, so that a gap on a horizontal does not cost the vertical.
	negligible = 0.01
	// maxLeak is the most vertical motion that may stay in a horizontal for want of a channel to take it out with.
	maxLeak = 0.2
)

// rotation turns a sensor's channels into up, north and east.
type rotation struct {
	inputs  [3]*channel // nil where the sensor lacks one
	weights [3][3]float64
	// guessed is set when the horizontals' azimuths are unknown, so that north and east are only some two directions.
	guessed bool
}

// newRotation chooses up to three of a sensor's channels. The result is false if their directions contradict each other.
func newRotation(channels []*channel, byName bool) (rotation, bool) {
	var r rotation
	rows := [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	var others []*channel
	for _, c := range channels {
		if v, _ := c.direction(byName); math.Abs(v[0]) < steepShare {
			others = append(others, c)
		} else if r.inputs[0] == nil {
			r.inputs[0], rows[0] = c, v
		}
	}
	slots := []int{1, 2}
	if r.inputs[0] == nil && len(others) >= 3 {
		slots = []int{0, 1, 2} // a triaxial sensor, with no channel upright
	}
	if len(others) >= len(slots) {
		for i, slot := range slots {
			v, sure := others[i].direction(byName)
			r.inputs[slot], rows[slot], r.guessed = others[i], v, r.guessed || !sure
		}
	}
	directions := mat.NewDense(3, 3, slices.Concat(rows[0][:], rows[1][:], rows[2][:]))
	var inverse mat.Dense
	if math.Abs(mat.Det(directions)) < minVolume || inverse.Inverse(directions) != nil {
		return rotation{}, false
	}
	for i := range r.weights {
		mat.Row(r.weights[i][:], i, &inverse)
	}
	if r.inputs[0] == nil && max(math.Abs(r.weights[1][0]), math.Abs(r.weights[2][0])) > maxLeak {
		return rotation{}, false
	}
	// A lone channel named for the vertical but described as level is a blank in the metadata.
	return r, r.inputs != [3]*channel{} || byName
}

// oblique reports whether the metadata say that a channel is neither upright nor level, as in a triaxial sensor.
func oblique(c *channel) bool {
	v, _ := c.direction(false)
	return math.Abs(v[0]) > maxLeak && math.Abs(v[0]) < steepShare
}

// apply fills the up, north and east blocks.
func (r *rotation) apply(out *[3][]float64) {
	for i, block := range out {
		clear(block)
		if r.inputs[i] == nil {
			dsp.Blank(block)
			continue
		}
		for j, input := range r.inputs {
			if input != nil && math.Abs(r.weights[i][j]) > negligible {
				floats.AddScaled(block, r.weights[i][j], input.block)
			}
		}
	}
}

// appendClipped appends the times at which the inputs of one component were clipped.
func (r *rotation) appendClipped(times []time.Time, component int) []time.Time {
	for j, input := range r.inputs {
		if input != nil && math.Abs(r.weights[component][j]) > negligible {
			times = append(times, input.conditioner.clipped...)
		}
	}
	return times
}
