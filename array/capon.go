package array

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
)

const (
	// caponTapers sine tapers (Riedel and Sidorenko, 1995) give one window's cross-spectral matrix a rank above one.
	caponTapers = 3
	// caponLoading is added to the matrix's diagonal, as a share of the mean power of an element.
	caponLoading = 0.05
	// caponFocusings is how often the tapers are steered anew to the peak.
	caponFocusings = 2
)

// scanCapon maps Capon's (1969) power, 1/(a* inv(R) a) for the steering vector a, summed over the bins.
//
// With R = V V* + e I, inv(R) = (I - U U*)/e, where U is the upper part of the columns of [V; sqrt(e) I] made
// orthonormal. So each bin costs one ordinary scan for each taper, and no matrix is inverted.
func (f *FK) scanCapon(traces []Components) Slowness {
	basis, loading := f.caponBasis(traces, f.centre)
	n := float64(len(f.live))
	clear(f.power)
	captured := make([]float64, len(f.power))
	for bin := range f.bins {
		f.steer(bin)
		clear(captured)
		for _, spectra := range basis {
			f.addPower(captured, spectra, bin)
		}
		for i, c := range captured {
			f.power[i] += loading[bin] / (n - c)
		}
	}
	peak := f.Grid().Slowness(floats.MaxIdx(f.power))
	for range caponFocusings {
		peak = f.refineCapon(traces, peak)
	}
	return peak
}

// refineCapon climbs to the peak between the grid points, with tapers that move across the array with the wave.
// Tapers that stand still mix each frequency's phase with its neighbours', which makes a pulse seem too fast.
func (f *FK) refineCapon(traces []Components, start Slowness) Slowness {
	basis, loading := f.caponBasis(traces, start)
	n := float64(len(f.live))
	return f.climb(start, func(s Slowness) float64 {
		delaysS := f.geometry.DelaysS(s, Vertical)
		sum := 0.0
		for bin := range f.bins {
			remainder := n
			for _, spectra := range basis {
				var b complex128
				for i, e := range f.live {
					b += spectra[i][bin] * advance(f.firstHz+float64(bin)*f.binHz, delaysS[e]-f.alignedS[e])
				}
				remainder -= real(b)*real(b) + imag(b)*imag(b)
			}
			sum += loading[bin] / remainder
		}
		return sum
	})
}

// taperSpans returns where each live element's taper starts, and the tapers' length, in samples.
// They follow a wave as far as they can while each keeps half the window.
func (f *FK) taperSpans(s Slowness) (starts []float64, length float64) {
	delaysS := f.geometry.DelaysS(s, Vertical)
	for _, e := range f.live {
		starts = append(starts, (delaysS[e]-f.alignedS[e])*f.options.RateHz)
	}
	floats.AddConst(-floats.Min(starts), starts)
	length = float64(f.options.Samples + 1)
	if crossing := floats.Max(starts); crossing > length/2 {
		floats.Scale(length/2/crossing, starts)
	}
	return starts, length - floats.Max(starts)
}

// caponBasis returns U by taper, element and bin, and e by bin, for tapers that follow a wave.
func (f *FK) caponBasis(traces []Components, follow Slowness) (basis [caponTapers][][]complex128, loading []float64) {
	n := len(f.live)
	loading = make([]float64, f.bins)
	taper := make([]float64, f.options.Samples)
	starts, length := f.taperSpans(follow)
	for k := range basis {
		for j, e := range f.live {
			for i := range taper {
				taper[i] = math.Sin(math.Pi * float64(k+1) * min(max((float64(i+1)-starts[j])/length, 0), 1))
			}
			spectrum := make([]complex128, f.bins)
			f.spectrum(spectrum, traces[e][0], taper)
			basis[k] = append(basis[k], spectrum)
			for bin, v := range spectrum {
				loading[bin] += caponLoading * (real(v)*real(v) + imag(v)*imag(v)) / float64(n)
			}
		}
	}
	var columns [caponTapers][]complex128
	for bin := range f.bins {
		for k := range columns {
			column := make([]complex128, n+caponTapers)
			for i := range n {
				column[i] = basis[k][i][bin]
			}
			column[n+k] = complex(math.Sqrt(loading[bin])+1e-150, 0)
			for _, earlier := range columns[:k] {
				cmplxs.AddScaled(column, -cmplxs.Dot(earlier, column), earlier)
			}
			cmplxs.ScaleReal(1/cmplxs.Norm(column, 2), column)
			columns[k] = column
			for i := range n {
				basis[k][i][bin] = column[i]
			}
		}
	}
	return basis, loading
}
