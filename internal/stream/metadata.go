package stream

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"math"
	"math/cmplx"
	"slices"

	"rayn/internal/inventory"
)

const (
	nanometresPerMetre = 1e9
	// poorMisfit is the error of an equalized response at which an element starts to harm a beam.
	poorMisfit = 0.1
	// statedRateTolerance allows for an inventory that gives the nominal rate of a free-running recorder.
	statedRateTolerance = 0.01
)

// chooseChannels settles, for the block between two times, which sensor speaks for each station,
// and brings its responses and orientations up to the epoch in force.
func (s *Site) chooseChannels(startNs, endNs int64) {
	for _, st := range s.stations {
		s.sensor = st.bestSensor(s.sensor, s.options.Inventory, endNs, func(c *channel) bool {
			return c.firstNs() < endNs || c.lastDataNs > startNs-sensorMemoryNs
		})
		changed := !slices.Equal(s.sensor, st.active)
		st.active = append(st.active[:0], s.sensor...)
		for _, c := range st.channels {
			c.spare = len(st.active) > 0 && c.sensor() != st.active[0].sensor()
			if !slices.Contains(st.active, c) {
				c.conditioner = nil
			} else if s.followEpoch(c, endNs+c.lookaheadNs()) {
				changed = true
			}
		}
		if changed && len(st.active) > 0 {
			s.orient(st)
		}
	}
}

// followEpoch makes a channel ready for its samples before untilNs, and reports whether that took a new conditioner.
func (s *Site) followEpoch(c *channel, untilNs int64) bool {
	firstNs := c.firstNs()
	if c.conditioner != nil && firstNs >= untilNs {
		return false
	}
	// Recordings are often cut exactly where their epochs start and end, so either side of the block will do.
	epoch := c.epochAt(s.options.Inventory, untilNs)
	if epoch == nil {
		epoch = c.epochAt(s.options.Inventory, min(firstNs, untilNs))
	}
	if c.conditioner != nil && epoch == c.epoch {
		return false
	}
	if c.conditioner != nil && epoch != nil && epoch.Start.After(timeOf(firstNs)) {
		c.discard(epoch.Start.UnixNano()) // the old gain under the new response would be a step
	}
	if epoch != c.epoch {
		c.loudness = loudness{} // the gain may have changed
	}
	c.epoch = epoch
	s.design(c, c.rateBefore(untilNs))
	return true
}

// design gives a channel a new conditioner. Its output starts with a gap, so that filters downstream restart.
func (s *Site) design(c *channel, rateHz float64) {
	rateHz = nominalHz(rateHz)
	if len(c.block) != s.grid.BlockSamples {
		c.block = make([]float64, s.grid.BlockSamples)
	}
	response := groundResponse(c.epoch)
	c.calibrated = response != nil
	if response == nil && s.options.Array {
		response = s.typicalResponse()
	}
	switch {
	case c.calibrated && !response.HasStages():
		s.warnings.add("only a sensitivity is known, so the response is taken as flat", c.id)
	case !c.calibrated && response != nil:
		s.warnings.add("no response is known, so that of the array's other channels is assumed", c.id)
	case response == nil:
		s.warnings.add("no response is known, so amplitudes are left out", c.id)
	}
	var err error
	if response != nil {
		c.conditioner, err = newConditioner(s.grid, rateHz, func(hz float64) complex128 { return response.At(hz) / nanometresPerMetre })
		if err != nil {
			c.calibrated = false
			s.warnings.add(err.Error()+", so counts are used", c.id)
		} else if c.conditioner.equalizer.Misfit > poorMisfit {
			s.warnings.add("the response could be removed only roughly", c.id)
		}
	}
	c.inCounts, c.responseDoubt = response == nil || err != nil, s.doubt(c, rateHz, response != nil, err)
	if c.inCounts {
		// A flat response always has an equalizer.
		c.conditioner, _ = newConditioner(s.grid, rateHz, func(float64) complex128 { return 1 })
	}
	c.conditioner.keepSpikes = s.options.KeepSpikes
	c.conditioner.dither.Seed(uint64(crc32.ChecksumIEEE([]byte(c.id))), 0)
}

// doubt words what is wrong with a channel's epoch, given whether there is a response to remove and why that failed.
func (s *Site) doubt(c *channel, rateHz float64, responds bool, err error) string {
	fallback := "amplitudes are left out"
	if responds && err == nil {
		fallback = "the response of the array's other channels is assumed"
	}
	switch e := c.epoch; {
	case e == nil && len(s.options.Inventory.Epochs(c.id)) > 0:
		return "the inventory has no epoch for this time, so " + fallback
	case e == nil && s.options.Epochs:
		return "the inventory lacks this channel, so " + fallback
	case e == nil:
	case e.Response == nil && s.options.Responses:
		return "the inventory gives no response, so " + fallback
	case e.Response != nil && !e.Response.IsGroundMotion():
		return fmt.Sprintf("the response is to %q, which is no ground motion, so %s", e.Response.InputUnits(), fallback)
	case e.Response != nil && err != nil:
		return err.Error() + ", so " + fallback
	case e.RateHz > 0 && math.Abs(e.RateHz-rateHz) > statedRateTolerance*rateHz:
		return fmt.Sprintf("the records have %.6g samples/s and the inventory says %.6g, so its response may be another channel's", rateHz, e.RateHz)
	}
	return ""
}

func groundResponse(epoch *inventory.Channel) *inventory.Response {
	if epoch == nil || epoch.Response == nil || !epoch.Response.IsGroundMotion() {
		return nil
	}
	return epoch.Response
}

// typicalResponse returns the response of median gain among the channels that opened the stretch, or nil.
func (s *Site) typicalResponse() *inventory.Response {
	var responses []*inventory.Response
	for _, id := range s.founders {
		epoch, _ := s.options.Inventory.Channel(id, s.grid.Time(float64(s.index)+float64(s.grid.BlockSamples)))
		if response := groundResponse(epoch); response != nil {
			responses = append(responses, response)
		}
	}
	if len(responses) == 0 {
		return nil
	}
	hz := s.grid.TopHz / 4
	slices.SortStableFunc(responses, func(a, b *inventory.Response) int { return cmp.Compare(cmplx.Abs(a.At(hz)), cmplx.Abs(b.At(hz))) })
	return responses[len(responses)/2]
}

func (s *Site) orient(st *station) {
	var ok bool
	var doubt string
	if st.rotation, ok = newRotation(st.active, false); !ok && !slices.ContainsFunc(st.active, oblique) {
		var byName bool
		if st.rotation, byName = newRotation(st.active, true); byName && st.rotation.inputs != [3]*channel{} {
			doubt = "the azimuths and dips contradict each other, so the channels' names are used"
			s.warnings.add(doubt, st.id)
		}
	} else if !ok && len(st.active) >= 3 {
		doubt = "the azimuths and dips do not span three directions, so the sensor is not used"
	}
	for _, c := range st.active {
		c.upright, c.directionDoubt = c == st.rotation.inputs[0], doubt
	}
	if st.rotation.guessed && s.options.Array {
		const unknown = "the horizontals' azimuths are unknown, so only the vertical is used"
		if s.options.Epochs {
			st.rotation.inputs[1].directionDoubt, st.rotation.inputs[2].directionDoubt = cmp.Or(doubt, unknown), cmp.Or(doubt, unknown)
		}
		st.rotation.inputs[1], st.rotation.inputs[2] = nil, nil
		s.warnings.add(unknown, st.id)
	}
	for i := range st.out {
		if len(st.out[i]) != s.grid.BlockSamples {
			st.out[i] = make([]float64, s.grid.BlockSamples)
		}
	}
}
