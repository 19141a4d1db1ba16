package analysis

import (
	"math"
	"slices"
	"time"

	"rayn/array"
	"rayn/beam"
	"rayn/internal/aic"
	"rayn/internal/dsp"
)

// Curve is the AIC about an onset.
type Curve struct {
	// Trace is the name of the trace that it belongs to.
	Trace  string
	Start  time.Time
	RateHz float64
	// Values are counted from the value of no change at all.
	Values []float64
	// Minimum is the time of the lowest.
	Minimum time.Time
}

// onsetMarginsS returns how much is needed before an onset, to settle filters and learn the noise, and after it.
func onsetMarginsS(bandHz [2]float64) (before, after float64) {
	return max(14/bandHz[0], 6), signalS(bandHz)
}

// signalS is the first part of an arrival, by which its direction and its strength are judged.
func signalS(bandHz [2]float64) float64 { return max(3/bandHz[0], 1.5) }

func (v *viewer) signalSamples() int { return int(signalS(v.BandHz) * v.r.RateHz) }

// powerAfter returns the traces' power in the first part of an arrival at an index.
func (v *viewer) powerAfter(traces [][]float64, at int) float64 {
	return meanSquare(sliced(traces, at, at+v.signalSamples()/2)...) * float64(len(traces))
}

// rise returns the power after an index over that before it.
func (v *viewer) rise(traces [][]float64, at int) float64 {
	return v.powerAfter(traces, at) / (meanSquare(sliced(traces, at-v.signalSamples(), at)...) * float64(len(traces)))
}

func sliced(traces [][]float64, from, to int) (parts [][]float64) {
	for _, trace := range traces {
		parts = append(parts, trace[max(from, 0):min(to, len(trace))])
	}
	return parts
}

// onsetSpan returns the indices of the onset, and of the samples about it that a search uses.
func (v *viewer) onsetSpan(samples int) (from, at, to int) {
	beforeS, afterS := onsetMarginsS(v.BandHz)
	at = min(v.r.Index(v.asked.Onset), samples-1)
	return max(0, at-int(beforeS*v.r.RateHz)), at, min(samples, at+int(afterS*v.r.RateHz))
}

// timeOnComponents makes the curve of the vertical, or of the horizontals together if they rise far more, as at an S.
func (v *viewer) timeOnComponents(names [3]string) {
	// At a P the horizontals often rise about as much as the vertical does.
	const clearly = 1.5
	element := v.r.Traces[0]
	traces, name := element[:1], names[0]
	if names[1] != "" && names[2] != "" {
		at := v.r.Index(v.asked.Onset)
		up, level := v.rise(v.passed(element[0]), at), v.rise(v.passed(element[1:]...), at)
		if name == "" || level > clearly*up || math.IsNaN(up) {
			traces, name = element[1:], names[1]
			if v.powerAfter(v.passed(element[2]), at) > v.powerAfter(v.passed(element[1]), at) {
				name = names[2]
			}
		}
	}
	if name == "" {
		v.notef("There is no AIC curve, as the station has neither a vertical nor both horizontals.")
		return
	}
	from, at, to := v.onsetSpan(len(traces[0]))
	v.time(name, sliced(traces, from, to), from, at)
}

// keepOnset copies what timeOnBeam will need of an array's recording, for any steering up to the corners of the FK's grid.
func (v *viewer) keepOnset(reachSKm float64) {
	if v.asked.Onset.IsZero() {
		return
	}
	if s := v.asked.Slowness; s != nil {
		reachSKm = s.SKm()
	}
	// The 2 s are for the elements' heights.
	margin := int((2*reachSKm*v.r.Geometry.ApertureKm()+2)*v.r.RateHz) + beam.Margin
	from, _, to := v.onsetSpan(v.samples())
	v.unfilteredFrom = max(0, from-margin)
	v.unfiltered = cut(nil, v.r.Traces, v.unfilteredFrom, min(v.samples(), to+margin)-v.unfilteredFrom)
	for e := range v.unfiltered {
		for c, trace := range v.unfiltered[e] {
			v.unfiltered[e][c] = slices.Clone(trace)
		}
	}
}

// timeOnBeam makes the curve of a beam. As in the picker, that is the unfiltered beam of the elements that are whole
// about the onset, since one that came or went would make a step in it.
func (v *viewer) timeOnBeam(b *steered) {
	from, at, to := v.onsetSpan(v.samples())
	var traces [][]float64
	for _, axis := range v.r.Geometry.Axes(b.Slowness, b.Motion) {
		elements := v.aligned(v.unfiltered, b.Steering, axis, from-v.unfilteredFrom, to-from)
		wrapped := make([]array.Components, len(elements))
		for e, trace := range elements {
			wrapped[e][0] = trace
		}
		lo, hi := sharedSpan(wrapped, 0, at-from, to-from)
		mean, _ := beam.Stack(sliced(slices.DeleteFunc(elements, func(x []float64) bool { return x == nil || !dsp.Whole(x[lo:hi]) }), lo, hi))
		padded := dsp.Blank(make([]float64, to-from))
		copy(padded[lo:], mean)
		traces = append(traces, padded)
	}
	v.time(b.name+" beam", traces, from, at)
}

// time makes the curve of unfiltered traces, whose first sample has index start, for an onset near index at.
func (v *viewer) time(name string, traces [][]float64, start, at int) {
	lo, hi := dsp.WholeAround(traces, at-start)
	search := aic.Search{Traces: sliced(traces, lo, hi), RateHz: v.r.RateHz, RecordedHz: v.recordedHz, BandHz: v.BandHz, To: hi - lo}
	start += lo
	search.From = (at - start) / 2
	c, ok := search.Curve(v.asked.Onset.Sub(v.r.Time(start)).Seconds() * v.r.RateHz)
	if !ok || start+search.To <= at {
		v.notef("There is no AIC curve, as %s has too few samples about the onset.", name)
		return
	}
	timeOf := func(place float64) time.Time { return v.r.Time(start).Add(Seconds(place / v.r.RateHz)) }
	v.AIC = &Curve{name, timeOf(c.First), v.r.RateHz, c.Values, timeOf(c.Lowest)}
	if !math.IsNaN(c.Earlier) {
		v.notef("The AIC is lower still %.2f s before its minimum here, where the arrival may have begun.", (c.Lowest-c.Earlier)/v.r.RateHz)
	}
}
