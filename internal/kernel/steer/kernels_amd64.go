package steer

import (
	"math"
	"math/bits"

	"golang.org/x/sys/cpu"
)

var (
	vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	wide   = vector && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)

func taper(dst, trace, weights []float64, mean float64) {
	done := 0
	if vector && len(trace) >= quadLanes {
		done = len(trace) &^ (quadLanes - 1)
		taperAVX2(&dst[0], &trace[0], &weights[0], done, mean)
	}
	taperPlain(dst[done:], trace[done:], weights[done:], mean)
}

func pack(dst []quad, rows []float64, order []int32) {
	if !vector {
		packPlain(dst, rows, order)
		return
	}
	packAVX2(&dst[0].re[0], len(dst), &rows[0], &order[0])
}

func respond(dst, bins []quad, factors [][2]complex128, order []int32) {
	if !vector {
		respondPlain(dst, bins, factors, order)
		return
	}
	respondAVX2(&dst[0].re[0], &bins[0].re[0], len(dst), &factors[0][0], &order[0])
}

func combine(work []quad, twiddles []complex128) {
	if !vector {
		combinePlain(work, twiddles)
		return
	}
	combineAVX2(&work[0].re[0], len(work), &twiddles[0])
}

func phasors(dst []quad, turns []float64) {
	if !vector {
		phasorsPlain(dst, turns)
		return
	}
	phasorsAVX2(&dst[0].re[0], len(dst), &turns[0], &series[0][0], math.Pi/2)
}

func sumBeam(dst []complex128, sums, spectra, ratios []quad, first int) {
	if !vector {
		sumBeamPlain(dst, sums, spectra, ratios, first)
		return
	}
	sumBeamAVX2(&dst[0], &sums[0].re[0], len(sums), &spectra[0].re[0], &ratios[0].re[0], len(ratios), first, 1<<bits.Len(uint(first))/2)
}

func spread(lattice matrix, origin, period int, places []place, a, b Terms) {
	if !vector || len(places) < 2 {
		spreadPlain(lattice, origin, period, places, a, b)
		return
	}
	spreadAVX2(&lattice.values[origin], lattice.width, period, &places[0].east, len(places), &a[0], &b[0], &weights[0][0])
}

func product(dst, a matrix, first, stride int, b matrix) {
	switch {
	case wide:
		productAVX512(&dst.values[0], dst.rows, dst.width, &a.values[first], a.width, stride, &b.values[0], b.rows)
	case vector:
		productAVX2(&dst.values[0], dst.rows, dst.width, &a.values[first], a.width, stride, &b.values[0], b.rows)
	default:
		productPlain(dst, a, first, stride, b)
	}
}

func butterfly(a, b []float32) {
	if !vector {
		butterflyPlain(a, b)
		return
	}
	butterflyAVX2(&a[0], &b[0], len(a))
}

func rowPeaks(dst []float32, m matrix) {
	if !vector {
		rowPeaksPlain(dst, m)
		return
	}
	rowPeaksAVX2(&dst[0], len(dst), &m.values[0], m.width)
}

func caponRow(west, east []float32, factors matrix, basis, weights []caponTerms, north []complex64, terms *[3]float32) {
	switch {
	case wide:
		caponRowAVX512(&west[0], &east[0], len(west), &factors.values[0], &basis[0][0], &weights[0][0], &north[0], len(north), &terms[0])
	case vector:
		caponRowAVX2(&west[0], &east[0], len(west), &factors.values[0], &basis[0][0], &weights[0][0], &north[0], len(north), &terms[0])
	default:
		caponRowPlain(west, east, factors, basis, weights, north, terms)
	}
}
