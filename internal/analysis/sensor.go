package analysis

import (
	"cmp"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"time"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"

	"rayn/internal/dsp"
	"rayn/internal/inventory"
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
}

type convolution struct {
	fft             *fourier.FFT
	padded          []float64
	gains, spectrum []complex128
}

// choose takes, of the verticals' responses at a time, the one whose slope over the band is the median.
func (t *typicalSensor) choose(r *pipeline.Recording, at time.Time, bandHz [2]float64) {
	var responses []*inventory.Response
	for _, id := range r.Verticals {
		if c, ok := t.inv.Channel(id, at); ok && c.Response != nil && c.Response.IsGroundMotion() {
			responses = append(responses, c.Response)
		}
	}
	if slices.Equal(responses, t.among) {
		return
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
		return
	}
	slices.SortStableFunc(responses, func(a, b *inventory.Response) int { return cmp.Compare(slope(a), slope(b)) })
	if typical := responses[len(responses)/2]; typical.HasStages() {
		scale := complex(cmplx.Abs(typical.At(within(bandHz[0]))), 0)
		t.response = func(hz float64) complex128 { return typical.At(within(hz)) / scale }
	}
}

// record applies the response to a band-passed trace in place, each unbroken run by itself.
func (t *typicalSensor) record(trace []float64) {
	if t.response == nil {
		return
	}
	for run := range dsp.Runs(trace) {
		c := t.plan(1 << bits.Len(uint(len(run)+len(run)/4)))
		clear(c.padded[copy(c.padded, run):])
		cmplxs.Mul(c.fft.Coefficients(c.spectrum, c.padded), c.gains)
		copy(run, c.fft.Sequence(c.padded, c.spectrum))
	}
}

func (t *typicalSensor) plan(length int) *convolution {
	if t.plans[length] == nil {
		c := &convolution{fft: fourier.NewFFT(length), padded: make([]float64, length), spectrum: make([]complex128, length/2+1)}
		for i := range c.spectrum {
			c.gains = append(c.gains, t.response(c.fft.Freq(i)*t.rateHz)/complex(float64(length), 0))
		}
		t.plans[length] = c
	}
	return t.plans[length]
}
