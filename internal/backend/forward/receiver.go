package forward

import (
	"errors"
	"fmt"
	"math"

	"rayn/internal/earth"
)

// Ray is a plane wave from below, and the samples wanted of its receiver function.
type Ray struct {
	// Phase is earth.P or earth.S.
	Phase earth.Phase
	// Gauss is the width a of the filter exp(-w²/4a²).
	SlownessSKm, Gauss, StartS, StepS float64
	Count                             int
	// Spherical takes the layers for shells, and the slowness for that at the surface.
	Spherical bool
}

// Check returns an error if no medium could answer the ray.
func (r Ray) Check() error {
	switch {
	case r.Phase != earth.P && r.Phase != earth.S:
		return fmt.Errorf("the phase must be P or S, not %q", r.Phase)
	case r.SlownessSKm != 0 && !positive(r.SlownessSKm):
		return fmt.Errorf("the slowness cannot be %g s/km", r.SlownessSKm)
	case !positive(r.Gauss):
		return fmt.Errorf("the Gaussian's width must be positive, not %g", r.Gauss)
	case !positive(r.StepS) || r.Count < 1 || math.IsNaN(r.StartS) || math.IsInf(r.StartS, 0):
		return fmt.Errorf("%d samples from %g s by %g s make no trace", r.Count, r.StartS, r.StepS)
	}
	return nil
}

// Receiver returns a receiver function with all its multiples, and with the direct wave at time zero. A spike of size A is a
// pulse of area A. That of P is radial over vertical. That of S is L over Q, rotated to leave nothing at time zero, and
// reversed in time and sign, so that a Moho is positive at a positive time.
func Receiver(m Medium, ray Ray) ([]float64, error) {
	trace, _, err := ReceiverPartials(m, ray, nil)
	return trace, err
}

// ReceiverPartials also returns partials[layer][sample], the derivative along a change of that layer's Vp, Vs and density in
// the proportions of byVs[layer]. A layer whose direction is zero gets a nil row.
func ReceiverPartials(m Medium, ray Ray, byVs []Partial) (trace []float64, partials [][]float64, err error) {
	if err := errors.Join(m.check(), ray.Check()); err != nil {
		return nil, nil, err
	}
	if byVs != nil && len(byVs) != len(m) {
		return nil, nil, fmt.Errorf("%d directions for %d layers", len(byVs), len(m))
	}
	s := syntheses.Get().(*synthesis)
	defer syntheses.Put(s)
	if flat := &s.flat; ray.Spherical {
		if err := flat.setForRays(m); err != nil {
			return nil, nil, err
		}
		if m = flat.Medium; byVs != nil {
			for i := range byVs {
				flat.factor[i] = flat.factor[i].times(byVs[i])
			}
			byVs = flat.factor
		}
	}
	velocityKmS := m.halfSpace().VpKmS
	if ray.Phase == earth.S {
		velocityKmS = m.halfSpace().VsKmS
	}
	if ray.SlownessSKm*velocityKmS >= 1 {
		return nil, nil, fmt.Errorf("no %s wave of %g s/km comes up through the half-space: the slowness must be under %.4f s/km",
			ray.Phase, ray.SlownessSKm, 1/velocityKmS)
	}
	s.ray, s.angle = ray, m.incidence(ray)
	s.response.reset(m, ray.Phase, ray.SlownessSKm, byVs)
	work := maxWork
	if byVs != nil {
		work = maxPartialsWork
	}
	if trace, err = s.trace(work); err != nil || byVs == nil {
		return trace, nil, err
	}
	return trace, s.partials(), nil
}
