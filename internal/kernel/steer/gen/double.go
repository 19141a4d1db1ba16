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

func combine() {
	begin("combine", "work *float64, n int, twiddles *complex128")
	work, size, twiddles := param("work"), bytesOf("n", quadShift), param("twiddles")
	half, stride, end := copyOf(operand.U32(quadBytes)), bytesOf("n", 4), copyOf(work)
	build.ADDQ(size, end)
	build.Label("pass")
	low := copyOf(work)
	build.Label("block")
	high, twiddle := copyOf(low), copyOf(twiddles)
	build.ADDQ(half, high)
	sweep("pair", quadBytes, half, func(offset reg.Register) {
		w := quad{broadcast64(at(twiddle, 0)), broadcast64(at(twiddle, 8))}
		a, b := loadQuad(indexed(low, offset, 1)), loadQuad(indexed(high, offset, 1)).scale(w)
		a.each(build.VADDPD, b).store(indexed(low, offset, 1))
		a.each(build.VSUBPD, b).store(indexed(high, offset, 1))
		build.ADDQ(stride, twiddle)
	})
	build.LEAQ(indexed(high, half, 1), low)
	build.CMPQ(low, end)
	build.JCS(operand.LabelRef("block"))
	build.SHRQ(operand.U8(1), stride)
	build.ADDQ(half, half)
	build.CMPQ(half, size)
	build.JL(operand.LabelRef("pass"))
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
