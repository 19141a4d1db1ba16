package rf

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rayn/config"
	"rayn/internal/dsp"
	"rayn/internal/earth"
)

const (
	// directS is how late the first radial pulse can be: sediments delay it.
	directS = 2
	// fewestCompared is the number of traces under which none can be called the odd one.
	fewestCompared = 3
)

// snr compares the strongest 5 s of the direct wave with the half minute before it, on the component that holds its source.
// A wave can stand clear of the microseisms above them or below, so it takes the better of the whole band and its upper part.
func (m motion) snr(phase earth.Phase, limits config.ReceiverPhase) *float64 {
	const lengthS, signalS, upperHz = 5, 20, 0.5
	noiseS := [2]float64{-35, -5}
	source := m.vertical
	if phase == earth.S {
		source = m.radial
	}
	if float64(len(m.part(source, noiseS))) < 3*lengthS*m.rateHz {
		return nil
	}
	bands := [][]float64{source}
	if phase == earth.P && m.rateHz > 4*upperHz {
		bands = append(bands, dsp.Filtered(bands, dsp.HighPass(4, upperHz, m.rateHz))...)
	}
	best := 0.0
	for _, x := range bands {
		noise := rms(m.part(x, noiseS))
		for startS := 0.0; startS == 0 || startS+lengthS <= min(signalS, limits.WindowS[1]); startS++ {
			best = max(best, rms(m.part(x, [2]float64{startS, startS + lengthS}))/noise)
		}
	}
	if math.IsNaN(best) || math.IsInf(best, 0) {
		return nil
	}
	return new(dsp.Significant(best, 3))
}

// judge returns the first reason to reject a window by its first width, or "".
func (o Outcome) judge(s config.ReceiverSettings) string {
	t := o.Traces[0]
	limits, unit := phaseSettings(s, t.Phase), unitHeight(t.Gauss)
	peak := largest(t.Samples)
	switch amplitude := math.Abs(t.Samples[peak]) / unit; {
	case o.SNR != nil && *o.SNR < limits.MinSNR:
		return fmt.Sprintf("the signal-to-noise ratio of %g is under %g", *o.SNR, limits.MinSNR)
	case t.FitPercent < limits.MinFitPercent:
		return fmt.Sprintf("the fit of %g%% is under %g%%", t.FitPercent, limits.MinFitPercent)
	case t.Phase == earth.S && o.IncidenceDeg == nil:
		return fmt.Sprintf("no incidence angle from %g° to %g° takes the direct S off L", s.IncidenceDeg[0], s.IncidenceDeg[1])
	case amplitude > limits.MaxAmplitude:
		return fmt.Sprintf("a pulse at %.1f s has an amplitude of %.3g, over %g: a gain may be wrong",
			t.StartS+float64(peak)*t.StepS, amplitude, limits.MaxAmplitude)
	}
	if t.Phase == earth.S {
		if moho := t.between(s.MohoS); s.MinMoho > 0 && len(moho) > 0 && floats.Max(moho)/unit < s.MinMoho {
			return fmt.Sprintf("no Moho conversion: nothing from %g to %g s reaches an amplitude of %g", s.MohoS[0], s.MohoS[1], s.MinMoho)
		}
		return ""
	}
	if radial, transverse := rms(t.between(s.CompareS)), rms(o.Transverse[0].between(s.CompareS)); transverse >= s.MaxTransverse*radial {
		return fmt.Sprintf("the transverse trace is %.3g times as large as the radial", transverse/radial)
	}
	if firstMotion(t.between([2]float64{0, directS})) < 0 {
		return "the direct P is negative: a component may be reversed"
	}
	return ""
}

// firstMotion returns the first sample of half the greatest size or more. On sediments an echo can outgrow the first pulse.
func firstMotion(x []float64) float64 {
	half := floats.Norm(x, math.Inf(1)) / 2
	for _, v := range x {
		if math.Abs(v) >= half {
			return v
		}
	}
	return 0
}

// Outliers judges one station's accepted traces of one phase and width against each other, by their correlations (Tkalčić
// and others, 2011) and by their size. It returns a reason for each, or "" to keep it.
func Outliers(traces []Trace, s config.ReceiverSettings) []string {
	reasons := make([]string, len(traces))
	if len(traces) < fewestCompared {
		return reasons
	}
	limits, others := phaseSettings(s, traces[0].Phase), len(traces)-1
	shapes, sizes := shapesOf(traces, s.CompareS)
	agreeing := make([]int, len(traces))
	needed := int(math.Ceil(limits.MinAgreeing*float64(others) - 1e-9))
	for i := range shapes {
		for j := range i {
			if min(agreeing[i], agreeing[j]) < needed && floats.Dot(shapes[i], shapes[j]) > limits.MinCorrelation {
				agreeing[i]++
				agreeing[j]++
			}
		}
	}
	usual := dsp.Median(slices.Clone(sizes))
	for i, size := range sizes {
		switch {
		case agreeing[i] < needed:
			reasons[i] = fmt.Sprintf("an outlier: it correlates above %g with %d of the %d other traces, under %.4g%%",
				limits.MinCorrelation, agreeing[i], others, 100*limits.MinAgreeing)
		case usual > 0 && (size > s.MaxSizeRatio*usual || size*s.MaxSizeRatio < usual):
			reasons[i] = fmt.Sprintf("an outlier: it is %.3g times the size of the station's median trace", size/usual)
		}
	}
	return reasons
}

// shapesOf samples traces at common times, and returns them with a mean of 0 and a length of 1, and their lengths before that.
func shapesOf(traces []Trace, spanS [2]float64) (shapes [][]float64, sizes []float64) {
	// Two samples to the half-width of a pulse hold all that the Gaussian passes.
	stepS := 0.5 / min(max(traces[0].Gauss, 0.1), 60)
	if math.IsNaN(stepS) {
		stepS = 1
	}
	for _, t := range traces {
		x := make([]float64, int((spanS[1]-spanS[0])/stepS)+1)
		for i := range x {
			if v := t.At(spanS[0] + float64(i)*stepS); present(v) {
				x[i] = v
			}
		}
		floats.AddConst(-stat.Mean(x, nil), x)
		size := floats.Norm(x, 2)
		if size > 0 {
			floats.Scale(1/size, x)
		}
		shapes, sizes = append(shapes, x), append(sizes, size)
	}
	return shapes, sizes
}
