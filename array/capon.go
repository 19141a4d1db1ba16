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
)

// scanCapon maps Capon's (1969) power, 1/(a* inv(R) a) for the steering vector a, summed over the bins.
//
// With R = V V* + e I, inv(R) = (I - U U*)/e, where U is the upper part of the columns of [V; sqrt(e) I] made
// orthonormal. So each bin costs one ordinary scan for each taper, and no matrix is inverted.
func (f *FK) scanCapon(traces []Components) Slowness {
	basis, loading := f.caponBasis(traces)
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
	return f.climb(f.Grid().Slowness(floats.MaxIdx(f.power)), func(s Slowness) float64 {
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

// caponBasis returns U by taper, element and bin, and e by bin.
func (f *FK) caponBasis(traces []Components) (basis [caponTapers][][]complex128, loading []float64) {
	n := len(f.live)
	loading = make([]float64, f.bins)
	taper := make([]float64, f.options.Samples)
	for k := range basis {
		for i := range taper {
			taper[i] = math.Sin(math.Pi * float64((k+1)*(i+1)) / float64(len(taper)+1))
		}
		for _, e := range f.live {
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
