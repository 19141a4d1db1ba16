package invert

import (
	"context"
	"fmt"

	"rayn/config"
	"rayn/internal/backend/forward"
)

// fewestPeriods is the least from which a model is made of dispersion alone.
const fewestPeriods = 3

// fitCurve fits dispersion alone. That sees no steps, so the start keeps its own, and is changed smoothly.
func fitCurve(ctx context.Context, c *column, to dataSet, vs []float64, iterations int, s config.InversionSettings) (solution, error) {
	p := problem{c, []term{{to, 1}}, newPrior(c, s.DispersionSmoothing, 0, s.DispersionDamping)}
	p.prior.relative = true
	return p.solve(ctx, vs, iterations)
}

// Dispersion finds a smooth model of Vs from dispersion alone. The start is nil for the default.
// The model keeps the steps of a start that is given, and names no boundary, since surface waves do not see one.
func Dispersion(ctx context.Context, velocities []Velocity, from forward.Medium, s config.InversionSettings) (*Result, error) {
	measured, err := newCurve(velocities)
	if err != nil {
		return nil, err
	}
	if len(measured) < fewestPeriods {
		return nil, fmt.Errorf("%w: it takes velocities at %d periods", ErrTooFew, fewestPeriods)
	}
	st, err := newStart(from, defaultCrust(nil, true, s), s)
	if err != nil {
		return nil, err
	}
	// A wave is most sensitive at a third of its length, and a layer of half that depth resolves it.
	finestKm := s.LayerKm
	for _, p := range measured {
		finestKm = min(finestKm, p.KmS*p.PeriodS/6)
	}
	c := newColumn(st.whole, finestKm, s)
	if st.isDefault {
		c.blur(s.StartMohoKm / 4)
	}
	// Steps are short where the ground is far slower than the start, and they stop when the fit has settled.
	iterations := 4 * s.Iterations
	fitted, err := fitCurve(ctx, c, measured, c.startVs(), iterations, s)
	if err != nil {
		return nil, err
	}
	kept, err := measured.withoutOutliers(ctx, c.at(fitted.vs))
	if err == nil && len(kept) < len(measured) {
		fitted, err = fitCurve(ctx, c, kept, fitted.vs, iterations, s)
	}
	if err != nil {
		return nil, err
	}
	m := c.at(fitted.vs)
	kmS, _, err := measured.predict(ctx, m, false)
	if err != nil {
		return nil, err
	}
	r := &Result{Summary: Summary{Velocities: len(velocities), Layers: layersOf(c, m, nil)}, StartVsKmS: vsOf(c.at(c.startVs()))}
	r.Verdict = verdict(append([]string{"The model is smooth, since dispersion alone shows no boundaries."}, r.addDispersion(measured, kept, kmS)...))
	return r, nil
}
