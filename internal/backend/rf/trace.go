// Package rf makes P and S receiver functions from three-component recordings, judges them, and reads and writes them as SAC.
package rf

import (
	"math"
	"slices"
	"time"

	"rayn/internal/earth"
)

// Arrival is a teleseismic wave at a station.
type Arrival struct {
	// Station is NET.STA.
	Station string `json:"station"`
	// Phase is earth.P or earth.S.
	Phase earth.Phase `json:"phase"`
	// Onset is predicted, not picked. OnsetErrorS is how far off it may be, if that is more than an origin would leave it.
	Onset          time.Time `json:"onset"`
	OnsetErrorS    float64   `json:"onset_error_s,omitempty"`
	BackazimuthDeg float64   `json:"backazimuth_deg"`
	SlownessSKm    float64   `json:"slowness_s_km"`
	// DistanceDeg is zero if it is not known.
	DistanceDeg float64 `json:"distance_deg,omitempty"`
	// Source is nil if only an array has seen the wave.
	Source *Source `json:"source,omitempty"`
}

// Source is an earthquake's origin.
type Source struct {
	Agency       string    `json:"agency,omitempty"`
	ID           string    `json:"id,omitempty"`
	Time         time.Time `json:"time"`
	LatitudeDeg  float64   `json:"latitude"`
	LongitudeDeg float64   `json:"longitude"`
	DepthKm      *float64  `json:"depth_km,omitempty"`
	Magnitude    *float64  `json:"magnitude,omitempty"`
}

// Trace is one receiver function, with the direct wave at time zero. A spike of size A is a pulse of area A, and so of
// height A·Gauss/√π. An S receiver function is reversed in time and sign, so that it reads as a P one does.
type Trace struct {
	Arrival
	// Gauss is the width a of the filter exp(-w²/4a²).
	Gauss float64 `json:"gauss"`
	// FitPercent is the share of the deconvolved component's power that the trace explains, or zero if that is not known.
	FitPercent float64   `json:"fit_percent,omitempty"`
	StartS     float64   `json:"start_s"`
	StepS      float64   `json:"step_s"`
	Samples    []float64 `json:"samples"`
}

// At returns the trace at a time, by linear interpolation, and NaN outside it.
func (t Trace) At(timeS float64) float64 {
	const slack = 1e-6 // of a step, so that rounding does not lose the first or the last sample
	position, last := (timeS-t.StartS)/t.StepS, len(t.Samples)-1
	if last < 0 || !(position >= -slack && position <= float64(last)+slack) {
		return math.NaN()
	}
	i := int(position)
	if i >= last {
		return t.Samples[last]
	}
	return t.Samples[i] + max(position-float64(i), 0)*(t.Samples[i+1]-t.Samples[i])
}

// EndS returns the time of the last sample.
func (t Trace) EndS() float64 { return t.StartS + float64(len(t.Samples)-1)*t.StepS }

// between returns the samples from one time to another, as far as the trace has them.
func (t Trace) between(spanS [2]float64) []float64 {
	index := func(timeS float64) int { return int(math.Round((timeS - t.StartS) / t.StepS)) }
	from := min(max(index(spanS[0]), 0), len(t.Samples))
	return t.Samples[from:min(max(index(spanS[1])+1, from), len(t.Samples))]
}

// Cut returns a copy of the trace that has only the samples from one time to another.
func (t Trace) Cut(spanS [2]float64) Trace {
	part := t.between(spanS)
	t.StartS += float64(cap(t.Samples)-cap(part)) * t.StepS
	t.Samples = slices.Clone(part)
	return t
}

// unitHeight is the height of the pulse that a spike of size 1 becomes.
func unitHeight(gauss float64) float64 { return gauss / math.SqrtPi }

// Select returns the traces of one phase and Gaussian width, in their order. A width of zero means the largest there is.
func Select(traces []Trace, phase earth.Phase, gauss float64) []Trace {
	if gauss == 0 {
		for _, t := range traces {
			if t.Phase == phase {
				gauss = max(gauss, t.Gauss)
			}
		}
	}
	var chosen []Trace
	for _, t := range traces {
		if t.Phase == phase && sameWidth(t.Gauss, gauss) {
			chosen = append(chosen, t)
		}
	}
	return chosen
}

// sameWidth allows for a width that has been through a SAC header.
func sameWidth(a, b float64) bool { return math.Abs(a-b) <= 1e-5*b }
