package detect

import (
	"slices"

	"rayn/beam"
	"rayn/internal/dsp"
)

// rise is a beam's power in one band, during a signal and before it.
type rise struct{ signal, before float64 }

func (r rise) gain() float64 { return r.signal/r.before - 1 }

// risesOn measures a beam in every band, over the long window of one of them.
func (a *Array) risesOn(s beam.Steering, centre *arrayBand) []rise {
	rises := make([]rise, len(a.bands))
	length := centre.groups[0].ends[long] * a.step
	for i, b := range a.bands {
		span := b.groups[0].spanSteps() * a.step
		split := a.now() - min(length, span/2)
		rises[i] = rise{a.beamPower(b.tape, s, split, a.now()), a.beamPower(b.tape, s, a.now()-span, split)}
	}
	return rises
}

func (a *Array) beamPower(t *tape, s beam.Steering, from, to int) float64 {
	mean, _ := beam.Stack(levelled(joinAxes(a.aligned(t, s, from, to))))
	return dsp.Power(mean)
}

// signalBands widens a band by those next to it in which the same beam has risen too: generously for timing the onset,
// and sparingly for FK, which a band of coherent noise would pull aside.
func (a *Array) signalBands(rises []rise, centre *arrayBand) (wideHz, coreHz [2]float64) {
	gains, at := make([]float64, len(rises)), slices.Index(a.bands, centre)
	for i, r := range rises {
		gains[i] = r.gain()
	}
	hz := func(i int) [2]float64 { return a.bands[i].Hz }
	return widen(gains, at, bandShare, hz), widen(gains, at, coreShare, hz)
}
