package detect

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rayn/internal/dsp"
)

var up = [3]float64{1, 0, 0}

// covariance describes particle motion: the products of up, north and east, by row, scaled to a total power of 1.
type covariance [9]float64

// frontMotion returns the motion in a band just after an onset, or false if the station lacks horizontals there.
func (s *Station) frontMotion(at, band int) (c covariance, ok bool) {
	b := s.bands[band]
	to := min(s.now(), at+s.samples(b.delayS+max(frontS, 1/b.hz[0])))
	var traces [3][]float64
	for i, stream := range b.streams {
		traces[i] = b.passed.Read(make([]float64, to-at), stream, at)
	}
	for i := range c {
		c[i] = floats.Dot(traces[i/3], traces[i%3])
	}
	total := c[0] + c[4] + c[8]
	if !dsp.Whole(c[:]) || total == 0 {
		return covariance{}, false
	}
	floats.Scale(1/total, c[:])
	return c, true
}

// shareAlong returns the part of the power that lies along a unit vector.
func (c covariance) shareAlong(axis [3]float64) (share float64) {
	for i, v := range c {
		share += axis[i/3] * v * axis[i%3]
	}
	return share
}

// axis returns the direction of greatest motion.
func (c covariance) axis() (axis [3]float64) {
	var eigen mat.EigenSym
	if c == (covariance{}) || !eigen.Factorize(mat.NewSymDense(3, c[:]), true) {
		return up
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	mat.Col(axis[:], 2, &vectors)
	return axis
}
