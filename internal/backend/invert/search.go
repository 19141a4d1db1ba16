package invert

import (
	"cmp"
	"context"
	"math"
	"slices"

	"rayn/internal/earth"
)

const (
	// searchStepKm moves a Moho's multiples by about the width of their pulses at a Gauss of 2.5.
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
// its Moho tried at every depth, with and without sediments.
func (j *joint) firstModel(ctx context.Context, given *column) (candidate, error) {
	first, err := j.warm(ctx, given)
	if err != nil || !j.s.SearchMoho {
		return first, err
	}
	fullest := j.receivers(given, func(g binning) [][]bin { return g.classes[:1] })
	rangeKm, candidates := j.s.MohoKm, []candidate{first}
	if j.start.isDefault {
		if candidates = nil; j.stack != nil && !j.dispersed() {
			rangeKm = [2]float64{j.stack.HKm, j.stack.HKm}
		}
	}
	candidates = append(candidates, j.scan(ctx, j.start, first, rangeKm, fullest)...)
	if covered, ok := j.covered(ctx, fullest); ok {
		if near, err := j.warm(ctx, j.column(covered, j.s.StartMohoKm)); err == nil {
			candidates = append(candidates, j.scan(ctx, covered, near, j.s.MohoKm, fullest)...)
		}
	}
	best := first
	best.objective = math.Inf(1)
	for _, c := range candidates {
		if c.solution, err = j.problem(c.column, j.measured, fullest).solve(ctx, c.vs, finalIterations); err == nil && c.objective < best.objective {
			best = c
		}
	}
	return best, ctx.Err()
}

func (j *joint) column(st start, mohoKm float64) *column {
	return newColumn(st.withMoho(mohoKm), finestJointKm, j.s)
}

// warm fits a column to the dispersion, if there is any.
func (j *joint) warm(ctx context.Context, c *column) (candidate, error) {
	if !j.dispersed() {
		return candidate{c, solution{vs: c.startVs()}}, nil
	}
	fitted, err := fitCurve(ctx, c, j.measured, c.startVs(), j.s.Iterations, j.s)
	return candidate{c, fitted}, err
}

// covered returns the start under the sediments that best fit the first seconds of P, if any fit much better than none.
// Their reverberations would otherwise be taken for deep boundaries.
func (j *joint) covered(ctx context.Context, sets []*receivers) (best start, ok bool) {
	const earlyS, leastGain = 8, 0.3
	early := &problem{}
	for _, set := range sets {
		if set := set.until(earlyS); set != nil && set.ray().Phase == earth.P {
			early.terms = append(early.terms, term{set, 1})
		}
	}
	misfit := func(st start) float64 {
		early.column = j.column(st, j.s.StartMohoKm)
		early.prior = newPrior(early.column, 0, 0, 0)
		sum, err := early.objective(ctx, early.startVs(), nil)
		if err != nil {
			return math.Inf(1)
		}
		return sum / float64(len(early.terms))
	}
	least := misfit(j.start) - leastGain
	for _, km := range []float64{0.3, 0.6, 0.9, 1.25, 1.9, 2.5, 3.2, 4, 5, 6, 7.5, 10} {
		for _, vsKmS := range []float64{0.5, 0.7, 1, 1.3, 1.6, 2, 2.4} {
			st := j.start
			st.sedimentKm, st.sedimentVsKmS = km, vsKmS
			if m := misfit(st); m < least {
				best, least, ok = st, m, true
			}
		}
	}
	return best, ok
}

// scan returns the depths of the Moho that fit better than their neighbours, the best first.
// At each, the velocities are fitted to the dispersion by its tangent at a model that fits it already.
func (j *joint) scan(ctx context.Context, st start, near candidate, rangeKm [2]float64, sets []*receivers) []candidate {
	dispersion, err := j.measured.tangentAt(ctx, near.at(near.vs))
	if err != nil {
		return nil
	}
	var all, minima []candidate
	for mohoKm := rangeKm[0]; mohoKm <= rangeKm[1] && ctx.Err() == nil; mohoKm += searchStepKm {
		c := j.column(st, mohoKm)
		fitted := solution{vs: c.startVs()}
		if j.dispersed() {
			if fitted, err = fitCurve(ctx, c, dispersion, fitted.vs, 2, j.s); err != nil {
				continue
			}
		}
		if fitted.objective, err = j.problem(c, dispersion, sets).objective(ctx, fitted.vs, nil); err == nil {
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
	return minima[:min(len(minima), finalists)]
}
