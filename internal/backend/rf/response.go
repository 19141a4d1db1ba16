package rf

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/internal/dsp"
	"rayn/internal/inventory"
)

const (
	// A Shape runs from 0.005 to 12 Hz.
	shapeFromHz, shapesPerOctave, shapeCount = 0.005, 4, 46
	// alike is the relative difference under which two responses count as one.
	alike = 0.005
)

func shapeHz(i int) float64 { return shapeFromHz * math.Exp2(float64(i)/shapesPerOctave) }

// gainHz is where gains are compared: in the pass band of any seismometer, and under the anti-alias filter.
func gainHz(rateHz float64) float64 { return min(1, rateHz/4) }

func passesLongPeriods(r *inventory.Response, rateHz float64) bool {
	return cmplx.Abs(r.At(0.1)) >= 0.5*cmplx.Abs(r.At(gainHz(rateHz)))
}

// match sets the components' gains and shapes. Deconvolution cancels whatever they share, so only their ratios matter.
// If a component has no response, the three are taken to be alike.
func (s *Sensor) match(epochs [3]inventory.Channel, rateHz float64) {
	hz, staged := gainHz(rateHz), true
	var gains [3]complex128
	for i, e := range epochs {
		if e.Response == nil {
			return
		}
		if gains[i] = e.Response.At(hz); gains[i] == 0 || cmplx.IsNaN(gains[i]) || cmplx.IsInf(gains[i]) {
			return
		}
		staged = staged && e.Response.HasStages()
	}
	// The others are brought down to the one with the least at long periods, so that no noise is raised.
	narrowest := 0
	for i, e := range epochs {
		stated := e.Response.Sensitivity()
		if !staged && e.Response.HasStages() && stated.Value != 0 {
			gains[i] = inventory.NewResponse(stated, rateHz).At(hz)
		}
		if cmplx.Abs(e.Response.At(0.05)/gains[i]) < (1-alike)*cmplx.Abs(epochs[narrowest].Response.At(0.05)/gains[narrowest]) {
			narrowest = i
		}
	}
	for i, e := range epochs {
		c, ratio := &s.Components[i], gains[i]/gains[narrowest]
		c.Gain = dsp.Significant(math.Copysign(cmplx.Abs(ratio), real(ratio)), 6)
		if staged && i != narrowest {
			c.Shape = shapeOf(func(hz float64) complex128 {
				hz = min(hz, 0.4*rateHz)
				return e.Response.At(hz) / epochs[narrowest].Response.At(hz) / complex(c.Gain, 0)
			})
		}
	}
}

// shapeOf tabulates a ratio of responses. It returns nil for one that is 1 throughout, or that cannot be undone.
func shapeOf(ratio func(hz float64) complex128) [][2]float64 {
	shape, flat, phase := make([][2]float64, shapeCount), true, 0.0
	for i := range shape {
		log := cmplx.Log(ratio(shapeHz(i)))
		if cmplx.IsNaN(log) || cmplx.IsInf(log) {
			return nil
		}
		phase += math.Remainder(imag(log)-phase, 2*math.Pi)
		shape[i], flat = [2]float64{scalar.Round(real(log), 4), scalar.Round(phase, 4)}, flat && cmplx.Abs(log) < alike
	}
	if flat {
		return nil
	}
	return shape
}

// equalize takes the component's own gain and shape out of a tapered trace, in place.
func (c Component) equalize(x []float64, rateHz float64) {
	if c.Gain != 0 {
		for i := range x {
			x[i] /= c.Gain
		}
	}
	if len(c.Shape) != shapeCount {
		return
	}
	t := newTransform(2 * len(x))
	spectrum := t.spectrum(x)
	for k := range spectrum {
		position := min(max(math.Log2(t.Freq(k)*rateHz/shapeFromHz)*shapesPerOctave, 0), shapeCount-1)
		i := min(int(position), shapeCount-2)
		below, above := complex(c.Shape[i][0], c.Shape[i][1]), complex(c.Shape[i+1][0], c.Shape[i+1][1])
		spectrum[k] *= cmplx.Exp(-below - (above-below)*complex(position-float64(i), 0))
	}
	t.inverse(x, spectrum, 0)
}
