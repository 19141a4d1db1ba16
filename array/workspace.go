package array

import (
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"rayn/internal/kernel/steer"
)

// workspace holds an FK's tables and buffers. Each is made when first needed, and none affects a later window.
type workspace struct {
	fft         *steer.FFT
	tapers      [][]float64 // one taper, once for each element
	taperEnergy float64

	// The window in hand. The spectra of an element that is left out are zero.
	live       []int
	positions  []Position // of the live elements
	components int
	traces     [3][][]float64
	spectra    [3]*steer.Spectra

	beamer *steer.Beamer
	beams  [3][]complex128

	mapper     *steer.Mapper
	terms      [3]steer.Terms
	maps       [len(moments{})]steer.Map
	rows       [len(moments{})][]float64
	candidates []int
	capon      *caponWork

	power []float64
	// drawn, if not nil, is a map that has yet to be copied into power, where drawnOffset is added to it.
	drawn       *steer.Map
	drawnOffset float64
}

func (f *FK) prepare() {
	if f.workspace != nil {
		return
	}
	n, taper := len(f.geometry.Elements), window.NewValues(window.Tukey{Alpha: taperShare}.Transform, f.options.Samples)
	f.workspace = &workspace{fft: steer.NewFFT(f.length), taperEnergy: floats.Dot(taper, taper), beamer: steer.NewBeamer(n, f.band)}
	for range n {
		f.tapers = append(f.tapers, taper)
	}
	for c := range f.beams {
		f.traces[c], f.beams[c] = make([][]float64, n), make([]complex128, f.band.Bins)
	}
}

func (f *FK) wholeMap() []float64 {
	if f.power == nil {
		f.power = make([]float64, f.side*f.side)
	}
	return f.power
}

// stepTurns returns, by element, the phase by which a step of the grid east and one north advance bin 1.
func (f *FK) stepTurns() [][2]float64 {
	turns := make([][2]float64, len(f.geometry.Elements))
	for e, p := range f.geometry.Elements {
		turns[e] = [2]float64{f.binHz * f.options.StepSKm * p.EastKm, f.binHz * f.options.StepSKm * p.NorthKm}
	}
	return turns
}

// transform fills the spectra of the elements that have the components wanted.
func (f *FK) transform(traces []Components, components int) {
	f.prepare()
	f.live, f.positions, f.components = f.live[:0], f.positions[:0], components
	for c := range components {
		clear(f.traces[c])
	}
	for e, element := range traces {
		whole := true
		for _, trace := range element[:components] {
			whole = whole && len(trace) == f.options.Samples && floats.Dot(trace, trace) > 0
		}
		if !whole {
			continue
		}
		for c, trace := range element[:components] {
			f.traces[c][e] = trace
		}
		f.live, f.positions = append(f.live, e), append(f.positions, f.geometry.Elements[e])
	}
	for c := range components {
		if f.spectra[c] == nil {
			f.spectra[c] = steer.NewSpectra(len(f.traces[c]), f.band)
		}
		f.fft.Transform(f.spectra[c], f.traces[c], f.tapers)
	}
}

// aim steers the beamer, and returns its phases.
func (f *FK) aim(s Slowness, verticalSKm float64) (turns []float64) {
	for e, p := range f.geometry.Elements {
		f.beamer.Turns[e] = f.binHz * (p.delayS(s, verticalSKm) - f.alignedS[e])
	}
	f.beamer.Aim()
	return f.beamer.Turns
}

// formBeams fills the spectra of the components' beams for one slowness.
func (f *FK) formBeams(s Slowness, verticalSKm float64) {
	f.aim(s, verticalSKm)
	for c, spectra := range f.spectra[:f.components] {
		f.beamer.Sum(f.beams[c], spectra)
	}
}

// momentCount is how many of the moments the components in use give.
func (w *workspace) momentCount() int { return w.components * (w.components + 1) / 2 }

// beamMoments sums over some bins of the beams last formed.
func (w *workspace) beamMoments(from, to int) (m moments) {
	for i, pair := range momentPairs[:w.momentCount()] {
		second, re, im := w.beams[pair[1]][from:to], 0.0, 0.0
		for bin, a := range w.beams[pair[0]][from:to] {
			re, im = re+real(a)*real(second[bin]), im+imag(a)*imag(second[bin])
		}
		m[i] = re + im
	}
	return m
}

// ownMoments sums over the elements in one bin.
func (w *workspace) ownMoments(bin int) (m moments) {
	for i, pair := range momentPairs[:w.momentCount()] {
		m[i] = w.spectra[pair[0]].Dot(w.spectra[pair[1]], bin)
	}
	return m
}
