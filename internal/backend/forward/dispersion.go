package forward

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"rayn/internal/earth"
)

// Speed holds the velocities of a mode at one period.
type Speed struct{ PhaseKmS, GroupKmS float64 }

// ErrNoMode says that a medium traps no such wave at some period: it would be faster than S in the half-space, and leak
// into it. The other periods' results come with this error; those without a mode have a zero Speed and nil partials.
var ErrNoMode = errors.New("no trapped mode")

// The range of periods. Flattening stands for a sphere only while the wave is short beside it.
const (
	minPeriodS, maxPeriodS = 1e-4, 1e5
	maxSphericalPeriodS    = 500
)

// Dispersion returns the fundamental mode's velocities in a flat earth. Periods may come in any order, and repeat.
func Dispersion(m Medium, wave Wave, periodsS []float64) ([]Speed, error) {
	c, err := disperse(m, wave, periodsS, false, false)
	return c.speeds, err
}

// DispersionPartials also returns the derivatives of the phase and group velocities, indexed by period and then layer.
func DispersionPartials(m Medium, wave Wave, periodsS []float64) (speeds []Speed, phase, group [][]Partial, err error) {
	c, err := disperse(m, wave, periodsS, false, true)
	return c.speeds, c.phase, c.group, err
}

// SphericalDispersion is Dispersion for layers that are shells around a uniform ball. Velocities are along the surface.
func SphericalDispersion(m Medium, wave Wave, periodsS []float64) ([]Speed, error) {
	c, err := disperse(m, wave, periodsS, true, false)
	return c.speeds, err
}

// SphericalDispersionPartials is DispersionPartials for shells, by the shells' own values.
func SphericalDispersionPartials(m Medium, wave Wave, periodsS []float64) (speeds []Speed, phase, group [][]Partial, err error) {
	c, err := disperse(m, wave, periodsS, true, true)
	return c.speeds, c.phase, c.group, err
}

// CheckPeriods returns an error if a period is out of range.
func CheckPeriods(periodsS []float64, spherical bool) error {
	for _, periodS := range periodsS {
		switch {
		case !(periodS >= minPeriodS && periodS <= maxPeriodS):
			return fmt.Errorf("a period of %g s is outside %g to %g s", periodS, minPeriodS, maxPeriodS)
		case spherical && periodS > maxSphericalPeriodS:
			return fmt.Errorf("a period of %g s is past the %d s up to which a sphere can be flattened", periodS, maxSphericalPeriodS)
		}
	}
	return nil
}

// curve is indexed by period.
type curve struct {
	speeds       []Speed
	phase, group [][]Partial
}

func disperse(m Medium, wave Wave, periodsS []float64, spherical, partials bool) (curve, error) {
	if wave != Rayleigh && wave != Love {
		return curve{}, fmt.Errorf("the wave must be %s or %s, not %q", Rayleigh, Love, wave)
	}
	if err := errors.Join(m.check(), CheckPeriods(periodsS, spherical)); err != nil {
		return curve{}, err
	}
	if !spherical {
		return flatCurve(m, wave, periodsS, partials)
	}
	var flat flattened
	if err := flat.setForModes(m, wave); err != nil {
		return curve{}, err
	}
	c, err := flatCurve(flat.Medium, wave, periodsS, partials)
	for i, speed := range c.speeds {
		if speed == (Speed{}) {
			continue
		}
		// On the sphere the wavenumber is (l + ½)/R. The flat one's square is (l - 1)(l + 2)/R² for Love and l(l + 1)/R² for Rayleigh.
		offset := 0.5
		if wave == Love {
			offset = 1.5
		}
		x := offset * speed.PhaseKmS * periodsS[i] / (2 * math.Pi * earth.RadiusKm)
		ratio := math.Hypot(1, x)
		c.speeds[i] = Speed{speed.PhaseKmS / ratio, speed.GroupKmS * ratio}
		if partials {
			for j, d := range c.phase[i] {
				c.phase[i][j] = Partial{}.plus(1/(ratio*ratio*ratio), d)
				c.group[i][j] = Partial{}.plus(ratio, c.group[i][j]).plus(speed.GroupKmS*x*x/(ratio*speed.PhaseKmS), d)
			}
			c.phase[i], c.group[i] = flat.gather(c.phase[i]), flat.gather(c.group[i])
		}
	}
	return c, err
}

func flatCurve(m Medium, wave Wave, periodsS []float64, partials bool) (c curve, err error) {
	s := search{newRayleighGuide(m), m}
	if wave == Love {
		s.guide = newLoveGuide(m)
	}
	order := make([]int, len(periodsS))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(periodsS[i], periodsS[j]) })
	if c.speeds = make([]Speed, len(order)); partials {
		c.phase, c.group = make([][]Partial, len(order)), make([][]Partial, len(order))
	}
	byLayer := make([]Partial, len(m))
	last, lastS := Speed{m[0].VsKmS, m[0].VsKmS}, 0.0
	for n, i := range order {
		if n > 0 && periodsS[i] == periodsS[order[n-1]] {
			if c.speeds[i] = c.speeds[order[n-1]]; partials {
				c.phase[i], c.group[i] = slices.Clone(c.phase[order[n-1]]), slices.Clone(c.group[order[n-1]])
			}
			continue
		}
		omega, stride := 2*math.Pi/periodsS[i], 1-lastS/periodsS[i]
		speed, found := s.mode(omega, last.phaseAfter(stride), stride*stride/20+1e-9, byLayer)
		if !found {
			err = cmp.Or(err, fmt.Errorf("%s wave at %g s: %w", wave, periodsS[i], ErrNoMode))
			continue
		}
		if c.speeds[i], last, lastS = speed, speed, periodsS[i]; partials {
			c.phase[i], c.group[i] = slices.Clone(byLayer), s.groupPartials(omega, speed, byLayer)
		}
	}
	return c, err
}

// phaseAfter guesses the phase velocity at a period that is longer by some share.
func (s Speed) phaseAfter(share float64) float64 {
	return s.PhaseKmS * min(max(1+share*(s.PhaseKmS/s.GroupKmS-1), 0.5), 2)
}

// groupPartials follow from those of the phase velocity and their change with frequency (Rodi and others, 1975).
// It overwrites phase.
func (s search) groupPartials(omega float64, speed Speed, phase []Partial) []Partial {
	const step = 1e-4
	ratio := speed.GroupKmS / speed.PhaseKmS
	here, slope, span := slices.Clone(phase), make([]Partial, len(phase)), 0.0
	for _, side := range []float64{-1, 1} {
		// Beside a cut-off, the difference is one-sided.
		if _, found := s.mode(omega*(1+side*step), speed.phaseAfter(-side*step), step*step, phase); found {
			span += step
			for i := range slope {
				slope[i] = slope[i].plus(side, phase[i].plus(-1, here[i]))
			}
		}
	}
	for i := range slope {
		slope[i] = Partial{}.plus(ratio*(2-ratio), here[i]).plus(ratio*ratio/max(span, step), slope[i])
	}
	return slope
}
