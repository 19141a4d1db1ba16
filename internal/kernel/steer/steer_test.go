package steer

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// traces returns n of them, each a sample shorter than the last, down to none.
func (m maker) traces(n, longest int) (traces [][]float64) {
	for e := range n {
		traces = append(traces, guarded(m.t, max(longest-e, 0), math.NaN(), math.IsNaN, m.Float64))
	}
	return traces
}

func paddedTo(length int, trace []float64) []float64 {
	return append(slices.Clone(trace), make([]float64, length-len(trace))...)
}

func TestSpectraAndConvolutionsMatchGonums(t *testing.T) {
	m := maker{t, seeded(3)}
	for _, length := range []int{4, 8, 64, 512} {
		const elements = 7
		traces, tapers, reference := m.traces(elements, length), m.traces(elements, length), fourier.NewFFT(length)
		spectra := NewSpectra(elements, Band{First: length / 4, Bins: length / 4})
		NewFFT(length).Transform(spectra, traces, tapers)
		gains, wanted := m.complexes(length/2+1), [][]float64{}
		for e, trace := range traces {
			tapered := slices.Clone(trace)
			floats.AddConst(-stat.Mean(trace, nil), tapered)
			floats.Mul(tapered, tapers[e])
			for bin, want := range reference.Coefficients(nil, paddedTo(length, tapered))[spectra.First:][:spectra.Bins] {
				if got := spectra.At(e, bin); !(cmplx.Abs(got-want) < 1e-12) {
					t.Fatalf("length %d, element %d, bin %d: %v, want %v", length, e, bin, got, want)
				}
			}
			spectrum := reference.Coefficients(nil, paddedTo(length, trace))
			cmplxs.Mul(spectrum, gains)
			cmplxs.ScaleReal(1/float64(length), spectrum)
			wanted = append(wanted, reference.Sequence(nil, spectrum)[:len(trace)])
		}
		NewConvolver(gains).Apply(traces)
		for e, want := range wanted {
			if !floats.EqualApprox(traces[e], want, 1e-12) {
				t.Fatalf("length %d, element %d: the convolution is %v, want %v", length, e, traces[e], want)
			}
		}
	}
}

func TestBeamIsTheSumOfAdvancedSpectra(t *testing.T) {
	m, band := maker{t, seeded(4)}, Band{First: 37, Bins: 200}
	const elements = 11
	spectra, b := NewSpectra(elements, band), NewBeamer(elements, band)
	got, want := make([]complex128, band.Bins), make([]complex128, band.Bins)
	for e := range elements {
		b.Turns[e] = 2 * m.NormFloat64()
		for bin := range want {
			spectra.Set(e, bin, m.complex())
			want[bin] += spectra.At(e, bin) * cmplx.Rect(1, 2*math.Pi*b.Turns[e]*float64(band.First+bin))
		}
	}
	b.Aim()
	if b.Sum(got, spectra); !cmplxs.EqualApprox(got, want, 1e-11) {
		t.Errorf("the beam is %v, want %v", got, want)
	}
}

// The error of a ripple is the product of one for each axis. Each is taken here at both ends of every entry of the table.
func TestToleranceCoversTheWorstRipple(t *testing.T) {
	worst := 0.0
	for i := range 51 {
		turns := float64(i) / 50 / (2 * oversampling)
		for entry, w := range &weights {
			var z complex128
			for tap, weight := range w {
				z += cmplx.Rect(float64(weight)/spreadTaper(turns), 2*math.Pi*turns*float64(tap-1))
			}
			for end := range 2 {
				worst = max(worst, cmplx.Abs(z-cmplx.Rect(1, 2*math.Pi*turns*float64(entry+end)/float64(len(weights)))))
			}
		}
	}
	// A twentieth is left for rounding, which is smaller by far.
	if both := (1+worst)*(1+worst) - 1; both > 0.95*Tolerance || both < 0.8*Tolerance {
		t.Errorf("the worst error is %.3g, and the tolerance %g", both, Tolerance)
	}
}

func TestMapOfOnePairIsItsRipple(t *testing.T) {
	m := maker{t, seeded(5)}
	for trial := range 300 {
		half, band := 1+m.IntN(20), Band{First: 1 + m.IntN(50), Bins: 1}
		// Some of the grids are far too coarse, and some pairs lie along an axis.
		size := math.Pow(10, 3*m.Float64()-2) / float64(band.First)
		turns := [][2]float64{{size * m.NormFloat64(), size * m.NormFloat64()}, {size * m.NormFloat64(), size * m.NormFloat64()}}
		if trial%10 < 2 {
			turns[0][trial%10] = turns[1][trial%10]
		}
		spectra, centre := NewSpectra(2, band), []float64{m.Float64(), m.Float64()}
		spectra.Set(0, 0, m.complex())
		spectra.Set(1, 0, m.complex())
		var drawn Map
		mapper, row := NewMapper(turns, band, half), make([]float64, 2*half+1)
		mapper.Shared(&drawn, mapper.Load(nil, spectra, centre, 1), nil)
		for north := range row {
			drawn.Row(row, north)
			for east, got := range row {
				apart := centre[0] - centre[1] + float64(east-half)*(turns[0][0]-turns[1][0]) + float64(north-half)*(turns[0][1]-turns[1][1])
				want := 2 * real(spectra.At(0, 0)*cmplx.Conj(spectra.At(1, 0))*cmplx.Rect(1, 2*math.Pi*apart*float64(band.First)))
				if !(math.Abs(got-want) <= 2*Tolerance) {
					t.Fatalf("trial %d, at %d east and %d north of %d: %g, want %g", trial, east, north, len(row), got, want)
				}
			}
		}
	}
}
