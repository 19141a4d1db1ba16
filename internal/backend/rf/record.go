package rf

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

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

func sameRate(aHz, bHz float64) bool { return math.Abs(aHz/bHz-1) <= 1e-3 }

// sharedRateHz returns the highest rate at which all the channels hold the onset, or zero. Raw records may lie beside
// processed ones of the same name, and components that went through different filters must not meet.
func sharedRateHz(records []mseed.Record, ids []string, onset time.Time) (rateHz float64) {
	var holding []mseed.Record
	for _, rec := range records {
		if len(rec.Samples) > 0 && !rec.Start.After(onset) && !rec.End().Before(onset) {
			holding = append(holding, rec)
		}
	}
	for _, rec := range holding {
		lacks := func(id string) bool {
			return !slices.ContainsFunc(holding, func(other mseed.Record) bool { return other.ID == id && sameRate(other.RateHz, rec.RateHz) })
		}
		if !slices.ContainsFunc(ids, lacks) {
			rateHz = max(rateHz, rec.RateHz)
		}
	}
	return rateHz
}

// segments joins sorted records that follow each other within half a sample.
func segments(records []mseed.Record) (all [][]mseed.Record) {
	for _, rec := range records {
		i := slices.IndexFunc(all, func(s []mseed.Record) bool {
			return math.Abs(rec.Start.Sub(s[len(s)-1].End()).Seconds())*rec.RateHz <= 0.5
		})
		if i < 0 {
			i, all = len(all), append(all, nil)
		}
		all[i] = append(all[i], rec)
	}
	return all
}

// assemble lays a channel's records of one rate, or for zero of any, on the sample times of the one nearest the onset.
// Where segments overlap, the one that began first holds.
func assemble(records []mseed.Record, id string, rateHz float64, onset, from, to time.Time) (recording, error) {
	r := recording{code: channelCode(id)}
	var own []mseed.Record
	for _, rec := range records {
		if rec.ID == id && rec.RateHz > 0 && (rateHz == 0 || sameRate(rec.RateHz, rateHz)) &&
			len(rec.Samples) > 0 && rec.Start.Before(to) && rec.End().After(from) {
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
	own = slices.Concat(segments(own)...)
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
		if !sameRate(rec.RateHz, r.rateHz) {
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
