package invert

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"rayn/internal/backend/forward"
	"rayn/internal/dsp"
)

const (
	// Measurements of one kind whose periods are within cellRatio are averaged. A curve has no detail that fine, and
	// so the work is bounded, and a crowd at one period does not outweigh the others.
	cellRatio = 1.08
	// unknownErrorKmS is assumed where none is given, and floorKmS is added to all: paths and maps differ by more than
	// the errors that they state.
	unknownErrorKmS, floorKmS = 0.03, 0.015
	// A residual of more than huberSigmas counts by its size and not its square, and one of outlierSigmas not at all.
	huberSigmas, outlierSigmas = 2, 5
)

// curve is a data set: dispersion of any kinds. Each point is the average of a cell, and has an error.
type curve []Velocity

func newCurve(velocities []Velocity) (curve, error) {
	for i, v := range velocities {
		if err := v.check(); err != nil {
			return nil, fmt.Errorf("velocity %d: %w", i+1, err)
		}
	}
	rest := slices.SortedFunc(slices.Values(velocities), func(a, b Velocity) int {
		if a.Kind() != b.Kind() {
			return cmp.Compare(b.Kind().String(), a.Kind().String())
		}
		return cmp.Or(cmp.Compare(a.PeriodS, b.PeriodS), cmp.Compare(a.KmS, b.KmS), cmp.Compare(a.ErrorKmS, b.ErrorKmS))
	})
	var c curve
	for len(rest) > 0 {
		n := 1
		for n < len(rest) && rest[n].Kind() == rest[0].Kind() && rest[n].PeriodS < cellRatio*rest[0].PeriodS {
			n++
		}
		c, rest = append(c, condense(rest[:n])), rest[n:]
	}
	return c, nil
}

func sigmaKmS(v Velocity) float64 { return math.Hypot(cmp.Or(v.ErrorKmS, unknownErrorKmS), floorKmS) }

// condense averages a cell's measurements, except those far from its weighted median.
// The error is that of the best of them, or their scatter if that is more, since they are seldom independent.
func condense(cell []Velocity) Velocity {
	slices.SortStableFunc(cell, func(a, b Velocity) int { return cmp.Compare(a.KmS, b.KmS) })
	weight := func(v Velocity) float64 { return math.Pow(sigmaKmS(v), -2) }
	var total, below, medianKmS float64
	for _, v := range cell {
		total += weight(v)
	}
	for _, v := range cell {
		if below < total/2 {
			medianKmS = v.KmS
		}
		below += weight(v)
	}
	p := Velocity{Wave: cell[0].Wave, Group: cell[0].Group, ErrorKmS: math.Inf(1)}
	var sum, squares float64
	for _, v := range cell {
		// Of two that disagree, neither is known to be the wrong one.
		if w := weight(v); len(cell) < 3 || math.Abs(v.KmS-medianKmS) < outlierSigmas*sigmaKmS(v) {
			sum, squares = sum+w, squares+w*square(v.KmS-medianKmS)
			p.PeriodS, p.KmS, p.ErrorKmS = p.PeriodS+w*v.PeriodS, p.KmS+w*v.KmS, min(p.ErrorKmS, sigmaKmS(v))
		}
	}
	p.PeriodS, p.KmS = p.PeriodS/sum, p.KmS/sum
	p.ErrorKmS = max(p.ErrorKmS, math.Sqrt(max(squares/sum-square(p.KmS-medianKmS), 0)))
	return p
}

// predict returns the model's velocity at each point, and if asked their partials, indexed [point][layer].
func (c curve) predict(ctx context.Context, m earthModel, withPartials bool) (kmS []float64, partials [][]forward.Partial, err error) {
	values, derivatives := forward.Dispersion, forward.DispersionPartials
	if m.spherical {
		values, derivatives = forward.SphericalDispersion, forward.SphericalDispersionPartials
	}
	kmS, partials = make([]float64, len(c)), make([][]forward.Partial, len(c))
	for from, to := 0, 0; from < len(c); from = to {
		var periodsS []float64
		for ; to < len(c) && c[to].Wave == c[from].Wave; to++ {
			periodsS = append(periodsS, c[to].PeriodS)
		}
		var speeds []forward.Speed
		var phase, group [][]forward.Partial
		if withPartials {
			speeds, phase, group, err = derivatives(m.Medium, c[from].Wave, periodsS)
		} else {
			speeds, err = values(m.Medium, c[from].Wave, periodsS)
		}
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, nil, err
		}
		for i, speed := range speeds {
			rows := phase
			if kmS[from+i] = speed.PhaseKmS; c[from+i].Group {
				kmS[from+i], rows = speed.GroupKmS, group
			}
			if withPartials {
				partials[from+i] = rows[i]
			}
		}
	}
	return kmS, partials, nil
}

func (c curve) misfit(ctx context.Context, m earthModel, into *normal) (float64, error) {
	kmS, partials, err := c.predict(ctx, m, into != nil)
	if err != nil {
		return 0, err
	}
	return c.score(m, kmS, partials, into), nil
}

func along(p, direction forward.Partial) float64 {
	return p.ByVp*direction.ByVp + p.ByVs*direction.ByVs + p.ByRho*direction.ByRho
}

// score returns the mean of Huber's loss.
func (c curve) score(m earthModel, kmS []float64, partials [][]forward.Partial, into *normal) (sum float64) {
	residual, scale := make([]float64, len(c)), make([]float64, len(c))
	for i, p := range c {
		sigmas, weight := (p.KmS-kmS[i])/p.ErrorKmS, 1.0
		if size := math.Abs(sigmas); size > huberSigmas {
			weight = huberSigmas / size
		}
		sum += sigmas * sigmas * weight * (2 - weight)
		residual[i], scale[i] = sigmas*math.Sqrt(weight), math.Sqrt(weight)/p.ErrorKmS
	}
	if into != nil {
		rows := make([][]float64, into.size)
		for layer := range rows {
			rows[layer] = make([]float64, len(c))
			for i := range c {
				rows[layer][i] = scale[i] * along(partials[i][layer], m.byVs[layer])
			}
		}
		into.add(rows, residual, 1/float64(len(c)))
	}
	return sum / float64(len(c))
}

// withoutOutliers returns the points that are not far from a model that was fitted to them all.
func (c curve) withoutOutliers(ctx context.Context, m earthModel) (kept curve, err error) {
	kmS, _, err := c.predict(ctx, m, false)
	if err != nil {
		return nil, err
	}
	sigmas := make([]float64, len(c))
	for i, p := range c {
		sigmas[i] = math.Abs(p.KmS-kmS[i]) / p.ErrorKmS
	}
	const sigmasPerMedian = 1.48
	most := outlierSigmas * max(1, sigmasPerMedian*dsp.Median(slices.Clone(sigmas)))
	for i, p := range c {
		if sigmas[i] <= most {
			kept = append(kept, p)
		}
	}
	return kept, nil
}

func (c curve) periodsS() (shortest, longest float64) {
	shortest = math.Inf(1)
	for _, p := range c {
		shortest, longest = min(shortest, p.PeriodS), max(longest, p.PeriodS)
	}
	return shortest, longest
}

// ReachKm returns two thirds of the wave's length, under which it sees little.
func (v Velocity) ReachKm() float64 { return v.PeriodS * v.KmS * 2 / 3 }

func (c curve) reachKm() (km float64) {
	for _, p := range c {
		km = max(km, p.ReachKm())
	}
	return km
}

// tangent is a data set that stands in for a curve near one model. It costs next to nothing.
type tangent struct {
	curve
	about    forward.Medium
	kmS      []float64
	partials [][]forward.Partial
}

func (c curve) tangentAt(ctx context.Context, m earthModel) (*tangent, error) {
	kmS, partials, err := c.predict(ctx, m, true)
	return &tangent{c, m.Medium, kmS, partials}, err
}

func (t *tangent) misfit(_ context.Context, m earthModel, into *normal) (float64, error) {
	kmS := slices.Clone(t.kmS)
	for layer, was := range t.about {
		now := m.Medium[layer]
		change := forward.Partial{ByVp: now.VpKmS - was.VpKmS, ByVs: now.VsKmS - was.VsKmS, ByRho: now.RhoGCm3 - was.RhoGCm3}
		for i := range kmS {
			kmS[i] += along(t.partials[i][layer], change)
		}
	}
	return t.score(m, kmS, t.partials, into), nil
}
