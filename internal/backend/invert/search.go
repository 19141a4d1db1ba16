package invert

import (
	"cmp"
	"context"
	"math"
	"slices"
)

var (
	// searchStepKm moves a Moho's latest multiple by less than half the width of its pulse.
	searchStepKm = 1.0
	// The best of so many minima are each iterated so many times before one is chosen.
	finalists, finalIterations = 3, 2
)

// candidate is a first model, and the column that has its Moho.
type candidate struct {
	*column
	solution
}

// firstModel returns the model from which the iterations start. Linearized steps cannot move a conversion by more than the
// width of its pulse, and from further off they build a second Moho. So the start is first fitted to the dispersion, and
// its Moho tried at every depth.
func (j *joint) firstModel(ctx context.Context, given *column) (*column, []float64, error) {
	vs, near := given.startVs(), new(tangent)
	if j.dispersed() {
		fitted, err := fitCurve(ctx, given, j.measured, vs, j.s.Iterations)
		if err != nil {
			return nil, nil, err
		}
		vs = fitted.vs
		if near, err = j.measured.tangentAt(ctx, given.at(vs)); err != nil {
			return nil, nil, err
		}
	}
	if !j.s.SearchMoho {
		return given, vs, nil
	}
	fullest := j.receivers(given, func(g binning) [][]bin { return g.classes[:1] })
	candidates, err := j.scan(ctx, near, fullest)
	if err != nil {
		return nil, nil, err
	}
	if !j.start.isDefault {
		candidates = append(candidates, candidate{given, solution{vs: vs}})
	}
	best := candidate{given, solution{vs, math.Inf(1)}}
	for _, c := range candidates {
		if c.solution, err = j.problem(c.column, near, fullest).solve(ctx, c.vs, finalIterations); err == nil && c.objective < best.objective {
			best = c
		}
	}
	return best.column, best.vs, ctx.Err()
}

// scan returns the depths of the Moho that fit better than their neighbours, the best first.
func (j *joint) scan(ctx context.Context, near *tangent, sets []*receivers) ([]candidate, error) {
	fromKm, toKm := j.s.MohoKm[0], j.s.MohoKm[1]
	if j.stack != nil && !j.dispersed() && j.start.isDefault {
		fromKm, toKm = j.stack.HKm, j.stack.HKm
	}
	var all, minima []candidate
	for mohoKm := fromKm; mohoKm <= toKm; mohoKm += searchStepKm {
		c := newColumn(j.start.withMoho(mohoKm), finestJointKm, j.s)
		fitted, err := solution{vs: c.startVs()}, ctx.Err()
		if err == nil && j.dispersed() {
			fitted, err = fitCurve(ctx, c, near, fitted.vs, 2)
		}
		if err == nil {
			fitted.objective, err = j.problem(c, near, sets).objective(ctx, fitted.vs, nil)
		}
		if err == nil {
			all = append(all, candidate{c, fitted})
		}
	}
	// A boundary of the layers fits better than a layer's middle, so a minimum is the best of more than a layer around.
	reach := int(2*j.s.LayerKm/searchStepKm) - 1
	for i, c := range all {
		if !slices.ContainsFunc(all[max(i-reach, 0):min(i+reach+1, len(all))], func(other candidate) bool { return other.objective < c.objective }) {
			minima = append(minima, c)
		}
	}
	slices.SortStableFunc(minima, func(a, b candidate) int { return cmp.Compare(a.objective, b.objective) })
	return minima[:min(len(minima), finalists)], ctx.Err()
}
