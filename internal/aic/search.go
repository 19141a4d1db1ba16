package aic

import (
	"math"
	"slices"

	"rayn/internal/dsp"
)

const (
	// waveletScales is the number of neighbouring scales on which an onset is sought.
	waveletScales = 3
	// cleanOfRate is the part of the recorded rate under which anti-alias filters do not ring.
	cleanOfRate = 0.3
	// frontDelay is the part of a filter's group delay by which it holds back the front of a pulse.
	frontDelay = 0.5
)

// Search is a window in which an onset is sought.
type Search struct {
	// Traces are the unfiltered components of one wave, with no sample missing. What lies before From shows the noise.
	Traces             [][]float64
	RateHz, RecordedHz float64
	// BandHz is where the signal stands above the noise.
	BandHz   [2]float64
	From, To int
}

// Onset is a time in a search's traces, with its error, both in samples.
type Onset struct {
	Place, ErrorSamples float64
	// Shaped holds the traces as filtered for the final timing, on which the first motion is read.
	Shaped [][]float64
}

// Find times the onset after Zhang, Thurber and Rowe (2003): AIC on the wavelet coefficients of three scales, of which
// the middle one in time is trusted, and whose spread is the error. A wavelet smears an onset over its own length,
// so the time itself is then taken from the wide-band trace, close to where the scales point. All filters are causal.
func (s Search) Find() (Onset, bool) {
	if s.To <= s.From {
		return Onset{}, false
	}
	room := dsp.Borrow()
	defer room.Return()
	white := s.whitened(room)
	times := s.byScale(room, white)
	if len(times) == 0 {
		return Onset{}, false
	}

	o := Onset{Place: dsp.Median(times), Shaped: s.shaped(white)}
	from, to := s.about(o.Place)
	if k, ok := Minimum(o.Shaped, from, to, s.earliest(o.Place)-from, int(s.period()/4)); ok {
		o.Place = s.placeOf(k)
	}
	o.Place = max(o.Place, float64(s.From)+0.5)
	for i, t := range times {
		times[i] = math.Abs(t - o.Place)
	}
	o.ErrorSamples = max(dsp.Median(times), 0.5*s.RateHz/s.RecordedHz, s.period()/20)
	return o, true
}

// Body returns the first index of the window by which the signal has reached a tenth of its greatest amplitude.
// A search should end soon after: sooner, it may see only the ringing ahead of a sharp onset, and later,
// the first cycles of a growing one are lost beside the rest.
func (s Search) Body() int {
	room := dsp.Borrow()
	defer room.Return()
	passed := room.Filtered(s.whitened(room), dsp.HighPass(2, s.BandHz[0], s.RateHz))
	energy := room.Take(s.To - s.From)
	clear(energy)
	for i := range energy {
		for _, trace := range passed {
			energy[i] += trace[s.From+i] * trace[s.From+i]
		}
	}
	least := slices.Max(energy) / 100
	return s.From + slices.IndexFunc(energy, func(e float64) bool { return e >= least })
}

func (s Search) centreHz() float64 { return math.Sqrt(s.BandHz[0] * s.BandHz[1]) }
func (s Search) period() float64   { return s.RateHz / s.centreHz() }
func (s Search) reach() float64    { return max(s.period(), 0.1*s.RateHz) }
func (s Search) lowHz() float64    { return s.BandHz[0] / math.Sqrt2 }

func (s Search) highHz() float64 {
	return min(2*s.BandHz[1], cleanOfRate*s.RecordedHz, cleanOfRate*s.RateHz)
}

// about returns the window of the final timing.
func (s Search) about(place float64) (from, to int) {
	return max(s.From, int(place-8*s.reach())), min(s.To, int(place+1.5*s.reach()))
}

// earliest returns the first sample to which the final timing may move an onset.
func (s Search) earliest(place float64) int { return int(place - 1.25*s.reach()) }

// placeOf returns the onset that a change just before a sample of the shaped traces stands for.
func (s Search) placeOf(k int) float64 {
	lowPassDelay := math.Sqrt2 / (2 * math.Pi * s.highHz()) * s.RateHz
	return float64(k) - 0.5 - frontDelay*lowPassDelay
}

func (s Search) shaped(white [][]float64) [][]float64 {
	return dsp.Filtered(white, dsp.BandPass(2, [2]float64{min(s.lowHz(), s.highHz()/3), s.highHz()}, s.RateHz))
}

// whitened returns the traces with the noise's peaks flattened. What lies far under the band is cut off first,
// since a short whitening filter could not remove it without taking the signal too.
func (s Search) whitened(room *dsp.Scratch) [][]float64 {
	white := room.Filtered(s.Traces, dsp.HighPass(4, s.BandHz[0]/2.5, s.RateHz))
	for _, trace := range white {
		dsp.NewWhitener(trace[s.From/4:s.From], s.BandHz, s.RateHz).Apply(trace)
	}
	return white
}

// byScale returns the onsets found on the scales about the band's centre.
func (s Search) byScale(room *dsp.Scratch, white [][]float64) (times []float64) {
	traces := room.Filtered(white, dsp.HighPass(2, s.lowHz(), s.RateHz))
	finest := max(1, dsp.WaveletLevel(s.centreHz(), s.RateHz)-1)
	for level := finest; level < finest+waveletScales; level++ {
		details := make([][]float64, len(traces))
		for i, trace := range traces {
			details[i] = dsp.WaveletDetail(room, trace, level)
		}
		if k, ok := firstChange(details, s.From, s.To, s.period()); ok {
			times = append(times, float64(k)-frontDelay*dsp.WaveletDelaySamples(level))
		}
	}
	return times
}
