package network

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"
)

// matrix is symmetric in the unknowns. Only its upper triangle is kept, by rows.
type matrix [unknowns * unknowns]float64

// normalEquations are those of one step of reweighted least squares.
type normalEquations struct {
	matrix matrix
	right  [unknowns]float64
	// misfit is minus the log of the likelihood and the prior, less a constant.
	misfit float64
	prior  belief
}

// pinned is a curvature that holds an unknown in place.
const pinned = 1e9

// linearize sets the arrivals' residuals, and returns the normal equations about the source.
func (f *fit) linearize() (n normalEquations) {
	n.prior = f.prior()
	n.misfit, n.right = -math.Log(n.prior.perUnit*n.prior.stretchDensity), n.prior.slope
	for i, c := range n.prior.curvature {
		n.matrix[i*unknowns+i] = c
	}
	for i := range f.arrivals {
		a := &f.arrivals[i]
		delayS, slope := f.predict(a.sensor, a.phase)
		a.residualS = a.pick.timeS - f.at[origin] - delayS
		n.misfit -= math.Log(density(a.residualS, a.varianceS2))
		w := weight(a.residualS, a.varianceS2)
		for r, x := range slope {
			n.right[r] += w * x * a.residualS
			for c := r; c < unknowns; c++ {
				n.matrix[r*unknowns+c] += w * x * slope[c]
			}
		}
	}
	return n
}

// factored returns the Cholesky factor of the matrix.
func (m matrix) factored(fixDepth bool) (factor matrix, ok bool) {
	if fixDepth {
		m[down*unknowns+down] = pinned
	}
	ok = gonum.Implementation{}.Dpotf2(blas.Upper, unknowns, m[:], unknowns)
	return m, ok
}

// logVolume returns the log of the volume of the Gaussian whose inverse covariance has this factor.
func (m matrix) logVolume() float64 {
	product := 1.0
	for i := range unknowns {
		product *= math.Sqrt(2*math.Pi) / m[i*unknowns+i]
	}
	return math.Log(product)
}

// inverse returns that of the matrix whose factor this is.
func (m matrix) inverse() matrix {
	gonum.Implementation{}.Dpotri(blas.Upper, unknowns, m[:], unknowns)
	return m
}

func (n *normalEquations) step(fixDepth bool) (step [unknowns]float64) {
	if factor, ok := n.matrix.factored(fixDepth); ok {
		step = n.right
		gonum.Implementation{}.Dpotrs(blas.Upper, unknowns, 1, factor[:], unknowns, step[:], 1)
	}
	return step
}

// descend moves the source to fit its arrivals, by Geiger's method, and returns the normal equations there.
func (f *fit) descend(steps int, fixDepth bool) normalEquations {
	const enough, halvings = 0.02, 3
	n := f.linearize()
	for range steps {
		from, step, promise := f.at, n.step(fixDepth), 0.0
		if f.moveBy(from, step) && math.Abs(f.at[down]-from[down]) < math.Abs(step[down])/10 {
			// The depth is at a limit, and the other unknowns must make do without it.
			step = n.step(true)
		}
		for i, d := range step {
			promise += d * n.right[i] / 2
		}
		better := false
		for try := 0; try <= halvings && !better && promise > enough; try++ {
			f.moveBy(from, step)
			if next := f.linearize(); next.misfit < n.misfit {
				n, better = next, true
			}
			for i := range step {
				step[i] /= 2
			}
		}
		if !better {
			f.at = from
			return f.linearize()
		}
	}
	return n
}

// moveBy reports whether the step had to be cut short in depth.
func (f *fit) moveBy(from, step [unknowns]float64) bool {
	for i := range step {
		f.at[i] = from[i] + step[i]
	}
	return f.confine()
}
