package invert

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rayn/internal/backend/forward"
	"rayn/internal/earth"
)

const (
	// maxFits bounds the bins of each phase whose fits are kept, and so a result's size.
	maxFits = 12
	// A model that explains less of the receiver functions, or misses the dispersion by more errors, is called a poor fit.
	poorFitPercent, poorFitSigmas = 70, 2
	// Periods under lidPeriodS do not reach the lid, and those over crustPeriodS see the crust only as a whole.
	lidPeriodS, crustPeriodS = 35, 25
	// hottestC is above the solidus at any lid's depth.
	hottestC = 1600
)

func round(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(x*scale)/scale + 0
}

func roundAll(x []float64, decimals int) []float64 {
	for i := range x {
		x[i] = round(x[i], decimals)
	}
	return x
}

func verdict(sentences []string) string { return strings.Join(sentences, " ") }

func vsOf(m earthModel) []float64 {
	vs := make([]float64, len(m.Medium))
	for i, l := range m.Medium {
		vs[i] = round(l.VsKmS, 3)
	}
	return vs
}

func roundLayer(l forward.Layer) forward.Layer {
	return forward.Layer{ThicknessKm: round(l.ThicknessKm, 5), VpKmS: round(l.VpKmS, 3), VsKmS: round(l.VsKmS, 3), RhoGCm3: round(l.RhoGCm3, 3)}
}

func layersOf(c *column, m earthModel, binModels [][]float64) []Layer {
	layers, across := make([]Layer, len(m.Medium)), make([]float64, len(binModels))
	for i, l := range m.Medium {
		layers[i] = Layer{TopKm: round(c.topKm[i], 5), Layer: roundLayer(l)}
		if len(binModels) > 1 && i < c.free {
			for k, vs := range binModels {
				across[k] = vs[i]
			}
			layers[i].VsSpreadKmS = new(round(stat.StdDev(across, nil), 3))
		}
	}
	return layers
}

func (j *joint) report(ctx context.Context, r *Result, c *column, vs []float64, sets []*receivers) error {
	m := c.at(vs)
	near, err := j.curve.tangentAt(ctx, m)
	if err != nil {
		return err
	}
	if r.BinVsKmS, err = j.spread(ctx, c, vs, near); err != nil {
		return err
	}
	r.Layers = layersOf(c, m, r.BinVsKmS)
	sentences, err := j.addBoundaries(ctx, r, picker{c, vs, m.Medium, sets})
	if err != nil {
		return err
	}
	if err := j.addTraces(r, c, m, sets); err != nil {
		return err
	}
	if *r.FitPercent < poorFitPercent {
		sentences = append(sentences, fmt.Sprintf("The fit is poor: flat layers explain %.0f%% of the receiver functions.", *r.FitPercent))
	}
	if len(j.measured) > 0 {
		kmS, _, err := j.measured.predict(ctx, m, false)
		if err != nil {
			return err
		}
		sentences = append(sentences, r.addDispersion(j.measured, j.curve, kmS)...)
	}
	r.Verdict = verdict(append(sentences, j.cautions(r)...))
	return nil
}

func (j *joint) addBoundaries(ctx context.Context, r *Result, p picker) (sentences []string, err error) {
	mohoKm, found, err := p.moho(ctx, j.s.MohoKm)
	if !found {
		return []string{"The data show no Moho."}, err
	}
	r.MohoKm, r.CrustVsKmS = new(round(mohoKm, 1)), new(round(p.meanVs(0, mohoKm), 3))
	sentences = []string{fmt.Sprintf("The Moho is at %.1f km.", mohoKm)}
	// With no base, only the top of the mantle is sure to be lid.
	lidToKm := mohoKm + 2*thinnestLidKm
	hasS := j.phases[len(j.phases)-1].bands[0].ray.Phase == earth.S
	_, longestS := j.curve.periodsS()
	deep := j.dispersed() && longestS >= lidPeriodS
	baseKm, found, err := p.lidBase(ctx, mohoKm)
	switch {
	case err != nil:
		return nil, err
	case !hasS && !deep:
		// The crust's multiples come when the mantle's conversions do, and P alone cannot tell them apart.
		sentences = append(sentences, "It takes S receiver functions or long periods to find the lid's base.")
	case !found:
		sentences = append(sentences, "The data show no base of the lid.")
	default:
		r.LidBaseKm, lidToKm = new(round(baseKm, 1)), baseKm
		sentences = append(sentences, fmt.Sprintf("The lid's base is at %.0f km.", baseKm))
		if !hasS {
			sentences = append(sentences, "No S receiver functions confirm it.")
		}
	}
	if deep {
		vsKmS, celsius := p.lid(mohoKm+j.s.LayerKm, lidToKm, j.s)
		if r.LidVsKmS = new(round(vsKmS, 3)); celsius > 0 && celsius < hottestC {
			r.LidTemperatureC = new(round(celsius, -1))
		} else {
			sentences = append(sentences, "No temperature gives solid peridotite the lid's Vs.")
		}
	}
	return sentences, nil
}

func (j *joint) addTraces(r *Result, c *column, m earthModel, sets []*receivers) error {
	// Each band counts alike, or the widest filter's tall direct P would be all of the figure.
	var unexplained float64
	for _, set := range sets {
		var left, power float64
		for _, st := range set.stacks {
			predicted, err := set.predict(m, st.ray)
			if err != nil {
				return err
			}
			left += st.weight * square(floats.Distance(st.observed, predicted, 2))
			power += st.weight * floats.Dot(st.observed, st.observed)
			r.LeftOut -= st.count
		}
		if left >= power {
			left, power = 1, 1
		}
		unexplained += left / power / float64(len(sets))
	}
	r.FitPercent = new(round(100*(1-unexplained), 1))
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
		Phase: string(st.ray.Phase), Gauss: st.ray.Gauss, BackazimuthDeg: backazimuthDeg, SlownessSKm: round(st.ray.SlownessSKm, 4), Count: st.count,
		StartS: round(st.ray.StartS, 4), StepS: st.ray.StepS, Observed: roundAll(slices.Clone(st.observed), 4), Predicted: roundAll(predicted, 4),
	}
}

// addDispersion takes the model's velocities at the measured points, and returns what is to be said of them.
// The RMS is weighted as the points were.
func (r *Result) addDispersion(measured, kept curve, kmS []float64) (sentences []string) {
	var chiSquare, weights float64
	for i, p := range measured {
		fit := VelocityFit{Velocity: p, PredictedKmS: round(kmS[i], 4), Outlier: !slices.Contains(kept, p)}
		fit.PeriodS, fit.KmS, fit.ErrorKmS = round(p.PeriodS, 3), round(p.KmS, 4), round(p.ErrorKmS, 4)
		if r.Dispersion = append(r.Dispersion, fit); !fit.Outlier {
			chiSquare, weights = chiSquare+square((p.KmS-kmS[i])/p.ErrorKmS), weights+math.Pow(p.ErrorKmS, -2)
		}
	}
	r.DispersionRMSKmS = new(round(math.Sqrt(chiSquare/weights), 4))
	if sigmas := math.Sqrt(chiSquare / float64(len(kept))); sigmas > poorFitSigmas {
		sentences = append(sentences, fmt.Sprintf("The fit is poor: the dispersion is missed by %.1f times its errors.", sigmas))
	}
	if len(kept) < len(measured) {
		sentences = append(sentences, fmt.Sprintf("Outliers at %d of the dispersion's %d periods were left out.", len(measured)-len(kept), len(measured)))
	}
	return sentences
}

func (j *joint) cautions(r *Result) (sentences []string) {
	switch shortestS, _ := j.curve.periodsS(); {
	case !j.dispersed() && j.stack != nil && j.start.isDefault:
		sentences = append(sentences, "With no dispersion, absolute velocities and depths rest on the start, which has the H-kappa crust.")
	case !j.dispersed():
		sentences = append(sentences, "With no dispersion, absolute velocities and depths rest on the start.")
	case shortestS > crustPeriodS:
		sentences = append(sentences, fmt.Sprintf("With no period under %d s, the crust's velocities rest partly on the start.", crustPeriodS))
	}
	for _, g := range j.phases {
		switch phase := g.bands[0].ray.Phase; {
		case g.least < j.s.BinCount:
			sentences = append(sentences, fmt.Sprintf("%s is binned by slowness alone, with fewer than %d traces in some bins.", phase, j.s.BinCount))
		case phase == earth.P && g.widthDeg > j.s.BinDeg:
			sentences = append(sentences, fmt.Sprintf("P bins were widened to %g° to hold %d traces.", g.widthDeg, j.s.BinCount))
		}
	}
	if len(r.BinVsKmS) == 0 && j.s.SpreadBins > 1 {
		sentences = append(sentences, "One bin gives no spread.")
	}
	return sentences
}
