package invert

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"rayn/internal/backend/forward"
	"rayn/internal/earth"
)

const (
	// Periods under lidPeriodS do not reach the lid, and those over crustPeriodS see the crust only as a whole.
	lidPeriodS, crustPeriodS = 35, 25
	// lidErrorKmS is how well the lid's Vs comes back from good data.
	lidErrorKmS = 0.04
	// hottestC is above the solidus at any lid's depth.
	hottestC = 1600
)

func roundAll(x []float64, decimals int) []float64 {
	for i := range x {
		x[i] = scalar.Round(x[i], decimals)
	}
	return x
}

func verdict(sentences []string) string { return strings.Join(sentences, " ") }

func vsOf(m earthModel) []float64 {
	vs := make([]float64, len(m.Medium))
	for i, l := range m.Medium {
		vs[i] = scalar.Round(l.VsKmS, 3)
	}
	return vs
}

func roundLayer(l forward.Layer) forward.Layer {
	return forward.Layer{ThicknessKm: scalar.Round(l.ThicknessKm, 5), VpKmS: scalar.Round(l.VpKmS, 3), VsKmS: scalar.Round(l.VsKmS, 3), RhoGCm3: scalar.Round(l.RhoGCm3, 3)}
}

func layersOf(c *column, m earthModel, binModels [][]float64) []Layer {
	layers, across := make([]Layer, len(m.Medium)), make([]float64, len(binModels))
	for i, l := range m.Medium {
		layers[i] = Layer{TopKm: scalar.Round(c.topKm[i], 5), Layer: roundLayer(l)}
		if len(binModels) > 1 && i < c.free {
			for k, vs := range binModels {
				across[k] = vs[i]
			}
			layers[i].VsSpreadKmS = new(scalar.Round(stat.StdDev(across, nil), 3))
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
	faults, err := j.addFit(r, m, sets)
	if err = cmp.Or(err, j.addTraces(r, c, m)); err != nil {
		return err
	}
	sentences = append(sentences, faults...)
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
	if !found && mohoKm > 0 {
		return []string{fmt.Sprintf("The data show no Moho: the receiver functions do not bear out the model's rise at %.0f km.", mohoKm)}, err
	}
	if !found {
		return []string{"The data show no Moho."}, err
	}
	r.MohoKm, r.CrustVsKmS = new(scalar.Round(mohoKm, 1)), new(scalar.Round(p.meanVs(0, mohoKm), 3))
	sentences = []string{fmt.Sprintf("The Moho is at %.1f km.", mohoKm)}
	// With no base, only the top of the mantle is sure to be lid.
	lidToKm := mohoKm + 2*thinnestLidKm
	hasS := j.countOfS() > 0
	_, longestS := j.curve.periodsS()
	deep := j.dispersed() && longestS >= lidPeriodS
	baseKm, found, err := p.lidBase(ctx, mohoKm, hasS)
	switch {
	case err != nil:
		return nil, err
	case !hasS && !deep:
		// The crust's multiples come when the mantle's conversions do, and P alone cannot tell them apart.
		sentences = append(sentences, "It takes S receiver functions or long periods to find the lid's base.")
	case !found && !deep && j.countOfS() < j.s.BinCount:
		sentences = append(sentences, "The S receiver functions are too few to show a base of the lid.")
	case !found:
		sentences = append(sentences, "The data show no base of the lid.")
	default:
		r.LidBaseKm, lidToKm = new(scalar.Round(baseKm, 1)), baseKm
		sentences = append(sentences, fmt.Sprintf("The lid's base is at %.0f km.", baseKm))
		if !hasS {
			sentences = append(sentences, "No S receiver functions confirm it.")
		}
	}
	if deep {
		vsKmS, celsius := p.lid(mohoKm+j.s.LayerKm, lidToKm, j.s)
		if r.LidVsKmS = new(scalar.Round(vsKmS, 3)); celsius > 0 && celsius < hottestC {
			r.LidTemperatureC = new(scalar.Round(celsius, -1))
			sentences = append(sentences, fmt.Sprintf("The lid's temperature is uncertain by %.0f °C or more.", scalar.Round(lidErrorKmS/-j.s.LidVsPerC, -1)))
		} else {
			sentences = append(sentences, "No temperature gives solid peridotite the lid's Vs.")
		}
	}
	return sentences, nil
}

func (j *joint) cautions(r *Result) (sentences []string) {
	switch shortestS, longestS := j.curve.periodsS(); {
	case !j.dispersed() && j.stack != nil && j.start.isDefault:
		sentences = append(sentences, "With no dispersion, absolute velocities and depths rest on the start, which has the H-kappa crust.")
	case !j.dispersed():
		sentences = append(sentences, "With no dispersion, absolute velocities and depths rest on the start.")
	case longestS < lidPeriodS:
		sentences = append(sentences, fmt.Sprintf("With no period of %d s or more, the mantle's velocities rest partly on the start.", lidPeriodS))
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
