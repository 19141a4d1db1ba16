package dsp

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"rayn/internal/kernel"
)

const (
	commonOrder  = 4    // poles of the common high-pass: enough to outweigh a geophone's two or three zeros
	differences  = 10   // successive differences that the numerator combines
	leakySums    = 4    // and successive sums, for an instrument with more zeros than that
	fitPoints    = 64   // frequencies in each of the fit's series
	fitTopOfRate = 0.35 // digitizers' anti-alias filters start to bite above this
	fitFloor     = 0.3  // past the response's peak, a roll-off under this share of it is not undone
	goodMisfit   = 0.01
	maxAdvanceS  = 0.3
	// steepSlope is the power of frequency, at the corner, beyond which a response takes the leaky sums.
	steepSlope = 3.3
)

// Equalizer turns a channel's counts into ground velocity as seen through one common response, an
// analogue fourth-order Butterworth high-pass.
//
// It is the high-pass's own poles under a numerator fitted to the instrument's evaluated response, so it
// serves poles and zeros, FIR stages, tables and accelerometers alike. The numerator is kept as a sum of
// successive differences, which stays accurate when the corner is far below the sample rate. An instrument
// that falls off as fast as the high-pass, or faster, also needs integrals. These leak, and act on the first
// difference, so the gain stays bounded and an offset is always blocked.
type Equalizer struct {
	// LagSamples is how late the output is. Undoing an instrument's own delay takes samples from the future.
	LagSamples int
	// Misfit is the RMS relative error of the equalized response in the fitted band.
	Misfit float64

	weights  []float64 // of the differences, then of any sums
	retained float64   // the share of a sum that is left after one sample: it leaks at half the corner
	previous [differences]float64
	sums     [leakySums]float64
	poles    [commonOrder / 2]kernel.Biquad
	states   [commonOrder / 2][2]float64
	running  bool
}

// NewEqualizer designs the equalizer for an instrument whose response gives counts per output unit.
// It is accurate from twice cornerHz, and mostly from cornerHz, to topHz or as far as the rate and the instrument allow.
func NewEqualizer(response func(hz float64) complex128, cornerHz, topHz, rateHz float64) (*Equalizer, error) {
	// A channel may be too slow for the band that its site works in.
	cornerHz = min(cornerHz, rateHz/8)
	topHz = min(max(topHz, 2.5*cornerHz), fitTopOfRate*rateHz)
	common := HighPass(commonOrder, cornerHz, rateHz)
	e := &Equalizer{Misfit: math.Inf(1), retained: math.Exp(-math.Pi * cornerHz / rateHz)}
	for i, s := range common.sections {
		e.poles[i] = kernel.Biquad{B0: 1, A1: s.A1, A2: s.A2}
	}
	terms := differences
	steep := cmplx.Abs(response(cornerHz)/response(cornerHz/2)) > math.Exp2(steepSlope)
	if steep {
		terms += leakySums
	}
	points, err := sampleResponse(response, cornerHz, topHz, rateHz, steep)
	if err != nil {
		return nil, err
	}
	// The digital high-pass is warped by the rate, and channels of different rates must still agree.
	for i, p := range points {
		if hz := p.angle * rateHz / (2 * math.Pi); p.weight == 1 {
			points[i].response *= common.Response(hz) / commonResponse(hz, cornerHz)
		}
	}
	for lag := 0; e.Misfit > goodMisfit && lag <= max(3, int(maxAdvanceS*rateHz)); lag++ {
		// A longer lag must earn its keep: it smears sharp onsets backward.
		if weights, misfit := e.fit(points, terms, lag); misfit < 0.8*e.Misfit {
			e.weights, e.Misfit, e.LagSamples = weights, misfit, lag
		}
	}
	if math.IsInf(e.Misfit, 1) {
		return nil, errors.New("the response cannot be inverted")
	}
	for k := range e.weights {
		e.weights[k] *= common.sections[0].B0
	}
	return e, nil
}

func commonResponse(hz, cornerHz float64) complex128 {
	s, h := complex(0, hz/cornerHz), complex(1, 0)
	for k := range commonOrder {
		h *= s / (s - prototypePole(k, commonOrder))
	}
	return h
}

// fitPoint is the instrument's response at one frequency, in radians a sample.
type fitPoint struct {
	angle    float64
	response complex128
	weight   float64 // 1 in the band that must be right
}

func sampleResponse(response func(float64) complex128, lowHz, topHz, rateHz float64, steep bool) ([]fitPoint, error) {
	const aboveWeight, belowWeight = 0.003, 0.01
	var points []fitPoint
	peak := 0.0
	for i := range fitPoints {
		hz := lowHz * math.Pow(topHz/lowHz, float64(i)/(fitPoints-1))
		h := response(hz)
		if cmplx.IsNaN(h) || cmplx.IsInf(h) || h == 0 {
			return nil, errors.New("the response is zero or not a number in the working band")
		}
		if peak = max(peak, cmplx.Abs(h)); cmplx.Abs(h) < fitFloor*peak && i > fitPoints/2 {
			break
		}
		point := fitPoint{2 * math.Pi * hz / rateHz, h, 1}
		if steep && hz < 1.99*lowHz {
			point.weight = belowWeight
		}
		points = append(points, point)
	}
	// Outside the band, the value at its edge is held with a small weight, which keeps the gain there in check.
	first, last := points[0], points[len(points)-1]
	for i := range fitPoints {
		share := float64(i+1) / fitPoints
		points = append(points, fitPoint{last.angle + (math.Pi-last.angle)*share, last.response, aboveWeight})
		if steep {
			points = append(points, fitPoint{first.angle * share, first.response * complex(math.Pow(share, commonOrder), 0), belowWeight})
		}
	}
	return points, nil
}

// fit finds the weights that make the numerator, over the high-pass's own, times the response a pure delay of lag samples.
func (e *Equalizer) fit(points []fitPoint, terms, lag int) (weights []float64, misfit float64) {
	design := mat.NewDense(2*len(points), terms, nil)
	target := mat.NewVecDense(2*len(points), nil)
	for i, p := range points {
		delay := cmplx.Rect(1, -p.angle)
		first := p.response * cmplx.Rect(p.weight, p.angle*float64(lag)) * cmplx.Pow(1-delay, 1-commonOrder)
		term := first
		for k := range terms {
			if k == differences {
				term = first
			}
			if k >= differences {
				term /= 1 - complex(e.retained, 0)*delay
			} else if k > 0 {
				term *= 1 - delay
			}
			design.Set(2*i, k, real(term))
			design.Set(2*i+1, k, imag(term))
		}
		target.SetVec(2*i, p.weight)
	}
	weights = make([]float64, terms)
	for k := range weights {
		weights[k] = 1 / mat.Norm(design.ColView(k), 2)
	}
	design.Apply(func(_, k int, v float64) float64 { return v * weights[k] }, design)
	var solution, fitted mat.VecDense
	if err := solution.SolveVec(design, target); err != nil {
		return nil, math.Inf(1)
	}
	for k := range weights {
		weights[k] *= solution.AtVec(k)
	}
	fitted.MulVec(design, &solution)
	inBand := 0.0
	for i, p := range points {
		if p.weight == 1 {
			miss := math.Hypot(fitted.AtVec(2*i)-1, fitted.AtVec(2*i+1))
			misfit, inBand = misfit+miss*miss, inBand+1
		}
	}
	return weights, math.Sqrt(misfit / inBand)
}

// Restart forgets the samples seen so far.
func (e *Equalizer) Restart() { e.running = false }

// Apply equalizes the next samples in place. A missing sample restarts the equalizer, without a step from the offset.
func (e *Equalizer) Apply(x []float64) {
	for len(x) > 0 {
		n := wholeLength(x)
		if n == 0 {
			e.running, x = false, x[1:]
			continue
		}
		if !e.running {
			e.running, e.previous, e.sums, e.states = true, [differences]float64{x[0]}, [leakySums]float64{}, [2][2]float64{}
		}
		e.numerator(x[:n])
		kernel.RunPair(x[:n], x[:n], 0, &e.poles, &e.states)
		x = x[n:]
	}
}

// numerator replaces samples by the weighted sum of their differences and leaky sums.
// The differences are named one by one to keep them in registers.
func (e *Equalizer) numerator(samples []float64) {
	w, p, ofSums := (*[differences]float64)(e.weights), &e.previous, e.weights[differences:]
	for i, x := range samples {
		d1 := x - p[0]
		d2 := d1 - p[1]
		d3 := d2 - p[2]
		d4 := d3 - p[3]
		d5 := d4 - p[4]
		d6 := d5 - p[5]
		d7 := d6 - p[6]
		d8 := d7 - p[7]
		d9 := d8 - p[8]
		d10 := d9 - p[9]
		p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8], p[9] = x, d1, d2, d3, d4, d5, d6, d7, d8, d9
		y := w[0]*d1 + w[1]*d2 + w[2]*d3 + w[3]*d4 + w[4]*d5 + w[5]*d6 + w[6]*d7 + w[7]*d8 + w[8]*d9 + w[9]*d10
		for k, weight := range ofSums {
			d1 += e.retained * e.sums[k]
			e.sums[k] = kernel.Rest(d1)
			y += weight * d1
		}
		samples[i] = y
	}
}
