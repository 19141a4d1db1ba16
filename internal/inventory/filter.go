package inventory

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Domain says which variable a transfer function takes.
type Domain int

// The domains of StationXML.
const (
	LaplaceRadians Domain = iota // s = 2πi f
	LaplaceHertz                 // s = i f
	Digital                      // z = exp(2πi f / input rate)
)

func (d Domain) variable(hz, rateHz float64) complex128 {
	switch d {
	case LaplaceRadians:
		return complex(0, 2*math.Pi*hz)
	case LaplaceHertz:
		return complex(0, hz)
	default:
		return cmplx.Rect(1, 2*math.Pi*hz/rateHz)
	}
}

// Filter is a stage's transfer function, without its gain.
type Filter interface {
	at(hz, rateHz float64) complex128
	needsRate() bool
}

// PolesZeros is Factor times the product of (x - zero) over the product of (x - pole).
type PolesZeros struct {
	Domain       Domain
	Poles, Zeros []complex128
	// Factor should bring the modulus to 1 at FactorHz.
	Factor, FactorHz float64
}

func (f *PolesZeros) needsRate() bool { return f.Domain == Digital && len(f.Poles)+len(f.Zeros) > 0 }

func (f *PolesZeros) at(hz, rateHz float64) complex128 {
	x := f.Domain.variable(hz, rateHz)
	h := complex(cmp.Or(f.Factor, 1), 0)
	for _, zero := range f.Zeros {
		h *= x - zero
	}
	for _, pole := range f.Poles {
		h /= x - pole
	}
	return h
}

// rational is a ratio of polynomials in rising powers of s, or of 1/z.
type rational struct {
	domain                 Domain
	numerator, denominator []float64
}

func (f *rational) needsRate() bool { return f.domain == Digital }

func (f *rational) at(hz, rateHz float64) complex128 {
	x := f.domain.variable(hz, rateHz)
	if f.domain == Digital {
		x = cmplx.Conj(x)
	}
	return polynomial(f.numerator, x) / polynomial(f.denominator, x)
}

// polynomial sums coefficients[k] x^k. An empty list stands for 1.
func polynomial(coefficients []float64, x complex128) complex128 {
	if len(coefficients) == 0 {
		return 1
	}
	var sum complex128
	for _, c := range slices.Backward(coefficients) {
		sum = sum*x + complex(c, 0)
	}
	return sum
}

// fir is a finite impulse response, whose delay the digitizer has taken out of the time stamps.
type fir struct {
	taps        []float64
	symmetric   bool
	correctionS float64
}

// newFIR follows evalresp: it unfolds EVEN and ODD lists, and scales a full list whose sum
// is more than 2% from 1.
func newFIR(listed []float64, symmetry string, correctionS float64) *fir {
	taps, mirror := slices.Clone(listed), slices.Clone(listed)
	slices.Reverse(mirror)
	switch symmetry {
	case "EVEN":
		return &fir{taps: append(taps, mirror...), symmetric: true}
	case "ODD":
		return &fir{taps: append(taps, mirror[1:]...), symmetric: true}
	}
	if sum := floats.Sum(taps); math.Abs(sum-1) > 0.02 && math.Abs(sum) > 1e-9*floats.Norm(taps, 1) {
		floats.Scale(1/sum, taps)
	}
	return &fir{taps: taps, symmetric: slices.Equal(listed, mirror), correctionS: correctionS}
}

func (f *fir) needsRate() bool { return true }

func (f *fir) at(hz, rateHz float64) complex128 {
	advanceS := f.correctionS
	if f.symmetric {
		advanceS = float64(len(f.taps)-1) / 2 / rateHz
	}
	return polynomial(f.taps, Digital.variable(-hz, rateHz)) * cmplx.Rect(1, 2*math.Pi*hz*advanceS)
}

// responseList is a measured response, in rising order of frequency and with its phase unwrapped.
type responseList []tableRow

type tableRow struct{ hz, amplitude, phaseRad float64 }

func newTable(rows []tableRow) responseList {
	slices.SortStableFunc(rows, func(a, b tableRow) int { return cmp.Compare(a.hz, b.hz) })
	for i := 1; i < len(rows); i++ {
		before := rows[i-1].phaseRad
		rows[i].phaseRad = before + math.Remainder(rows[i].phaseRad-before, 2*math.Pi)
	}
	return rows
}

func (t responseList) needsRate() bool { return false }

// at joins rows by power laws, which is how responses run, and holds the end rows beyond them.
func (t responseList) at(hz, _ float64) complex128 {
	i, _ := slices.BinarySearchFunc(t, hz, func(r tableRow, hz float64) int { return cmp.Compare(r.hz, hz) })
	if i == 0 || i == len(t) {
		end := t[min(i, len(t)-1)]
		return cmplx.Rect(end.amplitude, end.phaseRad)
	}
	a, b := t[i-1], t[i]
	part := (hz - a.hz) / (b.hz - a.hz)
	amplitude := a.amplitude + part*(b.amplitude-a.amplitude)
	if a.hz > 0 && a.amplitude > 0 && b.amplitude > 0 {
		amplitude = a.amplitude * math.Pow(b.amplitude/a.amplitude, math.Log(hz/a.hz)/math.Log(b.hz/a.hz))
	}
	return cmplx.Rect(amplitude, a.phaseRad+part*(b.phaseRad-a.phaseRad))
}

// nonlinear marks a polynomial stage, which has no frequency response.
type nonlinear struct{}

func (nonlinear) needsRate() bool            { return false }
func (nonlinear) at(_, _ float64) complex128 { return cmplx.NaN() }
