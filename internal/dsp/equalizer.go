package dsp

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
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
	poles    []section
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
	for _, s := range common.sections {
		e.poles = append(e.poles, section{b0: 1, a1: s.a1, a2: s.a2})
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
		e.weights[k] *= common.sections[0].b0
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

// Step equalizes the next sample. A missing sample restarts the equalizer, without a step from the offset.
func (e *Equalizer) Step(x float64) float64 {
	if math.IsNaN(x) {
		e.running = false
		return x
	}
	if !e.running {
		e.running, e.previous, e.sums = true, [differences]float64{x}, [leakySums]float64{}
		for i := range e.poles {
			e.poles[i].s1, e.poles[i].s2 = 0, 0
		}
	}
	y, sum := 0.0, x-e.previous[0]
	for k, weight := range e.weights[:differences] {
		x, e.previous[k] = x-e.previous[k], x
		y += weight * x
	}
	for k, weight := range e.weights[differences:] {
		sum += e.retained * e.sums[k]
		e.sums[k] = sum
		y += weight * sum
	}
	for i := range e.poles {
		y = e.poles[i].step(y)
	}
	return y
}
