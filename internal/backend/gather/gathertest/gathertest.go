// Package gathertest makes the receiver functions that the stacks are tested on.
package gathertest

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/backend/forward"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/internal/fixture"
)

// Reference reads a table of another program's P receiver functions of width 2.5 from the test data.
func Reference(tb testing.TB, set, file string) (traces []rf.Trace) {
	tb.Helper()
	number := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil {
			tb.Fatal(err)
		}
		return v
	}
	heading, events := fixture.CSV(tb, set, "events.csv")
	ids, rows := fixture.CSV(tb, set, file)
	for column := 1; column < len(ids); column++ {
		event := events[slices.IndexFunc(events, func(e []string) bool { return e[0] == ids[column] })]
		t := rf.Trace{Gauss: 2.5, StartS: number(rows[0][0]), StepS: number(rows[1][0]) - number(rows[0][0])}
		t.Phase, t.SlownessSKm = earth.P, number(event[slices.Index(heading, "p_s_per_km")])
		for _, row := range rows {
			t.Samples = append(t.Samples, number(row[column]))
		}
		traces = append(traces, t)
	}
	return traces
}

// Rock returns a layer of the usual density.
func Rock(thicknessKm, vpKmS, vpVs float64) forward.Layer {
	return forward.Layer{ThicknessKm: thicknessKm, VpKmS: vpKmS, VsKmS: vpKmS / vpVs, RhoGCm3: forward.Density(vpKmS)}
}

// Synthetic returns a medium's receiver functions from -10 to 70 s, at the slownesses of random teleseisms:
// P of width 2.5, or S of width 1. They are all zero if the medium is nil.
func Synthetic(tb testing.TB, random *rand.Rand, m forward.Medium, phase earth.Phase, count int) (traces []rf.Trace) {
	tb.Helper()
	for range count {
		t := rf.Trace{Gauss: 2.5, StartS: -10, StepS: 0.1, Samples: make([]float64, 801)}
		t.Station, t.Phase, t.SlownessSKm = "XX.TEST", phase, 0.042+0.037*random.Float64()
		if phase == earth.S {
			t.Gauss, t.SlownessSKm = 1, 0.089+0.026*random.Float64()
		}
		if m != nil {
			var err error
			t.Samples, err = forward.Receiver(m, forward.Ray{
				Phase: phase, SlownessSKm: t.SlownessSKm, Gauss: t.Gauss, StartS: t.StartS, StepS: t.StepS, Count: len(t.Samples),
			})
			if err != nil {
				tb.Fatal(err)
			}
		}
		traces = append(traces, t)
	}
	return traces
}

// AddNoise adds white noise as each trace's Gaussian filter passes it, with some root mean square, and returns the traces.
func AddNoise(random *rand.Rand, traces []rf.Trace, rms float64) []rf.Trace {
	for _, t := range traces {
		pulse := make([]float64, 2*int(3/t.Gauss/t.StepS)+1)
		for i := range pulse {
			x := t.Gauss * t.StepS * float64(i-len(pulse)/2)
			pulse[i] = math.Exp(-x * x)
		}
		floats.Scale(rms/floats.Norm(pulse, 2), pulse)
		white := make([]float64, len(t.Samples)+len(pulse))
		for i := range white {
			white[i] = random.NormFloat64()
		}
		for i := range t.Samples {
			t.Samples[i] += floats.Dot(pulse, white[i:i+len(pulse)])
		}
	}
	return traces
}

// AddPulse adds a Gaussian pulse of the trace's width.
func AddPulse(t rf.Trace, atS, height float64) {
	for i := range t.Samples {
		x := t.Gauss * (t.StartS + float64(i)*t.StepS - atS)
		t.Samples[i] += height * math.Exp(-x*x)
	}
}
