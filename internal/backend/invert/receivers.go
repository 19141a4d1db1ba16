package invert

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/backend/forward"
	"rayn/internal/earth"
)

// receivers is a data set: the stacks of one band.
type receivers struct {
	stacks []stack
	// layers is how many of the column's are seen. The last is taken for the half-space.
	layers int
}

// newReceivers ends the medium above PREM, whose steps no station need have, and above the depth at which P of the
// stacks' slowness would turn.
func newReceivers(c *column, stacks []stack) *receivers {
	const mostSine = 0.98
	r := &receivers{stacks: slices.DeleteFunc(stacks, func(st stack) bool { return st.count == 0 }), layers: c.free}
	for _, st := range r.stacks {
		for r.layers > 1 && c.topKm[r.layers-1] > deepestCrustKm &&
			st.ray.SlownessSKm*c.start[r.layers-1].VpKmS > mostSine*(1-c.topKm[r.layers]/earth.RadiusKm) {
			r.layers--
		}
	}
	return r
}

func (r *receivers) ray() forward.Ray { return r.stacks[0].ray }

// until returns the same stacks up to a time, or nil if they start later.
func (r *receivers) until(endS float64) *receivers {
	early := &receivers{slices.Clone(r.stacks), r.layers}
	for i := range early.stacks {
		st := &early.stacks[i]
		if st.ray.Count = min(st.ray.Count, int((endS-st.ray.StartS)/st.ray.StepS)); st.ray.Count < 2 {
			return nil
		}
		st.observed = st.observed[:st.ray.Count]
	}
	return early
}

func (r *receivers) cut(m earthModel) forward.Medium {
	medium := slices.Clone(m.Medium[:r.layers])
	medium[r.layers-1].ThicknessKm = 0
	return medium
}

func (r *receivers) predict(m earthModel, ray forward.Ray) ([]float64, error) {
	return forward.Receiver(r.cut(m), ray)
}

// floorOfGauss is the misfit that flat isotropic layers are not expected to beat, as a share of the filter's width:
// about 2% of the direct P's height.
const floorOfGauss = 0.005

// noise returns the misfit that the true model would have, judged by the traces' scatter. Lone traces give none.
func (r *receivers) noise() float64 {
	var squares, free, weights float64
	for _, st := range r.stacks {
		squares, free, weights = squares+st.weight*st.scatter, free+st.weight-1, weights+st.weight
	}
	if free < 0.5 {
		return 0
	}
	return squares / free * float64(len(r.stacks)) / weights / square(floorOfGauss*r.ray().Gauss)
}

func (r *receivers) misfit(ctx context.Context, m earthModel, into *normal) (float64, error) {
	var sum, weights float64
	for _, st := range r.stacks {
		weights += st.weight
	}
	for _, st := range r.stacks {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		var residual []float64
		var partials [][]float64
		var err error
		if into == nil {
			residual, err = r.predict(m, st.ray)
		} else {
			residual, partials, err = forward.ReceiverPartials(r.cut(m), st.ray, m.byVs[:r.layers])
		}
		if err != nil {
			return 0, err
		}
		floats.SubTo(residual, st.observed, residual)
		weight := st.weight / weights / float64(st.ray.Count) / square(floorOfGauss*st.ray.Gauss)
		sum += weight * floats.Dot(residual, residual)
		if into != nil {
			into.add(partials, residual, weight)
		}
	}
	return sum, nil
}
