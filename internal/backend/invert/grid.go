package invert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/rf"
	"rayn/internal/bootstrap"
	"rayn/internal/earth"
)

// The jackknife leaves out one of at most jackknifeGroups groups of traces at a time, and needs fewestGroups.
const jackknifeGroups, fewestGroups = 10, 3

// GridLayer is a layer that a grid search found. The errors are the jackknife's.
type GridLayer struct {
	TopKm float64 `json:"top_km"`
	forward.Layer
	ThicknessErrorKm *float64 `json:"thickness_error_km,omitempty"`
	VsErrorKmS       *float64 `json:"vs_error_km_s,omitempty"`
}

// GridSummary is what a grid search comes to.
type GridSummary struct {
	Count int `json:"count"`
	// MohoKm is left out if the stack is fitted as well without one.
	MohoKm      *float64 `json:"moho_km,omitempty"`
	MohoErrorKm *float64 `json:"moho_error_km,omitempty"`
	VpVs        float64  `json:"vp_vs"`
	FitPercent  float64  `json:"fit_percent"`
	Verdict     string   `json:"verdict"`
	// Layers ends with the mantle.
	Layers []GridLayer `json:"layers"`
}

// GridResult is a grid search in full.
type GridResult struct {
	GridSummary
	Fit       TraceFit
	Jackknife []forward.Medium
}

// Grid searches crusts of a few layers and one Vp/Vs for the best fit to the stack of P receiver functions of one width
// (Sandvol and others, 1998). It adds layers one at a time, and keeps the number that Schwarz's criterion prefers.
func Grid(ctx context.Context, traces []rf.Trace, s config.InversionSettings) (*GridResult, error) {
	bands := bandsOf(traces, earth.P, s)
	if len(bands) == 0 {
		return nil, fmt.Errorf("%w: no usable P receiver function", ErrTooFew)
	}
	b := bands[len(bands)-1]
	l := newLattice(b, s)
	var best node
	least, nodes := math.Inf(1), l.mohos(node{layers: 1})
	for layers := 1; layers <= s.GridLayers[1]; layers++ {
		beam := l.best(ctx, nodes)
		if len(beam) == 0 {
			break
		}
		if layers > 1 {
			// A Moho that was placed before the sediments were may have been one of their reverberations.
			beam = l.best(ctx, append(l.mohos(beam[0]), beam...))
		}
		free := freeSamples(b.ray)
		if score := free*math.Log(l.variance(ctx, beam[0])) + 2*float64(layers)*math.Log(free); layers >= s.GridLayers[0] && score < least {
			best, least = beam[0], score
		}
		nodes = nil
		for _, n := range beam {
			if layers < maxGridLayers {
				nodes = append(nodes, n.splits()...)
			}
		}
	}
	if best.layers == 0 {
		return nil, cmp.Or(ctx.Err(), errors.New("no crust within moho_km could be computed"))
	}
	r := &GridResult{GridSummary: GridSummary{Count: len(b.traces), VpVs: s.VpVs}}
	for stack := 1; stack < len(l.stacks); stack++ {
		r.Jackknife = append(r.Jackknife, l.medium(l.bestFor(ctx, stack, best.layers)))
	}
	if err := cmp.Or(l.report(ctx, r, b, best), ctx.Err()); err != nil {
		return nil, err
	}
	return r, nil
}

// newLattice stacks all the traces, and then all but each group. Amplitudes go nearly as the slowness, and are scaled to the
// mean one, so that a stack does not grow or shrink with the traces that it lacks. Two rays, a standard deviation on either
// side of the mean, then blur the multiples as the stack does.
func newLattice(b *band, s config.InversionSettings) *lattice {
	// A narrower scatter moves no multiple by more than a tenth of a second.
	const narrowSKm = 0.003
	l := &lattice{s: s, rays: []forward.Ray{b.ray}, misfits: map[node][]float64{}}
	slownesses := make([]float64, len(b.traces))
	for i, t := range b.traces {
		slownesses[i] = t.SlownessSKm
	}
	meanSKm, scatterSKm := stat.PopMeanStdDev(slownesses, nil)
	if l.rays[0].SlownessSKm = meanSKm; scatterSKm > narrowSKm && scatterSKm < meanSKm {
		l.rays = append(l.rays, l.rays[0])
		l.rays[0].SlownessSKm, l.rays[1].SlownessSKm = meanSKm-scatterSKm, meanSKm+scatterSKm
	}
	groups := min(len(b.traces), jackknifeGroups)
	stacks, samples := 1, make([]float64, b.ray.Count)
	if groups >= fewestGroups {
		stacks += groups
	}
	for stack := range stacks {
		sum, count := make([]float64, b.ray.Count), 0.0
		for i, t := range b.traces {
			if i%groups != stack-1 {
				floats.AddScaled(sum, meanSKm/t.SlownessSKm, b.sample(t, samples))
				count++
			}
		}
		floats.Scale(1/count, sum)
		l.stacks = append(l.stacks, sum)
	}
	return l
}

// variance returns the mean square of a node's residual, which is not trusted to be under its floor.
func (l *lattice) variance(ctx context.Context, n node) float64 {
	ray := l.rays[0]
	return l.misfit(ctx, n, 0)/float64(ray.Count) + leastMisfit*square(floorOfGauss*ray.Gauss)
}

func (l *lattice) report(ctx context.Context, r *GridResult, b *band, best node) error {
	m, observed := l.medium(best), l.stacks[0]
	// The lattice's own spacing is the least that an error can be.
	errorOf := func(least float64, value func(forward.Medium) float64) *float64 {
		if len(r.Jackknife) == 0 {
			return nil
		}
		values := make([]float64, len(r.Jackknife))
		for i, m := range r.Jackknife {
			values[i] = value(m)
		}
		return new(scalar.Round(max(bootstrap.JackknifeError(values), least), 2))
	}
	const leastKm = tickS * mantleVsKmS
	for i, layer := range m {
		found := GridLayer{TopKm: scalar.Round(depthKm(m, i), 4), Layer: roundLayer(layer), VsErrorKmS: errorOf(tickKmS, func(m forward.Medium) float64 { return m[i].VsKmS })}
		if i < best.layers {
			found.ThicknessErrorKm = errorOf(leastKm, func(m forward.Medium) float64 { return m[i].ThicknessKm })
		}
		r.Layers = append(r.Layers, found)
	}
	predicted, err := l.predict(m)
	if err != nil {
		return err
	}
	r.FitPercent = scalar.Round(100*max(1-l.misfit(ctx, best, 0)/floats.Dot(observed, observed), 0), 1)
	whole := stack{ray: l.rays[0], observed: observed, count: r.Count}
	whole.ray.SlownessSKm = l.slownessSKm()
	r.Fit = whole.fit(predicted, nil)

	// A gradual Moho takes more than one boundary, and is judged by them all.
	mohoKm, above := depthKm(m, best.layers), best.layers
	for above > 1 && depthKm(m, above-1) > max(mohoKm-mohoReachKm, mohoKm/2) {
		above--
	}
	crust := slices.Clone(m[:above])
	crust[above-1].ThicknessKm = 0
	if predicted, err = l.predict(crust); err != nil {
		return err
	}
	rise := square(floats.Distance(observed, predicted, 2)) - l.misfit(ctx, best, 0)
	sentences := []string{"The stack shows no Moho."}
	switch {
	case r.FitPercent < poorFitPercent:
		sentences = append([]string{"No Moho is named."}, b.poorFit(r.FitPercent)...)
	case freeSamples(whole.ray)*rise/float64(len(observed))/l.variance(ctx, best) >= leastSupport:
		r.MohoKm, r.MohoErrorKm = new(scalar.Round(mohoKm, 1)), errorOf(leastKm, func(m forward.Medium) float64 { return depthKm(m, best.layers) })
		sentences[0] = fmt.Sprintf("The Moho is at %.1f km.", *r.MohoKm)
	}
	if best.onEdge() {
		sentences = append(sentences, "A Vs is on the edge of the grid, so the errors are too small.")
	}
	if len(r.Jackknife) == 0 {
		sentences = append(sentences, fmt.Sprintf("It takes %d receiver functions to give errors.", fewestGroups))
	}
	r.Verdict = verdict(append(sentences, fmt.Sprintf("Depths rest on a Vp/Vs of %g.", l.s.VpVs)))
	return nil
}
