package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// squares mirrors squaresPlain, for samples of a size in bytes.
func squares(size uint8) {
	begin(fmt.Sprint("squares", 8*size), fmt.Sprintf("func(x *float%d, n int) float64", 8*size))
	sum := sumSquares(param("x"), size, nil)
	build.VZEROUPPER()
	build.Store(sum, build.ReturnIndex(0))
	build.RET()
}

// narrow mirrors narrowPlain. A row is a slice, whose first word points to its samples.
func narrow() {
	const sliceBytes = 24
	begin("narrow", "func(dst *float32, stride int, rows *[]float64, count, n int, squares *float64)")
	dst, stride, rows, count, squares, row := param("dst"), param("stride"), param("rows"), param("count"), param("squares"), counter()
	build.Label("row")
	x := build.GP64()
	build.MOVQ(at(rows, 0), x)
	build.VMOVSD(sumSquares(x, doubleBytes, dst), element(squares, row, doubleBytes))
	build.ADDQ(operand.U8(sliceBytes), rows)
	build.LEAQ(element(dst, stride, singleBytes), dst)
	repeat("row", row, 1, count)
	end()
}

// sumSquares returns the sum over the n samples at x. Given a place, it also stores them there as singles.
func sumSquares(x reg.Register, size uint8, narrowed reg.Register) reg.VecVirtual {
	n, whole, i, sums, single := param("n"), param("n"), counter(), zeroed(2), build.XMM()
	load := build.VMOVUPD
	if size == singleBytes {
		load = build.VCVTPS2PD
	}
	build.ANDQ(operand.I8(-2*doubles), whole)
	build.JZ(operand.LabelRef("fold"))
	build.Label("vectors")
	for v, sum := range sums {
		value := result(load, element(x, i, size).Offset(v*doubles*int(size)))
		build.VADDPD(result(build.VMULPD, value, value), sum, sum)
		if narrowed != nil {
			build.VCVTPD2PSY(value, single)
			build.VMOVUPS(single, element(narrowed, i, singleBytes).Offset(v*doubles*singleBytes))
		}
	}
	repeat("vectors", i, 2*doubles, whole)

	build.Label("fold")
	both := result(build.VADDPD, sums[0], sums[1])
	sum, value := upperHalf(both), build.XMM()
	build.VADDPD(both.AsX(), sum, sum)
	build.VUNPCKHPD(sum, sum, value)
	build.VADDSD(value, sum, sum)
	build.CMPQ(i, n)
	build.JEQ(operand.LabelRef("done"))
	build.Label("rest")
	if size == singleBytes {
		build.VMOVSS(element(x, i, size), value)
		build.VCVTPS2PD(value, value)
	} else {
		build.VMOVSD(element(x, i, size), value)
	}
	if narrowed != nil {
		build.VCVTSD2SS(value, value, single)
		build.VMOVSS(single, element(narrowed, i, singleBytes))
	}
	build.VMULSD(value, value, value)
	build.VADDSD(value, sum, sum)
	repeat("rest", i, 1, n)
	build.Label("done")
	return sum
}

// advance mirrors Levels.advancePlain, for the first n traces, a whole number of vectors.
func advance() {
	begin("advance", "func(sums *float64, noise *float32, n, traces int, powers *float32, leaving *[3]int, entering int, rate, clip float32, ceiling float64)")
	powers, traces, starts := param("powers"), param("traces"), param("leaving")
	sums, leaving := []reg.Register{param("sums")}, []reg.Register{}
	for w := range 3 {
		start := build.GP64()
		build.MOVQ(at(starts, 8*w), start)
		if leaving = append(leaving, address(element(powers, start, singleBytes))); w > 0 {
			sums = append(sums, address(element(sums[w-1], traces, doubleBytes)))
		}
	}
	entering := address(element(powers, param("entering"), singleBytes))
	rate, clip, ceiling := spread("rate", build.VBROADCASTSS).AsX(), spread("clip", build.VBROADCASTSS).AsX(), spread("ceiling", build.VBROADCASTSD)
	levels, n, i, zero := param("noise"), param("n"), counter(), zeroed(1)[0].AsX()

	build.Label("traces")
	newest := result(build.VCVTPS2PD, element(entering, i, singleBytes))
	var sum reg.VecVirtual
	for w := range sums {
		change := result(build.VSUBPD, result(build.VCVTPS2PD, element(leaving[w], i, singleBytes)), newest)
		sum = result(build.VADDPD, element(sums[w], i, doubleBytes), change)
		build.VMOVUPD(sum, element(sums[w], i, doubleBytes))
	}
	// VMINPS gives its first operand unless the second is less, as the twin's comparisons do.
	power, noise, limit, known := build.XMM(), build.XMM(), build.XMM(), build.XMM()
	build.VMOVUPS(element(leaving[0], i, singleBytes), power)
	build.VMOVUPS(element(levels, i, singleBytes), noise)
	build.VMULPS(clip, noise, limit)
	build.VMINPS(power, limit, limit)
	build.VCMPPS(less, noise, zero, known)
	build.VBLENDVPS(known, limit, power, power)
	build.VSUBPS(noise, power, power)
	build.VMULPS(rate, power, power)
	build.VADDPS(power, noise, noise)
	build.VCVTPD2PSY(result(build.VMULPD, ceiling, sum), limit)
	build.VMINPS(noise, limit, noise)
	build.VMOVUPS(noise, element(levels, i, singleBytes))
	repeat("traces", i, doubles, n)
	end()
}

// firstAbove mirrors firstAbovePlain for a whole number of vectors, but returns only the start of the vector.
func firstAbove() {
	begin("firstAbove", "func(sums *float64, noise *float32, n int, factor float64) int")
	sums, noise, n, factor, i := param("sums"), param("noise"), param("n"), spread("factor", build.VBROADCASTSD), counter()
	build.Label("traces")
	limit := result(build.VMULPD, factor, result(build.VCVTPS2PD, element(noise, i, singleBytes)))
	above := result(build.VCMPPD, notLessOrEqual, limit, result(build.VMOVUPD, element(sums, i, doubleBytes)))
	build.VTESTPD(above, above)
	build.JNZ(operand.LabelRef("done"))
	repeat("traces", i, doubles, n)
	build.Label("done")
	build.Store(i, build.ReturnIndex(0))
	end()
}
