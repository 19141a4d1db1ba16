package inventory

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// sensitivityTolerance is how far the stages may be from the stated sensitivity without a
// warning. It is evalresp's figure.
const sensitivityTolerance = 0.05

// Sensitivity is a channel's stated gain: Value counts per one of Units, at Hz.
type Sensitivity struct {
	Value, Hz float64
	Units     string
}

// Stage is one link of a recording chain.
type Stage struct {
	InputUnits, OutputUnits string
	// Gain holds at GainHz. Zero means not stated.
	Gain, GainHz float64
	// Filter is nil in a stage that only has a gain.
	Filter Filter
	// InputRateHz and Decimation are zero in an analogue stage.
	InputRateHz float64
	Decimation  int
}

// Response is a channel's transfer function. It never changes, so it is safe for concurrent use.
type Response struct {
	sensitivity Sensitivity
	// stages is empty if the file's were not usable.
	stages []Stage
	// scale is the product of all gains and normalizations.
	scale float64
	units string
	input motion
	doubt string
}

// NewResponse returns the response of a chain of stages that ends at rateHz, by evalresp's
// rules. Without usable stages it is flat at the sensitivity; with neither it is nil.
func NewResponse(sensitivity Sensitivity, rateHz float64, stages ...Stage) *Response {
	r := &Response{sensitivity: sensitivity, stages: withRates(stages, rateHz)}
	if len(stages) > 0 && r.useStages() {
		return r
	}
	if sensitivity.Value == 0 {
		return nil
	}
	r = &Response{sensitivity: sensitivity, scale: sensitivity.Value, units: sensitivity.Units, input: parseMotion(sensitivity.Units)}
	if len(stages) > 0 && !slices.ContainsFunc(stages, func(s Stage) bool { return s.Filter == nonlinear{} }) {
		r.doubt = "the stages give no finite response; the stated sensitivity is used"
	}
	return r
}

// At returns the response in counts per m/s, or per input unit if that is not ground motion.
// A delay has a negative phase, as in the spectrum of a forward FFT.
func (r *Response) At(hz float64) complex128 {
	if hz < 0 {
		return cmplx.Conj(r.At(-hz))
	}
	h := complex(r.scale, 0) * r.input.perVelocity(hz)
	for _, s := range r.stages {
		if s.Filter != nil {
			h *= s.Filter.at(hz, s.InputRateHz)
		}
	}
	return h
}

// IsGroundMotion reports whether the input is displacement, velocity or acceleration.
// It is false for a nil Response.
func (r *Response) IsGroundMotion() bool { return r != nil && r.input.metres != 0 }

// HasStages reports whether At follows the instrument's stages rather than its sensitivity
// alone. It is false for a nil Response.
func (r *Response) HasStages() bool { return r != nil && len(r.stages) > 0 }

// Sensitivity returns the stated sensitivity, whose Value is zero if there is none.
func (r *Response) Sensitivity() Sensitivity { return r.sensitivity }

// InputUnits returns the input's unit as the file names it.
func (r *Response) InputUnits() string { return r.units }

// detail ranks responses by how much they say.
func (r *Response) detail() int {
	switch {
	case r == nil:
		return 0
	case !r.HasStages():
		return 1
	}
	return 2
}

// withRates gives a digital stage that states no rate the one that the stage before it puts
// out, or else the one that the decimations after it imply.
func withRates(stages []Stage, channelRateHz float64) []Stage {
	stages = slices.Clone(stages)
	fill := func(s *Stage, rateHz float64) {
		if s.InputRateHz <= 0 && s.Filter != nil && s.Filter.needsRate() {
			s.InputRateHz = rateHz
		}
	}
	rateHz := 0.0
	for i := range stages {
		s := &stages[i]
		if fill(s, rateHz); s.InputRateHz > 0 {
			rateHz = s.InputRateHz / float64(max(s.Decimation, 1))
		}
	}
	rateHz = channelRateHz
	for i := range slices.Backward(stages) {
		s := &stages[i]
		if fill(s, rateHz*float64(max(s.Decimation, 1))); s.InputRateHz > 0 {
			rateHz = s.InputRateHz
		}
	}
	return stages
}

// useStages works out the scale and units, and reports whether the stages give a response.
func (r *Response) useStages() bool {
	referenceHz := r.referenceHz()
	r.scale = 1
	gainMissing := false
	for _, s := range r.stages {
		r.scale *= cmp.Or(s.Gain, 1) * s.normalization(referenceHz)
		gainMissing = gainMissing || s.Gain == 0
	}
	r.units = cmp.Or(r.stages[0].InputUnits, r.sensitivity.Units)
	for _, s := range r.stages {
		r.units = cmp.Or(r.units, s.InputUnits)
	}
	r.input = parseMotion(r.units)

	// A sensitivity stated at 0 Hz cannot be compared with a seismometer's stages.
	if !usable(cmplx.Abs(r.At(referenceHz))) {
		return usable(cmplx.Abs(r.At(1)))
	}
	if r.sensitivity.Value != 0 {
		r.compare(gainMissing)
	}
	return true
}

// compare notes where the stages and the stated sensitivity disagree.
func (r *Response) compare(gainMissing bool) {
	hz := r.sensitivity.Hz
	statedUnit := parseMotion(cmp.Or(r.sensitivity.Units, r.units))
	ratio := cmplx.Abs(r.At(hz)) / math.Abs(r.sensitivity.Value) / cmplx.Abs(statedUnit.perVelocity(hz))
	sign := r.sensitivity.Value
	for _, s := range r.stages {
		sign *= math.Copysign(1, s.Gain)
	}
	switch {
	case !usable(ratio):
	case math.Abs(ratio-1) > sensitivityTolerance && gainMissing:
		r.scale /= math.Copysign(ratio, sign)
		r.doubt = "a stage has no gain; the stages are scaled to the stated sensitivity"
	case math.Abs(ratio-1) > sensitivityTolerance:
		r.doubt = fmt.Sprintf("the stages give %.3g times the stated sensitivity at %g Hz; the stages are used", ratio, hz)
	case sign < 0:
		r.doubt = "the stage gains and the stated sensitivity differ in sign; the stages are used"
	}
}

// referenceHz is the sensitivity's frequency, or without one the last stage's that is not zero.
func (r *Response) referenceHz() float64 {
	if r.sensitivity.Value != 0 {
		return r.sensitivity.Hz
	}
	hz := 0.0
	for _, s := range r.stages {
		hz = cmp.Or(s.GainHz, hz)
	}
	return hz
}

// normalization returns the factor that brings the filter to modulus 1 where its gain is
// stated. As in evalresp, a stage stated wholly at the reference frequency is taken at its word.
func (s Stage) normalization(referenceHz float64) float64 {
	candidatesHz := []float64{s.GainHz, referenceHz}
	trusted := s.GainHz == referenceHz
	switch f := s.Filter.(type) {
	case nil, responseList:
		return 1
	case *PolesZeros:
		trusted = trusted && f.FactorHz == referenceHz && f.Factor != 0
		candidatesHz = []float64{s.GainHz, f.FactorHz, referenceHz}
	}
	if trusted {
		return 1
	}
	for _, hz := range candidatesHz {
		if modulus := cmplx.Abs(s.Filter.at(hz, s.InputRateHz)); usable(modulus) {
			return 1 / modulus
		}
	}
	return 1
}

func usable(modulus float64) bool { return modulus > 0 && !math.IsInf(modulus, 0) }
