package forward

import "math"

// guide is a medium as one kind of surface wave sees it, at a slowness p above that of S in the half-space.
type guide interface {
	// probe returns the secular function, which is zero on a mode, and the number of modes of this wavenumber that are
	// slower. That is the number of negative pivots of the stack's dynamic stiffness (Wittrick and Williams, 1971).
	// It may stop counting at two, and the function is then not known.
	probe(p, omega float64) (secular float64, slower int)
	// gradient gives the secular function's derivatives on a mode, but for a common factor: by each layer's values,
	// and by the logarithm of a factor on all thicknesses.
	gradient(p, omega float64, byLayer []Partial) (byStretch float64)
}

// pieces returns into how many equal parts a layer must be cut for each to be under half a vertical S wavelength.
// Such a part has no slower mode of its own when clamped, which the pivots would miss.
func pieces(l Layer, p, omega float64) float64 {
	const underPi = 3
	if p*l.VsKmS >= 1 {
		return 1
	}
	return math.Floor(math.Sqrt(math.Abs(curvature(p, l.VsKmS)))*omega*l.ThicknessKm/underPi) + 1
}

// rescale returns a factor that keeps a solution far from overflow and underflow. It is nearly always 1, since the
// secular function is smooth only so long as it is not normalized.
func rescale(size float64) float64 {
	const wide = 0x1p200
	switch {
	case size > wide:
		return 1 / wide
	case size < 1/wide:
		return wide
	}
	return 1
}

// trial is a phase velocity and what probe said of it.
type trial struct {
	kmS, secular float64
	slower       int
}

// search finds the fundamental mode of a medium.
type search struct {
	guide
	m Medium
}

func (s search) try(kmS, omega float64) trial {
	secular, slower := s.probe(1/kmS, omega)
	return trial{kmS, secular, slower}
}

// bracket steps out from a guess, by a share of it that grows, until no mode is slower than low and some are slower than high.
func (s search) bracket(omega, guessKmS, share float64) (low, high trial, found bool) {
	const tries = 40
	ceilingKmS := s.m.halfSpace().VsKmS * (1 - 1e-13)
	low = s.try(min(guessKmS, ceilingKmS), omega)
	high = low
	for range tries {
		switch {
		case low.slower > 0:
			low, high = s.try(low.kmS/(1+share), omega), low
		case high.slower > 0:
			return low, high, true
		case high.kmS == ceilingKmS:
			return low, high, false
		default:
			low, high = high, s.try(min(high.kmS*(1+share), ceilingKmS), omega)
		}
		share = min(4*share, 1)
	}
	return low, high, false
}

// phase returns the phase velocity. The guess only saves time: the count decides on which side of the mode a trial lies,
// so that overtones cannot be taken for it, however close they are.
func (s search) phase(omega, guessKmS, share float64) (kmS float64, found bool) {
	const tolerance, patience = 1e-12, 8
	low, high, found := s.bracket(omega, guessKmS, share)
	if !found {
		return 0, false
	}
	older, newer := low, high
	for secants := 0; high.kmS-low.kmS > 2*tolerance*low.kmS; {
		kmS = newer.kmS - newer.secular*(newer.kmS-older.kmS)/(newer.secular-older.secular)
		// A secant that has converged must still step over the root, to close the bracket.
		least := tolerance * low.kmS
		if secants++; older.slower > 1 || newer.slower > 1 || secants > patience || !(kmS > low.kmS-least && kmS < high.kmS+least) {
			kmS, secants = (low.kmS+high.kmS)/2, min(secants, patience)-2
		}
		older, newer = newer, s.try(min(max(kmS, low.kmS+least), high.kmS-least), omega)
		if newer.slower == 0 {
			low = newer
		} else {
			high = newer
		}
	}
	if share := low.secular / (low.secular - high.secular); high.slower == 1 && share >= 0 && share <= 1 {
		return low.kmS + share*(high.kmS-low.kmS), true
	}
	return low.kmS, true
}

// mode returns the speeds, and leaves the phase velocity's partials in byLayer.
func (s search) mode(omega, guessKmS, share float64, byLayer []Partial) (_ Speed, found bool) {
	kmS, found := s.phase(omega, guessKmS, share)
	if !found {
		return Speed{}, false
	}
	// A mode stays one if the phase velocity, the layers' velocities and their thicknesses all grow by one factor.
	// That gives the derivative by the phase velocity; and stretching the layers is the same as raising the frequency.
	byStretch, byVelocities := s.gradient(1/kmS, omega, byLayer), 0.0
	for i, l := range s.m {
		byVelocities += l.VpKmS*byLayer[i].ByVp + l.VsKmS*byLayer[i].ByVs
	}
	for i, d := range byLayer {
		byLayer[i] = Partial{}.plus(kmS/(byVelocities+byStretch), d)
	}
	groupKmS := kmS * (1 + byStretch/byVelocities)
	if !positive(groupKmS) {
		return Speed{}, false
	}
	return Speed{kmS, groupKmS}, true
}
