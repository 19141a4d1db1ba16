package rf

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"rayn/config"
	"rayn/internal/earth"
	"rayn/seedlink/mseed"
)

// Outcome is what one window gave. Records that cannot be deconvolved give a Reason alone.
type Outcome struct {
	// Traces holds the radial or L trace of each Gaussian width, accepted or not. Only P has Transverse ones.
	Traces, Transverse []Trace
	// FitPercent is that of the first width.
	FitPercent *float64
	// SNR is nil also where there is no noise to measure.
	SNR *float64
	// IncidenceDeg is the angle by which S was rotated.
	IncidenceDeg *float64
	Accepted     bool
	Reason       string
}

// Compute makes and judges the receiver functions of one arrival. The records may come in any order, and with those
// of other channels. If the arrival has an OnsetErrorS, or its origin no depth, the traces carry the onset that was found in the records.
func Compute(records []mseed.Record, sensor Sensor, a Arrival, s config.ReceiverSettings) Outcome {
	limits := phaseSettings(s, a.Phase)
	if a.Phase != earth.P && a.Phase != earth.S || len(limits.Gauss) == 0 || !(s.RateHz > 0) {
		return Outcome{Reason: fmt.Sprintf("there are no settings for the phase %q", a.Phase)}
	}
	if math.IsNaN(a.BackazimuthDeg) || math.IsInf(a.BackazimuthDeg, 0) {
		return Outcome{Reason: "the back-azimuth is not known"}
	}
	a, err := withOnset(records, sensor, a, s)
	if err != nil {
		return Outcome{Reason: err.Error()}
	}
	neededS := [2]float64{s.MinCover * limits.WindowS[0], s.MinCover * limits.WindowS[1]}
	m, err := groundMotion(records, sensor, a, limits.WindowS, neededS, s)
	if err != nil {
		return Outcome{Reason: err.Error()}
	}
	var o Outcome
	if a.Phase == earth.P {
		o = m.receiveP(a, s)
	} else {
		o = m.receiveS(a, s)
	}
	o.FitPercent, o.SNR = new(o.Traces[0].FitPercent), m.snr(a.Phase, limits)
	o.Reason = o.judge(s)
	o.Accepted = o.Reason == ""
	return o
}

// window returns a tapered copy of a component within a window, and the index of the onset in it.
func (m motion) window(x []float64, windowS [2]float64, share float64) (cut []float64, onset int) {
	from, to := m.bounds(windowS)
	cut = slices.Clone(x[from:to])
	taper(cut, m.onset-from, share)
	return cut, m.onset - from
}

func deconvolved(a Arrival, numerator, denominator []float64, lags Lags, gauss float64, s config.ReceiverSettings) Trace {
	samples, fitPercent := Deconvolve(numerator, denominator, lags, gauss, s)
	for i, v := range samples {
		samples[i] = scalar.Round(v, 6)
	}
	return Trace{
		Arrival: a, Gauss: gauss, FitPercent: scalar.Round(fitPercent, 2),
		StartS: scalar.Round(-float64(lags.Lead)*lags.StepS, 9), StepS: lags.StepS, Samples: samples,
	}
}

func (m motion) receiveP(a Arrival, s config.ReceiverSettings) (o Outcome) {
	vertical, onset := m.window(m.vertical, s.P.WindowS, s.Taper)
	radial, _ := m.window(m.radial, s.P.WindowS, s.Taper)
	transverse, _ := m.window(m.transverse, s.P.WindowS, s.Taper)
	lead := int(math.Round(-s.P.WindowS[0] * m.rateHz))
	lags := Lags{StepS: 1 / m.rateHz, Lead: lead, Count: lead + len(vertical) - onset, Causal: true}
	for _, gauss := range s.P.Gauss {
		o.Traces = append(o.Traces, deconvolved(a, radial, vertical, lags, gauss, s))
		o.Transverse = append(o.Transverse, deconvolved(a, transverse, vertical, lags, gauss, s))
	}
	return o
}

// receiveS deconvolves Q from L, at the angle that leaves nothing at zero lag. L points along the P ray, up and away from
// the source, and Q away and down. Reversing both in time, and L in sign, reverses the result.
func (m motion) receiveS(a Arrival, s config.ReceiverSettings) (o Outcome) {
	up, onset := m.window(m.vertical, s.S.WindowS, s.Taper)
	away, _ := m.window(m.radial, s.S.WindowS, s.Taper)
	lead := int(math.Round(s.S.WindowS[1] * m.rateHz))
	lags := Lags{StepS: 1 / m.rateHz, Lead: lead, Count: lead + onset}
	l, q := make([]float64, len(up)), make([]float64, len(up))
	rotated := func(incidenceDeg, gauss float64) Trace {
		sin, cos := math.Sincos(incidenceDeg * math.Pi / 180)
		for i := range up {
			l[len(l)-1-i], q[len(q)-1-i] = -(cos*up[i] + sin*away[i]), cos*away[i]-sin*up[i]
		}
		return deconvolved(a, l, q, lags, gauss, s)
	}
	incidenceDeg, found := zeroOf(s.IncidenceDeg, func(deg float64) float64 { return rotated(deg, s.S.Gauss[0]).Samples[lead] })
	if found {
		o.IncidenceDeg = &incidenceDeg
	}
	for _, gauss := range s.S.Gauss {
		o.Traces = append(o.Traces, rotated(incidenceDeg, gauss))
	}
	return o
}

// zeroOf returns the trial angle with the least direct wave, and whether that changes sign between the bounds.
// What is left of it is the tangent of the angle's error, which falls steadily, so the trials can halve the range.
func zeroOf(boundsDeg [2]float64, direct func(deg float64) float64) (deg float64, found bool) {
	const finestDeg = 0.1
	low, high := boundsDeg[0], boundsDeg[1]
	angles, left := []float64{low, high}, []float64{direct(low), direct(high)}
	found = left[0] >= 0 && left[1] <= 0
	for found && high-low > finestDeg {
		middle := (low + high) / 2
		value := direct(middle)
		if value > 0 {
			low = middle
		} else {
			high = middle
		}
		angles, left = append(angles, middle), append(left, value)
	}
	for i, v := range left {
		left[i] = math.Abs(v)
	}
	return scalar.Round(angles[floats.MinIdx(left)], 2), found
}
