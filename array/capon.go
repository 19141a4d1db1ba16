package array

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"rayn/internal/kernel/steer"
)

const (
	// caponTapers sine tapers (Riedel and Sidorenko, 1995) give one window's cross-spectral matrix a rank above one.
	caponTapers = steer.CaponRank
	// caponLoading is added to the matrix's diagonal, as a share of the mean power of an element.
	caponLoading = 0.05
	// caponFocusings is how often the tapers are steered anew to the peak.
	caponFocusings = 2
)

// caponWork is the part of a workspace that only Capon's method needs.
type caponWork struct {
	scanner *steer.Capon
	starts  []float64                // by place in live
	tapers  [caponTapers][][]float64 // by element
	columns [caponTapers][]complex128
	// basis is U and loading is e, by bin.
	basis   [caponTapers]*steer.Spectra
	loading []float64
}

func (f *FK) prepareCapon() {
	if f.capon != nil {
		return
	}
	n := len(f.geometry.Elements)
	f.capon = &caponWork{scanner: steer.NewCapon(f.stepTurns(), f.side/2), loading: make([]float64, f.band.Bins)}
	for k := range caponTapers {
		f.capon.basis[k], f.capon.columns[k] = steer.NewSpectra(n, f.band), make([]complex128, n+caponTapers)
		for range n {
			f.capon.tapers[k] = append(f.capon.tapers[k], make([]float64, f.options.Samples))
		}
	}
}

// scanCapon maps Capon's (1969) power, 1/(a* inv(R) a) for the steering vector a, summed over the bins.
//
// With R = V V* + e I, inv(R) = (I - U U*)/e, where U is the upper part of the columns of [V; sqrt(e) I] made
// orthonormal. So each bin costs one ordinary scan for each taper, and no matrix is inverted.
func (f *FK) scanCapon() Slowness {
	f.prepareCapon()
	f.caponBasis(f.centre)
	n, verticalSKm := float64(len(f.live)), f.gridVerticalSKm()
	// The loading keeps n less the captured power above this, even for a perfect plane wave.
	floor := n * caponLoading / (n + caponLoading)
	// Single precision has rounded the captured power, which is at most n, by under this.
	const epsilon = 1.0 / (1 << 24)
	rounding := n * (2*n + 16) * epsilon
	f.drawn, f.drawnOffset = &f.maps[0], 0
	f.capon.scanner.Map(f.drawn, f.capon.basis, f.aim(f.centre, verticalSKm), f.capon.loading, n, floor)
	f.candidates = f.drawn.NearPeak(f.candidates[:0], 0, 2*(rounding/floor+float64(f.band.Bins)*epsilon))
	return f.highest(func(s Slowness) float64 { return f.caponPower(s, verticalSKm) })
}

// refineCapon climbs to the peak between the grid points, with tapers that move across the array with the wave.
// Tapers that stand still mix each frequency's phase with its neighbours', which makes a pulse seem too fast.
func (f *FK) refineCapon(peak Slowness) Slowness {
	for range caponFocusings {
		f.caponBasis(peak)
		peak = f.climb(peak, func(s Slowness) float64 { return f.caponPower(s, f.geometry.verticalSKm(s, Vertical)) })
	}
	return peak
}

func (f *FK) caponPower(s Slowness, verticalSKm float64) (sum float64) {
	f.aim(s, verticalSKm)
	for k, spectra := range f.capon.basis {
		f.beamer.Sum(f.beams[k], spectra)
	}
	for bin, loading := range f.capon.loading {
		remainder := float64(len(f.live))
		for k := range caponTapers {
			b := f.beams[k][bin]
			remainder -= real(b)*real(b) + imag(b)*imag(b)
		}
		sum += loading / remainder
	}
	return sum
}

// caponShapeTapers makes tapers that follow a wave across the array, as far as they can while each keeps half the window.
func (f *FK) caponShapeTapers(s Slowness) {
	starts, verticalSKm := f.capon.starts[:0], f.geometry.verticalSKm(s, Vertical)
	for _, e := range f.live {
		starts = append(starts, (f.geometry.Elements[e].delayS(s, verticalSKm)-f.alignedS[e])*f.options.RateHz)
	}
	f.capon.starts = starts
	floats.AddConst(-floats.Min(starts), starts)
	length := float64(f.options.Samples + 1)
	if crossing := floats.Max(starts); crossing > length/2 {
		floats.Scale(length/2/crossing, starts)
	}
	length -= floats.Max(starts)
	stepSin, stepCos := math.Sincos(math.Pi / length)
	for j, e := range f.live {
		first, second, third := f.capon.tapers[0][e], f.capon.tapers[1][e], f.capon.tapers[2][e]
		sin, cos := math.Sincos(math.Pi * (1 - starts[j]) / length)
		for i := range first {
			first[i], second[i], third[i] = 0, 0, 0
			if along := float64(i+1) - starts[j]; along > 0 && along < length {
				first[i], second[i], third[i] = sin, 2*sin*cos, sin*(3-4*sin*sin)
			}
			sin, cos = sin*stepCos+cos*stepSin, cos*stepCos-sin*stepSin
		}
	}
}

// caponBasis finds U and e for tapers that follow a wave.
func (f *FK) caponBasis(follow Slowness) {
	w, n := f.capon, len(f.live)
	f.caponShapeTapers(follow)
	for k, spectra := range w.basis {
		f.fft.Transform(spectra, f.traces[0], w.tapers[k])
	}
	for bin := range w.loading {
		w.loading[bin] = 0
		for _, spectra := range w.basis {
			w.loading[bin] += caponLoading * spectra.Dot(spectra, bin) / float64(n)
		}
		for k, spectra := range w.basis {
			column := w.columns[k][:n+caponTapers]
			for i, e := range f.live {
				column[i] = spectra.At(e, bin)
			}
			clear(column[n:])
			column[n+k] = complex(math.Sqrt(w.loading[bin])+1e-150, 0)
			for _, earlier := range w.columns[:k] {
				cmplxs.AddScaled(column, -cmplxs.Dot(earlier[:len(column)], column), earlier[:len(column)])
			}
			cmplxs.ScaleReal(1/math.Sqrt(real(cmplxs.Dot(column, column))), column)
			for i, e := range f.live {
				spectra.Set(e, bin, column[i])
			}
		}
	}
}
