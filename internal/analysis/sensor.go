package analysis

import (
	"cmp"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"time"

	"rayn/array"
	"rayn/internal/dsp"
	"rayn/internal/inventory"
	"rayn/internal/kernel/steer"
	"rayn/internal/pipeline"
)

// typicalSensor turns ground velocity into what an array's typical sensor would have recorded.
//
// Any common response serves an FK, but each weights the frequencies of the band in its own way. With this one an
// array of like sensors gives the FK of its counts, as other programs do, and keeps the band that it was built for.
type typicalSensor struct {
	inv      *inventory.Inventory
	among    []*inventory.Response
	response func(hz float64) complex128 // nil if there is nothing to do
	rateHz   float64
	plans    map[int]*convolution // by length
	found    []*inventory.Response
}

type convolution struct {
	*steer.Convolver
	runs [][]float64
}

// choose takes, of the verticals' responses at a time, the one whose slope over the band is the median.
// It reports whether they differ from those that it last chose among.
func (t *typicalSensor) choose(r *pipeline.Recording, at time.Time, bandHz [2]float64) (changed bool) {
	responses := t.found[:0]
	for _, id := range r.Verticals {
		if c, ok := t.inv.Channel(id, at); ok && c.Response != nil && c.Response.IsGroundMotion() {
			responses = append(responses, c.Response)
		}
	}
	if t.found = responses; slices.Equal(responses, t.among) {
		return false
	}
	t.among, t.response, t.rateHz, t.plans = slices.Clone(responses), nil, r.RateHz, map[int]*convolution{}
	// Above topHz, equalizing has left the digitizer's anti-alias filter in the traces.
	topHz := min(0.35*r.RateHz, 4*bandHz[1])
	within := func(hz float64) float64 { return min(max(hz, bandHz[0]/4), topHz) }
	slope := func(h *inventory.Response) float64 {
		return cmplx.Abs(h.At(within(bandHz[1])) / h.At(within(bandHz[0])))
	}
	responses = slices.DeleteFunc(responses, func(h *inventory.Response) bool { return !(slope(h) > 0) || math.IsInf(slope(h), 0) })
	if len(responses) == 0 {
		return true
	}
	slices.SortStableFunc(responses, func(a, b *inventory.Response) int { return cmp.Compare(slope(a), slope(b)) })
	if typical := responses[len(responses)/2]; typical.HasStages() {
		scale := complex(cmplx.Abs(typical.At(within(bandHz[0]))), 0)
		t.response = func(hz float64) complex128 { return typical.At(within(hz)) / scale }
	}
	return true
}

// longestRun returns how many samples a transform of some length can filter. The rest of it takes the response's tail.
func longestRun(length int) int { return (length - 1) * 4 / 5 }

// record applies the response to band-passed traces in place, each unbroken run by itself.
func (t *typicalSensor) record(elements []array.Components) {
	if t.response == nil {
		return
	}
	for _, element := range elements {
		for _, trace := range element {
			for run := range dsp.Runs(trace) {
				c := t.plan(max(4, 1<<bits.Len(uint(len(run)+len(run)/4))))
				c.runs = append(c.runs, run)
			}
		}
	}
	for _, c := range t.plans {
		c.Apply(c.runs)
		c.runs = c.runs[:0]
	}
}

func (t *typicalSensor) plan(length int) *convolution {
	if t.plans[length] == nil {
		gains := make([]complex128, length/2+1)
		for i := range gains {
			gains[i] = t.response(float64(i) / float64(length) * t.rateHz)
		}
		t.plans[length] = &convolution{Convolver: steer.NewConvolver(gains)}
	}
	return t.plans[length]
}
