package rf

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/seedlink/mseed"
)

const (
	filterOrder = 2
	// deadRatio is how many times weaker than the strongest component a live one can be. Noise and coda alone keep them far closer.
	deadRatio = 50
	// idleShare is the weight under which a component adds nothing to the vertical and the radial, so that it may be silent.
	idleShare = 0.05
)

// motion is the filtered ground motion around an onset, with its margins.
type motion struct {
	vertical, radial, transverse []float64
	// onset is the index of time zero.
	onset int
	// recordedHz is the rate of the first component's records.
	rateHz, recordedHz float64
}

// groundMotion makes the motion around an arrival. No fault may lie within windowS, and the records must hold neededS.
// A band that starts at zero leaves it unfiltered.
func groundMotion(records []mseed.Record, sensor Sensor, a Arrival, windowS, neededS [2]float64, s config.ReceiverSettings) (motion, error) {
	if sensor.Fault != "" {
		return motion{}, errors.New(sensor.Fault)
	}
	if !(sensor.volume() >= minVolume) {
		return motion{}, errors.New("the components' azimuths and dips do not span three directions")
	}
	from, to := Span(a, s)
	rateHz := sharedRateHz(records, sensor.IDs(), a.Onset)
	var channels [3]recording
	first, last := math.MinInt, math.MaxInt
	for i, c := range sensor.Components {
		r, err := assemble(records, c.ID, rateHz, a.Onset, from, to)
		if err == nil {
			r, err = r.sound(windowS, neededS)
		}
		if err != nil {
			return motion{}, err
		}
		begin, end := r.extent(s.RateHz)
		channels[i], first, last = r, max(first, begin), min(last, end)
	}
	if first >= 0 || last <= 0 {
		return motion{}, errors.New("the records are too short: they do not hold the onset")
	}
	n := last - first + 1
	m := motion{make([]float64, n), make([]float64, n), make([]float64, n), -first, s.RateHz, channels[0].rateHz}
	var sizes [3]float64
	shares := sensor.shares(a.BackazimuthDeg)
	for i, r := range channels {
		floats.AddConst(-r.samples[0], r.samples)
		x := r.resample(first, n, s.RateHz)
		detrend(x)
		taper(x, m.onset, s.Taper)
		sensor.Components[i].equalize(x, s.RateHz)
		if s.BandHz[0] > 0 {
			dsp.BandPass(filterOrder, s.BandHz, s.RateHz).ZeroPhase(x)
		}
		sizes[i] = rms(m.part(x, windowS))
		floats.AddScaled(m.vertical, shares[i].X, x)
		floats.AddScaled(m.radial, shares[i].Y, x)
		floats.AddScaled(m.transverse, shares[i].Z, x)
	}
	strongest := floats.Max(sizes[:])
	for i, size := range sizes {
		switch code := channels[i].code; {
		case math.IsNaN(size) || size > 1e100:
			return motion{}, fmt.Errorf("%s has impossible values", code)
		case math.Hypot(shares[i].X, shares[i].Y) < idleShare:
		case size < 1e-100:
			return motion{}, fmt.Errorf("%s is dead", code)
		case size*deadRatio < strongest:
			return motion{}, fmt.Errorf("%s is dead, or its gain is wrong: it is %.3g times weaker than %s",
				code, strongest/size, channels[floats.MaxIdx(sizes[:])].code)
		}
	}
	return m, nil
}

// bounds returns the indices from one time up to another, as far as the motion reaches.
func (m motion) bounds(spanS [2]float64) (from, to int) {
	index := func(timeS float64) int { return min(max(m.onset+int(math.Round(timeS*m.rateHz)), 0), len(m.vertical)) }
	return index(spanS[0]), index(spanS[1])
}

func (m motion) part(x []float64, spanS [2]float64) []float64 {
	from, to := m.bounds(spanS)
	return x[from:to]
}

// rms is zero for no samples.
func rms(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	return math.Sqrt(dsp.Power(x))
}

// detrend takes away the straight line that fits best.
func detrend(x []float64) {
	n := float64(len(x))
	mean, middle, slope := stat.Mean(x, nil), (n-1)/2, 0.0
	for i, v := range x {
		slope += (float64(i) - middle) * v * 12 / (n * (n*n - 1))
	}
	for i := range x {
		x[i] -= mean + slope*(float64(i)-middle)
	}
}

// taper lowers a share of each end along half a cosine. On a short side it keeps clear of the onset.
func taper(x []float64, onset int, share float64) {
	const mostOfSide = 0.6
	length := func(side int) float64 { return min(share*float64(len(x)), mostOfSide*float64(side)) }
	for i, n := 0, length(onset); float64(i) < n; i++ {
		x[i] *= (1 - math.Cos(math.Pi*float64(i)/n)) / 2
	}
	for i, n := 0, length(len(x)-onset); float64(i) < n; i++ {
		x[len(x)-1-i] *= (1 - math.Cos(math.Pi*float64(i)/n)) / 2
	}
}
