package rf

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/dsp"
	"rayn/seedlink/mseed"
)

const (
	// Rates are bounded below by what a receiver function needs, and above by the memory that a window takes.
	minRateHz, maxRateHz = 0.99, 2000
	// interpolationLobes passes 0.8 of the band up to the Nyquist frequency.
	interpolationLobes = 10
)

// recording is one channel's samples around an onset, NaN where they are missing.
type recording struct {
	code string
	// startS is the time of the first sample after the onset.
	startS, rateHz float64
	samples        []float64
}

// assemble lays a channel's records on the sample times of the one nearest the onset. Where they overlap, the earlier holds.
func assemble(records []mseed.Record, id string, onset, from, to time.Time) (recording, error) {
	r := recording{code: channelCode(id)}
	var own []mseed.Record
	for _, rec := range records {
		if rec.ID == id && rec.RateHz > 0 && len(rec.Samples) > 0 && rec.Start.Before(to) && rec.End().After(from) {
			own = append(own, rec)
		}
	}
	if len(own) == 0 {
		return r, fmt.Errorf("%s has no data", r.code)
	}
	slices.SortFunc(own, func(a, b mseed.Record) int {
		if order := cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.RateHz, b.RateHz)); order != 0 {
			return order
		}
		return slices.Compare(a.Samples, b.Samples)
	})
	away := func(rec mseed.Record) time.Duration { return max(rec.Start.Sub(onset), onset.Sub(rec.End()), 0) }
	anchor := slices.MinFunc(own, func(a, b mseed.Record) int { return cmp.Compare(away(a), away(b)) })
	if r.rateHz = anchor.RateHz; r.rateHz < minRateHz || r.rateHz > maxRateHz {
		return r, fmt.Errorf("%s has %g samples/s, outside 1 to %d", r.code, r.rateHz, maxRateHz)
	}
	index := func(t time.Time) int { return int(math.Round(t.Sub(anchor.Start).Seconds() * r.rateHz)) }
	first := index(from)
	r.startS = anchor.Start.Sub(onset).Seconds() + float64(first)/r.rateHz
	r.samples = dsp.Blank(make([]float64, index(to)-first+1))
	var end time.Time
	for _, rec := range own {
		if math.Abs(rec.RateHz/r.rateHz-1) > 1e-3 {
			continue
		}
		at := index(rec.Start) - first
		put(r.samples, at, rec.Samples)
		// A drifting clock can skip a place between two records that join.
		if math.Abs(rec.Start.Sub(end).Seconds())*r.rateHz <= 0.5 {
			put(r.samples, at-1, rec.Samples[:1])
		}
		end = rec.End()
	}
	return r, nil
}

// put fills the missing samples of dst from src, which starts at an index.
func put(dst []float64, at int, src []float64) {
	for i := max(-at, 0); i < min(len(src), len(dst)-at); i++ {
		if math.IsNaN(dst[at+i]) && !math.IsInf(src[i], 0) {
			dst[at+i] = src[i]
		}
	}
}

func (r recording) timeS(index int) float64 { return r.startS + float64(index)/r.rateHz }

// index returns the place of the sample nearest a time, within the recording.
func (r recording) index(timeS float64) int {
	return min(max(int(math.Round((timeS-r.startS)*r.rateHz)), 0), len(r.samples)-1)
}

func present(v float64) bool { return !math.IsNaN(v) }

// unbroken returns the stretch without a gap that holds the onset. It must hold neededS, and no gap may lie within windowS.
func (r recording) unbroken(windowS, neededS [2]float64) (recording, error) {
	first, last := r.index(windowS[0]), r.index(windowS[1])
	begin := slices.IndexFunc(r.samples[first:last+1], present)
	if begin < 0 {
		return r, fmt.Errorf("%s has no data in the window", r.code)
	}
	from, to := dsp.WholeAround([][]float64{r.samples}, first+begin)
	if to <= last {
		if gap := slices.IndexFunc(r.samples[to:last+1], present); gap >= 0 {
			return r, fmt.Errorf("%s has a gap of %.3g s at %+.1f s", r.code, float64(gap)/r.rateHz, r.timeS(to))
		}
	}
	if from > r.index(neededS[0]) || to <= r.index(neededS[1]) {
		return r, fmt.Errorf("%s is too short: it runs from %+.1f to %+.1f s, and %+.4g to %+.4g s are needed",
			r.code, r.timeS(from), r.timeS(to-1), neededS[0], neededS[1])
	}
	r.startS, r.samples = r.timeS(from), r.samples[from:to]
	return r, nil
}

// clipped reports whether several samples within a window share an extreme that the signal runs into. The top of a
// smooth wave can also repeat, but is reached by the digitizer's smallest steps.
func (r recording) clipped(windowS [2]float64) bool {
	const repeats, sharpSteps, leastLevels = 4, 8, 200
	x := r.samples[r.index(windowS[0]) : r.index(windowS[1])+1]
	low, high, step := floats.Min(x), floats.Max(x), math.Inf(1)
	for i := 1; i < len(x); i++ {
		if d := math.Abs(x[i] - x[i-1]); d > 0 {
			step = min(step, d)
		}
	}
	if high-low < leastLevels*step {
		return false
	}
	for _, extreme := range []float64{low, high} {
		count, approach := 0, 0.0
		for i := 1; i < len(x); i++ {
			if x[i] == extreme {
				count, approach = count+1, max(approach, math.Abs(x[i]-x[i-1]))
			}
		}
		// A value that fills half the window is the resting level of a synthetic without noise.
		if count >= repeats && count < len(x)/2 && approach > max(sharpSteps*step, 1e-4*(high-low)) {
			return true
		}
	}
	return false
}

// resample returns count samples at a rate, from first samples after the onset. They must lie within half a sample of the recording.
func (r recording) resample(first, count int, rateHz float64) []float64 {
	p := dsp.NewInterpolator(interpolationLobes, r.rateHz/rateHz)
	// The ends are mirrored, so that a record that was cut to the window loses nothing.
	reach, last := p.Reach()+1, len(r.samples)-1
	padded := make([]float64, len(r.samples)+2*reach)
	copy(padded[reach:], r.samples)
	for i := 1; i <= reach; i++ {
		padded[reach-i] = 2*r.samples[0] - r.samples[min(i, last)]
		padded[reach+last+i] = 2*r.samples[last] - r.samples[max(last-i, 0)]
	}
	x := make([]float64, count)
	for i := range x {
		x[i] = p.At(padded, -int64(reach), (float64(first+i)/rateHz-r.startS)*r.rateHz)
	}
	return x
}

// extent returns the first and the last sample at a rate, counted from the onset, that the recording holds.
func (r recording) extent(rateHz float64) (first, last int) {
	return int(math.Ceil(r.startS*rateHz - 0.01)), int(math.Floor(r.timeS(len(r.samples)-1)*rateHz + 0.01))
}
