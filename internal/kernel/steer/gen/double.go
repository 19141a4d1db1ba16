package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	quadShift    = 6
	quadBytes    = 1 << quadShift
	complexBytes = 16
)

// quad is four complex128 in registers.
type quad struct{ re, im reg.VecVirtual }

func loadQuad(from operand.Mem) quad { return quad{load(from), load(from.Offset(vectorBytes))} }

func (q quad) store(to operand.Mem) {
	build.VMOVUPD(q.re, to)
	build.VMOVUPD(q.im, to.Offset(vectorBytes))
}

func (q quad) each(instruction func(...operand.Op), r quad) quad {
	return quad{binary(instruction, q.re, r.re), binary(instruction, q.im, r.im)}
}

// scale multiplies q in place.
func (q quad) scale(r quad) quad {
	rr, ii := binary(build.VMULPD, q.re, r.re), binary(build.VMULPD, q.im, r.im)
	ri, ir := binary(build.VMULPD, q.re, r.im), binary(build.VMULPD, q.im, r.re)
	build.VSUBPD(ii, rr, q.re)
	build.VADDPD(ir, ri, q.im)
	return q
}

func broadcastQuad(from operand.Mem) quad {
	return quad{broadcast64(from), broadcast64(from.Offset(8))}
}

// place returns the quad of dst that order names next, and moves order on.
func place(dst, order reg.Register) operand.Mem {
	to := build.GP64()
	build.MOVL(at(order, 0), to.As32())
	build.SHLQ(operand.U8(quadShift), to)
	advance(order, 4)
	return indexed(dst, to, 1)
}

func taper() {
	begin("taper", "dst, trace, weights *float64, n int, mean float64")
	dst, trace, weights, mean := param("dst"), param("trace"), param("weights"), broadcast64(build.Load(build.Param("mean"), build.XMM()))
	sweep("vector", vectorBytes, bytesOf("n", 3), func(t reg.Register) {
		level := binary(build.VSUBPD, load(indexed(trace, t, 1)), mean)
		build.VMOVUPD(binary(build.VMULPD, level, indexed(weights, t, 1)), indexed(dst, t, 1))
	})
}

func pack() {
	begin("pack", "dst *float64, n int, rows *float64, order *int32")
	dst, size, near, far, order := param("dst"), bytesOf("n", 4), param("rows"), build.GP64(), param("order")
	build.LEAQ(indexed(near, size, 2), far)
	repeat("pair", param("n"), func() {
		even, odd := build.YMM(), build.YMM()
		build.VMOVUPD(at(near, 0), even.AsX())
		build.VINSERTF128(operand.U8(1), at(far, 0), even, even)
		build.VMOVUPD(indexed(near, size, 1), odd.AsX())
		build.VINSERTF128(operand.U8(1), indexed(far, size, 1), odd, odd)
		quad{binary(build.VUNPCKLPD, even, odd), binary(build.VUNPCKHPD, even, odd)}.store(place(dst, order))
		advance(near, complexBytes)
		advance(far, complexBytes)
	})
}

func respond() {
	begin("respond", "dst, bins *float64, n int, factors *complex128, order *int32")
	dst, bins, size, factors, order := param("dst"), param("bins"), bytesOf("n", quadShift), param("factors"), param("order")
	mask := copyOf(size)
	build.DECQ(mask)
	sweep("bin", quadBytes, size, func(k reg.Register) {
		mirror := copyOf(k)
		build.NEGQ(mirror)
		build.ANDQ(mask, mirror)
		down := quad{load(indexed(bins, mirror, 1)), binary(build.VSUBPD, zeros(1)[0], indexed(bins, mirror, 1).Offset(vectorBytes))}
		v := loadQuad(indexed(bins, k, 1)).scale(broadcastQuad(at(factors, 0))).each(build.VADDPD, down.scale(broadcastQuad(at(factors, complexBytes))))
		quad{v.im, v.re}.store(place(dst, order))
		advance(factors, 2*complexBytes)
	})
}

// combine does two passes in one while it can, which halves the traffic to memory.
func combine() {
	begin("combine", "work *float64, n int, twiddles *complex128")
	work, size, twiddles := param("work"), bytesOf("n", quadShift), param("twiddles")
	half, stride, end := copyOf(operand.U32(quadBytes)), bytesOf("n", 3), copyOf(work)
	build.ADDQ(size, end)
	join := func(a, b, w quad) (quad, quad) {
		b.scale(w)
		return a.each(build.VADDPD, b), a.each(build.VSUBPD, b)
	}
	// Stride is that of the second pass's twiddles. The first's is twice as long.
	build.Label("passes")
	low := build.GP64()
	build.LEAQ(indexed(half, half, 1), low)
	build.CMPQ(low, size)
	build.JG(operand.LabelRef("done"))
	build.JEQ(operand.LabelRef("last"))
	build.MOVQ(work, low)
	build.Label("block")
	twiddle, later, high := build.GP64(), bytesOf("n", 3), build.GP64()
	build.XORQ(twiddle, twiddle)
	build.ADDQ(twiddles, later)
	build.LEAQ(indexed(low, half, 2), high)
	sweep("four", quadBytes, half, func(reg.Register) {
		places := [4]operand.Mem{at(low, 0), indexed(low, half, 1), at(high, 0), indexed(high, half, 1)}
		w := broadcastQuad(indexed(twiddles, twiddle, 2))
		var v [4]quad
		v[0], v[1] = join(loadQuad(places[0]), loadQuad(places[1]), w)
		v[2], v[3] = join(loadQuad(places[2]), loadQuad(places[3]), w)
		for i, table := range []reg.Register{twiddles, later} {
			sum, difference := join(v[i], v[i+2], broadcastQuad(indexed(table, twiddle, 1)))
			sum.store(places[i])
			difference.store(places[i+2])
		}
		build.ADDQ(stride, twiddle)
		advance(low, quadBytes)
		advance(high, quadBytes)
	})
	build.LEAQ(indexed(high, half, 1), low)
	build.CMPQ(low, end)
	build.JCS(operand.LabelRef("block"))
	build.SHRQ(operand.U8(2), stride)
	build.SHLQ(operand.U8(2), half)
	build.JMP(operand.LabelRef("passes"))

	build.Label("last")
	sweep("two", quadBytes, half, func(reg.Register) {
		sum, difference := join(loadQuad(at(work, 0)), loadQuad(indexed(work, half, 1)), broadcastQuad(at(twiddles, 0)))
		sum.store(at(work, 0))
		difference.store(indexed(work, half, 1))
		advance(work, quadBytes)
		advance(twiddles, 2*complexBytes) // the table is that of the real transform, twice as long
	})
	build.Label("done")
}

func phasors() {
	const terms, toNearest = 9, 8
	begin("phasors", "dst *float64, n int, turns, series *float64, quarterTurn float64")
	dst, turns, series := param("dst"), param("turns"), param("series")
	quarterTurn := broadcast64(build.Load(build.Param("quarterTurn"), build.XMM()))
	repeat("group", param("n"), func() {
		t, whole := load(at(turns, 0)), build.YMM()
		build.VROUNDPD(operand.U8(toNearest), t, whole)
		x := binary(build.VMULPD, binary(build.VSUBPD, t, whole), quarterTurn)
		square := binary(build.VMULPD, x, x)
		horner := func(first int) reg.VecVirtual {
			sum := broadcast64(at(series, 8*first))
			for i := 1; i < terms; i++ {
				sum = binary(build.VADDPD, binary(build.VMULPD, sum, square), broadcast64(at(series, 8*(first+i))))
			}
			return sum
		}
		z := quad{horner(terms), binary(build.VMULPD, horner(0), x)}
		z.scale(z).scale(z).store(at(dst, 0))
		advance(dst, quadBytes)
		advance(turns, vectorBytes)
	})
}

func sumBeam() {
	begin("sumBeam", "dst *complex128, sums *float64, bins int, spectra, ratios *float64, groups, first, topBit int")
	dst, sums, size, spectra, ratios := param("dst"), param("sums"), bytesOf("bins", quadShift), param("spectra"), param("ratios")
	first := param("first")
	repeat("group", param("groups"), func() {
		ratio, factor, bit := loadQuad(at(ratios, 0)), loadQuad(at(ratios, 0)), param("topBit")
		build.Label("power")
		build.SHRQ(operand.U8(1), bit)
		build.JZ(operand.LabelRef("powered"))
		factor.scale(factor)
		build.TESTQ(bit, first)
		build.JZ(operand.LabelRef("power"))
		factor.scale(ratio)
		build.JMP(operand.LabelRef("power"))
		build.Label("powered")
		sweep("bin", quadBytes, size, func(offset reg.Register) {
			sum := indexed(sums, offset, 1)
			term := loadQuad(indexed(spectra, offset, 1)).scale(factor)
			factor.scale(ratio)
			loadQuad(sum).each(build.VADDPD, term).store(sum)
		})
		build.ADDQ(size, spectra)
		advance(ratios, quadBytes)
	})
	sweep("lanes", quadBytes, size, func(offset reg.Register) {
		q, upper := loadQuad(indexed(sums, offset, 1)), build.XMM()
		build.VHADDPD(q.im, q.re, q.re)
		build.VEXTRACTF128(operand.U8(1), q.re, upper)
		build.VADDPD(upper, q.re.AsX(), upper)
		build.VMOVUPD(upper, at(dst, 0))
		advance(dst, complexBytes)
	})
}
