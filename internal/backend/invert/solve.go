package invert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// dataSet is what can be fitted.
type dataSet interface {
	// misfit returns a model's mean square residual, in units of the least that can be expected.
	// If into is not nil, it adds the normal equations of that figure.
	misfit(ctx context.Context, m earthModel, into *normal) (float64, error)
}

// normal holds the equations G'G step = G'r of a least-squares problem. Only the upper triangle is kept.
type normal struct {
	size          int
	matrix, right []float64
}

// reset makes n empty equations of a size.
func (n *normal) reset(size int) {
	n.size, n.matrix, n.right = size, append(n.matrix[:0], make([]float64, size*size)...), append(n.right[:0], make([]float64, size)...)
}

// equations are those of a step: of one data set, of all the data, and of data and prior, with the last's factors.
type equations struct {
	own, data, all normal
	factors        mat.Cholesky
}

// spareEquations saves a search from making them anew for each of its hundreds of models.
var spareEquations = sync.Pool{New: func() any { return new(equations) }}

// add takes the partials as [unknown][datum]. Rows that are nil or missing are zero.
func (n *normal) add(partials [][]float64, residual []float64, weight float64) {
	for i, row := range partials {
		if row == nil {
			continue
		}
		n.right[i] += weight * floats.Dot(row, residual)
		for j, other := range partials[i:] {
			if other != nil {
				n.matrix[i*n.size+i+j] += weight * floats.Dot(row, other)
			}
		}
	}
}

func square(x float64) float64 { return x * x }

// term is a data set and its share of the objective.
type term struct {
	dataSet
	share float64
}

// problem is the minimum over Vs of the prior's penalty plus Σ share·ln(1 + misfit). The logarithm's gradient divides each
// data set by its count and by its own residual variance, so noisy data count for less without anyone saying how noisy they are.
type problem struct {
	*column
	terms []term
	prior prior
}

// objective also fills into, if that is not nil, with the data's part of the normal equations.
func (p *problem) objective(ctx context.Context, vs []float64, into *equations) (float64, error) {
	m, sum := p.at(vs), p.prior.penalty(vs, vs, nil)
	var own *normal
	if into != nil {
		own = &into.own
		own.reset(p.free)
		into.data.reset(p.free)
	}
	for _, t := range p.terms {
		misfit, err := t.misfit(ctx, m, own)
		if err != nil {
			return 0, err
		}
		sum += t.share * math.Log1p(misfit)
		if into != nil {
			floats.AddScaled(into.data.matrix, t.share/(1+misfit), own.matrix)
			floats.AddScaled(into.data.right, t.share/(1+misfit), own.right)
			own.reset(p.free)
		}
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		return 0, errors.New("the model's predictions are not finite")
	}
	return sum, nil
}

// solution is a model and its objective.
type solution struct {
	vs        []float64
	objective float64
}

// solve takes at most so many Gauss-Newton steps from vs. A step that does not lower the objective, or leads to a model
// whose waves cannot be computed, is damped as Marquardt did until it does.
func (p *problem) solve(ctx context.Context, vs []float64, iterations int) (solution, error) {
	const (
		tries = 6
		// leastGain is the fall of the objective under which it is taken to have settled.
		leastGain                = 1e-4
		firstRestraint, stiffens = 0.02, 5
	)
	best, restraint := solution{vs: vs}, 0.0
	e := spareEquations.Get().(*equations)
	defer spareEquations.Put(e)
	for i := range iterations {
		before, err := p.objective(ctx, best.vs, e)
		if err != nil {
			if i == 0 || ctx.Err() != nil {
				return best, cmp.Or(ctx.Err(), fmt.Errorf("the starting model: %w", err))
			}
			break
		}
		best.objective = before
		for range tries {
			if next := p.step(best.vs, e, restraint); next != nil {
				if after, err := p.objective(ctx, next, nil); err == nil && after < before {
					best, restraint = solution{next, after}, restraint/stiffens
					break
				}
			}
			restraint = max(stiffens*restraint, firstRestraint)
		}
		if before-best.objective < leastGain {
			break
		}
	}
	return best, ctx.Err()
}

// step returns the minimum of the linearized problem, within bounds, or nil if there is none.
// The prior is not quadratic, so it is reweighted a few times, which costs little beside the partials.
func (p *problem) step(vs []float64, e *equations, restraint float64) []float64 {
	const (
		reweightings = 4
		// mostChange is the share of its Vs by which a layer may change in one step.
		mostChange = 0.3
		// leastRestraint keeps the equations solvable where neither data nor prior say anything.
		leastRestraint = 1e-4
	)
	next, change := slices.Clone(vs), mat.NewVecDense(p.free, nil)
	data, all, factors := &e.data, &e.all, &e.factors
	all.reset(p.free)
	for range reweightings {
		copy(all.matrix, data.matrix)
		copy(all.right, data.right)
		p.prior.penalty(vs, next, all)
		for i, vsKmS := range vs {
			// The restraint is on relative change, so that slow layers are not thrown about.
			all.matrix[i*p.free+i] += (leastRestraint + restraint) * square(mantleVsKmS/vsKmS)
		}
		if !factors.Factorize(mat.NewSymDense(p.free, all.matrix)) || factors.SolveVecTo(change, mat.NewVecDense(p.free, all.right)) != nil {
			return nil
		}
		largest := mostChange
		for i, vsKmS := range vs {
			largest = max(largest, math.Abs(change.AtVec(i))/vsKmS)
		}
		for i, vsKmS := range vs {
			next[i] = p.bound(i, vsKmS+change.AtVec(i)*mostChange/largest)
		}
	}
	if floats.HasNaN(next) {
		return nil
	}
	return next
}
