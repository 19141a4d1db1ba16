package dsp

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

const (
	commonOrder    = 4    // poles of the common high-pass: enough to outweigh a geophone's two or three zeros
	equalizerTerms = 10   // successive differences that the numerator combines
	fitPoints      = 64   // frequencies in each of the fit's two series
	fitTopOfRate   = 0.35 // digitizers' anti-alias filters start to bite above this
	fitFloor       = 0.3  // past the response's peak, a roll-off under this share of it is not undone
	goodMisfit     = 0.01
	maxAdvanceS    = 0.3
)

// Equalizer turns a channel's counts into ground velocity as seen through one common response, a
// fourth-order Butterworth high-pass.
//
// It is the high-pass's own poles under a numerator fitted to the instrument's evaluated response, so it
// serves poles and zeros, FIR stages, tables and accelerometers alike. The numerator is kept as a sum of
// successive differences, which stays accurate when the corner is far below the sample rate.
type Equalizer struct {
	// LagSamples is how late the output is. Undoing an instrument's own delay takes samples from the future.
	LagSamples int
	// Misfit is the RMS relative error of the equalized response in the fitted band.
	Misfit float64

	weights  [equalizerTerms]float64
	previous [equalizerTerms]float64
	poles    []section
	running  bool
}

// NewEqualizer designs the equalizer for an instrument whose response gives counts per output unit.
// It is accurate from cornerHz to topHz, or as far as the rate and the instrument allow.
func NewEqualizer(response func(hz float64) complex128, cornerHz, topHz, rateHz float64) (*Equalizer, error) {
	common := HighPass(commonOrder, cornerHz, rateHz)
	e := &Equalizer{Misfit: math.Inf(1)}
	for _, s := range common.sections {
		e.poles = append(e.poles, section{b0: 1, a1: s.a1, a2: s.a2})
	}
	points, err := sampleResponse(response, cornerHz, min(topHz, fitTopOfRate*rateHz), rateHz)
	if err != nil {
		return nil, err
	}
	for lag := 0; e.Misfit > goodMisfit && lag <= max(3, int(maxAdvanceS*rateHz)); lag++ {
		// A longer lag must earn its keep: it smears sharp onsets backward.
		if weights, misfit := fitNumerator(points, lag); misfit < 0.8*e.Misfit {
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

// fitPoint is the instrument's response at one frequency, in radians a sample.
type fitPoint struct {
	angle    float64
	response complex128
	inBand   bool
}

func sampleResponse(response func(float64) complex128, lowHz, topHz, rateHz float64) ([]fitPoint, error) {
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
		points = append(points, fitPoint{2 * math.Pi * hz / rateHz, h, true})
	}
	// Above the band, the last value is held with a small weight, which keeps the gain there in check.
	last := points[len(points)-1]
	for i := range fitPoints {
		angle := last.angle + (math.Pi-last.angle)*float64(i+1)/fitPoints
		points = append(points, fitPoint{angle, last.response, false})
	}
	return points, nil
}

// fitNumerator finds the weights w that make sum(w[k] d^(k+1-order)) times the response a pure delay of
// lag samples, d being the first difference.
func fitNumerator(points []fitPoint, lag int) (weights [equalizerTerms]float64, misfit float64) {
	const outOfBandWeight = 0.003
	design := mat.NewDense(2*len(points), equalizerTerms, nil)
	target := mat.NewVecDense(2*len(points), nil)
	inBand := 0
	for i, p := range points {
		weight := outOfBandWeight
		if p.inBand {
			weight = 1
			inBand++
		}
		d := 1 - cmplx.Rect(1, -p.angle)
		term := p.response * cmplx.Rect(weight, p.angle*float64(lag)) * cmplx.Pow(d, 1-commonOrder)
		for k := range equalizerTerms {
			design.Set(2*i, k, real(term))
			design.Set(2*i+1, k, imag(term))
			term *= d
		}
		target.SetVec(2*i, weight)
	}
	var scales [equalizerTerms]float64
	for k := range scales {
		scales[k] = 1 / mat.Norm(design.ColView(k), 2)
	}
	design.Apply(func(_, k int, v float64) float64 { return v * scales[k] }, design)
	var solution, residual mat.VecDense
	if err := solution.SolveVec(design, target); err != nil {
		return weights, math.Inf(1)
	}
	for k := range weights {
		weights[k] = solution.AtVec(k) * scales[k]
	}
	residual.MulVec(design, &solution)
	residual.SubVec(&residual, target)
	return weights, mat.Norm(residual.SliceVec(0, 2*inBand), 2) / math.Sqrt(float64(inBand))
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
		e.running, e.previous = true, [equalizerTerms]float64{x}
		for i := range e.poles {
			e.poles[i].s1, e.poles[i].s2 = 0, 0
		}
	}
	y := 0.0
	for k := range e.weights {
		x, e.previous[k] = x-e.previous[k], x
		y += e.weights[k] * x
	}
	for i := range e.poles {
		y = e.poles[i].step(y)
	}
	return y
}
