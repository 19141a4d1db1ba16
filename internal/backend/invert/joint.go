package invert

import (
	"context"
	"errors"
	"fmt"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/hk"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
)

// ErrTooFew is wrapped by the error for data that are too few to try.
var ErrTooFew = errors.New("too few data to invert")

// Input is what is known of one station.
type Input struct {
	// Traces may be of both phases and of several widths.
	Traces     []rf.Trace
	Velocities []Velocity
	// Crust may be nil. If it is resolved, it gives the default crust its Vp/Vs, and without dispersion its depth too.
	Crust *hk.Summary
	// Start is nil for the default. It keeps its own Vp/Vs and densities.
	Start forward.Medium
	// AnyCount uses a phase even if it has too few traces for one bin, as when they are averages already.
	AnyCount bool
}

// finestJointKm is the most that the top layer is thick, about a tenth of the shortest S wavelength in a receiver function.
const finestJointKm = 0.7

// joint is one station's inversion.
type joint struct {
	s config.InversionSettings
	// phases has P and S, as far as they have bins.
	phases []binning
	// measured is all the dispersion, and curve that without its outliers.
	measured, curve curve
	// stack is nil unless it is resolved.
	stack *hk.Summary
	start start
}

// Joint inverts a station's receiver functions together with its dispersion, if it has any (Julià and others, 2000).
func Joint(ctx context.Context, in Input, s config.InversionSettings) (*Result, error) {
	j, err := newJoint(in, s)
	if err != nil {
		return nil, err
	}
	given := newColumn(j.start.whole, finestJointKm, s)
	first, err := j.firstModel(ctx, given)
	if err != nil {
		return nil, err
	}
	c, vs := first.column, first.vs
	if j.curve, err = j.measured.withoutOutliers(ctx, c.at(vs)); err != nil {
		return nil, err
	}
	sets := j.receivers(c, func(g binning) [][]bin { return g.classes })
	best, err := j.problem(c, j.curve, sets).solve(ctx, vs, s.Iterations)
	if err != nil {
		return nil, err
	}
	r := &Result{Summary: Summary{Velocities: len(in.Velocities)}, LeftOut: len(in.Traces), StartVsKmS: vsOf(given.at(given.startVs()))}
	if err := j.report(ctx, r, c, best.vs, sets); err != nil {
		return nil, err
	}
	return r, nil
}

func newJoint(in Input, s config.InversionSettings) (j *joint, err error) {
	j = &joint{s: s}
	least := s.BinCount
	if in.AnyCount {
		least = 1
	}
	for _, phase := range []earth.Phase{earth.P, earth.S} {
		if g := binsOf(in.Traces, phase, s); g.count >= least {
			j.phases = append(j.phases, g)
		}
	}
	if len(j.phases) == 0 {
		return nil, fmt.Errorf("%w: usable receiver functions of one phase and width must number at least %d", ErrTooFew, least)
	}
	if j.measured, err = newCurve(in.Velocities); err != nil {
		return nil, err
	}
	if usable(in.Crust) {
		j.stack = in.Crust
	}
	j.start, err = newStart(in.Start, defaultCrust(j.stack, j.dispersed(), s), s)
	return j, err
}

func (j *joint) dispersed() bool { return len(j.measured) > 0 && j.s.Influence > 0 }

func (j *joint) countOfS() int {
	if last := j.phases[len(j.phases)-1]; last.bands[0].ray.Phase == earth.S {
		return last.count
	}
	return 0
}

// receivers returns a data set for each band, with a stack for each group of bins that pick returns.
// The bins of one slowness have one prediction, so fitting their average is fitting them all, at the cost of one.
func (j *joint) receivers(c *column, pick func(binning) [][]bin) (sets []*receivers) {
	for _, g := range j.phases {
		for _, b := range g.bands {
			var stacks []stack
			for _, bins := range pick(g) {
				stacks = append(stacks, b.stack(bins...))
			}
			if set := newReceivers(c, stacks); len(set.stacks) > 0 {
				sets = append(sets, set)
			}
		}
	}
	return sets
}

// problem shares the influence between the dispersion, which is the curve or its tangent, and the bands.
func (j *joint) problem(c *column, dispersion dataSet, sets []*receivers) *problem {
	p, rest := &problem{column: c, prior: newPrior(c, j.s.Smoothing, j.s.Flatness, j.s.Damping)}, 1-j.s.Influence
	reachKm := 0.0
	if j.dispersed() {
		p.terms, reachKm = []term{{dispersion, j.s.Influence}}, j.measured.reachKm()
	} else {
		// With nothing to share it with, the bands weigh against the prior as they do at an even influence.
		rest = 0.5
	}
	// Where only P reaches, the mantle would take up the crust's multiples. S has none there, and may move it.
	if reachKm == 0 || j.countOfS() == 0 {
		p.prior.holdUnder(c, reachKm)
	}
	for _, set := range sets {
		p.terms = append(p.terms, term{set, rest / float64(len(sets))})
	}
	return p
}

// spread inverts each of the fullest P bins alone, with one of the S bins in turn, since neither phase alone sees both
// crust and mantle. Each starts from the model of all bins, and so is near enough for the dispersion's tangent.
func (j *joint) spread(ctx context.Context, c *column, vs []float64, dispersion *tangent) (models [][]float64, err error) {
	count := 0
	for _, g := range j.phases {
		count = max(count, min(len(g.bins()), j.s.SpreadBins))
	}
	for i := 0; i < count && count > 1; i++ {
		sets := j.receivers(c, func(g binning) [][]bin {
			bins := g.bins()
			return [][]bin{{bins[i%len(bins)]}}
		})
		alone, err := j.problem(c, dispersion, sets).solve(ctx, vs, j.s.Iterations)
		if err != nil {
			return nil, err
		}
		models = append(models, vsOf(c.at(alone.vs)))
	}
	return models, nil
}
