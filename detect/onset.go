package detect

import (
	"math"
	"slices"

	"rayn/internal/dsp"
)

const (
	// waveletScales is the number of neighbouring scales on which an onset is sought.
	waveletScales = 3
	// visible is the least power, over the greatest in the window, that AIC can see. Under it lies the ringing
	// that linear-phase filters put ahead of a strong, sharp onset.
	visible = 1e-4
	// An earlier stage of an arrival has stageRise times the power before it, and stageShare of the power after it.
	stageRise, stageShare = 12, 0.02
	// cleanOfRate is the part of the recorded rate under which anti-alias filters do not ring.
	cleanOfRate = 0.3
	// frontDelay is the part of a filter's group delay by which it holds back the front of a pulse.
	frontDelay = 0.5
)

// aicMinimum returns the first sample after the change that best splits the traces, between two indices, into a
// quieter and a louder part: the minimum of AIC(k) = k log var(x[:k]) + (n-k-1) log var(x[k:]) (Maeda, 1985).
// The traces have no mean, and their variances are added. The parts have at least lead and tail samples.
func aicMinimum(traces [][]float64, from, to, lead, tail int) (int, bool) {
	n := to - from
	if lead, tail = max(lead, 2), max(tail, 2); n <= lead+tail {
		return 0, false
	}
	sums, floor := make([]float64, n+1), 0.0
	for i := range n {
		energy := 0.0
		for _, trace := range traces {
			energy += trace[from+i] * trace[from+i]
		}
		sums[i+1], floor = sums[i]+energy, max(floor, visible*energy)
	}
	best, lowest := -1, math.Inf(1)
	for k := lead; k <= n-tail; k++ {
		before, after := sums[k]/float64(k)+floor, (sums[n]-sums[k])/float64(n-k)+floor
		if aic := float64(k)*math.Log(before) + float64(n-k-1)*math.Log(after); after > before && aic < lowest {
			best, lowest = k, aic
		}
	}
	return from + best, best >= 0
}

// firstChange is aicMinimum for an arrival that grows in stages: AIC finds the greatest change, and the onset is the first.
func firstChange(traces [][]float64, from, to int, period float64) (int, bool) {
	k, ok := aicMinimum(traces, from, to, int(period), int(period/2))
	for span := int(4 * period); ok; {
		earlier, found := aicMinimum(traces, from, k, int(period), int(period))
		if !found || earlier-from < span {
			break
		}
		stage := powerOf(traces, earlier, k)
		if stage < stageRise*powerOf(traces, from, earlier) || stage < stageShare*powerOf(traces, k, min(to, k+span)) {
			break
		}
		k = earlier
	}
	return k, ok
}

func powerOf(traces [][]float64, from, to int) (sum float64) {
	for _, trace := range traces {
		sum += dsp.Power(trace[from:to])
	}
	return sum
}

func filtered(traces [][]float64, filter *dsp.Filter) [][]float64 {
	out := make([][]float64, len(traces))
	for i, trace := range traces {
		out[i] = slices.Clone(trace)
		filter.Forward(out[i])
	}
	return out
}

// onsetSearch is a window in which an onset is sought.
type onsetSearch struct {
	// traces are the unfiltered components of one wave, with no sample missing. Their first sample has index start.
	traces             [][]float64
	start              int
	rateHz, recordedHz float64
	bandHz             [2]float64 // where the signal stands above the noise
	from, to           int        // in the traces
}

// leadS returns how much a search needs before its window, to learn the noise and settle its filters.
func leadS(bandHz [2]float64) float64 { return max(settleCycles/bandHz[0], 3) }

// cut sets the traces, whose first sample has index start, keeping the unbroken stretch about index at,
// and the window between two indices as far as that stretch allows.
func (s *onsetSearch) cut(traces [][]float64, start, from, at, to int) {
	lo, hi := wholeAround(traces, at-start)
	s.traces, s.start = nil, start+lo
	for _, trace := range traces {
		s.traces = append(s.traces, trace[lo:hi])
	}
	s.from = max(from-s.start, min(int(leadS(s.bandHz)*s.rateHz), hi-lo)/3)
	s.to = min(to-s.start, hi-lo)
}

// wholeAround returns the stretch of indices about at in which no trace lacks a sample.
func wholeAround(traces [][]float64, at int) (from, to int) {
	from, to = 0, len(traces[0])
	for _, trace := range traces {
		if i := slices.IndexFunc(trace[at:], math.IsNaN); i >= 0 {
			to = min(to, at+i)
		}
		for i := at - 1; i >= from; i-- {
			if math.IsNaN(trace[i]) {
				from = i + 1
			}
		}
	}
	return from, to
}

// onset is a time in a search's traces, with its error, both in samples.
type onset struct {
	place, errorSamples float64
	// shaped holds the traces as filtered for the final timing, on which the first motion is read.
	shaped [][]float64
}

// index returns the first sample after an onset, counted as the detector does.
func (s *onsetSearch) index(o onset) int { return s.start + int(math.Ceil(o.place)) }

// find times the onset after Zhang, Thurber and Rowe (2003): AIC on the wavelet coefficients of three scales, of which
// the middle one in time is trusted, and whose spread is the error. A wavelet smears an onset over its own length,
// so the time itself is then taken from the wide-band trace, close to where the scales point. All filters are causal.
func (s *onsetSearch) find() (onset, bool) {
	if s.to <= s.from {
		return onset{}, false
	}
	white := s.whitened()
	centreHz := math.Sqrt(s.bandHz[0] * s.bandHz[1])
	period, lowHz := s.rateHz/centreHz, s.bandHz[0]/math.Sqrt2
	times := s.byScale(filtered(white, dsp.HighPass(2, lowHz, s.rateHz)), centreHz)
	if len(times) == 0 {
		return onset{}, false
	}

	highHz := min(2*s.bandHz[1], cleanOfRate*s.recordedHz, cleanOfRate*s.rateHz)
	o := onset{place: dsp.Median(times), shaped: filtered(white, dsp.BandPass(2, [2]float64{min(lowHz, highHz/3), highHz}, s.rateHz))}
	reach := max(period, 0.1*s.rateHz)
	from := max(s.from, int(o.place-8*reach))
	if k, ok := aicMinimum(o.shaped, from, min(s.to, int(o.place+1.5*reach)), int(o.place-1.25*reach)-from, int(period/4)); ok {
		lowPassDelay := math.Sqrt2 / (2 * math.Pi * highHz) * s.rateHz
		o.place = float64(k) - 0.5 - frontDelay*lowPassDelay
	}
	o.place = max(o.place, float64(s.from)+0.5)
	for i, t := range times {
		times[i] = math.Abs(t - o.place)
	}
	o.errorSamples = max(dsp.Median(times), 0.5*s.rateHz/s.recordedHz, period/20)
	return o, true
}

// whitened returns the traces with the noise's peaks flattened. What lies far under the band is cut off first,
// since a short whitening filter could not remove it without taking the signal too.
func (s *onsetSearch) whitened() [][]float64 {
	white := filtered(s.traces, dsp.HighPass(4, s.bandHz[0]/2.5, s.rateHz))
	for _, trace := range white {
		dsp.NewWhitener(trace[s.from/4:s.from], s.bandHz, s.rateHz).Apply(trace)
	}
	return white
}

// body returns the first index from a trigger on by which the signal has reached a tenth of its greatest amplitude.
// A search should end soon after: sooner, it may see only the ringing ahead of a sharp onset, and later,
// the first cycles of a growing one are lost beside the rest.
func (s *onsetSearch) body(trigger int) int {
	if s.to <= s.from {
		return trigger
	}
	passed := filtered(s.whitened(), dsp.HighPass(2, s.bandHz[0], s.rateHz))
	energy := make([]float64, s.to-s.from)
	for i := range energy {
		energy[i] = powerOf(passed, s.from+i, s.from+i+1)
	}
	least := slices.Max(energy) / 100
	return max(trigger, s.start+s.from+slices.IndexFunc(energy, func(e float64) bool { return e >= least }))
}

// byScale returns the onsets found on the scales about a frequency.
func (s *onsetSearch) byScale(traces [][]float64, centreHz float64) (times []float64) {
	finest := max(1, dsp.WaveletLevel(centreHz, s.rateHz)-1)
	for level := finest; level < finest+waveletScales; level++ {
		details := make([][]float64, len(traces))
		for i, trace := range traces {
			details[i] = dsp.WaveletDetail(trace, level)
		}
		if k, ok := firstChange(details, s.from, s.to, s.rateHz/centreHz); ok {
			times = append(times, float64(k)-frontDelay*dsp.WaveletDelaySamples(level))
		}
	}
	return times
}
