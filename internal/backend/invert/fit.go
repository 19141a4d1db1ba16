package invert

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"rayn/internal/backend/gather"
	"rayn/internal/earth"
)

const (
	// maxFits bounds the bins of each phase whose fits are kept, and so a result's size.
	maxFits = 12
	// A model that explains less of the receiver functions, or misses the dispersion by more errors, is called a poor fit.
	poorFitPercent, poorFitSigmas = 70, 2
	// Deconvolution and filters change the height of P by less than mostScale.
	mostScale = 1.3
)

// addFit sets how much of the receiver functions a model explains, and returns what is wrong with that.
func (j *joint) addFit(r *Result, m earthModel, sets []*receivers) (sentences []string, err error) {
	// Each band counts alike, or the widest filter's tall direct P would be all of the figure.
	var unexplained float64
	var misscaled string
	for _, set := range sets {
		var left, power, shared, modelPower float64
		for _, st := range set.stacks {
			predicted, err := set.predict(m, st.ray)
			if err != nil {
				return nil, err
			}
			left += st.weight * square(floats.Distance(st.observed, predicted, 2))
			power += st.weight * floats.Dot(st.observed, st.observed)
			shared += st.weight * floats.Dot(st.observed, predicted)
			modelPower += st.weight * floats.Dot(predicted, predicted)
			r.LeftOut -= st.count
		}
		alike := shared > 0 && 100*shared*shared > poorFitPercent*power*modelPower
		if scale := shared / modelPower; set.ray().Phase == earth.P && alike && max(scale, 1/scale) > mostScale {
			misscaled = fmt.Sprintf("P of width %g is %.2g times as high as the model's, so its pulses may not be of unit area.", set.ray().Gauss, scale)
		}
		if left >= power {
			left, power = 1, 1
		}
		unexplained += left / power / float64(len(sets))
	}
	if r.FitPercent = new(scalar.Round(100*(1-unexplained), 1)); *r.FitPercent < poorFitPercent {
		bands := j.phases[0].bands
		sentences = bands[len(bands)-1].poorFit(*r.FitPercent)
	}
	if misscaled != "" {
		sentences = append(sentences, misscaled)
	}
	return sentences, nil
}

// poorFit says that a fit is poor, and why if the band's direct pulse tells.
func (b *band) poorFit(percent float64) []string {
	sentences := []string{fmt.Sprintf("The fit is poor: flat layers explain %.0f%% of the receiver functions.", percent)}
	if b.ray.Phase != earth.P {
		return sentences
	}
	switch height, fault := gather.Direct(b.traces, math.Inf(1)); {
	case fault != "":
		return append(sentences, "In P, "+fault+".")
	case height == 0 || gather.Mean(b.traces, 0) < height/10:
		return append(sentences, "P has no direct pulse: it must be radial over vertical, and not rotated to the ray.")
	}
	return sentences
}

// addTraces counts the bins, and keeps the fits of the fullest.
func (j *joint) addTraces(r *Result, c *column, m earthModel) error {
	for _, g := range j.phases {
		bins := g.bins()
		r.Bins += len(bins)
		for _, one := range bins {
			r.Count += one.count()
		}
		for _, b := range g.bands {
			for _, one := range bins[:min(len(bins), maxFits)] {
				set := newReceivers(c, []stack{b.stack(one)})
				for _, st := range set.stacks {
					predicted, err := set.predict(m, st.ray)
					if err != nil {
						return err
					}
					r.Traces = append(r.Traces, st.fit(predicted, one.directionDeg()))
				}
			}
		}
	}
	return nil
}

// directionDeg returns a bin's mean back-azimuth, or nil if its traces come from all sides.
func (b bin) directionDeg() *float64 {
	const leastAgreement = 0.9
	var east, north float64
	for _, m := range b {
		sin, cos := math.Sincos(m.BackazimuthDeg * math.Pi / 180)
		east, north = east+sin, north+cos
	}
	if !(math.Hypot(east, north) >= leastAgreement*float64(len(b))) {
		return nil
	}
	return new(math.Mod(math.Round(math.Atan2(east, north)*180/math.Pi)+360, 360))
}

func (st stack) fit(predicted []float64, backazimuthDeg *float64) TraceFit {
	return TraceFit{
		Phase: string(st.ray.Phase), Gauss: st.ray.Gauss, BackazimuthDeg: backazimuthDeg, SlownessSKm: scalar.Round(st.ray.SlownessSKm, 4), Count: st.count,
		StartS: scalar.Round(st.ray.StartS, 4), StepS: st.ray.StepS, Observed: roundAll(slices.Clone(st.observed), 4), Predicted: roundAll(predicted, 4),
	}
}

// addDispersion takes the model's velocities at the measured points, and returns what is to be said of them.
// The RMS is weighted as the points were.
func (r *Result) addDispersion(measured, kept curve, kmS []float64) (sentences []string) {
	var chiSquare, weights float64
	for i, p := range measured {
		fit := VelocityFit{Velocity: p, PredictedKmS: scalar.Round(kmS[i], 4), Outlier: !slices.Contains(kept, p)}
		fit.PeriodS, fit.KmS, fit.ErrorKmS = scalar.Round(p.PeriodS, 3), scalar.Round(p.KmS, 4), scalar.Round(p.ErrorKmS, 4)
		if r.Dispersion = append(r.Dispersion, fit); !fit.Outlier {
			chiSquare, weights = chiSquare+square((p.KmS-kmS[i])/p.ErrorKmS), weights+math.Pow(p.ErrorKmS, -2)
		}
	}
	r.DispersionRMSKmS = new(scalar.Round(math.Sqrt(chiSquare/weights), 4))
	if sigmas := math.Sqrt(chiSquare / float64(len(kept))); sigmas > poorFitSigmas {
		sentences = append(sentences, fmt.Sprintf("The fit is poor: the dispersion is missed by %.1f times its errors.", sigmas))
	}
	if len(kept) < len(measured) {
		sentences = append(sentences, fmt.Sprintf("Outliers at %d of the dispersion's %d periods were left out.", len(measured)-len(kept), len(measured)))
	}
	return sentences
}
