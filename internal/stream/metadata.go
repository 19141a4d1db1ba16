package stream

import (
	"cmp"
	"maps"
	"math/cmplx"
	"slices"

	"go.uber.org/zap"

	"rayn/internal/inventory"
)

const (
	nanometresPerMetre = 1e9
	// poorMisfit is the error of an equalized response at which an element starts to harm a beam.
	poorMisfit = 0.1
)

// chooseChannels settles, for the block between two times, which sensor speaks for each station,
// and brings its responses and orientations up to the epoch in force.
func (s *Site) chooseChannels(startNs, endNs int64) {
	s.inUse = s.inUse[:0]
	for _, st := range s.stations {
		sensor := st.bestSensor(s.options.Inventory, startNs, endNs)
		changed := !slices.Equal(sensor, st.active)
		if changed {
			for _, c := range st.active {
				if !slices.Contains(sensor, c) {
					c.conditioner = nil
				}
			}
			st.active = sensor
		}
		for _, c := range st.active {
			// By the block's end, since data often begin exactly where their epoch does.
			if epoch, _ := s.options.Inventory.Channel(c.id, timeOf(endNs)); epoch != c.epoch || c.conditioner == nil {
				c.epoch, changed = epoch, true
				s.design(c, c.nextRateHz())
			}
		}
		if changed && len(st.active) > 0 {
			s.orient(st)
		}
		s.inUse = append(s.inUse, st.active...)
	}
}

// design gives a channel a new conditioner. Its output starts with a gap, so that filters downstream restart.
func (s *Site) design(c *channel, rateHz float64) {
	c.rateHz, s.redesigned = rateHz, true
	if len(c.block) != s.grid.BlockSamples {
		c.block = make([]float64, s.grid.BlockSamples)
	}
	response := groundResponse(c.epoch)
	c.calibrated = response != nil
	switch {
	case response != nil && !response.HasStages():
		s.warnings.add("only a sensitivity is known, so the response is taken as flat", c.id)
	case response == nil && s.options.Array && s.typicalResponse() != nil:
		response = s.typicalResponse()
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
	if response == nil || err != nil {
		// A flat response always has an equalizer.
		c.conditioner, _ = newConditioner(s.grid, rateHz, func(float64) complex128 { return 1 })
	}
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
	if st.rotation, ok = newRotation(st.active, false); !ok {
		var byName bool
		if st.rotation, byName = newRotation(st.active, true); byName && st.rotation.inputs != [3]*channel{} {
			s.warnings.add("the azimuths and dips contradict each other, so the channels' names are used", st.id)
		}
	}
	if st.rotation.guessed && s.options.Array {
		st.rotation.inputs[1], st.rotation.inputs[2] = nil, nil
		s.warnings.add("the horizontals' azimuths are unknown, so only the vertical is used", st.id)
	}
	for i := range st.out {
		if len(st.out[i]) != s.grid.BlockSamples {
			st.out[i] = make([]float64, s.grid.BlockSamples)
		}
	}
}

// warnings gives each warning about a channel once, and those that arise together in one line.
type warnings struct {
	given   map[[2]string]bool
	waiting map[string][]string
}

func (w *warnings) add(text, id string) {
	if w.given == nil {
		w.given, w.waiting = map[[2]string]bool{}, map[string][]string{}
	}
	if key := [2]string{text, id}; !w.given[key] {
		w.given[key] = true
		w.waiting[text] = append(w.waiting[text], id)
	}
}

func (w *warnings) flush(log *zap.Logger) {
	if len(w.waiting) == 0 {
		return
	}
	for _, text := range slices.Sorted(maps.Keys(w.waiting)) {
		log.Warn(text, zap.Strings("for", w.waiting[text]))
	}
	clear(w.waiting)
}
