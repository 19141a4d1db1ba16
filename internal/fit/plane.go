package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rayn/array"
)

const (
	// maxTrials bounds the threes of elements that a plane is laid through. Up to 13 elements, all are tried.
	maxTrials = 300
	// rivalRatio is how much worse than the best a plane may fit most elements, and still be as likely.
	rivalRatio = 2.5
)

// reading is the time at which a wave reached a place.
type reading struct {
	array.Position
	timeS float64
}

// plane is a plane wave's times.
type plane struct {
	timeS    float64
	slowness array.Slowness
	// inverse is that of the normal equations.
	inverse mat.Dense
}

func (p *plane) residualS(r reading) float64 {
	return r.timeS - p.timeS - p.slowness.EastSKm*r.EastKm - p.slowness.NorthSKm*r.NorthKm
}

// leverage returns the variance of the plane's time at a place, over that of one reading.
func (p *plane) leverage(at array.Position) float64 {
	x := mat.NewVecDense(3, []float64{1, at.EastKm, at.NorthKm})
	return mat.Inner(x, &p.inverse, x)
}

// leastSquares returns the plane that fits some readings best. Across a line of elements it has no slowness.
func leastSquares(readings ...reading) *plane {
	const dampingKm2 = 1e-6
	normal, sums := mat.NewSymDense(3, []float64{0, 0, 0, 0, dampingKm2, 0, 0, 0, dampingKm2}), mat.NewVecDense(3, nil)
	for _, r := range readings {
		x := mat.NewVecDense(3, []float64{1, r.EastKm, r.NorthKm})
		normal.SymRankOne(normal, 1, x)
		sums.AddScaledVec(sums, r.timeS, x)
	}
	p := new(plane)
	_ = p.inverse.Inverse(normal) // the damping makes it regular
	var solution mat.VecDense
	solution.MulVec(&p.inverse, sums)
	p.timeS, p.slowness = solution.AtVec(0), array.Slowness{EastSKm: solution.AtVec(1), NorthSKm: solution.AtVec(2)}
	return p
}

// front is the plane that most readings agree on.
type front struct {
	*plane
	// scatterS is the standard deviation of those that agree.
	scatterS float64
	// rivals are the planes that fit a majority about as well.
	rivals []*plane
}

// fitFront finds the plane with the least median of squares, which holds with up to (n-3)/2 of n readings wrong,
// and refits it to those that agree with it. Residuals up to roughS count as agreement in any case.
func fitFront(readings []reading, roughS float64) front {
	quorum := (len(readings) + 4) / 2
	trials := trialPlanes(readings)
	spreadsS, residualsS := make([]float64, len(trials)), make([]float64, len(readings))
	for i, p := range trials {
		for j, r := range readings {
			residualsS[j] = math.Abs(p.residualS(r))
		}
		slices.Sort(residualsS)
		spreadsS[i] = residualsS[quorum-1]
	}
	leastS := slices.Min(spreadsS)
	var f front
	for i, p := range trials {
		if spreadsS[i] == leastS {
			f.plane = p
		}
		if spreadsS[i] <= rivalRatio*leastS {
			f.rivals = append(f.rivals, p)
		}
	}
	// The best of many planes fits its own majority too well, so the net is cast wide.
	const net = 5
	agreeing := slices.DeleteFunc(slices.Clone(readings), func(r reading) bool { return math.Abs(f.residualS(r)) > max(net*leastS, roughS) })
	f.plane = leastSquares(agreeing...)
	for _, r := range agreeing {
		f.scatterS += f.residualS(r) * f.residualS(r) / float64(len(agreeing)-3)
	}
	f.scatterS = math.Sqrt(f.scatterS)
	return f
}

// trialPlanes returns the planes through every three readings, or through a fixed random choice of threes.
func trialPlanes(readings []reading) (planes []*plane) {
	n := len(readings)
	if n*(n-1)*(n-2)/6 > maxTrials {
		rng := rand.New(rand.NewPCG(1, uint64(n)))
		for range maxTrials {
			three := rng.Perm(n)
			planes = append(planes, leastSquares(readings[three[0]], readings[three[1]], readings[three[2]]))
		}
		return planes
	}
	for i := range n {
		for j := range i {
			for k := range j {
				planes = append(planes, leastSquares(readings[i], readings[j], readings[k]))
			}
		}
	}
	return planes
}

// curvedMisfitS returns the least RMS residual of the readings from the front of a source in or beside the array.
func curvedMisfitS(readings []reading, apertureKm float64) float64 {
	// Each pass searches a finer grid about the best source so far. The first reaches two apertures out.
	const passes, steps = 3, 10
	const side = 2*steps + 1
	var best array.Position
	leastS := math.Inf(1)
	for pass := range passes {
		centre, stepKm := best, nearestApertures*apertureKm/steps/math.Pow(steps/2, float64(pass))
		for i := range side * side * steps / 2 {
			source := array.Position{
				EastKm: centre.EastKm + float64(i%side-steps)*stepKm, NorthKm: centre.NorthKm + float64(i/side%side-steps)*stepKm,
				UpKm: centre.UpKm + float64(i/side/side-2)*stepKm,
			}
			if misfitS := sourceMisfitS(readings, source); misfitS < leastS {
				best, leastS = source, misfitS
			}
		}
	}
	return leastS
}

// sourceMisfitS fits the readings' times to their distances from a source, at the best speed that a wave can have.
func sourceMisfitS(readings []reading, source array.Position) float64 {
	var d, t, dd, dt, tt float64
	for _, r := range readings {
		eastKm, northKm := r.EastKm-source.EastKm, r.NorthKm-source.NorthKm
		km := math.Sqrt(eastKm*eastKm + northKm*northKm + source.UpKm*source.UpKm)
		d, t, dd, dt, tt = d+km, t+r.timeS, dd+km*km, dt+km*r.timeS, tt+r.timeS*r.timeS
	}
	n := float64(len(readings))
	dd, dt, tt = dd-d*d/n, dt-d*t/n, tt-t*t/n
	sKm := max(0, min(dt/dd, slowestSKm))
	return math.Sqrt(max(0, tt-2*sKm*dt+sKm*sKm*dd) / n)
}
