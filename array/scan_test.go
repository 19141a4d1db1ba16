package array

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomCase makes an array that may be sparse, aliased, on a lattice or nearly a line, with a grid that may be too
// coarse for it. Its window is noise, with up to two waves of like strength, and may lack an element.
func randomCase(t *testing.T, random *rand.Rand, capon bool) (*FK, []Components) {
	g, sizeKm, shape := Geometry{SurfaceVpKmS: 5, SurfaceVsKmS: 2.9}, math.Pow(10, 2*random.Float64()-1), random.IntN(4)
	for range 4 + random.IntN(12) {
		p := Position{sizeKm * random.NormFloat64(), sizeKm * random.NormFloat64(), 0.05 * random.Float64()}
		switch shape {
		case 0:
			p.EastKm, p.NorthKm = math.Round(2*p.EastKm/sizeKm)*sizeKm, math.Round(2*p.NorthKm/sizeKm)*sizeKm
		case 1:
			p.NorthKm = p.EastKm + p.NorthKm/100
		}
		g.Elements = append(g.Elements, p)
	}
	lowHz := 0.5 + 3*random.Float64()
	o := FKOptions{RateHz: 20, Samples: 20 + random.IntN(40), BandHz: [2]float64{lowHz, lowHz + 0.1 + 3*random.Float64()}, MaxSlownessSKm: 0.3, Capon: capon}
	o.StepSKm = o.MaxSlownessSKm / float64(1+random.IntN(12))
	if random.IntN(3) == 0 {
		o.Centre, o.CentreMotion = new(From(360*random.Float64(), 0.1)), SH
	}
	f, err := NewFK(g, o)
	if err != nil {
		t.Fatal(err)
	}
	traces, gain, snr := make([]Components, len(g.Elements)), math.Pow(10, 60*random.Float64()-30), math.Pow(10, 3*random.Float64()-1)
	var delaysS [][]float64
	for range random.IntN(3) {
		delaysS = append(delaysS, g.DelaysS(From(360*random.Float64(), 0.3*random.Float64()), Vertical))
	}
	for e := random.IntN(2); e < len(traces); e++ {
		for c := range 3 {
			for i := range o.Samples {
				v := random.NormFloat64()
				for _, wave := range delaysS {
					v += snr * math.Cos(2*math.Pi*(lowHz+0.1)*(float64(i)/o.RateHz-wave[e])+float64(c))
				}
				traces[e][c] = append(traces[e][c], gain*v)
			}
		}
	}
	return f, traces
}

// eachBin visits the terms of the beams of up to three spectra, steered in the plainest way.
func eachBin(f *FK, s Slowness, at func(c, e, bin int) complex128, count int, visit func(bin int, terms [][3]complex128)) {
	terms := make([][3]complex128, len(f.live))
	for bin := range f.band.Bins {
		for i, e := range f.live {
			delayS := f.geometry.Elements[e].delayS(s, f.gridVerticalSKm()) - f.alignedS[e]
			factor := cmplx.Rect(1, 2*math.Pi*f.binHz*float64(f.band.First+bin)*delayS)
			for c := range count {
				terms[i][c] = factor * at(c, e, bin)
			}
		}
		visit(bin, terms)
	}
}

// powersAlong returns the power of the beam along an axis, and the elements' own.
func powersAlong(axis [3]float64, terms [][3]complex128) (beam, own float64) {
	var sum complex128
	for _, term := range terms {
		v := complex(axis[0], 0)*term[0] + complex(axis[1], 0)*term[1] + complex(axis[2], 0)*term[2]
		sum, own = sum+v, own+real(v*cmplx.Conj(v))
	}
	return real(sum * cmplx.Conj(sum)), own
}

// wantHighest checks a peak against every point of the grid. Points that alias are level but for rounding.
func wantHighest(t *testing.T, trial int, f *FK, peak float64, power func(Slowness) float64) (exact []float64) {
	t.Helper()
	for i := range f.side * f.side {
		exact = append(exact, power(f.points().Slowness(i)))
	}
	if best := slices.Max(exact); !(peak >= best-1e-9*math.Abs(best)) {
		t.Fatalf("trial %d: the peak has a power of %g, and the grid's highest point %g", trial, peak, best)
	}
	return exact
}

func wantMap(t *testing.T, trial int, f *FK, exact []float64) {
	t.Helper()
	drawn := f.Grid().Power
	top, drawnTop := slices.Max(exact), slices.Max(drawn)
	for i := range exact {
		if got, want := drawn[i]/drawnTop, exact[i]/top; !(math.Abs(got-want) < 0.01) {
			t.Fatalf("trial %d: point %d of the map is %.4f of its peak, want %.4f", trial, i, got, want)
		}
	}
}

func TestScansFindThePeakOfAnExhaustiveSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		f, traces := randomCase(t, random, false)
		spectrum := func(c, e, bin int) complex128 { return f.spectra[c].At(e, bin) }
		f.transform(traces, 1)
		vertical := func(s Slowness) (sum float64) {
			eachBin(f, s, spectrum, 1, func(_ int, terms [][3]complex128) {
				beam, _ := powersAlong([3]float64{1}, terms)
				sum += beam
			})
			return sum
		}
		wantMap(t, trial, f, wantHighest(t, trial, f, vertical(f.scanVertical()), vertical))
		if trial%3 > 0 {
			continue
		}
		f.transform(traces, 3)
		shared := func(s Slowness, m Motion) (sum float64) {
			axes := f.geometry.Axes(s, m)
			if len(axes) == 0 {
				return math.Inf(-1)
			}
			eachBin(f, s, spectrum, 3, func(_ int, terms [][3]complex128) {
				for _, axis := range axes {
					beam, own := powersAlong(axis, terms)
					sum += beam - own
				}
			})
			return sum
		}
		motions := [][]Motion{{P, SV, SH}, {P}, {SV}, {Vertical, SH}}[trial/3%4]
		wantHighest(t, trial, f, shared(f.scanMotions(motions)), func(s Slowness) float64 {
			best := math.Inf(-1)
			for _, m := range motions {
				best = max(best, shared(s, m))
			}
			return best
		})
	}
}

func TestCaponScanFindsThePeakOfAnExhaustiveSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for trial := range 100 {
		f, traces := randomCase(t, random, true)
		f.transform(traces, 1)
		peak := f.scanCapon()
		power := func(s Slowness) (sum float64) {
			eachBin(f, s, func(k, e, bin int) complex128 { return f.capon.basis[k].At(e, bin) }, caponTapers, func(bin int, terms [][3]complex128) {
				remainder := float64(len(terms))
				for _, axis := range [][3]float64{{0: 1}, {1: 1}, {2: 1}} {
					beam, _ := powersAlong(axis, terms)
					remainder -= beam
				}
				sum += f.capon.loading[bin] / remainder
			})
			return sum
		}
		wantMap(t, trial, f, wantHighest(t, trial, f, power(peak), power))
	}
}

func TestWindowsAllocateNothingAndLeaveNoTrace(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for trial := range 30 {
		f, traces := randomCase(t, random, trial%3 == 1)
		var motions []Motion
		if trial%3 == 2 {
			motions = []Motion{P, SV, SH}
		}
		lacking := slices.Clone(traces)
		lacking[len(lacking)-1] = Components{}
		var used Estimate
		if n := testing.AllocsPerRun(2, func() {
			f.Estimate(traces, motions...)
			f.Grid()
			used, _ = f.Estimate(lacking, motions...)
		}); n > 0 {
			t.Errorf("trial %d: %g allocations", trial, n)
		}
		// A restored FK has no workspace.
		f.workspace = nil
		if fresh, _ := f.Estimate(lacking, motions...); fresh != used {
			t.Errorf("trial %d: %+v after other windows, and %+v at first", trial, used, fresh)
		}
	}
}

func TestInfiniteSampleGivesNoEstimate(t *testing.T) {
	for trial, motions := range [][]Motion{nil, nil, {P, SV, SH}} {
		f, traces := randomCase(t, rand.New(rand.NewPCG(4, 1)), trial == 1)
		traces[1][0][5] = math.Inf(1)
		if e, ok := f.Estimate(traces, motions...); ok {
			t.Errorf("trial %d: %+v", trial, e)
		}
	}
}
